// A Fabric network on loopback, from Fabric's binaries on PATH: one orderer, and Org1's peer. It runs one chaincode as a service.
import { createHash } from "node:crypto";
import * as fs from "node:fs";

import { CHECKOUT, eventually, freePort, run, succeeding, Workspace } from "../../../../testing/devnet.ts";
import type { Channel } from "../story.ts";

const CHANNEL = "payments";
const NAME = "payment";
const ORDERER = "organizations/ordererOrganizations/example.com/orderers/orderer.example.com";
const ORG1 = "organizations/peerOrganizations/org1.example.com";

/** All that the peer's builder does is carry the service's address from the package to where the peer looks for it. */
const BUILDER = {
  detect: "true",
  build: 'cp "$1/connection.json" "$3"',
  release: 'mkdir -p "$2/chaincode/server" && cp "$1/connection.json" "$2/chaincode/server"',
};

const freeAddress = async (): Promise<string> => `127.0.0.1:${await freePort()}`;

export class Network extends Workspace implements Channel {
  #toOrderer: string[] = [];

  async start(): Promise<void> {
    await this.#run("peer", "version").catch(() => {
      throw new Error("Fabric's binaries are not on PATH: add the `bin` folder of a 2.5 or 3.x release");
    });
    const port = await freePort();
    this.#configure("cryptogen.yaml", { org3_users: "{ Count: 1 }" });
    await this.#run("cryptogen", "generate", "--config=cryptogen.yaml", "--output=organizations");
    this.#configure("configtx.yaml", { channel_capability: "V2_0", orderer_port: port });
    await this.#run("configtxgen", "-profile", "Channel", "-channelID", CHANNEL, "-outputBlock", "genesis.block");
    await this.#startOrderer(port);
    await this.#startPeer();
  }

  /** Starts the built chaincode in `folder` with these variables, and commits its definition. */
  async deploy(folder: string, variables: object): Promise<void> {
    const address = await freeAddress();
    this.write("connection.json", JSON.stringify({ address, dial_timeout: "30s" }));
    this.write("metadata.json", JSON.stringify({ type: "ccaas", label: NAME }));
    await this.#run("tar", "czf", "code.tar.gz", "connection.json");
    await this.#run("tar", "czf", "package.tar.gz", "metadata.json", "code.tar.gz");
    const id = `${NAME}:${createHash("sha256")
      .update(fs.readFileSync(this.file("package.tar.gz")))
      .digest("hex")}`;

    const server = ["server", `--chaincode-id=${id}`, `--chaincode-address=${address}`, `--module-path=${folder}`];
    await this.launch(
      `${CHECKOUT}/packages/node_modules/.bin/fabric-chaincode-node`,
      server,
      /Bootstrap process completed/,
      variables,
    );
    await this.#run("peer", "lifecycle", "chaincode", "install", "package.tar.gz");
    const definition = ["--channelID", CHANNEL, "--name", NAME, "--version=1", "--sequence=1", ...this.#toOrderer];
    // The orderer takes no transaction until it has elected itself.
    await eventually(() =>
      this.#run("peer", "lifecycle", "chaincode", "approveformyorg", "--package-id", id, ...definition),
    );
    await this.#run("peer", "lifecycle", "chaincode", "commit", ...definition);
  }

  /** Waits until the peer has committed it as valid. */
  submit(...args: string[]): Promise<string> {
    return this.#chaincode("invoke", args, "--waitForEvent", ...this.#toOrderer);
  }

  evaluate(...args: string[]): Promise<string> {
    return this.#chaincode("query", args);
  }

  async #startOrderer(port: number): Promise<void> {
    const [admin, tls] = [await freeAddress(), this.file(`${ORDERER}/tls`)];
    this.#configure("orderer.yaml", {
      port,
      admin_address: admin,
      node: this.file(ORDERER),
      folder: this.file("orderer"),
    });
    await this.launch("orderer", [], /Beginning to serve/, { FABRIC_CFG_PATH: this.folder });
    const identity = [`--ca-file=${tls}/ca.crt`, `--client-cert=${tls}/server.crt`, `--client-key=${tls}/server.key`];
    const join = [
      "channel",
      "join",
      "--channelID",
      CHANNEL,
      "--config-block=genesis.block",
      `--orderer-address=${admin}`,
      ...identity,
    ];
    const answer = await eventually(() => this.#run("osnadmin", ...join));
    // osnadmin succeeds whatever the orderer answers.
    if (!answer.startsWith("Status: 201")) throw new Error(`the orderer refused the channel: ${answer}`);
    this.#toOrderer = [`--orderer=127.0.0.1:${port}`, "--tls", `--cafile=${tls}/ca.crt`];
  }

  async #startPeer(): Promise<void> {
    fs.mkdirSync(this.file("builder/bin"), { recursive: true });
    for (const [step, script] of Object.entries(BUILDER))
      fs.chmodSync(this.write(`builder/bin/${step}`, `#!/bin/sh\n${script}\n`), 0o700);
    this.#configure("core.yaml", {
      msp_id: "Org1MSP",
      address: await freeAddress(),
      chaincode_listen_address: await freeAddress(),
      mutual_tls: false,
      node: this.file(`${ORG1}/peers/peer0.org1.example.com`),
      folder: this.file("peer"),
      builder: this.file("builder"),
    });
    await this.launch("peer", ["node", "start"], /Started peer/, { FABRIC_CFG_PATH: this.folder });
    await eventually(() => this.#run("peer", "channel", "join", "--blockpath=genesis.block"));
  }

  /** From the templates of the Rust tests against Fabric. */
  #configure(name: string, values: Record<string, string | number | boolean>): void {
    const fill = (_: string, variable: string): string => {
      if (!(variable in values)) throw new Error(`${name} needs a value for ${variable}`);
      return String(values[variable]);
    };
    this.write(
      name,
      fs.readFileSync(`${CHECKOUT}/tests/real-fabric/config/${name}`, "utf8").replace(/\$\{(\w+)\}/g, fill),
    );
  }

  #chaincode(verb: string, args: string[], ...flags: string[]): Promise<string> {
    return this.#run(
      "peer",
      "chaincode",
      verb,
      "--channelID",
      CHANNEL,
      "--name",
      NAME,
      "--ctor",
      JSON.stringify({ Args: args }),
      ...flags,
    );
  }

  #run(program: string, ...args: string[]): Promise<string> {
    const asAdmin = {
      FABRIC_CFG_PATH: this.folder,
      FABRIC_LOGGING_SPEC: "warning",
      CORE_PEER_MSPCONFIGPATH: this.file(`${ORG1}/users/Admin@org1.example.com/msp`),
    };
    return succeeding(run(program, args, this.folder, asAdmin));
  }
}
