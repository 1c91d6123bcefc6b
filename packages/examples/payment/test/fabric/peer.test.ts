// The built chaincode on a real Fabric peer. `make test-fabric` runs this.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, it } from "node:test";

import type { Devnet } from "../../../../testing/devnet.ts";
import { startOtherNetwork, story } from "../story.ts";
import { Network } from "./network.ts";

const channel = new Network();
let devnet: Devnet;

before(async () => {
  await channel.start();
  devnet = await startOtherNetwork();
  await channel.deploy(join(import.meta.dirname, "../.."), { PORTHOLE_TRUST: devnet.file("trust.toml") });
});
after(() => Promise.all([channel.stop(), devnet?.stop()]));

story(() => ({ devnet, channel }));

it("offers its four transactions, and no helper", async () => {
  const { transactions } = JSON.parse(await channel.evaluate("org.hyperledger.fabric:GetMetadata")).contracts.Payments;
  assert.deepEqual(
    transactions.map(({ name }: { name: string }) => name),
    ["Open", "Release", "Observe", "Read"],
  );
});
