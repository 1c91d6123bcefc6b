// Byte strings, in the notation of the manual's "Formats of the RSA scheme".
import { sha256 } from "@noble/hashes/sha2";
import { concatBytes, hexToBytes } from "@noble/hashes/utils";

import { PortholeError } from "./errors.ts";

export { concatBytes as concat, hexToBytes as fromHex };

export const EMPTY = new Uint8Array();
export const U64_MAX = 2n ** 64n - 1n;

const encoder = new TextEncoder();
const decoder = new TextDecoder();
const HEX_DIGITS = encoder.encode("0123456789abcdef");

/** In one piece. A string that grows by appends takes tens of bytes for each, and a prover chooses how long its key is. */
export function toHex(bytes: Uint8Array): string {
  // Text would otherwise be spelt as some other key.
  if (!(bytes instanceof Uint8Array)) throw new PortholeError("settings", "a key or a hash must be a Uint8Array");
  const digits = new Uint8Array(2 * bytes.length);
  for (let at = 0; at < bytes.length; at += 1) {
    digits[2 * at] = HEX_DIGITS[bytes[at]! >> 4]!;
    digits[2 * at + 1] = HEX_DIGITS[bytes[at]! & 15]!;
  }
  return decoder.decode(digits);
}

/** An encoder would turn half a surrogate pair into U+FFFD, and so two different names into one. */
export function isWellFormed(text: string): boolean {
  return !/\p{Surrogate}/u.test(text);
}

export function utf8(text: string): Uint8Array {
  if (typeof text !== "string" || !isWellFormed(text)) {
    throw new PortholeError("settings", "a name or a key is not Unicode text");
  }
  return encoder.encode(text);
}

export function bigEndian(value: bigint | number, length: number): Uint8Array {
  return hexToBytes(value.toString(16).padStart(2 * length, "0"));
}

export const u32 = (value: number): Uint8Array => bigEndian(value, 4);
export const u64 = (value: bigint | number): Uint8Array => bigEndian(value, 8);
export const sized = (bytes: Uint8Array): Uint8Array => concatBytes(u64(bytes.length), bytes);
export const toInteger = (bytes: Uint8Array): bigint => BigInt(`0x0${toHex(bytes)}`);

/** SHA-256 of the parts, joined. A number stands for one byte. */
export function sha(...parts: (Uint8Array | number)[]): Uint8Array {
  const hash = sha256.create();
  for (const part of parts) hash.update(typeof part === "number" ? Uint8Array.of(part) : part);
  return hash.digest();
}

export function tagged(tag: string, ...parts: Uint8Array[]): Uint8Array {
  return sha(encoder.encode(`porthole/v1/${tag}`), 0, ...parts);
}

/** Negative, zero or positive: by the first byte that differs, and then by length. */
export function compare(left: Uint8Array, right: Uint8Array): number {
  const shared = Math.min(left.length, right.length);
  for (let at = 0; at < shared; at += 1) {
    if (left[at] !== right[at]) return left[at]! - right[at]!;
  }
  return left.length - right.length;
}

export const equal = (left: Uint8Array, right: Uint8Array): boolean => compare(left, right) === 0;
export const less = (left: Uint8Array, right: Uint8Array): boolean => compare(left, right) < 0;

export function startsWith(bytes: Uint8Array, prefix: Uint8Array): boolean {
  return equal(bytes.subarray(0, prefix.length), prefix);
}

/** The least value above all that start with `prefix`. There is none if it is empty or all `ff`. */
export function beyond(prefix: Uint8Array): Uint8Array | undefined {
  const last = prefix.findLastIndex((byte) => byte !== 0xff);
  return last < 0 ? undefined : concatBytes(prefix.subarray(0, last), Uint8Array.of(prefix[last]! + 1));
}
