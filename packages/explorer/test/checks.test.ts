// How much of a listing the page holds.
import assert from "node:assert/strict";
import { it } from "node:test";

import { type Fact, keyPrefix, type Page, stateKey, type View } from "porthole-client";

import { firstOf } from "../src/verify/checks.ts";

const RANGE = keyPrefix("bank", "");
const FACT: Fact = { address: stateKey("bank", "a"), value: new Uint8Array(), block: 0n, tx: 0, txId: "" };
const VIEW: View = { height: 1n, digest: "", endorsers: [], ageSeconds: 0, epoch: undefined, board: undefined };
const PADDED = "{}".padEnd(50 << 20);

async function* listing(pages: number, proof: string, facts = [FACT]): AsyncGenerator<Page> {
  for (let page = 1; page <= pages; page += 1)
    yield { facts, view: VIEW, proof, passedOver: [], complete: page === pages };
}

it("offers a small listing to save", async () => {
  const { facts, isComplete, proof } = await firstOf(RANGE, listing(2, "{}"));
  assert.deepEqual([facts.length, isComplete, proof], [2, true, "[{},{}]"]);
});

it("stops at the page that passes 128 MiB, and offers no file that it could not open", async () => {
  for (const pages of [3, 400]) {
    const { facts, isComplete, proof } = await firstOf(RANGE, listing(pages, PADDED));
    assert.deepEqual([facts.length, isComplete, proof?.length], [3, pages === 3, undefined]);
  }
  await assert.rejects(firstOf(RANGE, listing(400, PADDED, [])), /no key in its first 128 MiB/);
});
