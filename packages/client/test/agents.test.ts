// A real consortium, behind agents that lie, stall or refuse.
import assert from "node:assert/strict";
import { createServer } from "node:https";
import { after, before, describe, it, type TestContext } from "node:test";

import { Devnet, eventually, hex } from "../../testing/devnet.ts";
import { forward, type Handler, listen, serve } from "../../testing/server.ts";
import { Client, keyPrefix, parseTrust, type Policy, stateKey, type Trust, verifyBundle } from "../src/index.ts";
import { openClient } from "../src/node.ts";
import { read } from "./support/binary.ts";
import { selfSigned } from "./support/certificate.ts";
import { refusal } from "./support/refusal.ts";

const [KEY, MISSING] = [stateKey("bank", "a"), stateKey("bank", "none")];
const valueOf = ({ facts }: { facts: { value: Uint8Array }[] }): string =>
  facts.map(({ value }) => Buffer.from(value)).join();

let devnet: Devnet;
let trust: Trust;

function consortium(...flags: string[]): void {
  before(async () => {
    devnet = await Devnet.start(
      [
        [
          ["bank", "a", "old"],
          ["bank", "b", "other"],
        ],
        [
          ["bank", "a", "new"],
          ["bank", "c", "last"],
        ],
      ],
      ["--every=1", ...flags],
    );
    trust = parseTrust(devnet.read("trust.toml"));
  });
  after(() => devnet?.stop());
}

/** A client that asks `handle` first, with the first agent's token, and then perhaps the second agent. */
async function behind(test: TestContext, handle: Handler, others = trust.agents.slice(0, 0)): Promise<Client> {
  return new Client({ ...trust, agents: [{ ...trust.agents[0], url: await serve(test, handle) }, ...others] });
}

/** The first agent, with changes to what it is asked and to what it answers. */
function altering(question: (body: string) => string, answer: (body: string) => string = (body) => body): Handler {
  return async (request) =>
    answer(await (await forward(trust.agents[0]!.url, { ...request, body: question(request.body) })).text());
}

/** Moves the clock on by an hour during each call to the board in turn. */
async function countsSlowCalls(test: TestContext): Promise<void> {
  const { now } = Date;
  let skew = 0;
  test.mock.method(Date, "now", () => now() + skew);
  // If the machine's clock is behind, the chain's is the one that has to move on.
  for (const behind of [0, 86_400_000]) {
    for (let [slow, calls] = [1, 1]; slow <= calls; slow += 1) {
      [skew, calls] = [-behind, 0];
      const client = new Client(trust, {
        fetch: async (url, request) => {
          const response = await fetch(url, request);
          if (request.body.includes('"eth_call"') && ++calls === slow) skew += 3_600_000;
          return response;
        },
      });
      const { ageSeconds } = await client.view();
      assert.ok(ageSeconds! > 3000, `call ${slow} of ${calls} gave an age of ${ageSeconds}`);
    }
  }
}

