// Real Chromium, and what the tests ask of a page in it.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { TestContext } from "node:test";

import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

export function launch(): Promise<Browser> {
  const onPath = NAMES.flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  assert.ok(executablePath, "Chromium is not on PATH: install it, or set CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** A page that fails its test if it throws, opens a dialog, or breaks its content security policy. */
export async function visit(
  test: TestContext,
  browser: Browser,
  url: string,
  options: BrowserContextOptions = {},
): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  const faults: string[] = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

export const card = (page: Page, name: string): Locator => page.getByRole("region", { name, exact: true });

/** Waits until `part` has the text, and otherwise says what it had. */
export async function shows(part: Locator, text: string | RegExp): Promise<void> {
  await part
    .filter({ hasText: text })
    .first()
    .waitFor()
    .catch(async () => assert.fail(`${text} is not in: ${await part.allInnerTexts()}`));
}

export async function openTrust(page: Page, text: string): Promise<void> {
  await page
    .getByLabel("Choose a trust file")
    .setInputFiles({ name: "trust.toml", mimeType: "text/plain", buffer: Buffer.from(text) });
}

export async function lookUp(page: Page, namespace: string, key: string): Promise<Locator> {
  await page.getByLabel("Namespace").fill(namespace);
  const field = page.getByRole("textbox", { name: /^(Key|Prefix)$/ });
  await field.fill(key);
  await field.press("Enter");
  return page.locator(".outcome");
}

export async function drop(page: Page, text: string): Promise<Locator> {
  const dataTransfer = await page.evaluateHandle((content) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([content], "proof.json"));
    return transfer;
  }, text);
  await page.dispatchEvent("main", "drop", { dataTransfer });
  return page.locator(".outcome");
}

/** Requires that the page fit its screen and pass axe's checks. With `SCREENSHOTS` set to a folder, it also saves a picture. */
export async function inspect(page: Page, name: string): Promise<void> {
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
  assert.ok(
    await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth),
    `${name} is wider than its screen`,
  );
  const { violations } = await page.evaluate<axe.AxeResults>(
    `${axe.source}; axe.run({ preload: false, resultTypes: ["violations"] })`,
  );
  assert.deepEqual(
    violations.map(({ id, nodes }) => `${name}: ${id} at ${nodes.map(({ target }) => target).join(", ")}`),
    [],
  );
}
