// How far each member has endorsed, and how lately.
import type { ListedMember } from "porthole-client/unstable";

import { Ago, Badge, Card, Text } from "../parts.tsx";
import { duration, number, shortAddress } from "../words.ts";
import type { Scene } from "./scene.ts";

/** A member owes a word each heartbeat, and its transaction takes a while. */
const LATE_AFTER_HEARTBEATS = 2;

export function freshness({ currentAt }: ListedMember, { overview, now }: Scene): "good" | "warn" {
  return currentAt !== undefined && now - currentAt <= LATE_AFTER_HEARTBEATS * overview.schedule.heartbeat
    ? "good"
    : "warn";
}

function Standing({ member, scene }: { member: ListedMember; scene: Scene }) {
  if (!member.seated) return <Badge tone="warn">{member.mspId === undefined ? "never seated" : "has left"}</Badge>;
  const tone = freshness(member, scene);
  return <Badge tone={tone}>{tone === "good" ? "fresh" : member.currentAt === undefined ? "silent" : "late"}</Badge>;
}

export function Members(scene: Scene) {
  const { overview, now } = scene;
  const members = overview.members.filter(({ name, seated }) => seated || name !== undefined);
  return (
    <Card title="Members">
      <ul class="rows">
        {members.map((member) => (
          <li key={member.key}>
            <div class="row-head">
              <strong>
                <Text>{member.name ?? member.mspId ?? ""}</Text>
              </strong>
              <code class="quiet grows unbroken" title={member.key}>
                {shortAddress(member.key)}
              </code>
              {member.name === undefined && <Badge tone="plain">not pinned</Badge>}
              <Standing member={member} scene={scene} />
            </div>
            <p class="quiet">
              {member.height === undefined ? "No endorsement yet" : `Height ${number(member.height)}`}
              {member.currentAt !== undefined && (
                <>
                  , current <Ago time={member.currentAt} now={now} />
                </>
              )}
            </p>
          </li>
        ))}
      </ul>
      <p class="footnote">Each should say that its ledger is current every {duration(overview.schedule.heartbeat)}.</p>
    </Card>
  );
}
