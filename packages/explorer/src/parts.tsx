// The pieces that every part of the page uses.
import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";

import { ago, hex, moment, number, sentence } from "./words.ts";

/** What draws nothing, passes for a space, or changes how its neighbours are drawn. U+2800 is Braille with no dots. */
const UNSEEN = /((?! )[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}\u2800])/u;

export type Tone = "good" | "warn" | "bad" | "plain";
type Parent = { children?: ComponentChildren };

export const messageOf = (error: unknown): string => sentence(error instanceof Error ? error.message : String(error));

/** Someone else's text. It cannot hide a character, or reorder what is around it. */
export function Text({ children }: { children: string }) {
  const escaped = (character: string) => (
    <span class="escape">{character.codePointAt(0)!.toString(16).padStart(2, "0")}</span>
  );
  // A plain space shows only between other characters.
  let [start, end] = [0, children.length];
  while (start < end && children[start] === " ") start += 1;
  while (start < end && children[end - 1] === " ") end -= 1;
  return (
    <bdi>
      {Array.from(children.slice(0, start), escaped)}
      {children
        .slice(start, end)
        .split(UNSEEN)
        .map((part, place) => (place % 2 ? escaped(part) : part))}
      {Array.from(children.slice(end), escaped)}
    </bdi>
  );
}

/** A key or a value: as text if it is UTF-8, and else in hex. Beyond `most` bytes it is cut. */
export function Bytes({ bytes, inHex, most = 256 }: { bytes: Uint8Array; inHex?: boolean; most?: number }) {
  if (bytes.length === 0) return <em class="quiet">empty</em>;
  const shown = bytes.subarray(0, most);
  const text = inHex ? undefined : textOf(shown, shown.length < bytes.length);
  return (
    <code>
      {text === undefined ? (
        <>
          <span class="escape">hex</span>
          {hex(shown)}
        </>
      ) : (
        <Text>{text}</Text>
      )}
      {shown.length < bytes.length && <span class="escape">{number(bytes.length - shown.length)} more bytes</span>}
    </code>
  );
}

function textOf(bytes: Uint8Array, isCut: boolean): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes, { stream: isCut });
  } catch {
    return undefined;
  }
}

export function Ago({ time, now }: { time: number; now: number }) {
  return <span title={moment(time)}>{ago(now - time)}</span>;
}

export function Badge({ tone, children }: Parent & { tone: Tone }) {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Card({ title, aside, children }: Parent & { title: string; aside?: ComponentChildren }) {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <div class="card-head">
        <h2 id={id}>{title}</h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

const MARKS = {
  good: "M6 12.5l4 4 8-9",
  warn: "M12 6v7m0 4.5v.5",
  bad: "M7.5 7.5l9 9m0-9l-9 9",
  plain: "M12 11v7m0-11.5V7",
};

export function Notice({
  tone,
  title,
  isAlert,
  children,
}: Parent & { tone: Tone; title: ComponentChildren; isAlert?: boolean }) {
  return (
    <div class={`notice ${tone}`} role={isAlert ? "alert" : undefined}>
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d={MARKS[tone]} />
      </svg>
      <div>
        <strong class="notice-title">{title}</strong>
        {children}
      </div>
    </div>
  );
}

export function Waiting({ children }: Parent) {
  return (
    <p class="waiting" role="status">
      <span class="spinner" aria-hidden="true" />
      {children}
    </p>
  );
}

export function Empty({ children }: Parent) {
  return <p class="empty">{children}</p>;
}

export function Masthead({ children }: Parent) {
  return (
    <header class="masthead">
      <h1>
        <img src="icon.svg" alt="" width="28" height="28" />
        Porthole <span class="quiet">explorer</span>
      </h1>
      {children}
    </header>
  );
}
