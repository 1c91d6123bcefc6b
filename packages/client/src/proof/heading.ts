// What every proof says of its view, and the checks that both schemes share.
import { equal, tagged, toHex, u64 } from "../bytes.ts";
import { InvalidProof, PortholeError } from "../errors.ts";
import type { Field } from "../text/field.ts";
import { checkAskable } from "./askable.ts";
import { type Parameters, parametersHash, readParameters } from "./parameters.ts";
import type { Question } from "./query.ts";

export interface Heading {
  parameters: Parameters;
  height: bigint;
  blockHash: Uint8Array;
}

export function readHeading(fields: Record<"parameters" | "height" | "block_hash", Field>): Heading {
  return {
    parameters: readParameters(fields.parameters),
    height: fields.height.u64(),
    blockHash: fields.block_hash.hex(32),
  };
}

export function checkScheme({ parameters }: Heading, scheme: Parameters["scheme"]): void {
  if (parameters.scheme !== scheme) {
    throw new InvalidProof("scheme", `a proof of this format needs the scheme ${scheme}, not ${parameters.scheme}`);
  }
}

export function checkDigest({ parameters, height, blockHash }: Heading, root: Uint8Array, trusted: Uint8Array): void {
  const tag = parameters.scheme === "ordered-sha256" ? "ordered-digest" : "digest";
  const digest = tagged(tag, parametersHash(parameters), u64(height), blockHash, root);
  if (!equal(digest, trusted)) {
    throw new InvalidProof("digest", `the proof leads to digest ${toHex(digest)}, not ${toHex(trusted)}`);
  }
}

export function checkQuestion({ parameters }: Heading, question: Question): void {
  try {
    checkAskable(parameters, question);
  } catch (error) {
    if (!(error instanceof PortholeError)) throw error;
    throw new InvalidProof(error.reason === "out_of_scope" ? "out-of-scope" : "query", error.message);
  }
}
