// Reads what the choice of a view on a chained board needs.
import type { Clock } from "../../clock.ts";
import { PortholeError } from "../../errors.ts";
import { NodesFailed } from "../../net/ethereum.ts";
import type { Demand } from "../../policy.ts";
import { type Board, Disputed, disputeError, type Entry, type Found, noneAt } from "../board.ts";
import { bisect, NoContract } from "../state.ts";
import { candidate, checkFloor, clockOf, endorsersOf, type Reading, support, type Survey } from "./choice.ts";
import { getSurvey, getView } from "./getters.ts";
import { readHistory } from "./history.ts";

/** It reads disputes at `latest`, and views and endorsements at `settled`. */
export async function findView(settled: Board, latest: Board, demand: Demand, clock: Clock): Promise<Found> {
  const surveys = await Promise.all([getSurvey(latest, demand.atBlock), settledSurvey(settled, latest, demand)]);
  const members = latest.trust.members.map(({ name }) => name);
  const reading = { now: clock(), members, latest: surveys[0], settled: surveys[1] };
  try {
    return await choose(settled, reading, demand);
  } catch (error) {
    if (error instanceof Disputed) {
      const endorsers = endorsersOf(error.index, members, reading.latest.progress);
      throw disputeError(await latest.dispute(await getView(latest, error.index), endorsers));
    }
    const { number, numberInContracts } = latest.state.head;
    if (error instanceof PortholeError && error.reason === "block_not_reached" && number !== numberInContracts) {
      throw new PortholeError(
        "other_block_numbers",
        `contracts on this chain see other block numbers, and are at ${numberInContracts}`,
      );
    }
    throw error;
  }
}

async function settledSurvey(settled: Board, latest: Board, { atBlock }: Demand): Promise<Survey | undefined> {
  try {
    return await getSurvey(settled, atBlock);
  } catch (error) {
    if (error instanceof NoContract) return undefined;
    if (settled !== latest && error instanceof NodesFailed && error.kinds.includes("lacks_block")) {
      const depth = latest.state.head.number - settled.state.head.number;
      throw new PortholeError(
        "state_pruned",
        `the Ethereum node has no state ${depth} blocks back; use another, or a later \`finality\``,
      );
    }
    throw error;
  }
}

async function choose(board: Board, reading: Reading, demand: Demand): Promise<Found> {
  const { settled, index } = candidate(reading, demand);
  const [newest, presumed] = await Promise.all([getView(board, index), readHistory(board, settled.segment.id, false)]);
  const supportOf = (entry: Entry) => support(reading, { view: entry.index, height: entry.height }, demand);
  supportOf(newest);

  const heightOf = async (view: number): Promise<bigint> => (await getView(board, view)).height;
  await checkFloor(newest.height, settled, presumed, demand.needed, heightOf).catch(async (error: unknown) => {
    if (!(error instanceof PortholeError) || error.reason !== "went_back") throw error;
    // The floor may rest on the word of members who have since been removed.
    await checkFloor(
      newest.height,
      settled,
      await readHistory(board, settled.segment.id, true),
      demand.needed,
      heightOf,
    );
  });

  const { height = newest.height } = demand;
  if (height > newest.height) throw noneAt(height, undefined);
  const least = height === newest.height ? index : settled.segment.first;
  const entry = await getView(board, await bisect(least, index, async (view) => (await heightOf(view)) >= height));
  if (entry.height !== height) throw noneAt(height, entry.height);
  return {
    entry,
    supersededAt: entry.index === index ? undefined : newest.height,
    now: clockOf(reading),
    support: supportOf(entry),
  };
}
