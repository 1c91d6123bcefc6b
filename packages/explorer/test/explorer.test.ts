// The built page in real Chromium, against real consortia.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, describe, it, type TestContext } from "node:test";

import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { Client, keyRange, parseTrust, stateKey } from "porthole-client";
import { stringify } from "smol-toml";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";

import { STATEMENT_TYPES } from "../../client/src/proof/certificate.ts";
import { fundedKey, publishFalseRecord } from "../../testing/chain.ts";
import { CHECKOUT, Devnet, freePort, hex, type Write } from "../../testing/devnet.ts";
import { Site } from "../tools/site.ts";
import { card, drop, inspect, launch, lookUp, openTrust, shows, visit } from "./browser.ts";

const MARKUP = '<img src=x onerror="alert(1)">';
const PHONE = { viewport: { width: 360, height: 740 } };

const LEDGER: Write[][] = Array.from({ length: 12 }, (_, block) => [
  ["trade", `trade-${String(block).padStart(4, "0")}`, block % 3 ? "SHIPPED" : "ACCEPTED"],
]);
LEDGER[0]!.push(
  ["trade", "markup", `${MARKUP}\u202Eabc`],
  ["trade", Uint8Array.of(0xff, 0), Uint8Array.of(0xc3, 0x28)],
);
LEDGER[1]!.push(...Array.from({ length: 600 }, (_, row): Write => ["many", `row-${row}`, "x"]));

let browser: Browser;
let site: Site;
let devnet: Devnet;

before(async () => ([browser, site] = await Promise.all([launch(), Site.start()])));
after(async () => {
  site?.stop();
  await browser?.close();
});

function consortium(...flags: string[]): void {
  before(async () => (devnet = await Devnet.start(LEDGER, ["--every=1", `--allow-origin=${site.origin}`, ...flags])));
  after(() => devnet?.stop());
}

async function explore(
  test: TestContext,
  options?: BrowserContextOptions,
  trust = devnet.read("trust.toml"),
): Promise<Page> {
  const page = await visit(test, browser, site.origin, options);
  await openTrust(page, trust);
  return page;
}

const tile = (page: Page, label: string) =>
  page.locator(".tile", { has: page.getByText(label, { exact: true }) }).locator(".figure");

