// The vectors and must-fail proofs in fixtures/, which the Rust verifier runs too.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { describe, it } from "node:test";

import { secp256k1 } from "@noble/curves/secp256k1";

import { CHECKOUT } from "../../testing/devnet.ts";
import { bigEndian, toHex, toInteger } from "../src/bytes.ts";
import { type Address, type Fact, queryOf, stateKey, verifyProof } from "../src/index.ts";
import { openCertificate } from "../src/proof/certificate.ts";
import { encodeAddress, pathOf } from "../src/proof/ordered/path.ts";
import { parametersHash, readParameters } from "../src/proof/parameters.ts";
import { readingProof, readProof, verify } from "../src/proof/proof.ts";
import { addressJson, readAddress, readQuestion, readRange } from "../src/proof/query-json.ts";
import { BASE, MODULUS } from "../src/proof/rsa/group.ts";
import { candidate, isPrime, primeOf } from "../src/proof/rsa/prime.ts";
import { addressHash, factHash } from "../src/proof/rsa/proof.ts";
import type { Field } from "../src/text/field.ts";
import { writeJson } from "../src/text/json.ts";
import { cases, checkedIn, fixture } from "./support/fixtures.ts";

const DIGEST = checkedIn("fixtures/proofs/digest.txt");
const INVALID = { name: "PortholeError", reason: "invalid_proof" };

function each(file: Field, key: string, check: (vector: Field) => void): void {
  for (const vector of cases(file, key)) it(`${key}: ${vector.get("name").text()}`, () => check(vector));
}

/** An address as the flat vectors give it. */
function addressIn(vector: Field): Address {
  const [kind, text] = [vector.get("kind").text(), (name: string) => vector.get(name).text()];
  if (kind === "state") return stateKey(text("namespace"), vector.get("key").hex());
  if (kind === "private")
    return {
      kind,
      namespace: text("namespace"),
      collection: text("collection"),
      keyHash: vector.get("key_hash").hex(),
    };
  if (kind === "member") return { kind, mspId: text("msp_id") };
  return kind === "policy" ? { kind, path: text("path") } : { kind: "transaction", id: text("id") };
}

function factIn(vector: Field, address: Address, value: string): Fact {
  const txId = vector.get("tx_id").optional()?.text() ?? "";
  return {
    address,
    value: vector.get(value).hex(),
    block: vector.get("block").u64(),
    tx: vector.get("tx").u32(),
    txId,
  };
}

describe("the RSA scheme", () => {
  const file = fixture("vectors.json");

  it("has the pinned group, primes and hashes", () => {
    assert.deepEqual([MODULUS, BASE], [toInteger(file.get("modulus").hex()), toInteger(file.get("base").hex())]);
    for (const vector of cases(file, "primes")) {
      const [element, prime] = [vector.get("element").hex(), toInteger(vector.get("prime").hex())];
      assert.deepEqual([primeOf(element), candidate(element, vector.get("counter").u32())], [prime, prime]);
    }
    for (const vector of cases(file, "addresses"))
      assert.deepEqual(addressHash(addressIn(vector)), vector.get("address_hash").hex());
    for (const vector of cases(file, "facts")) {
      assert.deepEqual(factHash(factIn(vector, addressIn(vector), "value")), vector.get("fact_hash").hex());
    }
    for (const vector of cases(file, "parameters")) {
      assert.deepEqual(parametersHash(readParameters(vector.get("written"))), vector.get("hash").hex());
    }
  });

  it("tells primes from the composites that pass one half of Baillie-PSW", () => {
    const hasNoFactor = (n: number): boolean =>
      Array.from({ length: Math.sqrt(n) - 1 }, (_, step) => step + 2).every((d) => n % d);
    for (let n = 2; n < 30_000; n += 1) assert.equal(isPrime(BigInt(n)), hasNoFactor(n), String(n));
    // Strong pseudoprimes to base 2, of which two are squares.
    for (const n of [1093n ** 2n, 3511n ** 2n, 3215031751n, 318665857834031151167461n])
      assert.ok(!isPrime(n), String(n));
    assert.ok(isPrime(2n ** 255n - 19n));
  });

  const checkFlat = (vector: Field, claim: object, facts: Fact[]): void => {
    const address = addressIn(vector);
    const [parameters, height, block_hash, path] = ["parameters", "height", "block_hash", "siblings"].map(
      (name) => vector.get(name).value,
    );
    const proof = writeJson({ format: 1, parameters, height, block_hash, address: addressJson(address), claim, path });
    assert.deepEqual(verifyProof(proof, address, vector.get("digest").text()), facts);
  };
  each(file, "presence", (vector) => {
    const { value, block, tx, tx_id, counter, witness, addresses_hash } = vector.value as Record<string, unknown>;
    const present = { fact: { value_hex: value, block, tx, tx_id }, counter, witness_hex: witness, addresses_hash };
    checkFlat(vector, { present }, [factIn(vector, addressIn(vector), "value")]);
  });
  each(file, "absence", (vector) => {
    const { addresses, coefficient, witness, facts_hash } = vector.value as Record<string, unknown>;
    checkFlat(
      vector,
      { absent: { addresses_hex: addresses, coefficient_hex: coefficient, witness_hex: witness, facts_hash } },
      [],
    );
  });

  const saved = readdirSync(`${CHECKOUT}/fixtures/proofs`).filter((name) => name.endsWith(".json"));
  for (const name of [...saved.map((proof) => `proofs/${proof}`), "hiding/absent-state.json", "several.json"]) {
    it(`${name} holds for its own query and digest alone`, () => {
      const proof = checkedIn(`fixtures/${name}`);
      const present = name === "several.json" ? 2 : Number(name.includes("present"));
      assert.equal(verifyProof(proof, queryOf(proof), DIGEST).length, present);
      assert.throws(() => verifyProof(proof, queryOf(proof), "00".repeat(32)), INVALID);
      assert.throws(() => verifyProof(proof, stateKey("trade", "another"), DIGEST), { step: "other-query" });
    });
  }
});

