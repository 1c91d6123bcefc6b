// Writes the page into dist/, with the licences of the libraries that are bundled into it.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { build } from "esbuild";

const ROOT = join(import.meta.dirname, "..");

const { metafile } = await build({
  absWorkingDir: ROOT,
  entryPoints: [
    { in: "src/main.tsx", out: "explorer" },
    { in: "src/style/index.css", out: "explorer" },
  ],
  outdir: "dist",
  bundle: true,
  minify: true,
  metafile: true,
  format: "iife",
  target: "es2023",
  legalComments: "none",
});
for (const name of ["index.html", "icon.svg"]) copyFileSync(join(ROOT, "src", name), join(ROOT, "dist", name));

const inputs = Object.keys(metafile.outputs["dist/explorer.js"]!.inputs);
const libraries = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
const notices = [...libraries].toSorted().map((folder) => {
  const licence = readdirSync(join(ROOT, folder)).find((name) => /^licen[cs]e/i.test(name));
  if (!licence) throw new Error(`${folder} has no licence file`);
  return `${folder.replace(/.*node_modules\//, "")}\n\n${readFileSync(join(ROOT, folder, licence), "utf8")}`;
});
writeFileSync(join(ROOT, "dist/LIBRARIES.txt"), notices.join("\n\n"));
