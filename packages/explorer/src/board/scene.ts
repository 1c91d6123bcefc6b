// What the parts about the board share, and what follows from it.
import type { Trust } from "porthole-client";
import type { ListedView, Overview } from "porthole-client/unstable";

import { shortAddress } from "../words.ts";

export interface Scene {
  trust: Trust;
  overview: Overview;
  /** This machine's clock, or the chain's if that is ahead. */
  now: number;
}

/** The pinned members who do not vouch for `view`. */
export function missingFrom({ members }: Trust, view: ListedView): string[] {
  return members.filter(({ address }) => !view.vouchers.includes(address)).map(({ name }) => name);
}

/** The newest listed view that all pinned members vouch for. On a joint board, no dispute takes that away. */
export function agreedView({ trust, overview }: Scene): ListedView | undefined {
  const counts = (view: ListedView): boolean =>
    trust.boardKind === "joint" || (view.standing === "sound" && view.segment === overview.segment.id);
  return overview.views.find((view) => counts(view) && missingFrom(trust, view).length === 0);
}

/** The committee chooses its own names, so one that is not pinned always comes with its address. */
export function nameOf({ members }: Overview, key: string): string {
  const { name, mspId } = members.find((member) => member.key === key) ?? {};
  return name ?? (mspId === undefined ? shortAddress(key) : `${mspId} (${shortAddress(key)})`);
}