describe("hiding proofs of absence", () => {
  const file = fixture("hiding/vectors.json");
  const check = (proof: string, vector: Field) => verifyProof(proof, queryOf(proof), vector.get("digest").text());
  each(file, "valid", (vector) => assert.deepEqual(check(writeJson(vector.get("proof").value), vector), []));
  each(file, "invalid", (vector) => assert.throws(() => check(writeJson(vector.get("proof").value), vector), INVALID));
  each(file, "invalid_text", (vector) => assert.throws(() => check(vector.get("proof").text(), vector), INVALID));
});

describe("the ordered scheme", () => {
  it("has the pinned paths", () => {
    const vectors = fixture("ordered/vectors.json");
    for (const vector of [...cases(vectors, "presence"), ...cases(vectors, "absence")]) {
      const encoded = encodeAddress(addressIn(vector));
      assert.deepEqual(
        [encoded, pathOf(encoded)].map(toHex),
        [vector.get("address_bytes").hex(), vector.get("path_bytes").hex()].map(toHex),
      );
      assert.deepEqual(parametersHash(readParameters(vector.get("parameters"))), vector.get("parameters_hash").hex());
    }
  });

  const file = fixture("ordered/proofs.json");
  const rows = (vector: Field): Fact[] =>
    vector
      .get("rows")
      .list()
      .map((row) => factIn(row, readAddress(row.get("address")), "value_hex"));
  const refusal = (vector: Field) => ({ ...INVALID, step: vector.get("reason").text() });
  const answer = (vector: Field): Fact[] => {
    const proof = readingProof(() => readProof(vector.get("proof")));
    return verify(proof, readQuestion(vector.get("query")), { digest: vector.get("digest").hex() });
  };
  const listing = (vector: Field): Fact[] =>
    verifyProof(writeJson(vector.get("pages").value), readRange(vector.get("range")), vector.get("digest").text());

  each(file, "valid", (vector) => assert.deepEqual(answer(vector), rows(vector)));
  each(file, "invalid", (vector) => assert.throws(() => answer(vector), refusal(vector)));
  each(file, "listings", (vector) => assert.deepEqual(listing(vector), rows(vector)));
  each(file, "false_listings", (vector) => assert.throws(() => listing(vector), refusal(vector)));
});

describe("a joint board's statement", () => {
  const file = fixture("joint/statement.json");
  const [domain, statement] = [file.get("domain"), file.get("statement")];
  const signerOf = (signature: Uint8Array, chainId = domain.get("chain_id").u64()) => {
    const view = {
      epoch: statement.get("epoch").u32(),
      height: statement.get("height").u64(),
      digest: statement.get("digest").hex(),
    };
    const statements = [{ currentAt: statement.get("current_at").u64(), signature }];
    return openCertificate({ ...view, statements }, { chainId, board: domain.get("board").text() as `0x${string}` })[0]
      ?.signer;
  };
  const signature = statement.get("signature").hex();

  it("gives its signer, on its own chain alone", () => {
    assert.equal(signerOf(signature), file.get("address").text());
    assert.notEqual(signerOf(signature, 1n), file.get("address").text());
  });

  it("has one form", () => {
    const highS = bigEndian(secp256k1.CURVE.n - toInteger(signature.subarray(32, 64)), 32);
    assert.throws(() => signerOf(Uint8Array.of(...signature.subarray(0, 32), ...highS, 55 - signature[64]!)), INVALID);
    assert.throws(() => signerOf(signature.with(64, signature[64]! - 27)), INVALID);
  });
});
