// The board at the latest block, for people to look at. All of it is on the Ethereum node's word.
import type { Dispute } from "../errors.ts";
import { nthHighest } from "../policy.ts";
import type { Account } from "../proof/certificate.ts";
import { keysOf, nameOf } from "../trust.ts";
import type { Board, Entry, Segment } from "./board.ts";
import { getProgress, getView } from "./chained/getters.ts";
import { getNewest, getRecord } from "./joint/getters.ts";
import { type Governance, latestProposals, type Proposal, type Schedule } from "./proposals.ts";
import { Inconsistent, upTo } from "./state.ts";

const MAX_PROPOSALS = 32;
const MAX_DISPUTED_VIEWS = 32;
const MAX_SEATS = 64;

export interface ListedView extends Entry {
  /** The keys that vouch for it, pinned or not. On a chained board that includes those who endorse a later view of its segment. */
  vouchers: Account[];
  /** Tainted is said of the views that follow a disputed one in its segment. */
  standing: "sound" | "disputed" | "tainted" | "voided";
}

export interface ListedMember {
  key: Account;
  /** What the trust file calls it, if it is pinned. */
  name: string | undefined;
  /** What the committee calls it, if it ever had a seat. */
  mspId: string | undefined;
  seated: boolean;
  /** The highest that it vouches for since the last resume, and the latest time at which it says that its ledger was no higher. */
  height: bigint | undefined;
  currentAt: number | undefined;
}

export interface ListedDispute extends Dispute {
  view: ListedView;
  raisedAt: number;
}

export interface Overview {
  block: bigint;
  timestamp: number;
  creationChecked: boolean;
  viewCount: number;
  /** The current one. */
  segment: Segment;
  /** These three have the newest first. */
  views: ListedView[];
  disputes: ListedDispute[];
  proposals: Proposal[];
  /** The pinned ones, then any others with a seat, and then the latest to have left. */
  members: ListedMember[];
  schedule: Schedule;
  governance: Governance;
}

/** With the newest `shown` views. */
export async function readOverview(board: Board, creationChecked: boolean, shown: number): Promise<Overview> {
  const [viewCount, id, committee, objections] = await Promise.all([
    board.common.get("viewCount"),
    board.common.get("currentSegment"),
    board.committee(),
    board.recentObjections(),
  ]);
  const [segment, seated, former, schedule, governance, proposals] = await Promise.all([
    board.segment(id),
    committee.get("members"),
    committee.get("formerMembers"),
    committee.get("policy"),
    committee.get("governance"),
    latestProposals(board, MAX_PROPOSALS),
  ]);
  if (seated.length > MAX_SEATS) throw new Inconsistent(`its committee has more than ${MAX_SEATS} members`);
  const known = [...seated, ...former.slice(-MAX_SEATS)];
  const keys = [...new Set([...keysOf(board.trust), ...known.map(({ key }) => key)])];

  const member = async (key: Account): Promise<ListedMember> => ({
    key,
    name: board.trust.members.find(({ address }) => address === key)?.name,
    mspId: known.find((holder) => holder.key === key)?.mspId,
    seated: seated.some((holder) => holder.key === key),
    ...(await latestWord(board, segment, key)),
  });
  const view = (index: number): Promise<ListedView> => listedView(board, index, keys);
  const dispute = async (index: number): Promise<ListedDispute> => {
    const [listed, first] = await Promise.all([view(index), board.firstObjection(index)]);
    const endorsers = keysOf(board.trust).filter((key) => listed.vouchers.includes(key));
    return {
      ...(await board.dispute(
        listed,
        endorsers.map((key) => nameOf(board.trust, key)),
      )),
      view: listed,
      raisedAt: first?.timestamp ?? 0,
    };
  };
  const disputed = [...new Set(objections.map(({ index }) => index).toReversed())].slice(0, MAX_DISPUTED_VIEWS);
  const [members, views, disputes] = await Promise.all([
    Promise.all(keys.map(member)),
    Promise.all(
      upTo(Math.max(0, viewCount - shown), viewCount)
        .toReversed()
        .map(view),
    ),
    Promise.all(disputed.map(dispute)),
  ]);
  const { number: block, timestamp } = board.state.head;
  return {
    block,
    timestamp,
    creationChecked,
    viewCount,
    segment,
    views,
    disputes,
    proposals,
    members,
    schedule,
    governance,
  };
}

async function listedView(board: Board, index: number, keys: Account[]): Promise<ListedView> {
  const isJoint = board.trust.boardKind === "joint";
  const [record, objection] = await Promise.all([
    isJoint ? getRecord(board, index) : undefined,
    board.firstObjection(index),
  ]);
  const entry = record ?? (await getView(board, index));
  const [{ firstDisputed = Infinity }, progress] = await Promise.all([
    board.segment(entry.segment),
    record ? [] : getProgress(board, entry.segment, keys),
  ]);
  const vouchers = record ? [...record.signers] : keys.filter((_, place) => (progress[place]?.endorsed ?? -1) >= index);
  const standing = record?.voided ? "voided" : objection ? "disputed" : index >= firstDisputed ? "tainted" : "sound";
  const { segment, height, digest, ethereumBlock, publishedAt } = entry;
  return { index, segment, height, digest, ethereumBlock, publishedAt, vouchers, standing };
}

async function latestWord(
  board: Board,
  segment: Segment,
  key: Account,
): Promise<Pick<ListedMember, "height" | "currentAt">> {
  if (board.trust.boardKind === "joint") {
    const records = await getNewest(board, [key], 1, segment.first, segment.end);
    const currentAt = nthHighest(
      records.map((record) => record.currentAt),
      1,
    );
    return {
      height: nthHighest(
        records.map(({ height }) => height),
        1,
      ),
      currentAt: currentAt || undefined,
    };
  }
  const [{ endorsed, claims } = { endorsed: undefined, claims: [] }] = await getProgress(board, segment.id, [key]);
  const height = endorsed === undefined ? undefined : (await getView(board, endorsed)).height;
  return {
    height,
    currentAt: nthHighest(
      claims.map(({ currentAt }) => currentAt),
      1,
    ),
  };
}
