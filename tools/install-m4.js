// GMP's build needs m4. Installs it if that takes no password, and otherwise prints the one command to run.
"use strict";

const { spawnSync } = require("node:child_process");

/** @type {Record<string, string>} */
const INSTALL = {
  "apt-get": "apt-get update && apt-get install -y m4",
  dnf: "dnf install -y m4",
  apk: "apk add m4",
  pacman: "pacman -S --noconfirm m4",
  zypper: "zypper --non-interactive install m4",
  brew: "brew install m4 && brew link --force m4",
};

/**
 * @param {string} command
 * @param {"ignore" | "inherit"} stdio
 * @returns {boolean}
 */
function succeeds(command, stdio) {
  return spawnSync("sh", ["-c", command], { stdio }).status === 0;
}

const manager = Object.keys(INSTALL).find((name) => succeeds(`command -v ${name}`, "ignore"));
if (manager === undefined) {
  console.error("m4 is missing: install it with your package manager, and run this again.");
  process.exit(1);
}
const needsSudo = manager !== "brew" && process.getuid?.() !== 0;
const command = needsSudo ? `sudo sh -c '${INSTALL[manager]}'` : INSTALL[manager];
if ((needsSudo && !succeeds("sudo -n true", "ignore")) || !succeeds(command, "inherit")) {
  console.error(`m4 is missing. Run this, and then make again:\n\n    ${command}\n`);
  process.exit(1);
}
