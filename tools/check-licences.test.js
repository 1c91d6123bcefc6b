"use strict";

const assert = require("node:assert/strict");
const { execFileSync, spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test } = require("node:test");

/**
 * Checks a small checkout with one dependency of each kind that ships, and one under the GPL that does not.
 * @param {{ crateName?: string, crate?: string, npm?: string, solidity?: string }} licences
 */
function check({ crateName = "dep", crate = "MIT", npm = "MIT", solidity = "MIT" }) {
  /** @type {(name: string, licence: string, rest?: string) => string} */
  const manifest = (name, licence, rest = "") =>
    `[package]\nname = "${name}"\nversion = "1.0.0"\nedition = "2024"\n${licence && `license = "${licence}"`}\n${rest}`;
  /** @type {(name: string, license: string, dev: boolean) => string} */
  const lock = (name, license, dev) =>
    JSON.stringify({
      packages: {
        [`node_modules/${name}`]: { version: "1.0.0", license, dev },
        "node_modules/tool": { version: "1.0.0", license: "GPL-3.0-only", dev: true },
      },
    });
  const uses = `[dependencies]\n${crateName}.path = "../dep"\n[dev-dependencies]\ntool.path = "../tool"`;
  const files = {
    "Cargo.toml": '[workspace]\nresolver = "3"\nmembers = ["app", "tool"]\nexclude = ["dep"]',
    "app/Cargo.toml": manifest("app", "MIT", uses),
    "app/src/lib.rs": "",
    "dep/Cargo.toml": manifest(crateName, crate),
    "dep/src/lib.rs": "",
    "tool/Cargo.toml": manifest("tool", "GPL-3.0-only", "publish = false"),
    "tool/src/lib.rs": "",
    "packages/package-lock.json": lock("rug", npm, false),
    "package-lock.json": lock("@some/library", solidity, true),
    "contracts/inner/A.sol": 'import "../B.sol";\nimport {\n  C\n} from "@some/library/C.sol";',
  };
  const root = fs.mkdtempSync(path.join(os.tmpdir(), "licences-"));
  try {
    for (const [file, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
      fs.writeFileSync(path.join(root, file), text);
    }
    execFileSync("cargo", ["generate-lockfile", "--offline", "--quiet"], { cwd: root });
    const script = path.join(__dirname, "check-licences.js");
    const { status, stderr } = spawnSync(process.execPath, [script, root], { encoding: "utf8" });
    // Cargo indents its own notes, as when it waits for a lock.
    return { status, problems: stderr.split("\n").filter((line) => /^\S/.test(line)) };
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}

test("one allowed choice is enough, and what does not ship is not judged", () => {
  assert.deepEqual(check({ crate: "GPL-2.0-only/MIT", npm: "(ISC AND MIT)" }), { status: 0, problems: [] });
});

test("a bad licence of each kind fails by name", () => {
  assert.deepEqual(check({ crate: "LGPL-3.0+", npm: "MIT AND GPL-3.0-only", solidity: "BUSL-1.1" }), {
    status: 1,
    problems: [
      "crate dep 1.0.0: LGPL-3.0+ is not allowed",
      "npm package rug 1.0.0: MIT AND GPL-3.0-only is not allowed",
      "Solidity library @some/library 1.0.0: BUSL-1.1 is not allowed",
    ],
  });
});

test("the LGPL passes for a GMP crate, and not for an npm package of that name", () => {
  assert.deepEqual(check({ crateName: "rug", crate: "LGPL-3.0+", npm: "LGPL-3.0+" }), {
    status: 1,
    problems: ["npm package rug 1.0.0: LGPL-3.0+ is not allowed"],
  });
});

test("a missing or unknown licence fails", () => {
  assert.deepEqual(check({ crate: "", npm: "SEE LICENSE IN x" }), {
    status: 1,
    problems: [
      "crate dep 1.0.0: it declares no licence",
      'npm package rug 1.0.0: "SEE LICENSE IN x" is not an SPDX expression',
    ],
  });
});
