// Settings and their secrets, with no consortium: each server here only refuses.
import assert from "node:assert/strict";
import { createServer } from "node:https";
import { after, it, type TestContext } from "node:test";

import { Workspace } from "../../testing/devnet.ts";
import { listen, serve } from "../../testing/server.ts";
import { Client, keyPrefix, parseTrust, stateKey, verifyBundle } from "../src/index.ts";
import { openClient } from "../src/node.ts";
import { selfSigned } from "./support/certificate.ts";
import { refusal } from "./support/refusal.ts";

const [ACCOUNT, HASH] = [`0x${"11".repeat(20)}`, "22".repeat(32)];
const KEY = stateKey("bank", "a");

const workspace = new Workspace();
after(() => workspace.stop());

const trustFile = (connections: string): string => `
format = 1
chain_id = 1
board = "${ACCOUNT}"
board_kind = "joint"
members = [{ name = "Org1MSP", address = "${ACCOUNT}" }]
parameters = { format = 1, scheme = "ordered-sha256", ledger = "jsonl", genesis_hash = "${HASH}", secret_hash = "${HASH}" }
${connections}
`;
const agent = (settings: string, url = "https://agent.example"): string => `agents = [{ url = "${url}", ${settings} }]`;
const node = (settings: string, url = "https://node.example"): string => `rpc = [{ url = "${url}", ${settings} }]`;
const open = (connections: string): Promise<Client> =>
  openClient(workspace.write("trust.toml", trustFile(connections)));

function setVariable(test: TestContext, value: string): void {
  process.env.TEST_SECRET = value;
  test.after(() => delete process.env.TEST_SECRET);
}

it("sends the token that `token_env` names", async (test) => {
  const sent: unknown[] = [];
  const url = await serve(test, ({ headers }) => {
    sent.push(headers.authorization);
    return new Response("", { status: 401 });
  });
  setVariable(test, " a-token\n");
  await refusal("unauthenticated", (await open(agent('token_env = " TEST_SECRET "', url))).view({ live: true }));
  assert.deepEqual(sent, ["Bearer a-token"]);
});

it("sends the headers that `headers_env` names", async (test) => {
  const sent = new Set<string>();
  const url = await serve(test, ({ headers }) => {
    sent.add(`${headers["x-key"]} ${headers["x-other"]}`);
    return new Response("", { status: 401 });
  });
  setVariable(test, "X-Key: one\r\n\nX-Other: two");
  await refusal("ethereum", (await open(node('headers_env = "TEST_SECRET"', url))).view());
  assert.deepEqual([...sent], ["one two"]);
});

it("quotes neither the name nor the value of a variable that it cannot use", async (test) => {
  setVariable(test, "two words");
  for (const [connections, fault] of [
    [agent('token_env = "TEST_UNSET"'), /`token_env` names .* not set/],
    [agent('token_env = "toString"'), /`token_env` names .* not set/],
    [agent('token_env = "TEST_SECRET"'), /not one word/],
    [node('headers_env = "TEST_UNSET"'), /`headers_env` names .* not set/],
    [node('headers_env = "TEST_SECRET"'), /`headers_env` names .* each line/],
  ] as const) {
    const { message } = await refusal("settings", open(connections));
    assert.match(message, fault);
    assert.doesNotMatch(message, /TEST_|toString|two words/);
  }
});

it("takes a secret from one place, and a token only for a private connection", () => {
  for (const [connections, message] of [
    [agent('token = "t", token_env = "T"'), /both `token` and `token_env`/],
    [agent('token_file = "t", token_env = "T"'), /both `token_file` and `token_env`/],
    [node('headers_file = "h", headers_env = "H"'), /both `headers_file` and `headers_env`/],
    [agent('token_env = "T"', "http://agent.example"), /unencrypted/],
  ] as const) {
    assert.throws(() => parseTrust(trustFile(connections)), { reason: "settings", message });
  }
});

it("reads variables in `openClient` alone", async () => {
  const fetch = () => assert.fail("it made a request");
  const client = (connections: string) => new Client(parseTrust(trustFile(connections)), { fetch });
  assert.throws(() => client(agent('token_env = "T"')), /`token_env`, which only `openClient`/);
  await assert.rejects(client(node('headers_env = "H"')).view(), /`headers_env`, which only `openClient`/);
});

it("hides each part of a node's URL and headers that has six characters", async (test) => {
  const message = "v3 short person person-pass path66 query6 header";
  const url = await serve(test, () => Response.json({ error: { code: -32000, message } }));
  const keyed = `${url.replace("//", "//person:person-pass@")}/v3/short/path66?k=query6`;
  const client = await open(node('headers.x-key = "Key header"', keyed));
  assert.ok((await refusal("ethereum", client.view())).message.endsWith(": v3 short *** *** *** *** ***"));
});

it("fails when an agent under its own authority answers by switching protocols", async (test) => {
  const tls = selfSigned();
  const port = await listen(
    test,
    (_, { socket }) =>
      void socket?.write("HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n"),
    (listener) => createServer(tls, listener),
  );
  workspace.write("ca.pem", tls.cert);
  const client = await open(agent('ca_file = "ca.pem"', `https://127.0.0.1:${port}`));
  assert.equal((await refusal("no_agent", client.view({ live: true }))).agents[0]?.cause, "cannot connect");
});

it("refuses settings that are not a plain object, wherever it takes any", async () => {
  const trust = parseTrust(trustFile(""));
  const client = new Client(trust);
  const refused = { reason: "settings", message: /plain object/ };
  const others = [600, 600n, "", true, null, [], () => {}, new Map(), AbortSignal.abort(), Promise.resolve({})];
  for (const settings of others as never[]) {
    assert.throws(() => new Client(trust, settings), refused);
    assert.throws(() => verifyBundle("{}", KEY, trust, settings), refused);
    await assert.rejects(client.view(settings), refused);
    await assert.rejects(client.get(KEY, settings), refused);
    await assert.rejects(client.verify("{}", KEY, settings), refused);
    await assert.rejects(client.list(keyPrefix("bank", ""), settings).next(), refused);
  }
  assert.throws(() => verifyBundle("{}", KEY, trust, Object.create(null)), { reason: "invalid_proof" });
});
