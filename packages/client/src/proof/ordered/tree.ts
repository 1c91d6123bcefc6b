// Reads a pruned tree into its root and its items: the manual's "Formats of the ordered scheme", under "Proofs".
import { sha, toInteger } from "../../bytes.ts";
import { InvalidProof } from "../../errors.ts";
import { MAX_ROWS } from "../askable.ts";
import { MAX_PATH_BYTES, pathOf } from "./path.ts";

const MAX_DEPTH = 8 * MAX_PATH_BYTES;
const MAX_EDGES = 512;

const NODE = { hole: 0, fork: 1, row: 2, edge: 3 };
const HASH = { fact: 0, fork: 1, leaf: 2, link: 3 };

export interface Row {
  kind: "row";
  path: Uint8Array;
  address: Uint8Array;
  value: Uint8Array;
  block: bigint;
  tx: number;
}

export type Item = Row | { kind: "edge"; shown: Uint8Array } | { kind: "hole" };

export function readTree(bytes: Uint8Array): { root: Uint8Array; items: Item[] } {
  const reader = new TreeReader(bytes);
  const root = reader.node(0);
  if (reader.at < bytes.length) refuse("has bytes after its end");
  return { root, items: reader.items };
}

function refuse(fault: string): never {
  throw new InvalidProof("tree", `the proof's tree ${fault}`);
}

class TreeReader {
  readonly items: Item[] = [];
  at = 0;
  readonly #bytes: Uint8Array;
  #rows = 0;
  #edges = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** The hash of the next node, which has `depth` forks above it. */
  node(depth: number): Uint8Array {
    if (depth > MAX_DEPTH) refuse(`is more than ${MAX_DEPTH} forks deep`);
    switch (this.#take(1)[0]) {
      case NODE.hole:
        // Holes in a row say no more than one does, so their number takes no memory.
        if (this.items.at(-1)?.kind !== "hole") this.items.push({ kind: "hole" });
        return this.#take(32);
      case NODE.fork:
        return sha(HASH.fork, this.node(depth + 1), this.node(depth + 1));
      case NODE.row:
        return this.#row();
      case NODE.edge:
        return this.#edge();
      default:
        return refuse("has a node of an unknown kind");
    }
  }

  #row(): Uint8Array {
    if (++this.#rows > MAX_ROWS) refuse(`has more than ${MAX_ROWS} rows`);
    const address = this.#take(this.#number(4));
    const value = this.#take(this.#number(4));
    const [version, salt, link] = [this.#take(12), this.#take(32), this.#take(32)];
    const [block, tx] = [toInteger(version.subarray(0, 8)), Number(toInteger(version.subarray(8)))];
    this.items.push({ kind: "row", path: pathOf(address), address, value, block, tx });
    return sha(HASH.leaf, link, sha(HASH.fact, salt, version, sha(address), sha(value)));
  }

  #edge(): Uint8Array {
    if (++this.#edges > MAX_EDGES) refuse(`has more than ${MAX_EDGES} edges`);
    const length = this.#number(1);
    if (length < 1 || length > MAX_PATH_BYTES) refuse(`has an edge of ${length} bytes`);
    const [shown, hidden, fact] = [this.#take(length), this.#take(32), this.#take(32)];
    this.items.push({ kind: "edge", shown });
    const link = shown.reduceRight((rest, byte) => sha(HASH.link, byte, rest), hidden);
    return sha(HASH.leaf, link, fact);
  }

  #number(length: number): number {
    return this.#take(length).reduce((number, byte) => number * 256 + byte, 0);
  }

  #take(length: number): Uint8Array {
    if (length > this.#bytes.length - this.at) refuse("ends too soon");
    this.at += length;
    return this.#bytes.subarray(this.at - length, this.at);
  }
}
