import type { ListedDispute } from "porthole-client/unstable";

import { Ago, Badge, Card } from "../parts.tsx";
import { number } from "../words.ts";
import { Claims } from "./claims.tsx";
import type { Scene } from "./scene.ts";

const EFFECTS = {
  chained: "Publishing and reading have stopped until the committee resumes the board.",
  joint:
    "Publishing goes on, and so do reads that need every pinned member. Others wait until the committee resumes the board.",
};

export function Disputes({ trust, overview, now }: Scene) {
  const isOpen = ({ view }: ListedDispute): boolean =>
    view.segment === overview.segment.id && view.standing === "disputed";
  return (
    <Card title="Disputes">
      {overview.disputes.some(isOpen) && (
        <p>Members disagree, and the board cannot tell who is right. {EFFECTS[trust.boardKind]}</p>
      )}
      {overview.disputes.map((dispute) => (
        <details key={dispute.view.index} class="dispute" open={isOpen(dispute)}>
          <summary>
            <strong>The view at height {number(dispute.height)}</strong>, disputed{" "}
            <Ago time={dispute.raisedAt} now={now} />{" "}
            {isOpen(dispute) ? (
              <Badge tone="bad">open</Badge>
            ) : (
              <Badge tone="plain">
                {dispute.view.standing === "voided" ? "by a former member" : "before a resume"}
              </Badge>
            )}
          </summary>
          <Claims dispute={dispute} />
        </details>
      ))}
    </Card>
  );
}
