// What `npm pack` makes must install, type-check and run outside the checkout. The program is the one in the package's README.
import assert from "node:assert/strict";
import { it } from "node:test";

import { CHECKOUT, Devnet, run, succeeding } from "../../testing/devnet.ts";
import { checkedIn } from "./support/fixtures.ts";

const TOOLS = `${CHECKOUT}/packages/node_modules`;

it("the packed client runs its README's program", async (test) => {
  const ledger: [string, string, string][] = [
    ["trade", "trade-0001", "SHIPPED"],
    ["trade", "trade-0002", "ACCEPTED"],
  ];
  const devnet = await Devnet.start([ledger], ["--board=joint", "--scheme=ordered-sha256"]);
  test.after(() => devnet.stop());
  const { folder } = devnet;

  const [{ filename }] = JSON.parse(
    await succeeding(run("npm", ["pack", "--json", "--ignore-scripts", `${CHECKOUT}/packages/client`], folder)),
  );
  devnet.write("package.json", '{ "type": "module", "private": true }');
  await succeeding(
    run("npm", ["install", "--prefer-offline", "--ignore-scripts", "--no-audit", `./${filename}`], folder),
  );

  devnet.write("main.ts", /```ts\n([^]*?)```/.exec(checkedIn("packages/client/README.md"))![1]!);
  const options = [
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "--typeRoots",
    `${TOOLS}/@types`,
    "--types",
    "node",
  ];
  await succeeding(run(`${TOOLS}/.bin/tsc`, [...options, "main.ts"], folder));
  const output = await succeeding(run(process.execPath, ["main.js"], folder));
  assert.equal(output, "SHIPPED at height 1, on the word of Org1MSP, Org2MSP, Org3MSP\n2 trades\n");
});
