// What can be asked of a ledger, and what comes back.
import { beyond, concat, EMPTY, sha, utf8 } from "../bytes.ts";
import { PortholeError } from "../errors.ts";

/** A place in the ledger that holds at most one fact. */
export type Address =
  | { kind: "state"; namespace: string; key: Uint8Array }
  | { kind: "private"; namespace: string; collection: string; keyHash: Uint8Array }
  | { kind: "member"; mspId: string }
  | { kind: "policy"; path: string }
  | { kind: "transaction"; id: string };

/** The state keys of one namespace from `from` up to, and without, `to`. Only the ordered scheme proves one. */
export interface Range {
  kind: "range";
  namespace: string;
  from: Uint8Array;
  /** With none, the range runs to the end of the namespace. */
  to?: Uint8Array | undefined;
}

/** One address, 1 to 256 different ones, or a range. */
export type Query = Address | Address[] | Range;

/** What an address holds. */
export interface Fact {
  address: Address;
  value: Uint8Array;
  /** The block that last wrote it. */
  block: bigint;
  /** The writing transaction's position in that block. */
  tx: number;
  /** That transaction's id. The ordered scheme leaves it empty. */
  txId: string;
}

export interface PageQuery {
  kind: "page";
  range: Range;
  /** The path of the last row of the page before. */
  after: Uint8Array | undefined;
  limit: number;
}

/** A query as agents take it. */
export type Question = Query | PageQuery;

/** Text stands for its UTF-8 bytes. */
export type Key = string | Uint8Array;

const bytesOf = (key: Key): Uint8Array => (key instanceof Uint8Array ? key : utf8(key));

/** The address of a key in a chaincode's public state. */
export function stateKey(namespace: string, key: Key): Address {
  return { kind: "state", namespace, key: bytesOf(key) };
}

/** The address of a private key, given in the clear. Its fact is the SHA-256 of the private value. */
export function privateKey(namespace: string, collection: string, key: Key): Address {
  return { kind: "private", namespace, collection, keyHash: sha(bytesOf(key)) };
}

/** The keys from `from` up to, and without, `to`. As in Fabric, an empty `to` is no end. */
export function keyRange(namespace: string, from: Key = EMPTY, to: Key = EMPTY): Range {
  return { kind: "range", namespace, from: bytesOf(from), to: to.length > 0 ? bytesOf(to) : undefined };
}

/** The keys that start with `prefix`. */
export function keyPrefix(namespace: string, prefix: Key): Range {
  return keyRange(namespace, prefix, beyond(bytesOf(prefix)));
}

/** A Fabric composite key. With only its first attributes, it is a prefix. */
export function compositeKey(objectType: string, ...attributes: string[]): Uint8Array {
  const parts = [objectType, ...attributes];
  if (parts.some((part) => part.includes("\0") || part.includes("\u{10ffff}"))) {
    throw new PortholeError("settings", "a part of a composite key cannot hold U+0000 or U+10FFFF");
  }
  return concat(Uint8Array.of(0), ...parts.map((part) => utf8(`${part}\0`)));
}

export function isRanged(question: Question): question is Range | PageQuery {
  return !Array.isArray(question) && (question.kind === "range" || question.kind === "page");
}

export function rangeOf(question: Range | PageQuery): Range {
  return question.kind === "page" ? question.range : question;
}

/** An address's fields, in the order in which both schemes encode them. */
export function fieldsOf(address: Address): Uint8Array[] {
  switch (address.kind) {
    case "state":
      return [utf8(address.namespace), address.key];
    case "private":
      return [utf8(address.namespace), utf8(address.collection), address.keyHash];
    case "member":
      return [utf8(address.mspId)];
    case "policy":
      return [utf8(address.path)];
    case "transaction":
      return [utf8(address.id)];
    default:
      throw new PortholeError("settings", "an address has an unknown `kind`");
  }
}
