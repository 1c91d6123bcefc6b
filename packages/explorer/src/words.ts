// Numbers, times and lists, as people read them.

const UNITS: [seconds: number, name: string][] = [
  [86_400, "day"],
  [3600, "hour"],
  [60, "minute"],
  [1, "second"],
];

export const number = (value: number | bigint): string => value.toLocaleString("en");

export function count(value: number, noun: string): string {
  return `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export const everyBlocks = (blocks: number): string =>
  blocks === 1 ? "every block" : `every ${number(blocks)} blocks`;

/** In the largest unit of which it has two. */
export function duration(seconds: number): string {
  const [size, name] = UNITS.find(([unit]) => seconds >= 2 * unit) ?? UNITS.at(-1)!;
  return count(Math.floor(Math.max(0, seconds) / size), name);
}

export const ago = (seconds: number): string => `${duration(seconds)} ago`;

export function moment(unix: number): string {
  return new Date(unix * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}

export const list = (names: string[]): string => new Intl.ListFormat("en-GB").format(names);

export const sentence = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export { toHex as hex } from "porthole-client/unstable";

export const shortAddress = (address: string): string => `${address.slice(0, 6)}…${address.slice(-4)}`;
