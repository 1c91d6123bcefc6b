// The integers modulo the RSA-2048 challenge number: the manual's "Formats of the RSA scheme", under "Modulus and base".
import { invert, pow } from "@noble/curves/abstract/modular";

import { bigEndian, concat, tagged, toInteger, u32 } from "../../bytes.ts";
import type { Field } from "../../text/field.ts";

const ELEMENT_BYTES = 256;

export const MODULUS = BigInt(
  "0xc7970ceedcc3b0754490201a7aa613cd73911081c790f5f1a8726f463550bb5b" +
    "7ff0db8e1ea1189ec72f93d1650011bd721aeeacc2acde32a04107f0648c2813" +
    "a31f5b0b7765ff8b44b4b6ffc93384b646eb09c7cf5e8592d40ea33c80039f35" +
    "b4f14a04b51f7bfd781be4d1673164ba8eb991c2c4d730bbbe35f592bdef524a" +
    "f7e8daefd26c66fc02c479af89d64d373f442709439de66ceb955f3ea37d5159" +
    "f6135809f85334b5cb1813addc80cd05609f10ac6a95ad65872c909525bdad32" +
    "bc729592642920f24c61dc5b3c3b7923e56b16a4d9d373d8721f24a3fc0f1b31" +
    "31f55615172866bccc30f95054c824e733a5eb6817f7bc16399d48c6361cc7e5",
);

export const power = (base: bigint, exponent: bigint): bigint => pow(base, exponent, MODULUS);
export const times = (left: bigint, right: bigint): bigint => (left * right) % MODULUS;
export const elementBytes = (element: bigint): Uint8Array => bigEndian(element, ELEMENT_BYTES);

export const BASE = power(toInteger(concat(...Array.from({ length: 8 }, (_, part) => tagged("base", u32(part))))), 2n);

/** There is none only for a multiple of one of the modulus's factors. */
export function inverse(element: bigint): bigint | undefined {
  try {
    return invert(element, MODULUS);
  } catch {
    return undefined;
  }
}

export function readElement(field: Field): bigint {
  const element = toInteger(field.hex(ELEMENT_BYTES));
  return element > 0n && element < MODULUS ? element : field.refuse("must be above zero and below the modulus");
}
