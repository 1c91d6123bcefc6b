// How far each pinned member has endorsed in every segment, under any of its keys: the manual's "Choosing a view", under "What is read".
import { nthHighest } from "../../policy.ts";
import type { Account } from "../../proof/certificate.ts";
import { keysOf } from "../../trust.ts";
import type { Board } from "../board.ts";
import { latestProposals } from "../proposals.ts";
import { Inconsistent, upTo } from "../state.ts";
import type { Endorsed, MemberRecord, SegmentRecord } from "./choice.ts";
import { getProgress, getView } from "./getters.ts";

const MAX_SEGMENTS = 4096;
const MAX_ROTATIONS = 64;
const MAX_PROPOSALS = 4096;
const SEGMENTS_AT_ONCE = 32;
const FORMER = 2;

/** A member's keys, newest first. Each has the board's count of views when it joined. */
type Lineage = { key: Account; joinedAt: number }[];

/** A record of each segment up to `last`. Only with `readsProposals` is a newcomer told from the member whose seat it took. */
export async function readHistory(board: Board, last: number, readsProposals: boolean): Promise<SegmentRecord[]> {
  if (last >= MAX_SEGMENTS) throw new Inconsistent(`it has more than ${MAX_SEGMENTS} segments`);
  const newcomers = readsProposals ? await readNewcomers(board) : [];
  const lineages = await Promise.all(keysOf(board.trust).map((key) => readLineage(board, key, newcomers)));
  const records: SegmentRecord[] = [];
  while (records.length <= last) {
    const ids = upTo(records.length, Math.min(records.length + SEGMENTS_AT_ONCE, last + 1));
    records.push(...(await Promise.all(ids.map((id) => readRecord(board, id, lineages)))));
  }
  return records;
}

async function readNewcomers(board: Board): Promise<Account[]> {
  const proposals = await latestProposals(board, MAX_PROPOSALS);
  return proposals.flatMap(({ change, executed }) => (executed && change.kind === "add" ? [change.key] : []));
}

async function readLineage(board: Board, pinned: Account, newcomers: Account[]): Promise<Lineage> {
  const committee = await board.committee();
  let [key, tenure] = [pinned, await committee.get("tenureOf", pinned)];
  const lineage = [{ key, joinedAt: tenure.joinedAt }];
  while (BigInt(tenure.predecessor) !== 0n && !newcomers.includes(key) && lineage.length <= MAX_ROTATIONS) {
    const before = await committee.get("tenureOf", tenure.predecessor);
    if (before.standing !== FORMER || before.leftAt !== tenure.joinedAt) break;
    [key, tenure] = [tenure.predecessor, before];
    lineage.push({ key, joinedAt: tenure.joinedAt });
  }
  return lineage;
}

async function readRecord(board: Board, id: number, lineages: Lineage[]): Promise<SegmentRecord> {
  const keys = lineages.flat().map(({ key }) => key);
  const [{ first, end, firstDisputed }, progress] = await Promise.all([
    board.segment(id),
    getProgress(board, id, keys),
  ]);
  const viewAt = async (view: number | undefined): Promise<Endorsed | undefined> =>
    view === undefined || view < first ? undefined : { view, height: (await getView(board, view)).height };
  const newestBy = (holders: Lineage) =>
    viewAt(
      nthHighest(
        holders.map(({ key }) => progress[keys.indexOf(key)]?.endorsed),
        1,
      ),
    );
  const member = async (lineage: Lineage): Promise<MemberRecord> => {
    const [byThisKey, byEarlierKeys] = await Promise.all([newestBy(lineage.slice(0, 1)), newestBy(lineage.slice(1))]);
    return { joinedLate: lineage.at(-1)!.joinedAt > first, byThisKey, byEarlierKeys };
  };
  const [untainted, members] = await Promise.all([
    viewAt((firstDisputed ?? end) - 1),
    Promise.all(lineages.map(member)),
  ]);
  return { untaintedHeight: untainted?.height, members };
}
