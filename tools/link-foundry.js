// Links the native forge, anvil and cast into node_modules/.native.
// npm's own launchers in node_modules/.bin exit 0 when the tool fails, so nothing may use them.
"use strict";

const fs = require("node:fs");
const path = require("node:path");

const NATIVE = path.join(__dirname, "..", "node_modules", ".native");
const PLATFORM = `${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;

fs.mkdirSync(NATIVE, { recursive: true });
for (const tool of ["forge", "anvil", "cast"]) {
  const target = path.join("..", "@foundry-rs", `${tool}-${PLATFORM}`, "bin", tool);
  if (!fs.existsSync(path.join(NATIVE, target))) {
    console.error(`npm installed no ${tool} for ${PLATFORM}: use Linux, macOS or WSL, on amd64 or arm64`);
    process.exit(1);
  }
  fs.chmodSync(path.join(NATIVE, target), 0o755);
  fs.rmSync(path.join(NATIVE, tool), { force: true });
  fs.symlinkSync(target, path.join(NATIVE, tool));
}
