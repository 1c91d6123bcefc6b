// Opens the board at the blocks that a policy calls for.
import { type Clock, startClock } from "../clock.ts";
import { PortholeError } from "../errors.ts";
import { Ethereum } from "../net/ethereum.ts";
import type { Head, Tag } from "../net/head.ts";
import type { Fetch } from "../net/http.ts";
import { within } from "../net/time.ts";
import type { Demand } from "../policy.ts";
import type { Trust } from "../trust.ts";
import type { Publication } from "../view.ts";
import { blockNotReached, Board, type Found } from "./board.ts";
import { findView } from "./chained/find.ts";
import { checkCreation } from "./creation.ts";
import { findRecord } from "./joint/find.ts";
import { BlockState } from "./state.ts";

/** Bounds all the reads for one answer, however many a node draws them out to. */
const TIMEOUT_MS = 60_000;

export class BoardReader {
  readonly #trust: Trust;
  readonly #ethereum: Ethereum;
  #creationChecked: boolean | undefined;

  constructor(trust: Trust, fetch: Fetch) {
    [this.#trust, this.#ethereum] = [trust, new Ethereum(trust, fetch)];
  }

  /** The entry that meets `demand`, and the clock by which it goes on ageing. */
  find(demand: Demand): Promise<Found & { publication: Publication; clock: Clock }> {
    return this.#inTime(demand.signal, async (signal) => {
      const [settled, head] = await this.#heads(demand, signal);
      // Started at once, so that the time that a node takes from here on counts towards the age.
      const clock = startClock(head.timestamp);
      const latest = this.#open(head, signal);
      // All three go out together, and a fault of the board itself is the one to report.
      const [checked, change, finding] = await Promise.allSettled([
        this.#check(latest, signal),
        latest.committeeChange(),
        this.#findOn(latest, settled, demand, clock, signal),
      ]);
      const [creationChecked, committeeChange] = [unwrap(checked), unwrap(change)];
      if (
        finding.status === "rejected" &&
        finding.reason instanceof PortholeError &&
        finding.reason.status === "no_view"
      ) {
        throw new PortholeError(finding.reason.reason, finding.reason.message, { committeeChange });
      }
      const found = unwrap(finding);
      const { index, ethereumBlock, publishedAt } = found.entry;
      return {
        ...found,
        clock,
        publication: {
          index,
          ethereumBlock,
          publishedAt,
          supersededAt: found.supersededAt,
          committeeChange,
          creationChecked,
        },
      };
    });
  }

  /** Runs `read` on the board at the latest block. */
  atLatest<T>(
    outer: AbortSignal | undefined,
    read: (board: Board, creationChecked: boolean) => Promise<T>,
  ): Promise<T> {
    return this.#inTime(outer, async (signal) => {
      const board = this.#open(await this.#head("latest", signal), signal);
      return read(board, await this.#check(board, signal));
    });
  }

  async #findOn(latest: Board, settled: Head, demand: Demand, clock: Clock, signal: AbortSignal): Promise<Found> {
    const [{ head }, { atBlock }] = [latest.state, demand];
    if (this.#trust.boardKind === "chained") {
      return findView(settled.hash === head.hash ? latest : this.#open(settled, signal), latest, demand, clock);
    }
    if (atBlock !== undefined && atBlock > head.number) throw blockNotReached(atBlock, head.number);
    return findRecord(latest, atBlock === undefined ? head : await this.#head(atBlock, signal), settled, demand, clock);
  }

  #open(head: Head, signal: AbortSignal): Board {
    return new Board(new BlockState(this.#ethereum, head, signal), this.#trust);
  }

  async #check(board: Board, signal: AbortSignal): Promise<boolean> {
    if (this.#creationChecked === undefined) {
      await board.check();
      this.#creationChecked = await checkCreation(this.#trust, this.#ethereum, signal);
    }
    return this.#creationChecked;
  }

  /** The block that counts as final, and the latest. */
  async #heads({ finality }: Demand, signal: AbortSignal): Promise<[Head, Head]> {
    if (typeof finality === "number") {
      const latest = await this.#head("latest", signal);
      const number = latest.number > finality ? latest.number - BigInt(finality) : 0n;
      return [number === latest.number ? latest : await this.#head(number, signal), latest];
    }
    const [settled, latest] = await Promise.all([this.#head(finality, signal), this.#head("latest", signal)]);
    // A block may have come between the two answers.
    return [settled, latest.number < settled.number ? await this.#head("latest", signal) : latest];
  }

  async #head(tag: Tag, signal: AbortSignal): Promise<Head> {
    const head = await this.#ethereum.head(tag, signal);
    if (head) return head;
    throw new PortholeError(
      tag === "safe" || tag === "finalized" ? "not_final" : "ethereum",
      `the Ethereum node has no block "${tag}"`,
    );
  }

  #inTime<T>(outer: AbortSignal | undefined, read: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return within(TIMEOUT_MS, outer, (signal) =>
      read(signal).catch((error: unknown) => {
        outer?.throwIfAborted();
        throw signal.aborted ? new PortholeError("ethereum", "reading the board took longer than a minute") : error;
      }),
    );
  }
}

function unwrap<T>(outcome: PromiseSettledResult<T>): T {
  if (outcome.status === "rejected") throw outcome.reason;
  return outcome.value;
}
