// What the chaincode must do, wherever it runs. The bundles are from a real consortium.
import assert from "node:assert/strict";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { Client, parseTrust, stateKey } from "porthole-client";

import { Devnet, eventually, type Write } from "../../../testing/devnet.ts";
import type { Payment } from "../src/payments.ts";

/** Each throws the chaincode's message if that refuses. */
export interface Channel {
  submit(...args: string[]): Promise<unknown>;
  evaluate(...args: string[]): Promise<string>;
}

export const trade = (id: string, status: string): Write => ["trade", id, JSON.stringify({ id, status })];

export function startOtherNetwork(): Promise<Devnet> {
  const trades = [trade("shipped", "SHIPPED"), trade("recalled", "SHIPPED"), trade("waiting", "PENDING")];
  return Devnet.start([trades], ["--board=joint", "--scheme=ordered-sha256"]);
}

/** From the other ledger's tip. */
export function bundleOf(devnet: Devnet, id: string): Promise<string> {
  const client = new Client(parseTrust(devnet.read("trust.toml")));
  return eventually(async () => {
    const { proof, view } = await client.get(stateKey("trade", id), { live: true });
    assert.equal(view.height, BigInt(devnet.height));
    return proof;
  });
}

export function story(setting: () => { devnet: Devnet; channel: Channel }): void {
  const submit = (...args: string[]) => setting().channel.submit(...args);
  const bundle = (id: string) => bundleOf(setting().devnet, id);
  const open = (id: string, tradeId: string, maxAge = "3600") => submit("Open", id, "Org2MSP", "500", tradeId, maxAge);
  const read = async (id: string): Promise<Payment> => JSON.parse(await setting().channel.evaluate("Read", id));

  async function refuses(id: string, given: string, message: RegExp): Promise<void> {
    const before = await read(id);
    await assert.rejects(submit("Release", id, given), message);
    assert.deepEqual(await read(id), before);
  }

  it("releases a payment on a true bundle, once", async () => {
    await open("once", "shipped");
    await setting().devnet.command("get --trust trust.toml trade shipped --live --save bundle.json");
    const given = setting().devnet.read("bundle.json");
    await submit("Release", "once", given);
    const releasedAt = { height: "1", digest: JSON.parse(given).certificate.view.digest };
    assert.deepEqual(await read("once"), {
      payer: "Org1MSP",
      payee: "Org2MSP",
      amount: 500,
      trade: "shipped",
      maxAgeSeconds: 3600,
      releasedAt,
    });
    await refuses("once", given, /released already/);
    await assert.rejects(open("once", "shipped"), /exists already/);
  });

  it("refuses a true bundle of another trade, of one that has not shipped, or of none", async () => {
    await open("early", "waiting");
    await refuses("early", await bundle("shipped"), /another query/);
    await refuses("early", await bundle("waiting"), /has not shipped/);
    await open("unknown", "missing");
    await refuses("unknown", await bundle("missing"), /no trade missing/);
  });

  it("refuses a bundle whose value, height, time or signers were altered", async () => {
    await open("altered", "waiting");
    const altered = async (change: (parsed: any) => unknown): Promise<string> => {
      const parsed = JSON.parse(await bundle("waiting"));
      change(parsed);
      return JSON.stringify(parsed);
    };
    const value = await altered(
      ({ proof }) => (proof.tree_base64 = btoa(atob(proof.tree_base64).replace("PENDING", "SHIPPED"))),
    );
    await refuses("altered", value, /leads to digest/);
    await refuses(
      "altered",
      await altered(({ certificate }) => (certificate.statements[0].current_at += 1)),
      /lacks the signatures/,
    );
    await refuses("altered", await altered(({ certificate }) => certificate.statements.pop()), /lacks the signatures/);
    await assert.rejects(
      submit("Observe", await altered(({ certificate, proof }) => (certificate.view.height = proof.height = 99))),
      /lacks the signatures/,
    );
  });

  it("refuses a stale bundle", async () => {
    await open("stale", "shipped", "1");
    const given = await bundle("shipped");
    await sleep(2100);
    await refuses("stale", given, /the limit is 1 s/);
  });

  it("refuses a height below one that it has seen", async () => {
    await open("lower", "recalled");
    const old = await bundle("recalled");
    setting().devnet.append([[trade("recalled", "RECALLED")]]);
    await submit("Observe", await bundle("shipped"));
    await refuses("lower", old, /from height 1, and this chaincode has seen height 2/);
    await refuses("lower", await bundle("recalled"), /has not shipped/);
  });
}
