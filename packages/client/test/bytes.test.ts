import assert from "node:assert/strict";
import { it } from "node:test";

import { CHECKOUT, run, succeeding } from "../../testing/devnet.ts";
import { toHex } from "../src/bytes.ts";

it("spells every byte in hex, and nothing else", () => {
  const bytes = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  for (const part of [bytes, bytes.subarray(7, 9), bytes.subarray(0, 0)])
    assert.equal(toHex(part), Buffer.from(part).toString("hex"));
  assert.throws(() => toHex("key" as never), { reason: "settings" });
});

it("refuses a proof about a key of 6 MiB within a heap of 128 MiB", async () => {
  const program = `
    import { readFileSync } from "node:fs";
    import { stateKey, verifyProof } from "porthole-client";
    const proof = JSON.parse(readFileSync("../fixtures/ordered/page.json", "utf8"));
    proof.query = { address: { state: { namespace: "bank", key_hex: "ab".repeat(6 << 20) } } };
    try {
      verifyProof(JSON.stringify(proof), stateKey("bank", "a"), "00".repeat(32));
    } catch (error) {
      console.log(error.message);
    }`;
  const flags = ["--max-old-space-size=128", "--input-type=module", "--eval", program];
  assert.match(await succeeding(run(process.execPath, flags, `${CHECKOUT}/packages`)), /another query/);
});
