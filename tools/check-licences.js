// Fails unless every dependency that ships is under an allowed licence.
// It checks this checkout, or the one that its argument names.
"use strict";

const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const parseSpdx = require("spdx-expression-parse");

const ROOT = process.argv[2] ?? path.join(__dirname, "..");

/** None of these asks more of a distributor than to pass on its notice. */
const ALLOWED = new Set([
  "Apache-2.0",
  "BSD-2-Clause",
  "BSD-3-Clause",
  "BSL-1.0",
  "CDLA-Permissive-2.0",
  "ISC",
  "MIT",
  "Unicode-3.0",
  "Unlicense",
  "Zlib",
]);

/** The README says what the LGPL asks for these. Any other would need the same care. */
const GMP_CRATES = new Set(["gmp-mpfr-sys", "rug"]);
const LGPL = new Set(["LGPL-3.0", "LGPL-3.0-or-later"]);

/** @typedef {{ kind: string, name: string, version?: string, licence?: string }} Dependency */
/** @typedef {{ name?: string, version?: string, license?: string, dev?: boolean, link?: boolean }} Locked */

/** @param {string[]} args */
function cargo(...args) {
  return execFileSync("cargo", [...args, "--locked", "--color=never"], { cwd: ROOT, encoding: "utf8" });
}

/** @returns {Dependency[]} what the published crates build with, on any target and with any feature */
function crates() {
  /** @type {{ packages: { name: string, publish: string[] | null }[] }} */
  const { packages } = JSON.parse(cargo("metadata", "--no-deps", "--format-version=1"));
  const published = packages.filter(({ publish }) => publish?.length !== 0).map(({ name }) => `--package=${name}`);
  // The graph in `cargo metadata` also has optional crates that no feature turns on.
  const flags = ["--all-features", "--target=all", "--edges=no-dev", "--prefix=none", "--format={l}|{p}"];
  const lines = cargo("tree", ...published, ...flags).split("\n");
  return lines.filter(Boolean).map((line) => {
    const [licence, crate] = line.split("|");
    const [name, version] = crate.split(" ");
    // Older crates write a slash for OR.
    return { kind: "crate", name, version: version.slice(1), licence: licence.replaceAll(/\s*\/\s*/g, " OR ") };
  });
}

/**
 * @param {string} folder
 * @returns {Record<string, Locked | undefined>}
 */
function lockedIn(folder) {
  return JSON.parse(fs.readFileSync(path.join(ROOT, folder, "package-lock.json"), "utf8")).packages;
}

/** @returns {Dependency[]} */
function npmPackages() {
  return Object.entries(lockedIn("packages")).flatMap(([folder, locked]) => {
    // A link's target has an entry of its own.
    if (!locked || locked.dev || locked.link) return [];
    const name = locked.name ?? folder.replace(/.*node_modules\//, "");
    return [{ kind: "npm package", name, version: locked.version, licence: locked.license }];
  });
}

/** @returns {Dependency[]} what contracts/ imports, which npm takes for tools but which ends up in the bytecode */
function solidityLibraries() {
  const [folder, locked] = [path.join(ROOT, "contracts"), lockedIn(".")];
  return fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".sol"))
    .flatMap((file) => [...fs.readFileSync(path.join(folder, file), "utf8").matchAll(/^\s*import\b[^"';]*["']([^"']+)/gm)])
    .map(([, source]) => source.replace(/.*node_modules\//, ""))
    .filter((source) => !source.startsWith("."))
    .map((source) => {
      const name = source.split("/", source.startsWith("@") ? 2 : 1).join("/");
      const { version, license } = locked[`node_modules/${name}`] ?? {};
      return { kind: "Solidity library", name, version, licence: license };
    });
}

/**
 * @param {parseSpdx.Info} terms
 * @param {boolean} isGmp
 * @returns {boolean}
 */
function isAllowed(terms, isGmp) {
  if ("license" in terms) return !terms.exception && (ALLOWED.has(terms.license) || (isGmp && LGPL.has(terms.license)));
  const [left, right] = [isAllowed(terms.left, isGmp), isAllowed(terms.right, isGmp)];
  return terms.conjunction === "or" ? left || right : left && right;
}

/**
 * @param {Dependency} dependency
 * @returns {string | undefined}
 */
function problemWith({ kind, name, licence }) {
  if (!licence) return "it declares no licence";
  let terms;
  try {
    terms = parseSpdx(licence);
  } catch {
    return `${JSON.stringify(licence)} is not an SPDX expression`;
  }
  return isAllowed(terms, kind === "crate" && GMP_CRATES.has(name)) ? undefined : `${licence} is not allowed`;
}

const dependencies = new Map(
  [...crates(), ...npmPackages(), ...solidityLibraries()].map((dependency) => {
    const { kind, name, version } = dependency;
    return [`${kind} ${name} ${version ?? ""}`.trim(), dependency];
  }),
);
for (const [title, dependency] of dependencies) {
  const problem = problemWith(dependency);
  if (problem) {
    console.error(`${title}: ${problem}`);
    process.exitCode = 1;
  }
}
if (!process.exitCode) console.log(`all ${dependencies.size} packages that ship are under allowed licences`);
