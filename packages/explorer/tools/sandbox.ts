// `make explorer`: a sandbox on the recorded Fabric ledger, and the explorer on that. Arguments go to `porthole devnet`.
import { spawn } from "node:child_process";
import { once } from "node:events";

import { CHECKOUT, PORTHOLE, run, succeeding, Workspace } from "../../testing/devnet.ts";
import { Site } from "./site.ts";

const interrupted = Promise.race(["SIGINT", "SIGTERM"].map((signal) => once(process, signal)));
const [site, workspace] = [await Site.start(), new Workspace()];
try {
  await succeeding(run("tar", ["xzf", `${CHECKOUT}/fixtures/trade.tar.gz`], workspace.folder));
  const flags = [
    "--blocks=trade/blocks",
    "--dir=.",
    "--every=4",
    `--allow-origin=${site.origin}`,
    ...process.argv.slice(2),
  ];
  await workspace.launch(PORTHOLE, ["devnet", ...flags], /^ready$/m);
  site.trust = workspace.read("trust.toml");
  console.log(`The explorer is at ${site.origin}`);
  console.log(`Try the namespace trade and the key trade-0001. The sandbox is in ${workspace.folder}, until Ctrl-C.`);
  if (process.stdout.isTTY) {
    // Where there is no desktop, the printed address has to do.
    const opener = spawn(process.platform === "darwin" ? "open" : "xdg-open", [site.origin], {
      stdio: "ignore",
      detached: true,
    });
    opener.on("error", () => {}).unref();
  }
  await interrupted;
} finally {
  site.stop();
  await workspace.stop();
}
