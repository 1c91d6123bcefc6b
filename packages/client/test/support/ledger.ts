// Ledgers whose keys sit on the formats' edges: escaped bytes, `ff`, and a shared start of about 128 bytes.
import type { Write } from "../../../testing/devnet.ts";
import type { Random } from "./random.ts";

export const NAMESPACES = ["bank", "bank", "ban", "bänk"];

export function randomKey(random: Random): Uint8Array {
  const stem = random.oneIn(3) ? Array<number>(random.pick([119, 121, 122, 130])).fill(0x64) : [];
  return Uint8Array.from([...stem, ...random.several(3, () => random.pick([0, 1, 2, 0x61, 0x64, 0xff]))]);
}

export function randomLedger(random: Random, height: number): Write[][] {
  const value = () => (random.oneIn(6) ? null : Uint8Array.from(random.several(5, () => random.below(256))));
  return Array.from({ length: height }, () =>
    random.several(16, () => [random.pick(NAMESPACES), randomKey(random), value()]),
  );
}
