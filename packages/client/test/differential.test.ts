// The client against the binary, on real consortia: each scheme on each board, with seeded ledgers, queries and policies.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import type { Hex } from "viem";
import { generatePrivateKey, privateKeyToAddress } from "viem/accounts";

import { endorseFirstView, publishFalseRecord, rpc } from "../../testing/chain.ts";
import { Devnet, eventually, hex } from "../../testing/devnet.ts";
import {
  type Address,
  Client,
  keyPrefix,
  keyRange,
  parseTrust,
  type Policy,
  PortholeError,
  privateKey,
  type Query,
  queryOf,
  stateKey,
  verifyBundle,
  verifyProof,
} from "../src/index.ts";
import { isRanged } from "../src/proof/query.ts";
import { agree, agreeOnRead, factsIn, jsonLines, plainFacts, policyFlags, queryFlags, read } from "./support/binary.ts";
import { NAMESPACES, randomKey, randomLedger } from "./support/ledger.ts";
import { mutate } from "./support/mutate.ts";
import { Random } from "./support/random.ts";

/** Set `ROUNDS` to try more cases. */
const ROUNDS = Number(process.env.ROUNDS ?? 20);
const HEIGHT = 20;
const SCOPE = ["--scope=bank", "--scope=ban:a", "--scope=ban:b", "--scope=ban:d", "--transactions"];
const ANY_KEY = stateKey("bank", "a");

for (const board of ["chained", "joint"]) {
  for (const scheme of ["rsa2048-sha256", "ordered-sha256"]) {
    describe(`${scheme} on a ${board} board`, () => consortium(board, scheme));
  }
}

