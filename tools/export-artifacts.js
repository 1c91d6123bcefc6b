// Copies the ABI and creation code of the contracts that Rust binds from forge's output into the board crate.
// With --check it writes nothing, and fails if a committed copy differs.
"use strict";

const fs = require("node:fs");
const path = require("node:path");

const ROOT = path.join(__dirname, "..");

/** The contract behind each artifact. */
const CONTRACTS = {
  LedgerState: "LedgerState",
  JointLedgerState: "JointLedgerState",
  ManagementCommittee: "ManagementCommittee",
  ExampleConsumer: "ShipmentEscrow",
  BatchCall: "BatchCall",
  BoardDeployment: "BoardDeployment",
  BoardFactory: "BoardFactory",
};

/**
 * @param {string} contract
 * @returns {string} only what is the same in every checkout
 */
function render(contract) {
  const compiled = path.join(ROOT, "cache", "artifacts", "out", `${contract}.sol`, `${contract}.json`);
  /** @type {{ abi: unknown[], bytecode: { object: string } }} */
  const { abi, bytecode } = JSON.parse(fs.readFileSync(compiled, "utf8"));
  return `${JSON.stringify({ abi, bytecode: { object: bytecode.object } }, null, 2)}\n`;
}

for (const [artifact, contract] of Object.entries(CONTRACTS)) {
  const file = path.join(ROOT, "crates", "board", "artifacts", `${artifact}.json`);
  const wanted = render(contract);
  // An unchanged file keeps its timestamp, which spares cargo a rebuild.
  if (fs.existsSync(file) && fs.readFileSync(file, "utf8") === wanted) continue;

  if (process.argv.includes("--check")) {
    console.error(`${path.relative(ROOT, file)} is out of date: run \`make artifacts\``);
    process.exitCode = 1;
  } else {
    fs.writeFileSync(file, wanted);
  }
}
