// The views over time: a chart of their heights, and a table of who endorses each.
import type { Trust } from "porthole-client";
import type { ListedView } from "porthole-client/unstable";
import { useState } from "preact/hooks";

import { Ago, Badge, Card, Empty, Text, type Tone } from "../parts.tsx";
import { count, list, moment, number } from "../words.ts";
import { missingFrom, type Scene } from "./scene.ts";

const FIRST_ROWS = 6;

function statusOf(trust: Trust, view: ListedView): [Tone, string] {
  const isAgreed = missingFrom(trust, view).length === 0;
  if (view.standing === "disputed") return ["bad", "disputed"];
  // On a joint board, another view's dispute takes nothing from one that all have signed.
  if (view.standing !== "sound" && !(isAgreed && trust.boardKind === "joint")) return ["warn", view.standing];
  return isAgreed ? ["good", "agreed"] : ["plain", "partial"];
}

export function Views({ onMore, ...scene }: Scene & { onMore: (() => void) | undefined }) {
  const { views, viewCount } = scene.overview;
  const [isOpen, setOpen] = useState(false);
  const rows = isOpen ? views : views.slice(0, FIRST_ROWS);
  const showMore = rows.length < views.length ? () => setOpen(true) : views.length < viewCount && onMore;
  if (viewCount === 0) {
    return (
      <Card title="Views">
        <Empty>No view has been published yet. The first will appear here by itself.</Empty>
      </Card>
    );
  }
  return (
    <Card
      title="Views"
      aside={
        <span class="quiet">
          The latest {number(rows.length)} of {number(viewCount)}
        </span>
      }
    >
      <Chart {...scene} />
      <table>
        <thead>
          <tr>
            <th scope="col">Height</th>
            <th scope="col" class="wide-only">
              Digest
            </th>
            <th scope="col">Published</th>
            <th scope="col">Endorsed by</th>
            <th scope="col">Status</th>
          </tr>
        </thead>
        <tbody>
          {rows.map((view) => (
            <Row key={view.index} view={view} {...scene} />
          ))}
        </tbody>
      </table>
      <div class="card-foot">
        <p class="footnote">As your Ethereum node shows them at its latest block.</p>
        {showMore && (
          <button type="button" class="button" onClick={showMore}>
            Show earlier views
          </button>
        )}
      </div>
    </Card>
  );
}

function Row({ view, trust, now }: Scene & { view: ListedView }) {
  const [[tone, status], missing, pinned] = [statusOf(trust, view), missingFrom(trust, view), trust.members.length];
  return (
    <tr>
      <th scope="row">{number(view.height)}</th>
      <td class="wide-only">
        <code title={view.digest}>{view.digest.slice(0, 12)}…</code>
      </td>
      <td>
        <Ago time={view.publishedAt} now={now} />
      </td>
      <td>
        <span class="pips" aria-hidden="true">
          {trust.members.map(({ name }) => (
            <i class={missing.includes(name) ? "" : "on"} title={name} />
          ))}
        </span>
        {missing.length === 0 ? (
          `All ${pinned}`
        ) : (
          <>
            {pinned - missing.length} of {pinned}, not <Text>{list(missing)}</Text>
          </>
        )}
      </td>
      <td>
        <Badge tone={tone}>{status}</Badge>
      </td>
    </tr>
  );
}

/** A bar for each view, in the order of publication. */
function Chart({ trust, overview }: Scene) {
  const views = overview.views.toReversed();
  const [first, last] = [views[0], views.at(-1)];
  if (!first || !last || first === last) return null;
  const heights = views.map(({ height }) => height).toSorted((one, other) => Number(one - other));
  const [lowest, highest] = [heights[0]!, heights.at(-1)!];
  const percentOf = (height: bigint): number =>
    highest === lowest ? 100 : 12 + Number((88n * (height - lowest)) / (highest - lowest));
  return (
    <figure class="chart">
      <div
        class="bars"
        role="img"
        aria-label={`${count(views.length, "view")}, from height ${first.height} to ${last.height}`}
      >
        {views.map((view) => (
          <i
            key={view.index}
            class={statusOf(trust, view)[0]}
            style={{ height: `${percentOf(view.height)}%` }}
            title={`Height ${number(view.height)}, ${moment(view.publishedAt)}`}
          />
        ))}
      </div>
      <figcaption>
        {[first, last].map((view) => (
          <span>
            <strong>Height {number(view.height)}</strong> {moment(view.publishedAt)}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}
