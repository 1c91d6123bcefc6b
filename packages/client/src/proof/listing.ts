// A range of any size, page by page: the manual's "Formats of the ordered scheme", under "Listings".
import { EMPTY, equal, startsWith } from "../bytes.ts";
import { InvalidProof } from "../errors.ts";
import { MAX_ROWS } from "./askable.ts";
import { encodeAddress, MAX_PATH_BYTES, PLAIN_BYTES } from "./ordered/path.ts";
import { byKey, type StateFact, verifyPage } from "./ordered/proof.ts";
import { type Anchor, checkHeading, otherQuery, type Proof } from "./proof.ts";
import { type Fact, isRanged, type PageQuery, type Range, rangeOf } from "./query.ts";
import { spelling } from "./query-json.ts";

const MAX_HELD_BYTES = 256 << 20;
/** About what a fact takes in memory beside its key and value. */
const FACT_OVERHEAD_BYTES = 512;

/** How far a listing has got. It never changes, so several agents can be asked for one page at once. */
export interface Cursor {
  question: PageQuery;
  /** Proven facts that a later page may have to come before. */
  held: StateFact[];
}

export function startListing(range: Range, limit = MAX_ROWS): Cursor {
  return { question: { kind: "page", range, after: undefined, limit }, held: [] };
}

/** Verifies the page at `cursor`. There is no `next` once the listing is complete. */
export function turnPage(cursor: Cursor, proof: Proof, anchor: Anchor): { facts: Fact[]; next: Cursor | undefined } {
  const [asked, answered] = [cursor.question, proof.question];
  if (!("tree" in proof) || !isRanged(answered) || spelling(rangeOf(answered)) !== spelling(asked.range))
    throw otherQuery();
  const start = answered.kind === "page" ? answered.after : undefined;
  if (!start !== !asked.after || !equal(start ?? EMPTY, asked.after ?? EMPTY)) throw otherPage();
  checkHeading(proof, anchor);

  const { facts, after } = verifyPage(proof, asked, anchor.digest);
  const proven = [...cursor.held, ...facts].toSorted(byKey);
  if (!after) return { facts: proven, next: undefined };
  const held = proven.splice(firstUnsettled(proven, after));
  const bytes = held.reduce(
    (sum, { address, value }) => sum + address.key.length + value.length + FACT_OVERHEAD_BYTES,
    0,
  );
  if (bytes > MAX_HELD_BYTES) throw new InvalidProof("tree", "too many rows share their first 128 bytes to be sorted");
  return { facts: proven, next: { question: { ...asked, after }, held } };
}

/** Long addresses with the same start come in the order of their hashes, so they wait until all have come. */
function firstUnsettled(facts: StateFact[], after: Uint8Array): number {
  if (after.length < MAX_PATH_BYTES) return facts.length;
  const start = after.subarray(0, PLAIN_BYTES);
  const first = facts.findIndex(({ address }) => startsWith(encodeAddress(address), start));
  return first < 0 ? facts.length : first;
}

/** All of a range, from saved pages. */
export function verifyListing(pages: Iterable<Proof>, range: Range, anchor: Anchor): Fact[] {
  const proven: Fact[][] = [];
  let cursor: Cursor | undefined = startListing(range);
  for (const page of pages) {
    if (!cursor) throw otherPage();
    const { facts, next } = turnPage(cursor, page, anchor);
    proven.push(facts);
    cursor = next;
  }
  if (cursor) throw new InvalidProof("incomplete", "the listing ends before its range does");
  return proven.flat();
}

function otherPage(): InvalidProof {
  return new InvalidProof("other-page", "a page of the listing does not follow the one before");
}
