// For Porthole's own explorer. Any version may change it.
import { type Overview, readOverview } from "./board/overview.ts";
import { BoardReader } from "./board/reader.ts";
import { Saved } from "./proof/saved.ts";
import { checkedTrust, type Trust } from "./trust.ts";

export type { ListedDispute, ListedMember, ListedView, Overview } from "./board/overview.ts";
export type { Change, Governance, Proposal, Schedule } from "./board/proposals.ts";
export { toHex } from "./bytes.ts";
export type { CounterClaim } from "./errors.ts";

/** Reads the whole board again and again. */
export class BoardWatcher {
  readonly #reader: BoardReader;
  #last: { hash: string; shown: number; overview: Overview } | undefined;

  constructor(trust: Trust) {
    this.#reader = new BoardReader(checkedTrust(trust), (url, request) => fetch(url, request));
  }

  /** With the newest `shown` views. While the chain has no new block, this asks only for a header. */
  read(shown: number, signal?: AbortSignal): Promise<Overview> {
    return this.#reader.atLatest(signal, async (board, creationChecked) => {
      const { hash } = board.state.head;
      if (this.#last?.hash === hash && this.#last.shown === shown) return this.#last.overview;
      this.#last = { hash, shown, overview: await readOverview(board, creationChecked, shown) };
      return this.#last.overview;
    });
  }
}

export function isBundle(proof: string | Uint8Array): boolean {
  return new Saved(proof).certificate !== undefined;
}
