// Small changes to a JSON text. Some are only other spellings, and most are faults.
import type { Random } from "./random.ts";

const STRING = /"(?:[^"\\]|\\.)*"(?!\s*:)/g;
const NUMBER = /(?<=:\s*)\d+/g;
const MEMBER = /"\w+":\s*(?:"[^"]*"|\d+|true|false)/g;
const FLAT_OBJECT = /\{[^{}[\]]*\}/g;

type Change = [where: RegExp, to: (found: string, random: Random) => string];

const inside = (change: (text: string, random: Random) => string): Change => [
  STRING,
  (found, random) => `"${change(found.slice(1, -1), random)}"`,
];

function swapOne(text: string, random: Random): string {
  const at = random.below(text.length + 1);
  return text.slice(0, at) + random.pick(["0", "1", "f", "A", ""]) + text.slice(at + 1);
}

const CHANGES: Change[] = [
  inside(swapOne),
  inside(swapOne),
  inside((text) => text.toUpperCase()),
  inside((text, random) => random.pick(["0x", "0X", "0x0x", "00", "+", "0x "]) + text),
  inside((text, random) => text + random.pick(["00", "=", "\\ud800", "\\u0000", "\t"])),
  inside((text, random) => random.pick([" ", "\\n", "\\u0085", "\\u00a0", "\\ufeff", "\\u200b", "\\u3000"]) + text),
  inside((text) => text.replace(/./, (first) => `\\u${first.charCodeAt(0).toString(16).padStart(4, "0")}`)),
  inside((text) => text.replace(/=+$|..$/, "")),
  [STRING, (found, random) => random.pick(["null", '""', "0", `[${found}]`])],
  [
    NUMBER,
    (found, random) => random.pick([`${found}.0`, `${found}e0`, `-${found}`, `0${found}`, `"${found}"`, "null"]),
  ],
  [NUMBER, (found, random) => String(BigInt(found) + random.pick([1n, 2n, 2n ** 32n, 2n ** 64n]))],
  [MEMBER, (found) => `${found},${found}`],
  [
    MEMBER,
    (found, random) =>
      `${found},${random.pick(['"scope":[]', '"scope":null', '"x":1', '"__proto__":{}', '"to_hex":null', '"from_hex":""'])}`,
  ],
  [new RegExp(`,\\s*${MEMBER.source}`, "g"), () => ""],
  [FLAT_OBJECT, (found) => `[${found.slice(1, -1).replace(/"\w+":/g, "")}]`],
  [/[{}[\],:]/g, (found, random) => random.pick([` ${found}\r\n`, `${found}${found}`, "", `\v${found}`])],
  [
    /^[^]*$/g,
    (found, random) => random.pick([`\uFEFF${found}`, `${found} x`, `[${found}]`, `${found}\u00a0`, `\n${found}`]),
  ],
];

export function mutate(text: string, random: Random): string {
  const [where, to] = random.pick(CHANGES);
  const places = [...text.matchAll(where)];
  if (places.length === 0) return mutate(text, random);
  const { 0: found, index } = random.pick(places);
  return text.slice(0, index) + to(found, random) + text.slice(index + found.length);
}
