// Hashing to a prime: the manual's "Formats of the RSA scheme", under "Primes".
import { mod, pow } from "@noble/curves/abstract/modular";

import { tagged, toInteger, u32 } from "../../bytes.ts";

const SMALL_PRIMES = [2n, 3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n, 41n, 43n, 47n];

export function candidate(element: Uint8Array, counter: number): bigint {
  return toInteger(tagged("prime", u32(element.length), element, u32(counter))) | (1n << 255n) | 1n;
}

export function primeOf(element: Uint8Array): bigint {
  for (let counter = 0; ; counter += 1) {
    const number = candidate(element, counter);
    if (isPrime(number)) return number;
  }
}

/** The Baillie-PSW test, for a number above 1. */
export function isPrime(n: bigint): boolean {
  const factor = SMALL_PRIMES.find((prime) => n % prime === 0n);
  if (factor) return n === factor;
  return isStrongProbablePrime(n) && !isSquare(n) && isStrongLucasProbablePrime(n);
}

/** `n` as an odd number and a count of doublings. */
function splitOffTwos(n: bigint): [bigint, number] {
  let twos = 0;
  for (; n % 2n === 0n; n /= 2n) twos += 1;
  return [n, twos];
}

function isStrongProbablePrime(n: bigint): boolean {
  const [odd, twos] = splitOffTwos(n - 1n);
  let x = pow(2n, odd, n);
  if (x === 1n) return true;
  for (let round = 0; round < twos; round += 1, x = (x * x) % n) {
    if (x === n - 1n) return true;
  }
  return false;
}

function isSquare(n: bigint): boolean {
  let root = n;
  while (root * root > n) root = (root + n / root) / 2n;
  return root * root === n;
}

function jacobi(top: bigint, bottom: bigint): number {
  let sign = 1;
  for (top = mod(top, bottom); top !== 0n;) {
    const [odd, twos] = splitOffTwos(top);
    if (twos % 2 === 1 && (bottom % 8n === 3n || bottom % 8n === 5n)) sign = -sign;
    if (odd % 4n === 3n && bottom % 4n === 3n) sign = -sign;
    [top, bottom] = [bottom % odd, odd];
  }
  return bottom === 1n ? sign : 0;
}

function isStrongLucasProbablePrime(n: bigint): boolean {
  let d = 5n;
  while (jacobi(d, n) !== -1) d = d > 0n ? -d - 2n : -d + 2n;
  const q = (1n - d) / 4n;
  const half = (x: bigint): bigint => mod(x % 2n === 0n ? x / 2n : (x + n) / 2n, n);

  // U(k), V(k) and Q^k, with k running through the leading bits of `odd`.
  const [odd, twos] = splitOffTwos(n + 1n);
  let [u, v, qk] = [0n, 2n, 1n];
  for (const bit of odd.toString(2)) {
    [u, v, qk] = [mod(u * v, n), mod(v * v - 2n * qk, n), mod(qk * qk, n)];
    if (bit === "1") [u, v, qk] = [half(u + v), half(d * u + v), mod(qk * q, n)];
  }
  if (u === 0n) return true;
  for (let round = 0; round < twos; round += 1) {
    if (v === 0n) return true;
    [v, qk] = [mod(v * v - 2n * qk, n), mod(qk * qk, n)];
  }
  return false;
}
