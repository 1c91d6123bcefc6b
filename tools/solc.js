#!/usr/bin/env node
// Presents the npm build of the Solidity compiler to forge as a native `solc`, so that npm alone pins the toolchain.
"use strict";

const { text } = require("node:stream/consumers");

/** @type {{ version(): string, compile(standardJson: string): string }} */
const solc = require("solc");

/**
 * @param {string[]} args
 * @returns {Promise<string>} what a native compiler would print
 */
async function answer(args) {
  if (args.includes("--version")) {
    return `solc, the solidity compiler commandline interface\nVersion: ${solc.version()}\n`;
  }
  if (args.includes("--standard-json")) {
    return solc.compile(await text(process.stdin));
  }
  throw new Error("tools/solc.js supports only --version and --standard-json");
}

answer(process.argv.slice(2)).then((output) => process.stdout.write(output));
