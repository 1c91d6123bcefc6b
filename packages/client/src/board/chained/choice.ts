// Which view of a chained board to believe: a pure function of what was read. See the manual's "Choosing a view".
import { PortholeError } from "../../errors.ts";
import { checkAge, type Demand, nthHighest } from "../../policy.ts";
import { excerpt } from "../../text/excerpt.ts";
import { blockNotReached, Disputed, nonePublished, notFinal, type Segment } from "../board.ts";
import { Inconsistent } from "../state.ts";

/** What one key has vouched for in one segment. */
export interface Progress {
  /** The newest view that it endorses, and so all before. */
  endorsed: number | undefined;
  claims: { view: number; currentAt: number }[];
}

export interface Survey {
  block: bigint;
  timestamp: number;
  newestInRange: number | undefined;
  segment: Segment;
  progress: Progress[];
}

export interface Endorsed {
  view: number;
  height: bigint;
}

export interface MemberRecord {
  joinedLate: boolean;
  byThisKey: Endorsed | undefined;
  byEarlierKeys: Endorsed | undefined;
}

export interface SegmentRecord {
  untaintedHeight: bigint | undefined;
  members: MemberRecord[];
}

/** Every list of members is in the trust file's order. */
export interface Reading {
  now: number;
  members: string[];
  latest: Survey;
  /** Undefined if the board did not exist at the settled block. */
  settled: Survey | undefined;
}

export type Terms = Pick<Demand, "needed" | "atBlock" | "maxAgeSeconds">;

/** Steps 1 to 7. */
export function candidate(reading: Reading, { needed, atBlock }: Terms): { settled: Survey; index: number } {
  const { latest, settled, members } = reading;
  if (atBlock !== undefined && atBlock > latest.block) throw blockNotReached(atBlock, latest.block);
  if (latest.newestInRange === undefined) throw nonePublished(atBlock);
  const { firstDisputed } = latest.segment;
  if (firstDisputed !== undefined && firstDisputed <= latest.newestInRange) throw new Disputed(firstDisputed);
  if (!settled) throw notFinal();
  if (settled.block > latest.block) throw new Inconsistent("the latest block is behind the final one");
  if (settled.newestInRange === undefined || settled.segment.id !== latest.segment.id) throw notFinal();

  const index = newestEndorsed(
    settled,
    settled.progress.map(({ endorsed }) => endorsed),
    needed,
  );
  if (index !== undefined) return { settled, index };
  const silent = members.filter((_, place) => settled.progress[place]?.endorsed === undefined).join(", ");
  throw new PortholeError(
    "too_few_endorsements",
    `no view has ${needed} endorsements; there is none from ${excerpt(silent)}`,
  );
}

function newestEndorsed(
  { newestInRange, segment }: Survey,
  endorsed: (number | undefined)[],
  needed: number,
): number | undefined {
  const index = Math.min(nthHighest(endorsed, needed) ?? -1, newestInRange ?? -1);
  return index >= segment.first ? index : undefined;
}

/** Step 8, for the candidate or an earlier view of its segment. */
export function support(reading: Reading, { view, height }: Endorsed, { needed, maxAgeSeconds }: Terms) {
  const progress = reading.settled?.progress ?? [];
  const times = progress.map(({ claims }) =>
    nthHighest(
      claims.filter((claim) => claim.view <= view).map(({ currentAt }) => currentAt),
      1,
    ),
  );
  const time = nthHighest(times, needed);
  const ageSeconds = time === undefined ? undefined : Math.max(0, clockOf(reading) - time);
  checkAge(height, ageSeconds, maxAgeSeconds);
  return { endorsers: endorsersOf(view, reading.members, progress), ageSeconds };
}

export function endorsersOf(view: number, members: string[], progress: Progress[]): string[] {
  return members.filter((_, place) => (progress[place]?.endorsed ?? -1) >= view);
}

/** A slow clock must not make a view look younger than the chain knows it to be. */
export function clockOf({ now, latest }: Reading): number {
  return Math.max(now, latest.timestamp);
}

/** Step 9. `history` has a record of each segment up to the settled one. */
export async function checkFloor(
  height: bigint,
  settled: Survey,
  history: SegmentRecord[],
  needed: number,
  heightOf: (view: number) => Promise<bigint>,
): Promise<void> {
  const current = history[settled.segment.id];
  if (!current) throw new Inconsistent("a segment has no record");
  const byAnyKey = settled.progress.map(({ endorsed }, place) =>
    nthHighest([endorsed, current.members[place]?.byEarlierKeys?.view], 1),
  );
  const reached = newestEndorsed(settled, byAnyKey, needed);
  const closed = history.slice(0, settled.segment.id).map((record) => heightReached(record, needed));
  const floor = nthHighest([...closed, reached === undefined ? undefined : await heightOf(reached)], 1) ?? 0n;
  if (height < floor) {
    throw new PortholeError(
      "went_back",
      `the newest view is at height ${height}, but the ledger had reached ${floor} before`,
    );
  }
}

/** The height that the ledger is known to have reached in a closed segment. */
function heightReached({ members, untaintedHeight }: SegmentRecord, needed: number): bigint | undefined {
  const heightOf = ({ byThisKey, byEarlierKeys }: MemberRecord) =>
    nthHighest([byThisKey?.height, byEarlierKeys?.height], 1);
  const heights = members.filter((member) => !member.joinedLate || heightOf(member) !== undefined).map(heightOf);
  const vouching = Math.min(needed, heights.length);
  const height = nthHighest(heights, vouching);
  // On the word of one member, an invented height would shut the reader out for ever.
  return vouching >= 2 ? height : nthHighest([height, untaintedHeight], 2);
}
