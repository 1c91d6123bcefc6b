// A real chain, behind nodes that lie, lag or refuse.
import assert from "node:assert/strict";
import { after, before, it, type TestContext } from "node:test";

import { rpc } from "../../testing/chain.ts";
import { Devnet, freePort } from "../../testing/devnet.ts";
import { forward, serve } from "../../testing/server.ts";
import { Client, parseTrust, type Trust, type View } from "../src/index.ts";
import { openClient } from "../src/node.ts";
import { refusal } from "./support/refusal.ts";

type Call = { method: string; params: any[] };
/** Gives a result, or a whole response. `real` asks the true node, about this call or another. */
type Behaviour = (call: Call, real: (other?: Call) => Promise<any>) => unknown;

const FALSE_DIGEST = "66".repeat(32);

let devnet: Devnet;
let trust: Trust;
let truth: View;
/** A block at which the first view was the newest. */
let early: string;

before(async () => {
  devnet = await Devnet.start([[["bank", "a", "1"]]], ["--every=1"]);
  trust = parseTrust(devnet.read("trust.toml"));
  early = await rpc(devnet, "eth_blockNumber");
  devnet.append([[["bank", "a", "2"]]]);
  await devnet.endorsed();
  await rpc(devnet, "anvil_mine", "0x10");
  truth = await new Client(trust).view();
});
after(() => devnet?.stop());

function node(test: TestContext, behave: Behaviour): Promise<string> {
  return serve(test, async ({ body }) => {
    const call: Call = JSON.parse(body);
    const result = await behave(call, ({ method, params } = call) => rpc(devnet, method, ...params));
    return result instanceof Response ? result : JSON.stringify({ jsonrpc: "2.0", id: 1, result });
  });
}

async function through(test: TestContext, behaviours: Behaviour[], rpcQuorum = 1): Promise<Client> {
  const urls = await Promise.all(behaviours.map((behave) => node(test, behave)));
  return new Client({ ...trust, rpc: urls.map((url) => ({ url })), rpcQuorum });
}

const fault = (message: string): Response => Response.json({ jsonrpc: "2.0", id: 1, error: { code: -32000, message } });
const asksFor = ({ method, params }: Call, tag: RegExp): boolean =>
  method === "eth_getBlockByNumber" && tag.test(params[0]);

const honest: Behaviour = (_, real) => real();
const lying: Behaviour = async (call, real) =>
  call.method === "eth_call" ? (await real()).replaceAll(truth.digest, FALSE_DIGEST) : real();
const stuck: Behaviour = (call, real) => real(asksFor(call, /^[a-z]+$/) ? { ...call, params: [early, false] } : call);
const ignoringBlocks: Behaviour = (call, real) =>
  real(call.method === "eth_call" ? { ...call, params: [call.params[0], "latest"] } : call);
const withoutBatches =
  (behave: Behaviour): Behaviour =>
  (call, real) =>
    call.method === "eth_call" && !call.params[0].to ? fault("`to` is required") : behave(call, real);

/** Every block then looks old, so the client waits for every node, however slow the machine is. */
function skipAnHour(test: TestContext): void {
  const later = Date.now() + 3_600_000;
  test.mock.method(Date, "now", () => later);
}

it("gets past nodes that are down, stuck or on another chain", async (test) => {
  skipAnHour(test);
  const foreign: Behaviour = (call, real) => (call.method === "eth_chainId" ? "0x1" : lying(call, real));
  assert.equal((await (await through(test, [stuck])).view()).height, 1n);
  assert.equal(
    (await (await through(test, [() => new Response("", { status: 502 }), foreign, stuck, honest])).view()).digest,
    truth.digest,
  );
  assert.match(
    (await refusal("ethereum", (await through(test, [foreign])).view())).message,
    /serves chain 1, not 31337/,
  );
});

it("believes one node alone, unless there is a quorum", async (test) => {
  assert.equal((await (await through(test, [lying])).view()).digest, FALSE_DIGEST);
  assert.equal((await (await through(test, [lying, honest, honest], 2)).view()).digest, truth.digest);
  await refusal("ethereum", (await through(test, [lying, honest], 2)).view());
});

it("lets no single node hold a quorum at an old block, or invent a new one", async (test) => {
  skipAnHour(test);
  const ahead: Behaviour = async (call, real) =>
    asksFor(call, /^[a-z]+$/) ? { ...(await real()), number: "0xffff", hash: `0x${FALSE_DIGEST}` } : real();
  await refusal("ethereum", (await through(test, [stuck, honest], 2)).view());
  for (const odd of [stuck, ahead])
    assert.equal((await (await through(test, [odd, honest, honest], 2)).view()).digest, truth.digest);
});

it("reads past a node that stays silent", async (test) => {
  const silent = test.mock.fn<Behaviour>(() => new Promise(() => {}));
  assert.equal((await (await through(test, [silent, honest])).view()).digest, truth.digest);
  assert.deepEqual(new Set(silent.mock.calls.map(({ arguments: [call] }) => call.method)), new Set(["eth_chainId"]));
});

