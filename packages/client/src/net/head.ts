// A block's header, as far as a reader cares.
import { data, NodeFault, quantity } from "./ethereum-node.ts";

export type Tag = "latest" | "safe" | "finalized" | bigint;

export interface Head {
  number: bigint;
  /** Solidity's `block.number` in it. On Arbitrum that is the parent chain's. */
  numberInContracts: bigint;
  hash: `0x${string}`;
  timestamp: number;
}

export function tagText(tag: Tag): string {
  return typeof tag === "bigint" ? `0x${tag.toString(16)}` : tag;
}

/** Undefined if the node has no such block. */
export function readHead(result: unknown, tag: Tag): Head | undefined {
  if (result === null) return undefined;
  const { number, l1BlockNumber, hash, timestamp } = result as Record<string, unknown>;
  if (typeof tag === "bigint" && quantity(number) !== tag) throw new NodeFault("down", "it gave another block");
  return {
    number: quantity(number),
    numberInContracts: quantity(l1BlockNumber ?? number),
    hash: data(hash, 32),
    timestamp: Number(quantity(timestamp)),
  };
}

/** Whether two sound nodes may well give these two for `tag` at one moment. */
export function areInStep(tag: Tag, one: Head, other: Head): boolean {
  const [blocks, seconds] = [Math.abs(Number(one.number - other.number)), Math.abs(one.timestamp - other.timestamp)];
  if (tag === "latest") return blocks <= 2 || (blocks <= 8 && seconds >= 1 && seconds <= 2);
  return typeof tag === "bigint" || seconds <= 15 * 60;
}

/** Whether a node that gives `head` for `tag` may be stuck. */
export function isOld(tag: Tag, head: Head, now: number): boolean {
  return typeof tag !== "bigint" && now - head.timestamp > (tag === "latest" ? 60 : 20 * 60);
}
