// The form that asks for a key, a prefix or a saved proof.
import { keyPrefix, type Policy, stateKey, type Trust } from "porthole-client";
import { useEffect, useRef, useState } from "preact/hooks";

import { FilePicker, useDroppedFile } from "../files.tsx";
import { Card, Empty, Waiting } from "../parts.tsx";
import { checkFile, type Finding, listFirst, lookUp } from "./checks.ts";
import { Proved } from "./finding.tsx";
import { Refused } from "./refusal.tsx";

const MODES = { key: "A key", prefix: "A prefix", file: "A saved proof" };
const AGES = { "60": "1 minute", "600": "10 minutes", "7200": "2 hours", "86400": "24 hours", "": "Any age" };
const DEFAULT_AGE = "7200";

type Mode = keyof typeof MODES;
type Outcome = "waiting" | { finding: Finding } | { failure: unknown };

function policyIn(form: FormData): Policy {
  const [maxAgeSeconds, collusion] = ["age", "collusion"].map((name) =>
    form.get(name) ? Number(form.get(name)) : undefined,
  );
  // A live read has a limit of its own unless it is given one.
  if (form.get("source") === "live") return { live: true, maxAgeSeconds: maxAgeSeconds ?? Number.MAX_SAFE_INTEGER };
  return { maxAgeSeconds, collusion, finality: form.get("source") === "latest" ? 0 : undefined };
}

function keyIn(form: FormData): string | Uint8Array {
  const text = String(form.get("key"));
  if (!form.has("hex")) return text;
  const digits = text.trim().replace(/^0x/i, "");
  if (digits.length % 2 !== 0 || /[^0-9a-f]/i.test(digits))
    throw new Error("hex has two digits for each byte, from 0 to 9 and a to f");
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

export function Verifier({ trust, agreedHeight }: { trust: Trust; agreedHeight: bigint | undefined }) {
  const [mode, setMode] = useState<Mode>("key");
  const [outcome, setOutcome] = useState<Outcome>();
  const form = useRef<HTMLFormElement>(null);
  const running = useRef<AbortController | undefined>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  async function run(check: (fields: FormData, policy: Policy) => Promise<Finding>): Promise<void> {
    running.current?.abort();
    const { signal } = (running.current = new AbortController());
    const fields = new FormData(form.current!);
    setOutcome("waiting");
    const next = await check(fields, { ...policyIn(fields), signal }).then(
      (finding) => ({ finding }),
      (failure: unknown) => ({ failure }),
    );
    if (!signal.aborted) setOutcome(next);
  }

  function submit(event: Event): void {
    event.preventDefault();
    void run(async (fields, policy) => {
      const [namespace, key] = [String(fields.get("namespace")).trim(), keyIn(fields)];
      return mode === "key"
        ? lookUp(trust, stateKey(namespace, key), policy)
        : listFirst(trust, keyPrefix(namespace, key), policy);
    });
  }

  function choose(next: Mode): void {
    running.current?.abort();
    setOutcome(undefined);
    setMode(next);
  }

  function takeFile(file: File): void {
    setMode("file");
    void run((_, policy) => checkFile(trust, file, policy));
  }

  const isDragging = useDroppedFile(takeFile);
  const hasNoRanges = mode === "prefix" && trust.parameters.scheme !== "ordered-sha256";
  return (
    <Card title="Verify" aside={<Modes mode={mode} onChoose={choose} />}>
      {hasNoRanges && (
        <Empty>
          This board’s scheme keeps keys in no order, so it cannot prove a listing. Look keys up one by one.
        </Empty>
      )}
      <form ref={form} class="stack tight" hidden={hasNoRanges} onSubmit={submit}>
        {mode === "file" ? (
          <FilePicker
            label="Choose a proof"
            hint="or drop it anywhere on this page"
            isDragging={isDragging}
            onFile={takeFile}
          />
        ) : (
          <Question isPrefix={mode === "prefix"} />
        )}
        <Demands trust={trust} isForFile={mode === "file"} />
      </form>
      <div class="outcome" aria-live="polite">
        {outcome === "waiting" && <Waiting>Verifying…</Waiting>}
        {typeof outcome === "object" &&
          ("finding" in outcome ? (
            <Proved finding={outcome.finding} agreedHeight={agreedHeight} />
          ) : (
            <Refused failure={outcome.failure} />
          ))}
      </div>
    </Card>
  );
}

function Modes({ mode, onChoose }: { mode: Mode; onChoose: (mode: Mode) => void }) {
  return (
    <div class="segments" role="radiogroup" aria-label="What to verify">
      {(Object.keys(MODES) as Mode[]).map((name) => (
        <label key={name}>
          <input class="unseen" type="radio" name="mode" checked={name === mode} onChange={() => onChoose(name)} />
          {MODES[name]}
        </label>
      ))}
    </div>
  );
}

function Question({ isPrefix }: { isPrefix: boolean }) {
  // A browser would otherwise keep the ledger's names, or send them to a spelling service.
  const discreet = { autocomplete: "off", autocapitalize: "off", spellcheck: false } as const;
  return (
    <div class="fields">
      <label class="field">
        Namespace
        <input name="namespace" required placeholder="The chaincode’s name" {...discreet} />
      </label>
      <label class="field double">
        {isPrefix ? "Prefix" : "Key"}
        <input name="key" placeholder={isPrefix ? "Empty for every key" : ""} {...discreet} />
      </label>
      <label class="tick">
        <input name="hex" type="checkbox" /> In hex
      </label>
      <button class="button primary">{isPrefix ? "List" : "Look up"}</button>
    </div>
  );
}

function Demands({ trust, isForFile }: { trust: Trust; isForFile: boolean }) {
  const [[source, setSource], [age, setAge]] = [useState("finalized"), useState(DEFAULT_AGE)];
  const [pinned, mayBeLive] = [trust.members.length, trust.boardKind === "joint" && !isForFile];
  const isLive = mayBeLive && source === "live";
  const fewer = Array.from({ length: pinned - 1 }, (_, step) => pinned - 2 - step);
  return (
    <div class="fields">
      <label class="field">
        Endorsed by
        <select name="collusion" disabled={isLive}>
          <option value="">Every pinned member</option>
          {!isLive &&
            fewer.map((collusion) => (
              <option value={collusion}>
                Any {collusion + 1} of {pinned}
              </option>
            ))}
        </select>
      </label>
      <label class="field">
        Taken from
        <select
          name="source"
          value={source === "live" && !mayBeLive ? "finalized" : source}
          onChange={(event) => setSource(event.currentTarget.value)}
        >
          <option value="finalized">The finalized block</option>
          <option value="latest">The latest block</option>
          {mayBeLive && <option value="live">The agents, live</option>}
        </select>
      </label>
      <label class="field" hidden={isForFile}>
        Current within
        <select name="age" value={age} onChange={(event) => setAge(event.currentTarget.value)}>
          {Object.entries(AGES).map(([seconds, label]) => (
            <option value={seconds}>{label}</option>
          ))}
        </select>
      </label>
    </div>
  );
}
