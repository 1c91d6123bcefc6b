// The chaincode on a state in memory, where a test can choose the transaction's time as a submitter can.
import assert from "node:assert/strict";
import { after, before, it } from "node:test";

import type { Context } from "fabric-contract-api";
import { parseTrust } from "porthole-client";

import type { Devnet } from "../../../testing/devnet.ts";
import { Payments } from "../src/payments.ts";
import { bundleOf, type Channel, startOtherNetwork, story, trade } from "./story.ts";

let devnet: Devnet;
let channel: MemoryChannel;

before(async () => {
  devnet = await startOtherNetwork();
  channel = new MemoryChannel();
});
after(() => devnet?.stop());

class MemoryChannel implements Channel {
  readonly #contract = new Payments(parseTrust(devnet.read("trust.toml")));
  readonly #state = new Map<string, Uint8Array>();
  time: Date | undefined;

  /** As a peer does, it keeps the writes apart until they are committed. */
  async endorse(...[name, ...args]: string[]) {
    const [writes, events] = [new Map<string, Uint8Array>(), new Map<string, Uint8Array>()];
    const stub = {
      createCompositeKey: (type: string, attributes: string[]) => `\0${[type, ...attributes].join("\0")}\0`,
      getDateTimestamp: () => this.time ?? new Date(),
      getState: async (key: string) => this.#state.get(key) ?? new Uint8Array(),
      putState: async (key: string, value: Uint8Array) => void writes.set(key, value),
      setEvent: (event: string, payload: Uint8Array) => void events.set(event, payload),
    };
    const context = { stub, clientIdentity: { getMSPID: () => "Org1MSP" } } as unknown as Context;
    const result: unknown = await Reflect.apply(Reflect.get(this.#contract, name!), this.#contract, [context, ...args]);
    return { result, writes, events };
  }

  async submit(...args: string[]): Promise<void> {
    for (const [key, value] of (await this.endorse(...args)).writes) this.#state.set(key, value);
  }

  async evaluate(...args: string[]): Promise<string> {
    return String((await this.endorse(...args)).result);
  }
}

story(() => ({ devnet, channel }));

it("is fooled by a transaction's time only until it has seen a later height", async () => {
  const fresh = new MemoryChannel();
  const old = await bundleOf(devnet, "shipped");
  const [then, nextDay] = [new Date(), new Date(Date.now() + 86_400_000)];
  await fresh.submit("Open", "p", "Org2MSP", "500", "shipped", "600");
  fresh.time = nextDay;
  await assert.rejects(fresh.endorse("Release", "p", old), { reason: "too_old" });
  fresh.time = then;
  assert.ok((await fresh.endorse("Release", "p", old)).events.has("Released"));

  devnet.append([[trade("other", "PENDING")]]);
  await fresh.submit("Observe", await bundleOf(devnet, "other"));
  await assert.rejects(fresh.endorse("Release", "p", old), /has seen height/);
});

it("gives the same writes on every peer, with no clock, chance or network", async (test) => {
  const [bundle, peers, time] = [
    await bundleOf(devnet, "shipped"),
    [new MemoryChannel(), new MemoryChannel()],
    new Date(),
  ];
  const forbidden = [
    test.mock.method(Date, "now"),
    test.mock.method(Math, "random"),
    test.mock.method(globalThis, "fetch"),
  ];
  const endorsements = [];
  for (const peer of peers) {
    peer.time = time;
    await peer.submit("Open", "p", "Org2MSP", "500", "shipped", "600");
    endorsements.push(await peer.endorse("Release", "p", bundle));
  }
  assert.deepEqual(
    forbidden.map(({ mock }) => mock.callCount()),
    [0, 0, 0],
  );
  assert.deepEqual(endorsements[0], endorsements[1]);
  assert.equal(endorsements[0]?.writes.size, 2);
});

it("refuses terms that make no sense", async () => {
  for (const [amount, age] of [
    ["0", "60"],
    ["1e3", "60"],
    ["500", ""],
    ["500", "NaN"],
  ] as const) {
    await assert.rejects(channel.submit("Open", "bad", "Org2MSP", amount, "shipped", age), /whole numbers/);
  }
  await assert.rejects(channel.submit("Release", "bad", "{}"), /no payment bad/);
});

it("takes a bundle of 1 MiB, and refuses a longer one before parsing it", async () => {
  const fresh = new MemoryChannel();
  const largest = (await bundleOf(devnet, "shipped")).padEnd(1 << 20);
  await fresh.submit("Open", "p", "Org2MSP", "500", "shipped", "600");
  for (const call of [["Observe"], ["Release", "p"]]) {
    await assert.rejects(fresh.endorse(...call, `${largest}?`), /longer than 1048576 bytes/);
    assert.ok((await fresh.endorse(...call, largest)).writes.size > 0);
  }
});
