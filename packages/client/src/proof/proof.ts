// A proof of any format from 1 to 4.
import { equal } from "../bytes.ts";
import { InvalidProof } from "../errors.ts";
import { type Field, reading } from "../text/field.ts";
import { MAX_ADDRESSES } from "./askable.ts";
import { checkQuestion, type Heading } from "./heading.ts";
import { type OrderedProof, readOrderedProof, verifyOrderedProof } from "./ordered/proof.ts";
import { type Parameters, parametersHash } from "./parameters.ts";
import type { Fact, Question } from "./query.ts";
import { spelling } from "./query-json.ts";
import { readRsaProof, type RsaProof, verifyRsaProof } from "./rsa/proof.ts";

export const MAX_PROOF_BYTES = 64 << 20;

/** Nothing in it is true until it is verified. */
export type Proof = OrderedProof | (Heading & { question: Question; parts: RsaProof[] });

/** What a proof is checked against. A true digest binds the other two, which are compared so that a false one does too. */
export interface Anchor {
  digest: Uint8Array;
  height?: bigint;
  parameters?: Parameters;
}

/** Runs `read`, to which a malformed document is an invalid proof. */
export function readingProof<T>(read: () => T): T {
  return reading(read, (cause) => new InvalidProof("json", `the proof is malformed: ${cause}`));
}

export function readProof(field: Field): Proof {
  const format = field.get("format").u32(1, 4);
  if (format === 3) return readOrderedProof(field);
  const list = field.get("proofs");
  if (format === 4) field.object("format", "proofs");
  const parts = (format === 4 ? list.list(MAX_ADDRESSES) : [field]).map(readRsaProof);
  const { parameters, height, blockHash, address } = parts[0] ?? list.refuse("is empty");
  const question = format === 4 ? parts.map((part) => part.address) : address;
  return { parameters, height, blockHash, question, parts };
}

/** The facts that exist among those asked for, in the order of the question. */
export function verify(proof: Proof, question: Question, anchor: Anchor): Fact[] {
  if (spelling(proof.question) !== spelling(question)) throw otherQuery();
  checkHeading(proof, anchor);
  if ("tree" in proof) return verifyOrderedProof(proof, anchor.digest);
  checkQuestion(proof, question);
  return proof.parts.flatMap((part) => verifyRsaProof(part, anchor.digest));
}

export function checkHeading(proof: Heading, { height, parameters }: Anchor): void {
  if (parameters && !equal(parametersHash(proof.parameters), parametersHash(parameters))) {
    throw new InvalidProof("view", "the proof has other parameters than the trust file");
  }
  if (height !== undefined && proof.height !== height) {
    throw new InvalidProof("view", `the proof is for height ${proof.height}, not ${height}`);
  }
}

export function otherQuery(): InvalidProof {
  return new InvalidProof("other-query", "the proof answers another query than the one that was asked");
}
