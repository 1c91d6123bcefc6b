// Installs m4, which GMP's build needs, or chromium or softhsm, which tests need, if that takes no password.
// Otherwise it prints the one command to run.
"use strict";

const { spawnSync } = require("node:child_process");

const program = process.argv[2];
if (program !== "m4" && program !== "chromium" && program !== "softhsm") throw new Error("name m4, chromium or softhsm");
const BREW = { m4: "m4 && brew link --force m4", chromium: "--cask chromium", softhsm: "softhsm" };

/** @type {Record<string, string>} */
const INSTALL = {
  "apt-get": `apt-get update && apt-get install -y --no-install-recommends ${program === "softhsm" ? "softhsm2" : program}`,
  dnf: `dnf install -y ${program}`,
  apk: `apk add ${program}`,
  pacman: `pacman -S --noconfirm ${program}`,
  zypper: `zypper --non-interactive install ${program}`,
  brew: `brew install ${BREW[program]}`,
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
  console.error(`${program} is missing: install it with your package manager, and run this again.`);
  process.exit(1);
}
const needsSudo = manager !== "brew" && process.getuid?.() !== 0;
const command = needsSudo ? `sudo sh -c '${INSTALL[manager]}'` : INSTALL[manager];
if ((needsSudo && !succeeds("sudo -n true", "ignore")) || !succeeds(command, "inherit")) {
  console.error(`${program} is missing. Run this, and then make again:\n\n    ${command}\n`);
  process.exit(1);
}
