// What a client demands of a view.
import { U64_MAX } from "./bytes.ts";
import { PortholeError } from "./errors.ts";

const LIVE_MAX_AGE_SECONDS = 60;

/** Which views will do. By default: endorsed by every pinned member, as of Ethereum's finalized block, and of any age. */
export interface Policy {
  /** Needs the members' word that the view was the ledger's current state this recently. Set it whenever the present state matters. */
  maxAgeSeconds?: number | undefined;
  /** Assumes that at most this many members collude, and so needs one endorsement more than that. */
  collusion?: number | undefined;
  /** Takes the view at this height of the ledger, in place of the newest. */
  height?: bigint | undefined;
  /** Considers only the views published up to this Ethereum block. */
  atBlock?: bigint | undefined;
  /** The Ethereum block at which views are read. A number is a depth below the latest, so 0 is the latest. */
  finality?: "finalized" | "safe" | number | undefined;
  /** On a joint board, takes the newest view that all have signed, without Ethereum. `maxAgeSeconds` then defaults to 60. */
  live?: boolean | undefined;
  /** Ends the read, which then throws the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** A policy that was checked, with its defaults filled in. */
export interface Demand extends Pick<Policy, "maxAgeSeconds" | "height" | "atBlock" | "signal"> {
  /** How many pinned members must endorse. */
  needed: number;
  finality: NonNullable<Policy["finality"]>;
  live: boolean;
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isU64 = (value: unknown): boolean => typeof value === "bigint" && value >= 0n && value <= U64_MAX;

type Rule = [test: (value: unknown) => boolean, wanted: string];

export const SECONDS: Rule = [(value) => Number.isFinite(value) && (value as number) >= 0, "a number of seconds"];

const RULES: Record<keyof Policy, Rule> = {
  maxAgeSeconds: SECONDS,
  collusion: [isCount, "a whole number"],
  height: [isU64, "a 64-bit bigint"],
  atBlock: [isU64, "a 64-bit bigint"],
  finality: [(value) => value === "finalized" || value === "safe" || isCount(value), '"finalized", "safe" or a depth'],
  live: [(value) => typeof value === "boolean", "true or false"],
  signal: [(value) => value instanceof AbortSignal, "an AbortSignal"],
};

/** A number, a signal or a promise in place of the settings would otherwise pass for none. */
export function checkPlainObject(settings: unknown): void {
  const prototype: unknown = typeof settings === "object" && settings !== null && Object.getPrototypeOf(settings);
  // Not a comparison with `Object.prototype`, of which each frame and sandbox has its own.
  const isPlain = prototype === null || (prototype !== false && Object.getPrototypeOf(prototype) === null);
  if (!isPlain) refuse("a policy or options must be a plain object, with each setting by name");
}

/** A misspelt setting or a NaN would otherwise mean no limit at all. */
export function checkSettings(settings: object, rules: Record<string, Rule>): void {
  checkPlainObject(settings);
  for (const [name, value] of Object.entries(settings)) {
    const [test, wanted] = (Object.hasOwn(rules, name) && rules[name]) || refuse(`there is no setting \`${name}\``);
    if (value !== undefined && !test(value)) refuse(`\`${name}\` must be ${wanted}`);
  }
}

export function demandOf(policy: Policy, pinned: number): Demand {
  checkSettings(policy, RULES);
  const { collusion, height, atBlock, finality, live = false, signal } = policy;
  if (collusion !== undefined && collusion >= pinned) {
    refuse(`if ${collusion} of ${pinned} pinned members may collude, no view can be trusted`);
  }
  if (live && [collusion, height, atBlock, finality].some((setting) => setting !== undefined)) {
    refuse("a live read does not look at the board, so it takes no `collusion`, `height`, `atBlock` or `finality`");
  }
  const maxAgeSeconds = policy.maxAgeSeconds ?? (live ? LIVE_MAX_AGE_SECONDS : undefined);
  const needed = collusion === undefined ? pinned : collusion + 1;
  return { needed, maxAgeSeconds, height, atBlock, finality: finality ?? "finalized", live, signal };
}

function refuse(message: string): never {
  throw new PortholeError("settings", message);
}

export function checkAge(height: bigint, age: number | undefined, limit: number | undefined): void {
  if (limit === undefined) return;
  if (age === undefined) {
    throw new PortholeError("age_unknown", `too few members say when the view at height ${height} was current`);
  }
  if (age > limit) {
    throw new PortholeError(
      "too_old",
      `the view at height ${height} was last current ${age} s ago, and the limit is ${limit} s`,
    );
  }
}

/** The greatest value that at least `n` of `values` reach. Those that are undefined reach nothing. */
export function nthHighest<T extends number | bigint>(values: (T | undefined)[], n: number): T | undefined {
  const known = values.filter((value) => value !== undefined);
  return known.toSorted((left, right) => (left < right ? 1 : left > right ? -1 : 0))[n - 1];
}
