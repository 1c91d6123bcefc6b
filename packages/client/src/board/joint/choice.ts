// Which record of a joint board to ask about: a pure function of what was read. See the manual's "Formats of the joint board", under "Choosing a record".
import { PortholeError } from "../../errors.ts";
import type { Demand } from "../../policy.ts";
import type { Account } from "../../proof/certificate.ts";
import { Disputed, nonePublished, notFinal, type Segment } from "../board.ts";

export interface Signed {
  index: number;
  height: bigint;
  signers: readonly Account[];
  currentAt: number;
  voided: boolean;
}

export interface Survey<R extends Signed> {
  /** How many records are within the reader's range, and how many of those are final. */
  inRange: number;
  settled: number;
  segment: Segment;
  candidates: R[];
}

type Terms = Pick<Demand, "needed" | "atBlock" | "maxAgeSeconds">;

/** The first record that can count. One honest signer makes a view true, so no resume concerns a reader who needs all. */
export function firstToCount(segment: Segment, keys: Account[], needed: number): number {
  return needed === keys.length ? 0 : segment.first;
}

export function counts({ signers, voided }: Signed, keys: Account[], needed: number): boolean {
  return keys.filter((key) => signers.includes(key)).length >= (voided ? keys.length : needed);
}

/** Steps 1 to 5. */
export function chooseRecord<R extends Signed>(survey: Survey<R>, keys: Account[], terms: Terms, now: number): R {
  const [{ inRange, settled, segment }, { needed, atBlock, maxAgeSeconds = Infinity }] = [survey, terms];
  if (inRange === 0) throw nonePublished(atBlock);
  if (needed < keys.length && segment.firstDisputed !== undefined && segment.firstDisputed < inRange) {
    throw new Disputed(segment.firstDisputed);
  }
  const first = firstToCount(segment, keys, needed);
  if (settled <= first) throw notFinal();

  const isFresh = ({ currentAt }: R): number => Number(now - currentAt <= maxAgeSeconds);
  const byMerit = (one: R, other: R): number =>
    isFresh(one) - isFresh(other) ||
    Number(one.height - other.height) ||
    one.currentAt - other.currentAt ||
    one.signers.length - other.signers.length;
  const usable = survey.candidates.filter(
    (record) => record.index >= first && record.index < settled && counts(record, keys, needed),
  );
  const best = usable.toSorted(byMerit).at(-1);
  if (!best) throw new PortholeError("too_few_endorsements", `no final record is signed by ${needed} pinned members`);
  return best;
}
