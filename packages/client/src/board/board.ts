// What both kinds of board have, at one block.
import { toHex } from "../bytes.ts";
import { type CommitteeChange, type CounterClaim, type Dispute, PortholeError } from "../errors.ts";
import type { Account } from "../proof/certificate.ts";
import { parametersHash } from "../proof/parameters.ts";
import { excerpt } from "../text/excerpt.ts";
import { keysOf, nameOf, type Trust } from "../trust.ts";
import { BOARD, CHAINED, COMMITTEE, JOINT, UNTAINTED } from "./abi.ts";
import { checkBlock } from "./batch.ts";
import { type BlockState, Contract, Inconsistent, Reverted } from "./state.ts";

const FORMATS = { chained: 1, joint: 2 };
const RECENT_DISPUTES = 256;
const OBJECTIONS = ["digest", "rolling_hash", "no_such_height"] as const;

/** The views with indexes from `first` up to, and without, `end`. */
export interface Segment {
  id: number;
  first: number;
  end: number;
  /** The views from this one on are tainted. */
  firstDisputed: number | undefined;
}

/** A view as the board lists it. */
export interface Entry {
  index: number;
  segment: number;
  height: bigint;
  digest: string;
  ethereumBlock: bigint;
  publishedAt: number;
}

/** The entry that meets a policy. */
export interface Found {
  entry: Entry;
  /** The newest that does, if that is another. */
  supersededAt: bigint | undefined;
  /** When its age was judged: by the reader's clock, or the chain's if that is ahead. */
  now: number;
  /** A chained board counts endorsements itself. A joint board only names the view whose signatures are to be checked. */
  support: { endorsers: string[]; ageSeconds: number | undefined } | { epoch: number };
}

/** A choice of view met a dispute of the view with this index. */
export class Disputed extends Error {
  readonly index: number;

  constructor(index: number) {
    super(`view ${index} is disputed`);
    this.index = index;
  }
}

export interface Objection extends CounterClaim {
  index: number;
  timestamp: number;
}

type RawView = { segment: number; height: bigint; digest: string; blockNumber: bigint; timestamp: bigint };
type RawDispute = {
  viewIndex: number;
  reporter: Account;
  kind: number;
  claimed: string;
  blockNumber: bigint;
  timestamp: bigint;
};

export function entryOf(index: number, { segment, height, digest, blockNumber, timestamp }: RawView): Entry {
  return {
    index,
    segment,
    height,
    digest: digest.slice(2),
    ethereumBlock: blockNumber,
    publishedAt: Number(timestamp),
  };
}

export function segmentOf(
  id: number,
  { first, end, taintedFrom }: { first: number; end: number; taintedFrom: number },
): Segment {
  return { id, first, end, firstDisputed: taintedFrom === UNTAINTED ? undefined : taintedFrom };
}

export class Board {
  readonly trust: Trust;
  readonly state: BlockState;
  readonly common: Contract<typeof BOARD>;
  readonly chained: Contract<typeof CHAINED>;
  readonly joint: Contract<typeof JOINT>;

  constructor(state: BlockState, trust: Trust) {
    [this.state, this.trust] = [state, trust];
    this.common = new Contract(state, trust.board, BOARD);
    this.chained = new Contract(state, trust.board, CHAINED);
    this.joint = new Contract(state, trust.board, JOINT);
  }

  /** Throws unless it is the kind of board that the trust file says, with the same parameters. */
  async check(): Promise<void> {
    const { board, boardKind, parameters } = this.trust;
    const [format, hash] = await Promise.all([this.common.get("FORMAT"), this.common.get("parametersHash")]);
    if (format !== FORMATS[boardKind]) {
      throw new PortholeError(
        "settings",
        `the board at ${board} has format ${format}, so it is not a ${boardKind} one`,
      );
    }
    if (hash.slice(2) !== toHex(parametersHash(parameters))) {
      throw new PortholeError("settings", `the board at ${board} has other parameters than the trust file`);
    }
  }

