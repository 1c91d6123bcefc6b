// A view that meets a policy, and what is proven under one.
import { toHex } from "./bytes.ts";
import type { Clock } from "./clock.ts";
import { type AgentFailure, type CommitteeChange, InvalidProof } from "./errors.ts";
import { checkAge, nthHighest, type Policy } from "./policy.ts";
import { type Account, type Certificate, openCertificate, type Vouch } from "./proof/certificate.ts";
import type { Fact } from "./proof/query.ts";
import { keysOf, nameOf, type Trust } from "./trust.ts";

/** What the board says beside a view. */
export interface Publication {
  /** The view's position on the board. */
  index: number;
  ethereumBlock: bigint;
  /** In Unix seconds. It says nothing of how old the view's state is. */
  publishedAt: number;
  /** The height of a newer view that meets the policy. */
  supersededAt: bigint | undefined;
  committeeChange: CommitteeChange | undefined;
  /** Whether the board is known to come from Porthole's code. If not, its deployer is trusted. */
  creationChecked: boolean;
}

/** A state of the ledger, and on whose word it is believed. */
export interface View {
  /** The ledger's number of blocks. */
  height: bigint;
  /** In hex. */
  digest: string;
  /** The pinned members who vouch for it. It is true if one of them is honest. */
  endorsers: string[];
  /** How long ago it was last known to be current, if enough members say. */
  ageSeconds: number | undefined;
  /** On a joint board, the epoch in which it was signed. */
  epoch: number | undefined;
  /** Undefined in a live or offline read. */
  board: Publication | undefined;
}

export interface Proven {
  /** The facts that exist among those asked for, in the query's order. Every other is proven absent. */
  facts: Fact[];
  view: View;
}

export interface Answer extends Proven {
  /** JSON to save: a proof, or on a joint board a bundle. */
  proof: string;
  /** The agents that failed before one answered. */
  passedOver: AgentFailure[];
}

/** Who of `keys` vouch, and the time that `needed` of them reach. It is undefined if fewer vouch. */
export function tally(vouches: Vouch[], keys: Account[], needed: number, now: number) {
  const timeOf = (key: Account): number | undefined =>
    nthHighest(
      vouches.filter(({ signer }) => signer === key).map(({ currentAt }) => currentAt),
      1,
    );
  const time = nthHighest(keys.map(timeOf), needed);
  if (time === undefined) return undefined;
  const signers = keys.filter((key) => timeOf(key) !== undefined);
  return { signers, ageSeconds: time === 0 ? undefined : Math.max(0, now - time) };
}

export class TooFewSignatures extends InvalidProof {
  constructor(needed: number) {
    super("signatures", `the certificate lacks the signatures of ${needed} pinned members`);
  }
}

/** The view of `certificate`, on the word of its signatures alone. */
export function certifiedView(trust: Trust, certificate: Certificate, needed: number, now: number): View {
  const vouched = tally(openCertificate(certificate, trust), keysOf(trust), needed, now);
  if (!vouched) throw new TooFewSignatures(needed);
  const { height, digest, epoch } = certificate;
  const endorsers = vouched.signers.map((key) => nameOf(trust, key));
  return { height, digest: toHex(digest), endorsers, ageSeconds: vouched.ageSeconds, epoch, board: undefined };
}

/** Gives `view`, whose age was judged at `asOf`, with the age that it has reached. It throws once that is too great. */
export function ageing(
  view: View,
  asOf: number,
  clock: Clock,
  { maxAgeSeconds }: Pick<Policy, "maxAgeSeconds">,
): () => View {
  return () => {
    const ageSeconds = view.ageSeconds === undefined ? undefined : view.ageSeconds + Math.max(0, clock() - asOf);
    checkAge(view.height, ageSeconds, maxAgeSeconds);
    return { ...view, ageSeconds };
  };
}
