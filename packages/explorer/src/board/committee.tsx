// The committee's rules, and what it has proposed.
import type { Change, Governance, Overview, Proposal, Schedule } from "porthole-client/unstable";

import { Badge, Card, Empty, Text, type Tone } from "../parts.tsx";
import { count, duration, everyBlocks, list } from "../words.ts";
import { nameOf, type Scene } from "./scene.ts";

function scheduleText({ interval, longestDelay, strategy, faults }: Schedule): string {
  const turns = strategy === 0 ? "" : `, by ${faults + 1} members in turn`;
  return `${everyBlocks(interval)} or within ${duration(longestDelay)}${turns}`;
}

function governanceText({ threshold, delay }: Governance): string {
  return count(threshold, "approval") + (delay > 0 ? ` and a delay of ${duration(delay)}` : "");
}

function changeText(change: Change, overview: Overview): string {
  switch (change.kind) {
    case "add":
      return `Add ${change.mspId}, with the key ${change.key} and a threshold of ${change.threshold}`;
    case "remove":
      return `Remove ${nameOf(overview, change.key)}, with a threshold of ${change.threshold}`;
    case "rotate":
      return `Give ${nameOf(overview, change.oldKey)} the key ${change.newKey}`;
    case "policy": {
      const { schedule, governance } = change;
      return `Publish ${scheduleText(schedule)}, with a heartbeat of ${duration(schedule.heartbeat)}. Changes take ${governanceText(governance)}`;
    }
    case "resume":
      return "Resume the board";
  }
}

function progressOf(
  { executed, expiresAt, executableAt, approvals }: Proposal,
  { overview, now }: Scene,
): [Tone, string] {
  if (executed) return ["good", "executed"];
  if (expiresAt <= now) return ["plain", "expired"];
  if (executableAt === undefined) return ["warn", `${approvals.length} of ${overview.governance.threshold} approvals`];
  return ["warn", executableAt <= now ? "ready to execute" : `ready in ${duration(executableAt - now)}`];
}

export function Committee(scene: Scene) {
  const { overview } = scene;
  const seats = overview.members.filter(({ seated }) => seated).length;
  return (
    <Card title="Committee" aside={<span class="quiet">{count(seats, "seat")}</span>}>
      <p>
        It publishes {scheduleText(overview.schedule)}. A change takes {governanceText(overview.governance)}.
      </p>
      {overview.proposals.length === 0 && <Empty>Nothing has been proposed.</Empty>}
      <ul class="rows">
        {overview.proposals.map((proposal) => {
          const [tone, progress] = progressOf(proposal, scene);
          const approvals = list(proposal.approvals.map((key) => nameOf(overview, key)));
          return (
            <li key={proposal.id}>
              <div class="row-head">
                <strong class="grows">Proposal {proposal.id}</strong>
                <Badge tone={tone}>{progress}</Badge>
              </div>
              <p>
                <Text>{changeText(proposal.change, overview)}</Text>.
              </p>
              <p class="quiet">
                From <Text>{nameOf(overview, proposal.proposer)}</Text>.{" "}
                {approvals && (
                  <>
                    Approved by <Text>{approvals}</Text>.
                  </>
                )}
              </p>
            </li>
          );
        })}
      </ul>
    </Card>
  );
}