  /** A batch has checked this already, but a single call has not. */
  checkSurvey({ blockNumber, timestamp }: { blockNumber: bigint; timestamp: bigint }): void {
    try {
      checkBlock(this.state.head, blockNumber, timestamp);
    } catch {
      throw new Inconsistent("its survey is from another block than the one asked for");
    }
  }

  async committee(): Promise<Contract<typeof COMMITTEE>> {
    return new Contract(this.state, await this.common.get("committee"), COMMITTEE);
  }

  async committeeChange(): Promise<CommitteeChange | undefined> {
    const [seated, pinned] = [await (await this.committee()).get("keys"), keysOf(this.trust)];
    const onlyIn = (these: readonly Account[], those: readonly Account[]): string[] =>
      these.filter((key) => !those.includes(key)).map((key) => nameOf(this.trust, key));
    const [joined, left] = [onlyIn(seated, pinned), onlyIn(pinned, seated)];
    return joined.length + left.length > 0 ? { joined, left } : undefined;
  }

  async segment(id: number): Promise<Segment> {
    return segmentOf(id, await this.common.get("getSegment", id));
  }

  async firstObjection(index: number): Promise<Objection | undefined> {
    try {
      return this.#objection(await this.common.get("firstDisputeOf", index));
    } catch (error) {
      if (error instanceof Reverted) return undefined;
      throw error;
    }
  }

  async recentObjections(): Promise<Objection[]> {
    const from = Math.max(0, (await this.common.get("disputeCount")) - RECENT_DISPUTES);
    const recent = await this.common.get("getDisputes", from, RECENT_DISPUTES);
    return recent.slice(0, RECENT_DISPUTES).map((dispute) => this.#objection(dispute));
  }

  /** Who objects to `entry`, which these pinned members endorse. */
  async dispute({ index, height, digest }: Entry, endorsers: string[]): Promise<Dispute> {
    const [first, recent] = await Promise.all([this.firstObjection(index), this.recentObjections()]);
    const later = recent.filter((objection) => objection.index === index && objection.member !== first?.member);
    const claims = [...(first ? [first] : []), ...later].map(({ member, kind, claimed, ethereumBlock }) => ({
      member,
      kind,
      claimed,
      ethereumBlock,
    }));
    return { height, digest, endorsers, claims };
  }

  #objection({ viewIndex, reporter, kind: code, claimed, blockNumber, timestamp }: RawDispute): Objection {
    const kind = OBJECTIONS[code];
    if (!kind) throw new Inconsistent("a dispute is of an unknown kind");
    return {
      index: viewIndex,
      member: nameOf(this.trust, reporter),
      kind,
      claimed: kind === "no_such_height" ? undefined : claimed.slice(2),
      ethereumBlock: blockNumber,
      timestamp: Number(timestamp),
    };
  }
}

export function disputeError(dispute: Dispute): PortholeError {
  const members = excerpt(dispute.claims.map(({ member }) => member).join(", "));
  return new PortholeError("disputed", `the view at height ${dispute.height} is disputed by ${members}`, { dispute });
}

export function nonePublished(atBlock: bigint | undefined): PortholeError {
  return new PortholeError(
    "none_published",
    `no view was published${atBlock === undefined ? " yet" : ` by block ${atBlock}`}`,
  );
}

export function blockNotReached(block: bigint, latest: bigint): PortholeError {
  return new PortholeError("block_not_reached", `the chain is at block ${latest}, and has not reached ${block}`);
}

export function notFinal(): PortholeError {
  return new PortholeError("not_final", "no view that could count is in a final Ethereum block yet");
}

/** For a height at which no view meets the policy. `next` is that of the first above it that does. */
export function noneAt(height: bigint, next: bigint | undefined): PortholeError {
  return next === undefined
    ? new PortholeError("height_not_reached", `no view that meets the policy has reached height ${height}`)
    : new PortholeError("none_at_height", `there is no view at height ${height}; the next is at ${next}`);
}
