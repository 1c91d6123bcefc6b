// Where an address lies in the ordered tree: the manual's "Formats of the ordered scheme", under "Addresses and paths" and "Spans".
import { beyond, concat, EMPTY, less, sha, utf8 } from "../../bytes.ts";
import { type Address, fieldsOf, type Range } from "../query.ts";

/** How much of an address keeps its order. */
export const PLAIN_BYTES = 128;
export const MAX_PATH_BYTES = PLAIN_BYTES + 32;

const KIND_BYTES = { state: 1, private: 2, member: 3, policy: 4, transaction: 5 };
const END = Uint8Array.of(0);

/** The paths from `low` up to, and without, `high`. */
export interface Span {
  low: Uint8Array;
  high: Uint8Array;
}

function escape(field: Uint8Array): Uint8Array {
  const escaped = new Uint8Array(2 * field.length);
  let length = 0;
  for (const byte of field) {
    if (byte <= 1) escaped[length++] = 1;
    escaped[length++] = byte <= 1 ? byte + 1 : byte;
  }
  return escaped.subarray(0, length);
}

function unescape(escaped: Uint8Array): Uint8Array {
  const field = new Uint8Array(escaped.length);
  let length = 0;
  for (let at = 0; at < escaped.length; at += 1) {
    field[length++] = escaped[at] === 1 ? escaped[++at]! - 1 : escaped[at]!;
  }
  return field.slice(0, length);
}

export function encodeAddress(address: Address): Uint8Array {
  return concat(Uint8Array.of(KIND_BYTES[address.kind]), ...fieldsOf(address).flatMap((field) => [escape(field), END]));
}

export function pathOf(encoded: Uint8Array): Uint8Array {
  return encoded.length <= PLAIN_BYTES ? encoded : concat(encoded.subarray(0, PLAIN_BYTES), sha(encoded));
}

/** What the address of every state key that starts with `key` starts with. */
export function startOf(namespace: string, key: Uint8Array = EMPTY): Uint8Array {
  return concat(Uint8Array.of(KIND_BYTES.state), escape(utf8(namespace)), END, escape(key));
}

/** The key in the encoded address of a state key of `namespace`. */
export function keyOf(namespace: string, encoded: Uint8Array): Uint8Array {
  return unescape(encoded.subarray(startOf(namespace).length, -1));
}

/** No address starts with `ff`, so there is always a value beyond. */
export const past = (path: Uint8Array): Uint8Array => beyond(path)!;

export function rangeSpan({ namespace, from, to }: Range): Span {
  const low = startOf(namespace, from).subarray(0, PLAIN_BYTES);
  if (!to) return { low, high: past(startOf(namespace)) };
  const end = startOf(namespace, to);
  return { low, high: end.length <= PLAIN_BYTES ? end : past(end.subarray(0, PLAIN_BYTES)) };
}

export function inSpan(path: Uint8Array, { low, high }: Span): boolean {
  return !less(path, low) && less(path, high);
}
