// Tells from their events what a board's transactions were, and what each kind cost.
import { keccak_256 } from "@noble/hashes/sha3.js";

import type { Receipt } from "./network.ts";

const PUBLISHED = topic("ViewPublished(uint32,uint32,uint64,bytes32)");
const ENDORSED = topic("ViewEndorsed(uint32,address)");
const DISPUTED = topic("ViewDisputed(uint32,address,uint8,bytes32)");
const CERTIFIED = topic("ViewPublished(uint32,uint32,uint64,bytes32,uint64,bytes)");
const REPORTED = topic("ViewDisputed(uint32,address,uint8,bytes32,bytes)");

export type Costs = Partial<Record<"deploy" | "publish" | "endorse" | "heartbeat" | "dispute", number>>;

/** The latest of each kind, which is past the costs of starting. Of disputes it is the first, which costs most. */
export function costs(receipts: Receipt[]): Costs {
  const found: Costs = {};
  const endorsements = new Set<string>();
  for (const receipt of receipts.filter(({ status }) => status === "0x1")) {
    const gas = Number(receipt.gasUsed);
    const event = (wanted: string) => receipt.logs.find(({ topics }) => topics[0] === wanted)?.topics.join();
    const endorsement = event(ENDORSED);
    if (receipt.contractAddress) found.deploy = gas;
    if (event(DISPUTED) ?? event(REPORTED)) found.dispute ??= gas;
    if (event(CERTIFIED)) found.publish = gas;
    if (endorsement === undefined) continue;

    if (event(PUBLISHED)) found.publish = gas;
    else found[endorsements.has(endorsement) ? "heartbeat" : "endorse"] = gas;
    endorsements.add(endorsement);
  }
  return found;
}

function topic(signature: string): string {
  return `0x${Buffer.from(keccak_256(Buffer.from(signature))).toString("hex")}`;
}
