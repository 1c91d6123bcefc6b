// Reads what the choice of a record needs, from a joint board's latest state.
import { U64_MAX } from "../../bytes.ts";
import type { Clock } from "../../clock.ts";
import { PortholeError } from "../../errors.ts";
import type { Head } from "../../net/head.ts";
import type { Demand } from "../../policy.ts";
import { keysOf, nameOf } from "../../trust.ts";
import { type Board, Disputed, disputeError, type Found, noneAt, segmentOf } from "../board.ts";
import { bisect } from "../state.ts";
import { chooseRecord, counts, firstToCount } from "./choice.ts";
import { getNewest, getRecord, type JointRecord, recordOf } from "./getters.ts";

const MAX_SIGNERS = 64;

/** The view is not to be believed until its certificate is checked. `range` is the block that the policy names. */
export async function findRecord(
  board: Board,
  range: Head,
  settled: Head,
  demand: Demand,
  clock: Clock,
): Promise<Found> {
  try {
    return await choose(board, range, settled, demand, clock);
  } catch (error) {
    if (!(error instanceof Disputed)) throw error;
    const record = await getRecord(board, error.index);
    const signers = keysOf(board.trust).filter((key) => record.signers.includes(key));
    throw disputeError(
      await board.dispute(
        record,
        signers.map((key) => nameOf(board.trust, key)),
      ),
    );
  }
}

/** The records that are certain to be in `block` or an earlier one. */
export function cutoff(block: Head, latest: Head): { blockNumber: bigint; timestamp: bigint } {
  const none = { blockNumber: U64_MAX, timestamp: U64_MAX };
  if (block.hash === latest.hash) return none;
  if (latest.number === latest.numberInContracts) return { ...none, blockNumber: block.number };
  // Only the time is left to go by, and later blocks may share this one's second.
  return { ...none, timestamp: BigInt(Math.max(0, block.timestamp - 1)) };
}

async function choose(board: Board, range: Head, settled: Head, demand: Demand, clock: Clock): Promise<Found> {
  const [keys, { needed }, { head }] = [keysOf(board.trust), demand, board.state];
  if (needed > MAX_SIGNERS)
    throw new PortholeError("too_few_endorsements", `no record has more than ${MAX_SIGNERS} signers`);
  const raw = await board.joint.get("survey", keys, needed, cutoff(range, head), cutoff(settled, head));
  board.checkSurvey(raw);
  const segment = segmentOf(raw.segmentId, raw.segment);
  const survey = {
    inRange: raw.viewsInRange,
    settled: raw.viewsSettled,
    segment,
    candidates: raw.candidates.map(recordOf),
  };
  const now = clock();

  // A later dispute leaves earlier records readable, but one of those may be of the same view.
  const checkUndisputed = async ({ index, voided }: JointRecord): Promise<void> => {
    const isWary = needed < keys.length && segment.firstDisputed !== undefined && !voided;
    if (isWary && (await board.firstObjection(index))) throw new Disputed(index);
  };
  const newest = chooseRecord(survey, keys, demand, now);
  await checkUndisputed(newest);

  const { height = newest.height } = demand;
  if (height > newest.height) throw noneAt(height, undefined);
  const entry =
    height === newest.height
      ? newest
      : await firstReaching(board, height, firstToCount(segment, keys, needed), newest, needed);
  if (entry.height !== height) throw noneAt(height, entry.height);
  await checkUndisputed(entry);
  return { entry, supersededAt: entry === newest ? undefined : newest.height, now, support: { epoch: entry.epoch } };
}

/** The first record from `first` on that counts, and is at or above `height`. */
async function firstReaching(
  board: Board,
  height: bigint,
  first: number,
  newest: JointRecord,
  needed: number,
): Promise<JointRecord> {
  const keys = keysOf(board.trust);
  const reaches = async (last: number): Promise<boolean> =>
    (await getNewest(board, keys, needed, first, last + 1)).some((record) => record.height >= height);
  const record = await getRecord(board, await bisect(first, newest.index, reaches));
  return counts(record, keys, needed) && record.height < newest.height ? record : newest;
}
