// A consortium's files, and the commands that its members and its client run on them.
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import * as path from "node:path";
import type { TestContext } from "node:test";

import { createAddressFromPrivateKey } from "@ethereumjs/util";

import { HERE, type Network } from "./network.ts";
import { freePort, Process } from "./processes.ts";

const CHECKOUT = path.resolve(HERE, "../..");
const PORTHOLE = path.resolve(CHECKOUT, process.env.PORTHOLE ?? "target/debug/porthole");
const FORGE = path.join(CHECKOUT, "node_modules/.native/forge");
const CAST = path.join(CHECKOUT, "node_modules/.native/cast");
const SIGNER = ["--keystore", "deployer/keystore.json", "--password-file", "deployer/keystore.password"];
const PUBLIC_KEY_BYTES = 91;

export type Way = "the binary" | "the script" | "the script and a plan";

export type Board = "chained" | "joint";

export interface Member {
  name: string;
  address: string;
  port: number;
}

export class Consortium {
  readonly members: Member[] = [];
  deployer = "";
  readonly #test;
  readonly #network;
  readonly #folder;

  private constructor(test: TestContext, network: Network) {
    this.#test = test;
    this.#network = network;
    // Inside the checkout, which is as far as a Forge script may reach.
    this.#folder = fs.mkdtempSync(path.join(CHECKOUT, "cache/networks/run-"));
  }

  /** Makes and funds the keys, starts each member's copy of the ledger, and agrees on the committee file. */
  static async found(test: TestContext, network: Network, size: number, board: Board = "chained"): Promise<Consortium> {
    const consortium = new Consortium(test, network);
    consortium.deployer = (await consortium.porthole("agent init --dir deployer").exitsWith(0)).stdout.trim();
    await network.setEther(consortium.deployer, 10n);
    for (let number = 1; number <= size; number += 1) await consortium.#enrol(`Org${number}MSP`);
    consortium.appendBlock(consortium.members, 0, "opening");
    await consortium.#writeCommitteeFile(board);
    return consortium;
  }

  porthole(command: string): Process {
    return new Process(PORTHOLE, command.split(" "), { cwd: this.#folder });
  }

  cast(args: string[]): Process {
    return new Process(CAST, args, { cwd: this.#folder });
  }

  async deploy(way: Way): Promise<void> {
    const deploy = "deploy --committee committee.toml";
    if (way === "the binary") {
      await this.porthole(`${deploy} ${SIGNER.join(" ")}`).exitsWith(0);
    } else if (way === "the script") {
      await this.script().exitsWith(0);
    } else {
      fs.writeFileSync(this.file("plan.json"), (await this.porthole(`${deploy} --plan`).exitsWith(0)).stdout);
      await this.script({ PORTHOLE_PLAN: this.file("plan.json") }).exitsWith(0);
    }
  }

  /** The command of docs/reference/contracts.md. */
  script(input?: Record<string, string>, flags: string[] = []): Process {
    const signer = SIGNER.map((word) => (word.startsWith("--") ? word : this.file(word)));
    const env = {
      ...(input ?? { PORTHOLE_COMMITTEE: this.file("committee.toml") }),
      PORTHOLE_TRUST: this.file("trust.toml"),
      FOUNDRY_ETH_RPC_URL: this.#network.url,
      FOUNDRY_BROADCAST: this.file("broadcast"),
      // Forge would keep this chain's state on disk as Sepolia's.
      FOUNDRY_NO_STORAGE_CACHING: "true",
    };
    const args = ["script", "script/Deploy.s.sol", "--broadcast", ...signer, ...flags];
    return new Process(FORGE, args, { cwd: CHECKOUT, env });
  }

  /** Starts an agent for each member, and writes `client.toml`, the trust file with a token for each agent. */
  async startAgents(): Promise<void> {
    const access = (await this.porthole("agent token client --allow bank --out client.token").exitsWith(0)).stdout;
    const trust = fs.readFileSync(this.file("trust.toml"), "utf8");
    fs.writeFileSync(this.file("client.toml"), trust.replaceAll("[[agents]]", '$&\ntoken_file = "client.token"'));
    for (const member of this.members) {
      fs.writeFileSync(this.file(`${member.name}.toml`), agentSettings(member) + access);
      await this.porthole(`agent check --config ${member.name}.toml`).exitsWith(0);
      const agent = this.porthole(`agent run --config ${member.name}.toml`);
      this.#test.after(async () => {
        await agent.stop();
        fs.writeFileSync(this.file(`${member.name}.log`), agent.output);
      });
    }
  }

  /** Sets the ledger's one key, in the copies of these members only. */
  appendBlock(members: Member[], block: number, value: string): void {
    const line = JSON.stringify({ block, writes: [{ namespace: "bank", key: "account", value }] });
    for (const { name } of members) fs.appendFileSync(this.file(`${name}.jsonl`), `${line}\n`);
  }

  file(name: string): string {
    return path.join(this.#folder, name);
  }

  async #enrol(name: string): Promise<void> {
    const key = randomBytes(32);
    fs.writeFileSync(this.file(`${name}.key`), key.toString("hex"), { mode: 0o600 });
    const address = createAddressFromPrivateKey(key).toString();
    await this.#network.setEther(address, 10n);
    this.members.push({ name, address, port: await freePort() });
  }

  async #writeCommitteeFile(board: Board): Promise<void> {
    const parameters = (await this.porthole("parameters --blocks Org1MSP.jsonl").exitsWith(0)).stdout;
    const text = `format = 1
board = "${board}"
chain_id = ${Number(await this.#network.request("eth_chainId"))}
client_rpc = ["${this.#network.url}"]
policy = { interval = 1, longest_delay_seconds = 1, heartbeat_seconds = 10, strategy = "all" }
governance = { threshold = ${Math.floor(this.members.length / 2) + 1}, delay_seconds = 0 }

${parameters}${this.members.map((member) => founderTable(member, board)).join("")}`;
    fs.writeFileSync(this.file("committee.toml"), text);
  }
}

/** The joint board's code leaves no room for fifty public keys. */
function founderTable({ name, address, port }: Member, board: Board): string {
  return `
[[members]]
name = "${name}"
address = "${address}"
public_key_hex = "${"5a".repeat(board === "joint" ? 0 : PUBLIC_KEY_BYTES)}"
agent = "http://127.0.0.1:${port}"
`;
}

function agentSettings({ name, port }: Member): string {
  return `format = 1
trust = "trust.toml"
store = "${name}.store"
ledger = { blocks = "${name}.jsonl", assume_current = true }
ethereum = { poll_interval = "1s", min_gap = "1s", key = { file = "${name}.key" } }
publishing = { cover_after = "3s" }

[api]
listen = "127.0.0.1:${port}"

`;
}
