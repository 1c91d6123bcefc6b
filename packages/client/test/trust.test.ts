// The client must take the trust files that the binary takes, and no others.
import assert from "node:assert/strict";
import { after, it } from "node:test";

import { porthole, Workspace } from "../../testing/devnet.ts";
import { Client, parseTrust } from "../src/index.ts";
import { checkedIn } from "./support/fixtures.ts";

const BOARD = "0x2ef25c4967FF60E2C1A70e180A3d0A30bb4E5990";
const MEMBER = "0x8D00F494C893e7238Ceebb767b82Ce6fDffE7AfB";
const DEPLOYMENT = '[deployment]\ncreator = "0x5FbDB2315678afecb367f032d93F642f64180aa3"\n';
const FILE = checkedIn("fixtures/trust-v1.toml").replace(/0xf45F\w+/, BOARD) + DEPLOYMENT;

const workspace = new Workspace();
after(() => workspace.stop());

const edit = (from: string | RegExp, to: string): string => FILE.replace(from, to);
const utf16 = (): Buffer => Buffer.from(`\uFEFF${FILE}`, "utf16le");

const TAKEN: Record<string, string | Uint8Array> = {
  "as it is": FILE,
  "with a byte-order mark and CRLF": `\uFEFF${FILE.replaceAll("\n", "\r\n")}`,
  "in UTF-16, little end first": utf16(),
  "in UTF-16, big end first": utf16().swap16(),
  "with an address in capitals, padded, and without 0x": edit(BOARD, ` ${BOARD.slice(2).toUpperCase()} `),
  "with an address whose checksum is wrong": edit(MEMBER, MEMBER.replace("D", "d")),
  "with a padded token": edit("an-example-token", " an-example-token\\n"),
  "with a token for loopback": edit("https://agent.org1.example", "http://127.8.0.1"),
  "with a node's table": edit(
    /rpc = .*/,
    'rpc = [{ url = "https://a.example", calls_per_second = 5, headers.x-key = "k" }]',
  ),
  "with a scope": edit("transactions = false", 'scope = [{ namespace = "a", key_prefix_hex = "00" }]'),
  "with a joint board": edit("rpc =", 'board_kind = "joint"\nrpc ='),
};

const REFUSED: Record<string, string | Uint8Array> = {
  "of another format": edit("format = 1", "format = 2"),
  "with an unknown setting": edit("rpc =", "quorum = 2\nrpc ="),
  "with an unknown kind of board": edit("rpc =", 'board_kind = "Joint"\nrpc ='),
  "with a quorum of none": edit("rpc =", "rpc_quorum = 0\nrpc ="),
  "with a chain id that is not whole": edit("11155111", "11155111.0"),
  "with no members": edit(/\[\[members\]\][^[]*/g, "").replace("rpc =", "members = []\nrpc ="),
  "with one key twice, in two spellings": edit(/0xE9CA\w+/, MEMBER.toLowerCase()),
  "with one name twice": edit("Org2MSP", " Org1MSP"),
  "with a token that would travel in the clear": edit("https://agent.org1.example", "http://127.0.0.1.example"),
  "with a token of two words": edit("an-example-token", "an example"),
  "with a token and a file for it": edit("token_file", 'token = "t"\ntoken_file'),
  "with a node that is not HTTP": edit("https://ethereum", "wss://ethereum"),
  "with the other scheme's parameter": edit("transactions = false", `secret_hash = "${"00".repeat(32)}"`),
  "with buckets that are too large": edit("capacity = 32", "capacity = 1025"),
  "with a channel that has no name": edit("fabric:trade", "fabric:"),
  "with two accounts of its deployment": `${FILE}transaction = "${"00".repeat(32)}"`,
  "with a line that is not TOML": edit('"an-example-token"', '"an-example-token'),
  "that is not text": Uint8Array.of(0xc3, 0x28),
};

for (const [name, file] of Object.entries({ ...TAKEN, ...REFUSED })) {
  it(`${name in TAKEN ? "takes" : "refuses"} a trust file ${name}`, async () => {
    const { status, stderr } = await porthole(
      ["trust", "check", workspace.write("trust.toml", file)],
      workspace.folder,
    );
    assert.equal(status === 0, name in TAKEN, stderr);
    if (name in TAKEN) assert.equal(parseTrust(file).board, BOARD);
    else assert.throws(() => parseTrust(file), { reason: "settings", message: /^(?!.*an.example)/ });
  });
}

it("checks a trust that a program has changed", () => {
  const trust = { ...parseTrust(FILE), agents: [] };
  const twin = { name: "Twin", address: MEMBER.toLowerCase() as `0x${string}` };
  assert.throws(() => new Client({ ...trust, members: [...trust.members, twin] }), /twice/);
  assert.throws(() => new Client({ ...trust, agents: [{ url: "http://agent.example", token: "t" }] }), /unencrypted/);
  assert.throws(() => new Client(parseTrust(FILE)), /only `openClient` reads/);
});