it("refuses a quorum that its nodes cannot make", async () => {
  await refusal("settings", new Client({ ...trust, rpcQuorum: 2 }).view());
  await refusal("settings", new Client({ ...trust, rpc: [...trust.rpc, ...trust.rpc], rpcQuorum: 2 }).view());
});

it("never uses an answer from another block than the one asked for", async (test) => {
  for (const behave of [ignoringBlocks, withoutBatches(ignoringBlocks)]) {
    assert.match(
      (await refusal("ethereum", (await through(test, [behave])).view({ finality: 20 }))).message,
      /another block/,
    );
  }
});

it("reads one by one from a node that runs no batch", async (test) => {
  assert.equal((await (await through(test, [withoutBatches(honest)])).view()).digest, truth.digest);
});

it("waits as long as a rate limit asks", async (test) => {
  const times: number[] = [];
  const limited: Behaviour = (call, real) => {
    const isFirstRead = call.method === "eth_call" && times.push(performance.now()) === 1;
    return isFirstRead ? new Response("", { status: 429, headers: { "retry-after": "2" } }) : real();
  };
  assert.equal((await (await through(test, [limited])).view({ finality: 0 })).digest, truth.digest);
  assert.ok(times[1]! - times[0]! > 1900);
});

it("tells a node with no final block from one that has pruned its state", async (test) => {
  const unfinalized = await through(test, [(call, real) => (asksFor(call, /finalized/) ? null : real())]);
  await refusal("not_final", unfinalized.view());
  assert.equal((await unfinalized.view({ finality: 0 })).digest, truth.digest);
  const pruned: Behaviour = async (call, real) => {
    if (call.method !== "eth_call") return real();
    const { number } = await real({ method: "eth_getBlockByHash", params: [call.params[1].blockHash, false] });
    return BigInt(await real({ method: "eth_blockNumber", params: [] })) - BigInt(number) >= 5n
      ? fault("missing trie node")
      : real();
  };
  await refusal("state_pruned", (await through(test, [pruned])).view({ finality: 5 }));
});

it("refuses nonsense and floods with an error of its own", async (test) => {
  for (const result of [null, 7, {}, "0x", "0x00", `0x${"ff".repeat(100)}`, "0".repeat(5 << 20)]) {
    const client = await through(test, [(call, real) => (call.method === "eth_call" ? result : real())]);
    await assert.rejects(client.view(), { name: "PortholeError", status: "error" });
  }
});

it("sends a node's headers and login, and shows neither", async (test) => {
  const url = await serve(test, (request) => {
    const isKnown =
      request.headers["x-key"] === "first-secret" && request.headers.authorization === `Basic ${btoa("me:p@ss")}`;
    return isKnown
      ? forward(trust.rpc[0]!.url, { ...request, path: "/" })
      : fault(`bad key ${request.headers["x-key"]} for ${request.path}`);
  });
  const open = (key: string, at = url): Promise<Client> => {
    devnet.write("node.headers", `X-Key: ${key}\r\n`);
    const entry = `{ url = "${at.replace("//", "//me:p%40ss@")}/path-secret", headers_file = "node.headers", calls_per_second = 200 }`;
    return openClient(devnet.write("keyed.toml", devnet.read("trust.toml").replace(/^rpc = .*/m, `rpc = [${entry}]`)));
  };
  assert.equal((await (await open("first-secret")).view()).digest, truth.digest);
  for (const at of [url, `http://127.0.0.1:${await freePort()}`]) {
    assert.doesNotMatch((await refusal("ethereum", (await open("other-secret", at)).view())).message, /secret|p%40ss/);
  }
});

it("checks the board against the trust file", async () => {
  const viewWith = (changes: Partial<Trust>): Promise<View> => new Client({ ...trust, ...changes }).view();
  const stranger = trust.members[0]!.address;
  await refusal("settings", viewWith({ board: stranger }));
  await refusal("settings", viewWith({ boardKind: "joint" }));
  await refusal("settings", viewWith({ parameters: { ...trust.parameters, transactions: true } }));
  await refusal("foreign_board", viewWith({ deployment: { creator: stranger } }));

  const transactionIn = async (block: string) =>
    (await rpc(devnet, "eth_getBlockByNumber", block, false)).transactions[0];
  await refusal("foreign_board", viewWith({ deployment: { transaction: await transactionIn(early) } }));
  const isChecked = async (deployment: Trust["deployment"]) => (await viewWith({ deployment })).board?.creationChecked;
  assert.equal(await isChecked({ transaction: await transactionIn("0x1") }), true);
  assert.equal(await isChecked({ transaction: `0x${FALSE_DIGEST}` }), false);
  assert.equal(await isChecked(undefined), false);
});
