// Every way in which a read can fail. The names are those of `porthole get --json`.

const NO_VIEW = [
  "none_published",
  "block_not_reached",
  "other_block_numbers",
  "not_final",
  "too_few_endorsements",
  "height_not_reached",
  "none_at_height",
  "age_unknown",
  "too_old",
  "went_back",
] as const;

/** Why no view meets a policy. */
export type NoViewReason = (typeof NO_VIEW)[number];

/** Why a read failed. */
export type Reason =
  | NoViewReason
  | "disputed"
  | "invalid_proof"
  | "out_of_scope"
  | "forbidden"
  | "unauthenticated"
  | "no_agent"
  | "too_large"
  | "unordered"
  | "ethereum"
  | "state_pruned"
  | "foreign_board"
  | "settings";

/** The kind of a {@link Reason}. */
export type Status = "no_view" | "disputed" | "invalid_proof" | "out_of_scope" | "error";

/** What one agent did in place of giving a sound answer. */
export interface AgentFailure {
  /** Its scheme, host and port. */
  agent: string;
  reason:
    "unreachable" | "unauthenticated" | "forbidden" | "busy" | "behind" | "too_large" | "refused" | "invalid_proof";
  cause: string;
}

/** One member's objection to a view. */
export interface CounterClaim {
  /** Its pinned name, or else its address. */
  member: string;
  kind: "digest" | "rolling_hash" | "no_such_height";
  /** Its own digest or rolling hash, in hex. */
  claimed: string | undefined;
  ethereumBlock: bigint;
}

/** Who claimed what about one view. The board cannot tell who is right. */
export interface Dispute {
  height: bigint;
  digest: string;
  /** The pinned members who have endorsed that digest. */
  endorsers: string[];
  claims: CounterClaim[];
}

/** How the committee on chain differs from the pinned one. A key that is not pinned is named by its address. */
export interface CommitteeChange {
  joined: string[];
  left: string[];
}

interface Details {
  dispute?: Dispute;
  agents?: AgentFailure[];
  committeeChange?: CommitteeChange;
}

/** The only error that this package throws, apart from the reason of a caller's own abort signal. */
export class PortholeError extends Error {
  override readonly name = "PortholeError";
  readonly reason: Reason;
  readonly status: Status;
  /** Set if `reason` is `disputed`. */
  readonly dispute: Dispute | undefined;
  /** What each agent did, if agents were asked. */
  readonly agents: AgentFailure[];
  /** May explain why there is no view. */
  readonly committeeChange: CommitteeChange | undefined;

  /** Not part of the stable interface: a program catches these, and makes none. */
  constructor(reason: Reason, message: string, details: Details = {}) {
    super(message);
    this.reason = reason;
    this.status = statusOf(reason);
    this.dispute = details.dispute;
    this.agents = details.agents ?? [];
    this.committeeChange = details.committeeChange;
  }

  /** Whether trying again later may help, with no person stepping in. */
  get mayPass(): boolean {
    if (this.status !== "no_view") return this.reason === "ethereum" || this.reason === "no_agent";
    return this.reason !== "none_at_height" && !this.committeeChange?.left.length;
  }
}

function statusOf(reason: Reason): Status {
  if (reason === "disputed" || reason === "invalid_proof" || reason === "out_of_scope") return reason;
  return NO_VIEW.some((name) => name === reason) ? "no_view" : "error";
}

/** The step of verification that failed, as the format pages and their vectors name it. */
export type Step =
  | "json"
  | "other-query"
  | "other-page"
  | "scheme"
  | "tree"
  | "witness"
  | "digest"
  | "out-of-scope"
  | "query"
  | "open-start"
  | "open-end"
  | "incomplete"
  | "view"
  | "signatures";

export class InvalidProof extends PortholeError {
  readonly step: Step;

  constructor(step: Step, message: string) {
    super("invalid_proof", message);
    this.step = step;
  }
}
