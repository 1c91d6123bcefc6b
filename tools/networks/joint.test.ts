// The joint board, with real `porthole` processes, on Hardhat and under Glamsterdam's gas rules.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { after, test } from "node:test";

import { publishByAll } from "./certificate.ts";
import { Consortium } from "./consortium.ts";
import { type Costs, costs } from "./gas.ts";
import { type Fork, Network } from "./network.ts";
import { eventually } from "./processes.ts";

const GET = "get --trust client.toml bank account";
const EXIT_DISPUTED = 5;

const measured: Record<string, Costs> = {};
after(() => console.table(measured));

for (const fork of ["Osaka", "Glamsterdam"] satisfies Fork[]) {
  for (const way of ["the binary", "the script and a plan"] as const) {
    test(`${fork}: deploy a joint board with ${way}, publish, read and dispute`, async (t) => {
      const network = await Network.start(t, fork);
      const consortium = await Consortium.found(t, network, 3, "joint");
      await consortium.deploy(way);
      await consortium.startAgents();
      for (const [block, value] of ["opening", "paid"].entries()) {
        if (block > 0) consortium.appendBlock(consortium.members, block, value);
        fs.writeFileSync(consortium.file("expected"), value);
        await eventually(() => consortium.porthole(`${GET} --expect-file expected`).exitsWith(0));
      }
      const honest = costs(await network.receipts());

      consortium.appendBlock(consortium.members.slice(0, 2), 2, "forged");
      consortium.appendBlock(consortium.members.slice(2), 2, "settled");
      await eventually(() => consortium.porthole(`${GET} --collusion 1`).exitsWith(EXIT_DISPUTED));
      await consortium.porthole(`${GET} --expect-file expected`).exitsWith(0);
      measured[`${fork}, 3 members`] ??= { ...honest, dispute: costs(await network.receipts()).dispute };
    });
  }
}

for (const fork of ["Osaka", "Glamsterdam"] satisfies Fork[]) {
  for (const size of [10, 50]) {
    test(`${fork}: one transaction carries the signatures of ${size} members`, async (t) => {
      const network = await Network.start(t, fork);
      const consortium = await Consortium.found(t, network, size, "joint");
      await consortium.deploy("the binary");
      for (const height of [1, 2]) await publishByAll(network, consortium, height);
      const board = await consortium.porthole("board --trust trust.toml --json").exitsWith(0);
      const { views } = JSON.parse(board.stdout) as { views: { explicit: string[] }[] };
      assert.deepEqual(views.map(({ explicit }) => explicit.length), [size, size]);
      measured[`${fork}, ${size} members`] = costs(await network.receipts());
    });
  }
}