describe("on a joint board with the ordered scheme", () => {
  consortium("--board=joint", "--scheme=ordered-sha256");

  it("asks for a trust file, and says what is wrong with a bad one", async (test) => {
    const page = await visit(test, browser, site.origin);
    await inspect(page, "welcome");
    await openTrust(page, "format = 2");
    await shows(page.getByRole("alert"), "`format` is 2");
    await drop(page, devnet.read("trust.toml"));
    await shows(tile(page, "Agreed height"), /^12$/);
    await page.getByRole("button", { name: "Close" }).click();
    await shows(page.getByRole("main"), "Choose a trust file");
  });

  it("proves a value, an absence and a prefix, and shows ledger text as text", async (test) => {
    const page = await explore(test);
    await shows(
      await lookUp(page, "trade", "trade-0001"),
      /had this valueSHIPPED.*height 12, on the word of Org1MSP, Org2MSP and Org3MSP/,
    );
    await shows(await lookUp(page, "trade", "trade-9999"), "the key trade-9999 in trade had no value");
    await shows(await lookUp(page, "trade", "markup"), `${MARKUP}202eabc`);
    assert.equal(await page.locator("main img").count(), 0);
    await page.getByLabel("In hex").check();
    await shows(await lookUp(page, "trade", "ff00"), "hexc328");
    await shows(await lookUp(page, "trade", "fg"), "Hex has two digits");
    await page.getByLabel("In hex").uncheck();

    await page.getByText("A prefix").click();
    await shows(await lookUp(page, "many", ""), /these were the first 500 keys in many.*There may be more/);
    await shows(await lookUp(page, "trade", "none"), "there were no keys in trade with the prefix none");
    await page.getByLabel("Taken from").selectOption("live");
    await shows(
      await lookUp(page, "trade", "trade-"),
      /exactly 12 keys in trade with the prefix trade-.*signatures alone/,
    );
    await inspect(page, "listing");
  });

  it("tells a key from one that looks like it", async (test) => {
    const page = await explore(test);
    const boxed = () => page.locator(".outcome .notice-title .escape").allInnerTexts();
    await shows(await lookUp(page, "trade", "  a b\u00a0c\u200ad\u2800e "), "had no value");
    assert.deepEqual(await boxed(), ["20", "20", "a0", "200a", "2800", "20"]);

    const [cyrillic, namespace] = ["tr\u0430de-0001", `hex${hex("trade")}`];
    const inHex = async (outcome: Locator, plain: string, spelt: string): Promise<void> => {
      await shows(outcome, plain);
      await page.getByLabel("Show hex").check();
      await shows(outcome, spelt);
    };
    await inHex(
      await lookUp(page, "trade", cyrillic),
      cyrillic,
      `the key hex${hex(cyrillic)} in ${namespace} had no value`,
    );

    const client = new Client(parseTrust(devnet.read("trust.toml")));
    const several = await client.get([stateKey("trade", cyrillic), stateKey("trade", "none")]);
    await inHex(await drop(page, several.proof), "0 of these 2", `the key hex${hex(cyrillic)} in ${namespace}absent`);
    const range = await client.list(keyRange("trade", "x", "z")).next();
    await inHex(await drop(page, range.value!.proof), "from x", `in ${namespace} from hex78 up to, and without, hex7a`);
  });

  it("says that a private key's fact is the hash of its value", async (test) => {
    // This ledger has no private data, so a committee of one signs the view of a saved proof.
    const saved = (name: string): string => readFileSync(`${CHECKOUT}/fixtures/proofs/${name}`, "utf8");
    const [proof, digest] = [JSON.parse(saved("present-private.json")), saved("digest.txt").trim()];
    const { chainId, board, rpc } = parseTrust(devnet.read("trust.toml"));
    const member = privateKeyToAccount(generatePrivateKey());
    const signature_hex = await member.signTypedData({
      domain: { name: "Porthole", version: "2", chainId, verifyingContract: board },
      types: STATEMENT_TYPES,
      primaryType: "Statement",
      message: { epoch: 0, height: BigInt(proof.height), digest: `0x${digest}`, currentAt: 0n },
    });
    const certificate = {
      view: { epoch: 0, height: proof.height, digest },
      statements: [{ current_at: 0, signature_hex }],
    };
    const members = [{ name: "Org1MSP", address: member.address }];
    const trust = { format: 1, chain_id: Number(chainId), board, board_kind: "joint", rpc: [rpc[0]!.url], members };
    const page = await explore(test, {}, stringify({ ...trust, parameters: proof.parameters }));
    await page.getByText("A saved proof").click();
    await shows(
      await drop(page, JSON.stringify({ format: 5, certificate, proof })),
      `had a value with this hashSHA-256 hex${proof.claim.present.fact.value_hex}`,
    );
  });

  it("follows the chain, saves a proof that the binary takes, and refuses a forged one", async (test) => {
    const page = await explore(test);
    await lookUp(page, "trade", "trade-0001");
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name: "Save the proof" }).click(),
    ]);
    const bundle = readFileSync(await download.path(), "utf8");
    assert.match(
      await devnet.command(
        `verify --trust trust.toml --offline ${devnet.write("saved.json", bundle)} trade trade-0001`,
      ),
      /SHIPPED/,
    );

    devnet.append([[["trade", "trade-0001", "PAID"]]]);
    await shows(tile(page, "Agreed height"), /^13$/);
    await shows(
      await drop(page, bundle),
      /had this valueSHIPPED.*chose what it is about.*node reports a newer view, at height 13/,
    );

    const tree = Buffer.from(JSON.parse(bundle).proof.tree_base64, "base64");
    const forged = Buffer.from(tree.toString("latin1").replace("SHIPPED", "REFUSED"), "latin1");
    const outcome = await drop(page, bundle.replace(tree.toString("base64"), forged.toString("base64")));
    await shows(outcome, /the proof does not hold.*leads to digest/);
    assert.doesNotMatch(await outcome.innerText(), /REFUSED|Proven/);
    await inspect(page, "forged");
  });

  it("can be used with the keyboard alone", async (test) => {
    const page = await explore(test);
    await shows(tile(page, "Board"), "In order");
    await page.getByRole("button", { name: "Close" }).focus();
    for (const key of ["Tab", "ArrowRight", "Tab"]) await page.keyboard.press(key);
    await page.keyboard.type("trade");
    await page.keyboard.press("Tab");
    await page.keyboard.type("trade-001\n");
    await shows(page.locator(".outcome"), "exactly 2 keys");
  });

  it("takes a token by hand, and keeps it out of URLs, storage and the page", async (test) => {
    const trust = devnet.read("trust.toml");
    const token = /token = "(\w+)"/.exec(trust)![1]!;
    const elsewhere = trust
      .replace(/token = .*/, 'token_env = "AGENT_TOKEN"')
      .replaceAll(/token = .*/g, 'token_file = "agent.token"')
      .replace(/rpc = \[(".*")\]/, 'rpc = [{ url = $1, headers_env = "NODE_HEADERS" }]');
    const page = await explore(test, {}, elsewhere);
    const urls: string[] = [];
    page.on("request", (request) => urls.push(request.url()));
    await shows(await lookUp(page, "trade", "trade-0002"), /does not know your token.*Enter a token under Connections/);
    await page.getByText("Enter a token, or another node").click();
    await page.getByLabel("Token for").first().fill(token);
    await page.getByRole("button", { name: "Use these" }).click();
    await shows(await lookUp(page, "trade", "trade-0002"), "SHIPPED");

    assert.deepEqual(await page.context().storageState({ indexedDB: true }), { cookies: [], origins: [] });
    assert.equal(await page.evaluate(() => sessionStorage.length), 0);
    assert.equal(await page.getByLabel("Token for").first().inputValue(), "");
    assert.ok(![page.url(), await page.content(), ...urls].some((text) => text.includes(token)));
  });

  it("shows a dispute, which stops only readers who need fewer members", async (test) => {
    const page = await explore(test);
    await publishFalseRecord(devnet, 13n);
    await shows(card(page, "Disputes"), /height 13.*Org1MSP and Org2MSP endorse it.*6666.*Org3MSP objects/);
    await shows(await lookUp(page, "trade", "trade-0001"), "PAID");
    await page.getByLabel("Endorsed by").selectOption("Any 2 of 3");
    await shows(await lookUp(page, "trade", "trade-0001"), "members dispute the ledger");
  });
});

