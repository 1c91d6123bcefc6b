// The board at a glance, with whatever needs attention.
import type { ComponentChildren } from "preact";

import { Notice, Text, type Tone } from "../parts.tsx";
import { ago, everyBlocks, list, number } from "../words.ts";
import { freshness } from "./members.tsx";
import { agreedView, nameOf, type Scene } from "./scene.ts";

function Tile({
  label,
  value,
  tone = "plain",
  children,
}: {
  label: string;
  value: string;
  tone?: Tone;
  children: ComponentChildren;
}) {
  return (
    <div class={`tile ${tone}`}>
      <dt>{label}</dt>
      <dd class="figure">{value}</dd>
      <dd class="quiet">{children}</dd>
    </div>
  );
}

export function Summary(scene: Scene) {
  const { trust, overview, now } = scene;
  const { members, disputes, viewCount, segment, schedule } = overview;
  const [agreed, isDisputed] = [agreedView(scene), segment.firstDisputed !== undefined];
  const pinned = members.filter(({ name }) => name !== undefined);
  const stalest = pinned.reduce((one, other) => ((other.currentAt ?? 0) < (one.currentAt ?? 0) ? other : one));
  return (
    <>
      <dl class="tiles">
        <Tile label="Agreed height" value={agreed ? number(agreed.height) : "None"}>
          {agreed
            ? `Endorsed by ${pinned.length === 1 ? "the one pinned member" : `all ${pinned.length} pinned members`}`
            : "No recent view has every pinned member"}
        </Tile>
        <Tile
          label="All current as of"
          value={stalest.currentAt ? ago(now - stalest.currentAt) : "Unknown"}
          tone={freshness(stalest, scene) === "good" ? "plain" : "warn"}
        >
          <Text>{nameOf(overview, stalest.key)}</Text> {stalest.currentAt ? "is the least fresh" : "has not said"}
        </Tile>
        <Tile label="Views" value={number(viewCount)}>
          One is due {everyBlocks(schedule.interval)}
        </Tile>
        <Tile label="Board" value={isDisputed ? "Disputed" : "In order"} tone={isDisputed ? "bad" : "good"}>
          {isDisputed
            ? "Until the committee resumes it"
            : disputes.length > 0
              ? "No dispute is open"
              : "Nobody has disputed a view"}
        </Tile>
      </dl>
      <CommitteeChange {...scene} />
      {!overview.creationChecked && trust.boardKind === "chained" && (
        <Notice tone="warn" title="Whoever deployed this board is trusted">
          <p>
            Nothing shows that it was created from Porthole’s code. <code>porthole trust upgrade</code> adds that to the
            trust file.
          </p>
        </Notice>
      )}
    </>
  );
}

function CommitteeChange({ overview }: Scene) {
  const names = (isPinned: boolean): string[] =>
    overview.members
      .filter(({ name, seated }) => (name !== undefined) === isPinned && seated !== isPinned)
      .map(({ key }) => nameOf(overview, key));
  const [joined, left] = [names(false), names(true)];
  if (joined.length + left.length === 0) return null;
  return (
    <Notice tone="warn" title="The committee is not the one in your trust file">
      <p>
        {joined.length > 0 && (
          <>
            Seated but not pinned: <Text>{list(joined)}</Text>.{" "}
          </>
        )}
        {left.length > 0 && (
          <>
            Pinned but not seated: <Text>{list(left)}</Text>.{" "}
          </>
        )}
        Only pinned members count here. Confirm the change with the members before you edit the file.
      </p>
    </Notice>
  );
}
