// Why nothing was proven, and what may help.
import { type AgentFailure, PortholeError, type Reason } from "porthole-client";

import { Claims } from "../board/claims.tsx";
import { messageOf, Notice, Text } from "../parts.tsx";

const ADVICE: Partial<Record<Reason, string>> = {
  invalid_proof:
    "Believe nothing that it says. It was altered, or was made for a view that this board does not vouch for.",
  disputed: "The board cannot tell who is right. The committee has to settle it, and resume.",
  too_old: "A member may be down. You can allow an older state, or need fewer members.",
  age_unknown: "A member may be down. You can allow any age, or need fewer members.",
  too_few_endorsements: "A member may be down. Try again later, or need fewer members.",
  not_final: "Try again later, or take the view from the latest block.",
  height_not_reached: "Try again later, or take the view from the latest block.",
  out_of_scope: "That does not mean that it is absent.",
  unauthenticated: "Enter a token under Connections. An agent’s operator gives you one.",
  forbidden: "Ask an agent’s operator for a token that covers it.",
};

const FAULTS: Record<AgentFailure["reason"], string> = {
  invalid_proof: "gave a false proof",
  unreachable: "could not be reached",
  unauthenticated: "does not know your token",
  forbidden: "does not let your token read this",
  busy: "is busy",
  behind: "is behind",
  too_large: "finds the answer too large",
  refused: "refused",
};

function titleOf({ status }: PortholeError): string {
  if (status === "invalid_proof") return "Not proven: the proof does not hold";
  if (status === "disputed") return "Not proven: members dispute the ledger";
  return status === "no_view" ? "Not proven: no view meets your demands" : "Not proven";
}

export function AgentFailures({ failures }: { failures: AgentFailure[] }) {
  return (
    <ul class="failures">
      {failures.map(({ agent, reason, cause }) => (
        <li>
          <code>{agent}</code> {FAULTS[reason]}:{" "}
          <span class="quiet">
            <Text>{cause}</Text>
          </span>
        </li>
      ))}
    </ul>
  );
}

export function Refused({ failure }: { failure: unknown }) {
  const error = failure instanceof PortholeError ? failure : new PortholeError("settings", messageOf(failure));
  const { status, reason, agents, dispute } = error;
  return (
    <Notice tone={status === "invalid_proof" || status === "disputed" ? "bad" : "warn"} title={titleOf(error)}>
      {agents.length > 0 ? (
        <AgentFailures failures={agents} />
      ) : (
        messageOf(error)
          .split("\n")
          .map((line) => (
            <p>
              <Text>{line.trim()}</Text>
            </p>
          ))
      )}
      {dispute && <Claims dispute={dispute} />}
      {ADVICE[reason] && <p>{ADVICE[reason]}</p>}
      {agents.some((agent) => agent.reason === "unreachable") && (
        <p>
          An agent answers this page only if its <code>allowed_origins</code> has <code>{location.origin}</code>.
        </p>
      )}
    </Notice>
  );
}
