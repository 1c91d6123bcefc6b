// The committee's proposals, with their arguments decoded.
import { decodeAbiParameters, parseAbiParameters } from "viem/utils";

import type { Account } from "../proof/certificate.ts";
import type { Board } from "./board.ts";
import { Inconsistent, upTo } from "./state.ts";

/** When agents publish. Times are in seconds. */
export interface Schedule {
  interval: number;
  longestDelay: number;
  heartbeat: number;
  /** 0 for all members, and 1 for round robin. */
  strategy: number;
  faults: number;
}

export interface Governance {
  threshold: number;
  delay: number;
}

export type Change =
  | { kind: "add"; key: Account; mspId: string; threshold: number }
  | { kind: "remove"; key: Account; threshold: number }
  | { kind: "rotate"; oldKey: Account; newKey: Account }
  | { kind: "policy"; schedule: Schedule; governance: Governance }
  | { kind: "resume"; segment: number };

export interface Proposal {
  id: number;
  change: Change;
  proposer: Account;
  approvals: readonly Account[];
  executed: boolean;
  /** Undefined while no delay has begun. */
  executableAt: number | undefined;
  expiresAt: number;
}

const ADD = parseAbiParameters("(address key, string mspId, bytes publicKey), uint8");
const REMOVE = parseAbiParameters("address, uint8");
const ROTATE = parseAbiParameters("address, address, bytes");
const POLICY = parseAbiParameters(
  "(uint32 interval, uint32 longestDelay, uint32 heartbeat, uint8 strategy, uint8 faults), (uint8 threshold, uint32 delay)",
);
const RESUME = parseAbiParameters("uint32");

/** In the order of `ActionKind`. */
const DECODERS: ((encoded: `0x${string}`) => Change)[] = [
  (encoded) => {
    const [{ key, mspId }, threshold] = decodeAbiParameters(ADD, encoded);
    return { kind: "add", key, mspId, threshold };
  },
  (encoded) => {
    const [key, threshold] = decodeAbiParameters(REMOVE, encoded);
    return { kind: "remove", key, threshold };
  },
  (encoded) => {
    const [oldKey, newKey] = decodeAbiParameters(ROTATE, encoded);
    return { kind: "rotate", oldKey, newKey };
  },
  (encoded) => {
    const [schedule, governance] = decodeAbiParameters(POLICY, encoded);
    return { kind: "policy", schedule, governance };
  },
  (encoded) => ({ kind: "resume", segment: decodeAbiParameters(RESUME, encoded)[0] }),
];

/** The latest proposals, newest first. */
export async function latestProposals(board: Board, most: number): Promise<Proposal[]> {
  const committee = await board.committee();
  const count = await committee.get("proposalCount");
  const read = async (id: number): Promise<Proposal> => {
    const { kind, arguments: encoded, executableAt, expiresAt, ...rest } = await committee.get("getProposal", id);
    return {
      id,
      change: decode(kind, encoded),
      ...rest,
      executableAt: Number(executableAt) || undefined,
      expiresAt: Number(expiresAt),
    };
  };
  return Promise.all(
    upTo(Math.max(0, count - most), count)
      .toReversed()
      .map(read),
  );
}

function decode(kind: number, encoded: `0x${string}`): Change {
  try {
    return DECODERS[kind]!(encoded);
  } catch {
    throw new Inconsistent("a proposal is malformed");
  }
}
