// Real `porthole` processes and the deployment script, on Hardhat and under Glamsterdam's gas rules.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { after, test } from "node:test";

import { Consortium, type Way } from "./consortium.ts";
import { type Costs, costs } from "./gas.ts";
import { type Fork, Network } from "./network.ts";
import { eventually } from "./processes.ts";

const FORKS: Fork[] = ["Osaka", "Glamsterdam"];
const GET = "get --trust client.toml bank account";
const EXIT_DISPUTED = 5;
const GETH_ESTIMATE_CAP = 50_000_000;

const measured: Record<string, Costs> = {};
after(() => console.table(measured));

async function reads(consortium: Consortium, value: string): Promise<void> {
  fs.writeFileSync(consortium.file("expected"), value);
  await eventually(() => consortium.porthole(`${GET} --expect-file expected`).exitsWith(0));
}

async function viewsPublished(network: Network): Promise<number> {
  return (await network.receipts()).filter((receipt) => costs([receipt]).publish !== undefined).length;
}

for (const fork of FORKS) {
  for (const way of ["the binary", "the script", "the script and a plan"] satisfies Way[]) {
    test(`${fork}: deploy with ${way}, publish, read and dispute`, async (t) => {
      const network = await Network.start(t, fork);
      const consortium = await Consortium.found(t, network, 3);
      await consortium.deploy(way);
      assert.match(fs.readFileSync(consortium.file("trust.toml"), "utf8"), /\[deployment\]\ncreator = "0x/);

      await consortium.startAgents();
      await reads(consortium, "opening");
      consortium.appendBlock(consortium.members, 1, "paid");
      await reads(consortium, "paid");
      const honest = await eventually(async () => {
        const soFar = costs(await network.receipts());
        assert.ok(soFar.heartbeat, "no heartbeat");
        return soFar;
      });

      // The liar's block comes first, so the view on the board is the false one.
      const views = await viewsPublished(network);
      consortium.appendBlock(consortium.members.slice(0, 1), 2, "forged");
      await eventually(async () => assert.equal(await viewsPublished(network), views + 1));
      consortium.appendBlock(consortium.members.slice(1), 2, "settled");
      await eventually(() => consortium.porthole(GET).exitsWith(EXIT_DISPUTED));

      const spent = { ...honest, dispute: costs(await network.receipts()).dispute };
      assert.ok(spent.deploy && spent.publish && spent.endorse && spent.dispute, JSON.stringify(spent));
      measured[`${fork}, 3 members`] ??= spent;
    });
  }
}

// Under Glamsterdam twelve are beyond what geth will estimate. Under Osaka fifty are at the chain's limits.
for (const [fork, size] of FORKS.flatMap((name) => [[name, 12] as const, [name, 50] as const])) {
  for (const way of ["the binary", "the script"] satisfies Way[]) {
    test(`${fork}: deploy ${size} founders with ${way}`, async (t) => {
      const network = await Network.start(t, fork);
      const consortium = await Consortium.found(t, network, size);
      await consortium.deploy(way);
      const shown = await consortium.porthole("committee show --trust trust.toml").exitsWith(0);
      for (const { name } of consortium.members) assert.ok(shown.stdout.includes(name), `${name} has no seat`);

      const receipts = await network.receipts();
      assert.equal(receipts.length, 1);
      const spent = costs(receipts);
      assert.equal(Number(spent.deploy) > GETH_ESTIMATE_CAP, fork === "Glamsterdam");
      measured[`${fork}, ${size} members`] ??= spent;
    });
  }
}

test("the script leaves no trust file when it can tell that nothing would be deployed", async (t) => {
  const network = await Network.start(t, "Osaka");
  const poor = await Consortium.found(t, network, 3);
  await network.setEther(poor.deployer, 0n);
  assert.match((await poor.script().exitsWith(1)).output, /TooLittleEther/);
  assert.match((await poor.script({}).exitsWith(1)).output, /SetEitherCommitteeOrPlan/);
  assert.ok(!fs.existsSync(poor.file("trust.toml")));

  const crowded = await Consortium.found(t, network, 60);
  assert.match((await crowded.script().exitsWith(1)).output, /NodeRefused.*init ?code/i);
  assert.ok(!fs.existsSync(crowded.file("trust.toml")));
});

test("the script can be run again after its transaction has failed, but not after it has succeeded", async (t) => {
  const network = await Network.start(t, "Glamsterdam");
  const consortium = await Consortium.found(t, network, 3);
  const forgeSetsGas = { PORTHOLE_COMMITTEE: consortium.file("committee.toml"), PORTHOLE_FORGE_SETS_GAS: "true" };
  await consortium.script(forgeSetsGas).exitsWith(1);
  assert.deepEqual((await network.receipts()).map(({ status }) => status), ["0x0"]);

  await consortium.script(forgeSetsGas, ["--gas-estimate-multiplier", "750"]).exitsWith(0);
  await consortium.porthole("board --trust trust.toml").exitsWith(0);
  assert.match((await consortium.script().exitsWith(1)).output, /TrustFileExists/);
});