describe("on a chained board with the RSA scheme", () => {
  consortium();

  it("counts the time that a node takes towards the age", countsSlowCalls);

  const lies: Record<string, Handler> = {
    "another value": altering(String, (body) => body.replace(hex("new"), hex("lie"))),
    "a true proof of another key": altering((body) => body.replace(`"${hex("a")}"`, `"${hex("b")}"`)),
    "a true proof from an earlier view": altering((body) => body.replace('"height":2', '"height":1')),
    "another key's absence under this key's name": altering(
      (body) => body.replace(`"${hex("a")}"`, `"${hex("none")}"`),
      (body) => body.replace(hex("none"), hex("a")),
    ),
    "brackets without end": () => "[".repeat(1 << 20),
    "millions of values": () => `[${"0,".repeat(1 << 21)}0]`,
  };
  for (const [name, lie] of Object.entries(lies)) {
    it(`refuses ${name}, and goes on to the next agent`, async (test) => {
      assert.equal((await refusal("invalid_proof", (await behind(test, lie)).get(KEY))).mayPass, false);
      const answer = await (await behind(test, lie, [trust.agents[1]!])).get(KEY);
      assert.deepEqual([valueOf(answer), answer.passedOver.length], ["new", 1]);
    });
  }

  it("asks the next agent while one stays silent", async (test) => {
    const answer = await (await behind(test, () => {}, [trust.agents[1]!])).get(KEY);
    assert.deepEqual([valueOf(answer), answer.passedOver.map(({ reason }) => reason)], ["new", ["unreachable"]]);
  });

  it("stops reading an answer that does not end", async (test) => {
    const client = await behind(test, (_, response) => {
      const flood = (): boolean => response.write(Buffer.alloc(1 << 20, " "));
      response.on("drain", flood);
      flood();
    });
    assert.match((await refusal("no_agent", client.get(KEY))).message, /longer than 67108864 bytes/);
  });

  it("gives up on an agent after 20 seconds", async (test) => {
    const client = new Client(trust, {
      fetch: (url, request) => {
        if (!url.endsWith("proofs")) return fetch(url, request);
        return new Promise((_, reject) => request.signal?.addEventListener("abort", reject));
      },
    });
    const { setTimeout } = globalThis;
    test.mock.method(globalThis, "setTimeout", (act: () => void, ms: number) =>
      setTimeout(act, ms === 20_000 ? 1 : ms),
    );
    assert.match((await refusal("no_agent", client.get(KEY))).message, /no answer in time/);
  });

  it("ends a read when its signal aborts", async (test) => {
    const [controller, reason] = [new AbortController(), new Error("enough")];
    const client = await behind(test, () => controller.abort(reason));
    await assert.rejects(client.get(KEY, { signal: controller.signal }), reason);
    await assert.rejects(client.get(KEY, { signal: controller.signal }), reason);
  });

  it("follows no redirect", async (test) => {
    const elsewhere = test.mock.fn(() => "");
    const location = await serve(test, elsewhere);
    await refusal("no_agent", (await behind(test, () => Response.redirect(location, 307))).get(KEY));
    assert.equal(elsewhere.mock.callCount(), 0);
  });

  it("keeps the token and control characters out of its messages", async (test) => {
    const echo: Handler = ({ headers }) =>
      Response.json({ error: "internal", message: `\u001b[2J${headers.authorization}` }, { status: 500 });
    const { agents } = await refusal("no_agent", (await behind(test, echo)).get(KEY));
    assert.equal(agents[0]?.cause, "HTTP status 500: \\u{1b}[2JBearer ***");
  });

  it("names a token that no agent knows", async () => {
    const client = new Client({ ...trust, agents: trust.agents.map((agent) => ({ ...agent, token: "wrong" })) });
    assert.equal((await refusal("unauthenticated", client.get(KEY))).mayPass, false);
  });

  it("reads from an agent that has only the first version's route", async (test) => {
    const client = await behind(test, (request) =>
      request.path === "/v1/proofs" ? forward(trust.agents[0]!.url, request) : new Response("", { status: 404 }),
    );
    assert.deepEqual([valueOf(await client.get(KEY)), valueOf(await client.get([MISSING, KEY]))], ["new", "new"]);
  });

  it("takes hiding proofs of absence from a real agent, within its token's rules", async () => {
    const url = await devnet.startAgent(
      "replica",
      await devnet.command("agent token reader --allow bank --out reader.token"),
    );
    const client = new Client({ ...trust, agents: [{ url, token: devnet.read("reader.token").trim() }] });
    const { facts, proof } = await eventually(() => client.get(MISSING));
    assert.deepEqual([facts, JSON.parse(proof).format], [[], 2]);
    assert.equal(valueOf(await client.get([MISSING, KEY])), "new");
    await refusal("forbidden", client.get(stateKey("other", "a")));
  });

  it("reads the token and the certificate authority that a trust file names", async (test) => {
    const tls = selfSigned();
    const port = await listen(
      test,
      (request) => forward(trust.agents[0]!.url, request),
      (listener) => createServer(tls, listener),
    );
    devnet.write("agent.token", `\uFEFF${trust.agents[0]!.token}\r\n`);
    const open = (authority: string): Promise<Client> => {
      devnet.write("ca.pem", authority);
      const agent = `[[agents]]\nurl = "https://127.0.0.1:${port}"\ntoken_file = "agent.token"\nca_file = "ca.pem"\n`;
      return openClient(devnet.write("tls.toml", devnet.read("trust.toml").replace(/\[\[agents\]\][^]*/, agent)));
    };
    assert.equal(valueOf(await (await open(tls.cert)).get(KEY)), "new");
    assert.match((await refusal("no_agent", (await open(selfSigned().cert)).get(KEY))).message, /CERT/);
  });

  it("refuses a policy that would demand less than its author meant", async () => {
    const policies = [
      { maxAge: 60 },
      { maxAgeSeconds: NaN },
      { maxAgeSeconds: "60" },
      { collusion: -1 },
      { collusion: 3 },
      { height: 1 },
      { live: true, collusion: 0 },
    ];
    for (const policy of policies) await refusal("settings", new Client(trust).get(KEY, policy as Policy));
    await refusal("settings", new Client(trust).get([KEY, KEY]));
    assert.throws(() => stateKey("bank", "\ud800"), { reason: "settings" });
  });
});

