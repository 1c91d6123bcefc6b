// An Ethereum node that a test starts for itself.
import assert from "node:assert/strict";
import type { TestContext } from "node:test";
import { fileURLToPath } from "node:url";

import { eventually, Process } from "./processes.ts";

export const HERE = fileURLToPath(new URL(".", import.meta.url));

/** The node that stands for each fork's gas rules, as arguments of `node`. */
const NODES = {
  Osaka: ["node_modules/.bin/hardhat", "node", "--hostname", "127.0.0.1", "--port", "0"],
  Glamsterdam: ["glamsterdam/serve.ts"],
};

export type Fork = keyof typeof NODES;

export interface Receipt {
  from: string;
  gasUsed: string;
  status: string;
  contractAddress: string | null;
  logs: { topics: string[] }[];
}

export class Network {
  readonly url: string;

  private constructor(url: string) {
    this.url = url;
  }

  static async start(test: TestContext, fork: Fork): Promise<Network> {
    const node = new Process(process.execPath, NODES[fork], { cwd: HERE, env: { HARDHAT_DISABLE_TELEMETRY: "true" } });
    test.after(() => node.stop());
    return eventually(() => {
      const url = /http:\/\/127\.0\.0\.1:\d+\//.exec(node.stdout)?.[0];
      assert.ok(url, `the node has not started:\n${node.output}`);
      return new Network(url);
    });
  }

  async request<T>(method: string, ...params: unknown[]): Promise<T> {
    const response = await fetch(this.url, {
      method: "POST",
      headers: { "content-type": "application/json", connection: "close" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
    });
    const { result, error } = (await response.json()) as { result: T; error?: { message: string } };
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  async setEther(address: string, ether: bigint): Promise<void> {
    await this.request("hardhat_setBalance", address, `0x${(ether * 10n ** 18n).toString(16)}`);
  }

  /** Of every transaction so far, in order. */
  async receipts(): Promise<Receipt[]> {
    const receipts = [];
    const head = Number(await this.request("eth_blockNumber"));
    for (let number = 0; number <= head; number += 1) {
      const tag = `0x${number.toString(16)}`;
      const block = await this.request<{ transactions: string[] }>("eth_getBlockByNumber", tag, false);
      for (const hash of block.transactions) {
        receipts.push(await this.request<Receipt>("eth_getTransactionReceipt", hash));
      }
    }
    return receipts;
  }
}
