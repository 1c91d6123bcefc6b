// Proofs of formats 1 and 2, about one address: the manual's "Formats of the RSA scheme", under "Proofs".
import { sha, sized, tagged, toInteger, u64, utf8 } from "../../bytes.ts";
import { InvalidProof } from "../../errors.ts";
import type { Field } from "../../text/field.ts";
import { checkDigest, checkQuestion, checkScheme, type Heading, readHeading } from "../heading.ts";
import { type Address, type Fact, fieldsOf } from "../query.ts";
import { readAddress } from "../query-json.ts";
import { BASE, elementBytes, inverse, power, readElement, times } from "./group.ts";
import { candidate, primeOf } from "./prime.ts";

const MAX_PATH = 256;
const CHALLENGE_BYTES = 16;

interface Presence {
  kind: "present";
  fact: Fact;
  counter: number;
  witness: bigint;
  addressesHash: Uint8Array;
}

interface Absence {
  kind: "absent";
  addresses: bigint;
  /** `a` and `d`, or with a challenge their masked forms `z` and `y`. */
  coefficient: bigint;
  witness: bigint;
  challenge: bigint | undefined;
  factsHash: Uint8Array;
}

export interface RsaProof extends Heading {
  address: Address;
  claim: Presence | Absence;
  path: Uint8Array[];
}

export function readRsaProof(field: Field): RsaProof {
  const fields = field.object("format", "parameters", "height", "block_hash", "address", "claim", "path");
  const address = readAddress(fields.address);
  const isHiding = fields.format.u32(1, 2) === 2;
  const [kind, inner] = isHiding ? fields.claim.oneOf("absent") : fields.claim.oneOf("present", "absent");
  const claim = kind === "present" ? readPresence(inner, address) : isHiding ? readHiding(inner) : readAbsence(inner);
  return { ...readHeading(fields), address, claim, path: fields.path.list(MAX_PATH).map((hash) => hash.hex(32)) };
}

function readPresence(field: Field, address: Address): Presence {
  const fields = field.object("fact", "counter", "witness_hex", "addresses_hash");
  const { value_hex, block, tx, tx_id } = fields.fact.object("value_hex", "block", "tx", "tx_id");
  return {
    kind: "present",
    fact: { address, value: value_hex.hex(), block: block.u64(), tx: tx.u32(), txId: tx_id.text() },
    counter: fields.counter.u32(),
    witness: readElement(fields.witness_hex),
    addressesHash: fields.addresses_hash.hex(32),
  };
}

function readAbsence(field: Field): Absence {
  const fields = field.object("addresses_hex", "coefficient_hex", "witness_hex", "facts_hash");
  return {
    kind: "absent",
    addresses: readElement(fields.addresses_hex),
    coefficient: toInteger(fields.coefficient_hex.hex(32)),
    witness: readElement(fields.witness_hex),
    challenge: undefined,
    factsHash: fields.facts_hash.hex(32),
  };
}

function readHiding(field: Field): Absence {
  const fields = field.object(
    "addresses_hex",
    "challenge_hex",
    "masked_coefficient_hex",
    "masked_witness_hex",
    "facts_hash",
  );
  return {
    kind: "absent",
    addresses: readElement(fields.addresses_hex),
    coefficient: toInteger(fields.masked_coefficient_hex.hex(32)),
    witness: readElement(fields.masked_witness_hex),
    challenge: toInteger(fields.challenge_hex.hex(CHALLENGE_BYTES)),
    factsHash: fields.facts_hash.hex(32),
  };
}

export function addressHash(address: Address): Uint8Array {
  return tagged("address", ...[utf8(address.kind), ...fieldsOf(address)].map(sized));
}

export function factHash({ address, value, block, tx, txId }: Fact): Uint8Array {
  return tagged("fact", addressHash(address), sha(value), u64(block), u64(tx), sized(utf8(txId)));
}

const accumulatorHash = (accumulator: bigint): Uint8Array => tagged("accumulator", elementBytes(accumulator));

/** The fact at the proof's own address, if it has one. */
export function verifyRsaProof(proof: RsaProof, digest: Uint8Array): Fact[] {
  const { address, claim, path } = proof;
  checkScheme(proof, "rsa2048-sha256");
  checkQuestion(proof, address);
  const hash = addressHash(address);
  const leaf = claim.kind === "present" ? leafWith(claim) : leafWithout(hash, claim, digest);
  const root = path.reduceRight((below, sibling, depth) => {
    const isRight = (hash[depth >> 3]! >> (7 - (depth & 7))) & 1;
    return isRight ? tagged("node", sibling, below) : tagged("node", below, sibling);
  }, leaf);
  checkDigest(proof, root, digest);
  return claim.kind === "present" ? [claim.fact] : [];
}

function leafWith({ fact, counter, witness, addressesHash }: Presence): Uint8Array {
  return tagged("leaf", accumulatorHash(power(witness, candidate(factHash(fact), counter))), addressesHash);
}

function leafWithout(hash: Uint8Array, claim: Absence, digest: Uint8Array): Uint8Array {
  if (!showsAbsence(hash, claim, digest)) throw new InvalidProof("witness", "the witness does not show absence");
  return tagged("leaf", claim.factsHash, accumulatorHash(claim.addresses));
}

function showsAbsence(hash: Uint8Array, claim: Absence, digest: Uint8Array): boolean {
  const { addresses, coefficient, witness, challenge } = claim;
  // The prover has no say in the prime: an address's other candidates are absent even when it is present.
  const prime = primeOf(hash);
  if (coefficient >= prime) return false;
  const [left, raised] = [power(addresses, coefficient), power(witness, prime)];
  if (challenge === undefined) return coefficient > 0n && left === times(raised, BASE);

  const divisor = inverse(times(raised, power(BASE, challenge)));
  if (divisor === undefined) return false;
  const commitment = elementBytes(times(left, divisor));
  const expected = tagged("hiding-absence", digest, hash, elementBytes(addresses), commitment);
  return toInteger(expected.subarray(0, CHALLENGE_BYTES)) === challenge;
}