describe("on a joint board with the ordered scheme", () => {
  consortium("--board=joint", "--scheme=ordered-sha256");

  const withStatements = (change: (statements: object[]) => object[]): Handler =>
    altering(String, (body) => {
      const answer = JSON.parse(body);
      return answer.statements ? JSON.stringify({ ...answer, statements: change(answer.statements) }) : body;
    });

  it("counts the time that a node takes towards the age", countsSlowCalls);

  it("counts a member once, however often it signs", async (test) => {
    const client = await behind(
      test,
      withStatements(([first]) => [first!, first!, first!]),
    );
    for (const policy of [{}, { collusion: 1 }, { live: true }]) await refusal("no_agent", client.get(KEY, policy));
    assert.equal(valueOf(await client.get(KEY, { collusion: 0 })), "new");
  });

  it("takes no time that was not signed", async (test) => {
    const client = await behind(
      test,
      withStatements((statements) => statements.map((statement) => ({ ...statement, current_at: 2 ** 40 }))),
    );
    await refusal("no_agent", client.get(KEY, { live: true }));
  });

  it("refuses a true certificate of another view than the board's", async (test) => {
    const { proof } = await new Client(trust).get(KEY, { live: true });
    devnet.append([[["bank", "d", "later"]]]);
    await devnet.endorsed();
    await refusal("invalid_proof", (await behind(test, () => JSON.stringify(JSON.parse(proof).certificate))).view());
  });

  it("reads live with no Ethereum node, and judges the age again as it answers", async (test) => {
    assert.equal(valueOf(await new Client({ ...trust, rpc: [] }).get(KEY, { live: true })), "new");
    const slow = await behind(test, (request) => {
      if (request.path === "/v2/proofs") {
        const later = Date.now() + 61_000;
        test.mock.method(Date, "now", () => later);
      }
      return forward(trust.agents[0]!.url, request);
    });
    await refusal("too_old", slow.get(KEY, { live: true }));
  });

  it("checks a bundle at the time that it is given, and for its own board alone", async () => {
    const { proof } = await new Client(trust).get(KEY, { live: true });
    const signedAt = Math.min(
      ...JSON.parse(proof).certificate.statements.map(({ current_at }: { current_at: number }) => current_at),
    );
    assert.equal(verifyBundle(proof, KEY, trust, { now: signedAt + 600, maxAgeSeconds: 600 }).view.ageSeconds, 600);
    assert.throws(() => verifyBundle(proof, KEY, trust, { now: signedAt + 601, maxAgeSeconds: 600 }), {
      reason: "too_old",
    });
    assert.throws(() => verifyBundle(proof, KEY, { ...trust, chainId: 1n }), { reason: "invalid_proof" });
    assert.throws(() => verifyBundle(JSON.stringify(JSON.parse(proof).proof), KEY, trust), { reason: "invalid_proof" });
  });

  it("judges a bundle's age once it has been verified", async (test) => {
    const { proof } = await new Client(trust).get(KEY, { live: true });
    const start = Date.now();
    test.mock.method(Date, "now", () => start + 3_600_000).mock.mockImplementationOnce(() => start);
    assert.throws(() => verifyBundle(proof, KEY, trust, { maxAgeSeconds: 600 }), { reason: "too_old" });
  });

  it("takes a certificate of 64 KiB as it is written, and none longer", async () => {
    const { certificate, proof } = JSON.parse((await new Client(trust).get(KEY, { live: true })).proof);
    const padded = (bytes: number, inDigest: string): string => {
      const text = JSON.stringify(certificate).replace('"digest":"', `$&${inDigest}`);
      const written = `{${" ".repeat(bytes - Buffer.byteLength(text))}${text.slice(1)}`;
      return `{"format":5,"certificate": ${written} ,"proof":${JSON.stringify(proof)}}`;
    };
    // A space that is three bytes long.
    for (const inDigest of ["", "\u2003"]) {
      assert.equal(valueOf(verifyBundle(padded(65_536, inDigest), KEY, trust)), "new");
      for (const file of [padded(65_537, inDigest), `[${padded(65_537, inDigest)}]`])
        assert.throws(() => verifyBundle(file, KEY, trust), { reason: "invalid_proof", message: /than 64 KiB/ });
    }
  });

  it("lists past a rate limit, and refuses a page that is given again", async (test) => {
    let asked = 0;
    const busy = await behind(test, (request) =>
      ++asked === 3 ? new Response("", { status: 429 }) : forward(trust.agents[0]!.url, request),
    );
    assert.equal(valueOf(await read(busy, keyPrefix("bank", ""), {}, 1)), "new,other,last,later");
    const stuck = await behind(
      test,
      altering((body) => body.replace(/"after_hex":"\w+",/, "")),
    );
    await refusal("invalid_proof", read(stuck, keyPrefix("bank", ""), {}, 1));
  });
});
