// A chained board's answers, without their sentinels.
import { U64_MAX } from "../../bytes.ts";
import type { Account } from "../../proof/certificate.ts";
import { keysOf } from "../../trust.ts";
import { type Board, type Entry, entryOf, segmentOf } from "../board.ts";
import { Inconsistent } from "../state.ts";
import type { Progress, Survey } from "./choice.ts";

type RawProgress = { endorsedEnd: number; claims: readonly { viewIndex: number; currentAt: bigint }[] };

const lastBefore = (end: number): number | undefined => (end > 0 ? end - 1 : undefined);

function progressFrom(raw: readonly RawProgress[], keys: Account[]): Progress[] {
  if (raw.length !== keys.length) throw new Inconsistent("it gave the progress of other keys than were asked about");
  return raw.map(({ endorsedEnd, claims }) => ({
    endorsed: lastBefore(endorsedEnd),
    claims: claims
      .filter(({ currentAt }) => currentAt > 0n)
      .map(({ viewIndex, currentAt }) => ({ view: viewIndex, currentAt: Number(currentAt) })),
  }));
}

export async function getSurvey(board: Board, atBlock = U64_MAX): Promise<Survey> {
  const keys = keysOf(board.trust);
  const survey = await board.chained.get("survey", keys, atBlock);
  board.checkSurvey(survey);
  return {
    block: survey.blockNumber,
    timestamp: Number(survey.timestamp),
    newestInRange: lastBefore(survey.viewsInRange),
    segment: segmentOf(survey.segmentId, survey.segment),
    progress: progressFrom(survey.progress, keys),
  };
}

export async function getProgress(board: Board, segment: number, keys: Account[]): Promise<Progress[]> {
  return progressFrom(await board.chained.get("progressOf", segment, keys), keys);
}

export async function getView(board: Board, index: number): Promise<Entry> {
  return entryOf(index, await board.chained.get("getView", index));
}