function consortium(board: string, scheme: string): void {
  const [isJoint, isOrdered] = [board === "joint", scheme === "ordered-sha256"];
  const ledger = randomLedger(new Random(board + scheme), HEIGHT);
  const written = ledger
    .flat()
    .filter(([namespace]) => namespace === "bank")
    .map(([, key]) => Buffer.from(key));
  let devnet: Devnet;
  let client: Client;

  before(async () => {
    const own = isOrdered ? [] : ["--bucket-capacity=4"];
    devnet = await Devnet.start(ledger.slice(0, 10), [
      `--board=${board}`,
      `--scheme=${scheme}`,
      "--every=5",
      ...SCOPE,
      ...own,
    ]);
    devnet.append(ledger.slice(10));
    await devnet.endorsed();
    client = new Client(parseTrust(devnet.read("trust.toml")));
  });
  after(() => devnet?.stop());

  function randomQuery(random: Random): Query {
    const [namespace, key] = [
      random.pick(NAMESPACES),
      () => (random.oneIn(2) ? randomKey(random) : random.pick(written)),
    ];
    const others: Address[] = [
      { kind: "transaction", id: `tx-${random.below(30)}` },
      { kind: "policy", path: "/" },
      privateKey(namespace, "c", key()),
    ];
    const keys = [...new Map([key(), key(), ...random.several(4, key)].map((bytes) => [hex(bytes), bytes])).values()];
    if (isOrdered ? random.oneIn(2) : random.oneIn(10)) {
      const [from, to] = keys.toSorted(Buffer.compare);
      return random.oneIn(2) ? keyPrefix(namespace, key()) : keyRange(namespace, from, to);
    }
    return random.pick([
      stateKey(namespace, key()),
      stateKey("bank", key()),
      keys.map((bytes) => stateKey(namespace, bytes)),
      random.pick(others),
    ]);
  }

  async function randomPolicy(random: Random): Promise<Policy> {
    const blocks = Number(await rpc(devnet, "eth_blockNumber"));
    const sometimes = <T>(value: T): T | undefined => (random.oneIn(3) ? value : undefined);
    if (random.oneIn(8)) return { live: true };
    return {
      collusion: sometimes(random.below(3)),
      height: sometimes(BigInt(random.pick([5, 10, 15, 20, 7, 99]))),
      atBlock: sometimes(BigInt(random.below(blocks + 2))),
      finality: sometimes(random.pick(["safe", 0, random.below(blocks + 1)] as const)),
      maxAgeSeconds: sometimes(3600),
    };
  }

  /** The outcomes of some random policies, and of the default one. */
  async function agreeOnPolicies(name: string, trust = "trust.toml"): Promise<string> {
    const [random, reader] = [new Random(name + board + scheme), new Client(parseTrust(devnet.read(trust)))];
    for (let round = 0; round < ROUNDS / 3; round += 1)
      await agreeOnRead(devnet, reader, ANY_KEY, await randomPolicy(random), undefined, trust);
    const strict = await agreeOnRead(devnet, reader, ANY_KEY, {}, undefined, trust);
    return `${strict}, ${await agreeOnRead(devnet, reader, ANY_KEY, { collusion: 1 }, undefined, trust)}`;
  }

  it("gives the same facts", async () => {
    const [random, outcomes] = [new Random(`facts${board}${scheme}`), new Set<string>()];
    for (let round = 0; round < ROUNDS; round += 1) {
      const policy = { height: random.pick([10n, undefined]) };
      outcomes.add(await agreeOnRead(devnet, client, randomQuery(random), policy, random.pick([2, 7, undefined])));
    }
    assert.ok(outcomes.has("proven"));
    assert.equal(await agreeOnRead(devnet, client, stateKey("ban", "c"), {}), "out_of_scope");
    assert.equal(await agreeOnRead(devnet, client, keyRange("ban", "a", "c"), {}), isOrdered ? "proven" : "unordered");
    assert.equal(
      await agreeOnRead(devnet, client, keyRange("ban", "a", "e"), {}),
      isOrdered ? "out_of_scope" : "unordered",
    );
  });

  const samples: Query[] = [
    stateKey("bank", written.at(-1)!),
    stateKey("bank", "none"),
    [ANY_KEY, stateKey("bank", "none")],
    ...(isOrdered ? [keyPrefix("bank", "d")] : []),
  ];

  it("checks what the other saved", async () => {
    for (const [query, policy] of samples.map(
      (sample, place) => [sample, { height: place % 2 ? 10n : undefined }] as const,
    )) {
      const flags = queryFlags(query);
      await jsonLines(
        [
          isRanged(query) ? "list" : "get",
          "--trust=trust.toml",
          ...flags,
          ...policyFlags(policy),
          "--save=theirs.json",
        ],
        devnet.folder,
      );
      devnet.write("ours.json", (await read(client, query, policy, 3)).proof);
      for (const file of ["ours.json", "theirs.json"]) {
        const args = ["verify", "--trust=trust.toml", file, ...flags];
        assert.equal(await agree(devnet, args, () => client.verify(devnet.read(file), query)), "proven");
        const offline = async () => verifyBundle(devnet.read(file), query, parseTrust(devnet.read("trust.toml")));
        if (isJoint) assert.equal(await agree(devnet, [...args, "--offline"], offline), "proven");
      }
    }
  });

  it("takes and refuses the same altered proofs", async () => {
    const [random, trust] = [new Random(`altered${board}${scheme}`), parseTrust(devnet.read("trust.toml"))];
    const answers = await Promise.all(samples.map((query) => read(client, query, {}, 8)));
    const { digest } = answers[0]!.view;
    const outcomes = new Set<boolean>();
    for (let round = 0; round < 3 * ROUNDS; round += 1) {
      const proof = mutate(random.pick(answers).proof, random);
      devnet.write("altered.json", proof);
      const lines = await jsonLines(
        ["verify", ...(isJoint ? ["--trust=trust.toml", "--offline"] : [`--digest=${digest}`]), "altered.json"],
        devnet.folder,
      );
      let facts;
      try {
        facts = plainFacts(
          isJoint ? verifyBundle(proof, queryOf(proof), trust).facts : verifyProof(proof, queryOf(proof), digest),
        );
      } catch (error) {
        assert.ok(error instanceof PortholeError, error as Error);
      }
      assert.deepEqual(
        facts,
        lines.at(-1)?.reason ? undefined : factsIn(lines),
        `${JSON.stringify(lines.at(-1))}\n${proof}`,
      );
      outcomes.add(facts !== undefined);
    }
    assert.equal(outcomes.size, 2);
  });

  it("chooses the same views", async () => {
    assert.equal(await agreeOnPolicies("start"), "proven, proven");
    assert.equal(await agreeOnRead(devnet, client, ANY_KEY, { live: true }), isJoint ? "proven" : "settings");
  });

  // The rest is about the board alone, so one scheme will do.
  if (!isOrdered) return;

  it("tells of the same dispute", async () => {
    if (isJoint) await publishFalseRecord(devnet, BigInt(HEIGHT));
    else await devnet.command(`dispute 15 --digest ${"66".repeat(32)} --config Org3MSP/agent.toml`);
    await eventually(() => assert.rejects(client.view({ collusion: 1 }), { reason: "disputed" }));
    assert.equal(await agreeOnPolicies("dispute"), isJoint ? "proven, disputed" : "disputed, disputed");
  });

  it("reads on after a resume", async () => {
    await devnet.decide("resume");
    // So that the new segment starts below its tip.
    await devnet.endorsed();
    devnet.append(Array.from({ length: 10 }, () => [["bank", "a", "resumed"]]));
    await devnet.endorsed();
    assert.equal(await agreeOnPolicies("resume"), "proven, proven");
  });

  const [successor, newcomer] = [generatePrivateKey(), generatePrivateKey()];
  const pinThird = (key: Hex): string => {
    const { address } = parseTrust(devnet.read("trust.toml")).members[2]!;
    return devnet.write("repinned.toml", devnet.read("trust.toml").replace(address, privateKeyToAddress(key)));
  };

  it("counts only pinned keys after a rotation", async () => {
    await devnet.decide(`rotate Org3MSP ${privateKeyToAddress(successor)}`);
    assert.deepEqual((await client.view()).board?.committeeChange, {
      joined: [privateKeyToAddress(successor)],
      left: ["Org3MSP"],
    });
    assert.equal(await agreeOnPolicies("old key"), "proven, proven");
    assert.match(await agreeOnPolicies("new key", pinThird(successor)), /^too_few_endorsements/);
  });

  if (!isJoint) {
    it("does not go back for a member's new key, but does not hold a newcomer to the old one's word", async () => {
      await endorseFirstView(devnet, successor);
      assert.equal(await agreeOnPolicies("successor", pinThird(successor)), "went_back, proven");
      await devnet.decide("remove Org3MSP");
      await devnet.decide(`add Org4MSP ${privateKeyToAddress(newcomer)}`);
      await endorseFirstView(devnet, newcomer);
      assert.equal(await agreeOnPolicies("newcomer", pinThird(newcomer)), "proven, proven");
    });
  }

  it("ages a view by the chain's clock, if that is ahead", async () => {
    await rpc(devnet, "evm_mine", Math.floor(Date.now() / 1000) + 7200);
    assert.equal(await agreeOnRead(devnet, client, ANY_KEY, { maxAgeSeconds: 3600 }), "too_old");
  });
}