describe("on a chained board with the RSA scheme", () => {
  consortium();

  it("opens the trust file that its site names, and shows the board", async (test) => {
    site.trust = devnet.read("trust.toml");
    test.after(() => (site.trust = undefined));
    await devnet.command("committee propose policy --interval 20 --config Org2MSP/agent.toml");
    const page = await visit(test, browser, site.origin);
    await shows(card(page, "Members"), /Org1MSP.*fresh.*Height 12, current.*Org2MSP.*Org3MSP/);
    await shows(card(page, "Committee"), /Proposal 01 of 2 approvalsPublish every 20 blocks.*Approved by Org2MSP/);
    await shows(await lookUp(page, "trade", "trade-0001"), "SHIPPED");
    await inspect(page, "board");
    await page.getByRole("button", { name: "Show earlier views" }).click();
    await shows(card(page, "Views"), "The latest 12 of 12");
    await page.getByText("A prefix").click();
    await shows(card(page, "Verify"), "cannot prove a listing");
  });

  it("shows a board that has no view yet", async (test) => {
    devnet.write("deployer.key", (await fundedKey(devnet)).slice(2));
    await devnet.command("deploy --committee committee.toml --key-file deployer.key --out empty.toml");
    const page = await explore(test, {}, devnet.read("empty.toml"));
    await shows(card(page, "Views"), "No view has been published yet");
    await shows(await lookUp(page, "trade", "trade-0001"), "no view meets your demands");
    await inspect(page, "empty");
  });

  it("passes over an agent that forges a value, and says so", async (test) => {
    const page = await explore(test, { ...PHONE, colorScheme: "dark" });
    await page.route(`${/url = "(.*)"/.exec(devnet.read("trust.toml"))![1]}v2/proofs`, async (route) => {
      const response = await route.fetch();
      await route.fulfill({ response, body: (await response.text()).replace(hex("SHIPPED"), hex("REFUSED")) });
    });
    await shows(await lookUp(page, "trade", "trade-0001"), /had this valueSHIPPED.*passed over.*gave a false proof/);
    await inspect(page, "phone");
  });

  it("says that it is loading, and then why the board cannot be read", async (test) => {
    const trust = devnet.read("trust.toml");
    const node = /rpc = \["(.*)"\]/.exec(trust)![1]!;
    const page = await explore(test, {}, trust.replace(node, `http://127.0.0.1:${await freePort()}`));
    await shows(page.getByRole("status"), "Reading the board");
    await shows(page.getByRole("alert"), /The board cannot be read.*cannot connect/);
    await inspect(page, "unreachable");
    await page.getByText("Enter a token, or another node").click();
    await page.getByLabel("URL of one Ethereum node").fill(node);
    await page.keyboard.press("Enter");
    await shows(tile(page, "Agreed height"), /^12$/);
    await page.context().setOffline(true);
    await shows(page.getByRole("alert"), "may be out of date");
  });

  it("shows a dispute with who claimed what, and then the resume and a change of key", async (test) => {
    const page = await explore(test, { colorScheme: "dark" });
    await devnet.command(`dispute 11 --digest ${"66".repeat(32)} --config Org3MSP/agent.toml`);
    await shows(tile(page, "Board"), "Disputed");
    await shows(card(page, "Disputes"), /height 11.*open.*endorse it.*Org3MSP objectsIts own digest is6666/);
    await shows(card(page, "Views"), /12.*tainted11.*disputed10.*agreed/);
    await shows(await lookUp(page, "trade", "trade-0001"), "members dispute the ledger");
    await inspect(page, "dispute");

    await devnet.decide("resume");
    await devnet.endorsed();
    await devnet.decide(`rotate Org3MSP 0x${"12".repeat(20)}`);
    await shows(card(page, "Disputes"), "before a resume");
    await shows(
      page.getByRole("main"),
      /Seated but not pinned: Org3MSP \(0x1212…1212\)\. Pinned but not seated: Org3MSP/,
    );
    await shows(card(page, "Committee"), /executedGive Org3MSP the key 0x1212.*executedResume the board/);
    await shows(await lookUp(page, "trade", "trade-0001"), "SHIPPED");
    await inspect(page, "resumed");
  });
});
