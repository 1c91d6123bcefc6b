// Everything about one trust file.
import { PortholeError, type Trust } from "porthole-client";
import type { Overview } from "porthole-client/unstable";
import { useState } from "preact/hooks";

import { Committee } from "./board/committee.tsx";
import { Disputes } from "./board/disputes.tsx";
import { Members } from "./board/members.tsx";
import { agreedView, type Scene } from "./board/scene.ts";
import { Summary } from "./board/summary.tsx";
import { Views } from "./board/views.tsx";
import { Connections } from "./connections.tsx";
import { useBoard, useClock } from "./follow.ts";
import { Badge, Masthead, messageOf, Notice, Text, Waiting } from "./parts.tsx";
import { Verifier } from "./verify/verifier.tsx";
import { number } from "./words.ts";

const FIRST_VIEWS = 24;
const MAX_VIEWS = 384;

interface Props {
  trust: Trust;
  onChange: (trust: Trust) => void;
  onClose: () => void;
}

export function Explorer({ trust, onChange, onClose }: Props) {
  const [shown, setShown] = useState(FIRST_VIEWS);
  const { overview, failure } = useBoard(trust, shown);
  const clock = useClock();
  const scene: Scene | undefined = overview && { trust, overview, now: Math.max(clock, overview.timestamp) };
  return (
    <>
      <Masthead>
        <p class="identity">
          <strong>
            <Text>{trust.parameters.ledger}</Text>
          </strong>
          <Badge tone="plain">{trust.boardKind} board</Badge>
          <Badge tone="plain">{trust.parameters.scheme}</Badge>
        </p>
        <Pulse overview={overview} hasFailed={failure !== undefined} />
        <button type="button" class="button" onClick={onClose}>
          Close
        </button>
      </Masthead>
      <main class="explorer">
        {failure !== undefined && <BoardFailure failure={failure} isStale={overview !== undefined} />}
        {scene ? <Summary {...scene} /> : failure === undefined && <Waiting>Reading the board…</Waiting>}
        {scene && scene.overview.disputes.length > 0 && <Disputes {...scene} />}
        <div class="columns">
          <div class="stack">
            <Verifier trust={trust} agreedHeight={scene && agreedView(scene)?.height} />
            {scene && <Views {...scene} onMore={shown < MAX_VIEWS ? () => setShown(2 * shown) : undefined} />}
          </div>
          <div class="stack">
            {scene && <Members {...scene} />}
            {scene && <Committee {...scene} />}
            <Connections trust={trust} onChange={onChange} />
          </div>
        </div>
      </main>
    </>
  );
}

function Pulse({ overview, hasFailed }: { overview: Overview | undefined; hasFailed: boolean }) {
  if (hasFailed) return <p class="pulse bad">Not following</p>;
  return (
    <p class={`pulse ${overview ? "good" : "plain"}`}>
      {overview ? `Ethereum block ${number(overview.block)}` : "Connecting"}
    </p>
  );
}

function BoardFailure({ failure, isStale }: { failure: unknown; isStale: boolean }) {
  const mayPass = failure instanceof PortholeError && failure.mayPass;
  return (
    <Notice
      tone="bad"
      title={
        isStale ? "The board can no longer be read, so what follows may be out of date" : "The board cannot be read"
      }
      isAlert
    >
      {messageOf(failure)
        .split("\n")
        .map((line) => (
          <p>
            <Text>{line.trim()}</Text>
          </p>
        ))}
      {mayPass && (
        <p>
          The page keeps trying. The node must allow requests from <code>{location.origin}</code>. You can name another
          under Connections.
        </p>
      )}
    </Notice>
  );
}
