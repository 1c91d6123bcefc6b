// Proofs of format 3: the manual's "Formats of the ordered scheme", under "Verification".
import { compare, equal, less, startsWith } from "../../bytes.ts";
import { InvalidProof } from "../../errors.ts";
import type { Field } from "../../text/field.ts";
import { checkDigest, checkQuestion, checkScheme, type Heading, readHeading } from "../heading.ts";
import { type Address, type Fact, isRanged, type PageQuery, type Question, type Range, rangeOf } from "../query.ts";
import { readQuestion } from "../query-json.ts";
import { encodeAddress, keyOf, past, pathOf, rangeSpan, type Span } from "./path.ts";
import { type Item, readTree, type Row } from "./tree.ts";

export interface OrderedProof extends Heading {
  question: Question;
  tree: Uint8Array;
}

export type StateFact = Fact & { address: { kind: "state" } };

export interface ProvenPage {
  /** In the order of their keys. */
  facts: StateFact[];
  /** Where the next page starts, unless the range is complete. */
  after: Uint8Array | undefined;
}

export function readOrderedProof(field: Field): OrderedProof {
  const fields = field.object("format", "parameters", "height", "block_hash", "query", "tree_base64");
  return { ...readHeading(fields), question: readQuestion(fields.query), tree: readBase64(fields.tree_base64) };
}

/** `atob` forgives white space, missing padding and stray bits, none of which survives the way back. */
function readBase64(field: Field): Uint8Array {
  const text = field.text();
  let binary: string;
  try {
    binary = atob(text);
  } catch {
    return field.refuse("must be base64");
  }
  if (btoa(binary) !== text) field.refuse("must be base64 in its one padded form");
  return new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
}

/** The facts that answer the proof's own question. */
export function verifyOrderedProof(proof: OrderedProof, digest: Uint8Array): Fact[] {
  const { question } = proof;
  if (isRanged(question)) return verifyPage(proof, question, digest).facts;
  const items = open(proof, question, digest);
  return [question].flat().flatMap((address) => factAt(items, address));
}

export function verifyPage(proof: OrderedProof, question: Range | PageQuery, digest: Uint8Array): ProvenPage {
  const items = open(proof, question, digest);
  const range = rangeOf(question);
  const span = rangeSpan(range);
  if (question.kind === "page" && question.after) span.low = past(question.after);

  const { rows, isComplete } = run(items, span);
  if (!isComplete && (question.kind === "range" || rows.length === 0)) throw openEnd();
  const { namespace, from, to } = range;
  const facts = rows
    .map((row) => factOf(row, { kind: "state", namespace, key: keyOf(namespace, row.address) }))
    .filter(({ address: { key } }) => !less(key, from) && (!to || less(key, to)));
  return { facts: facts.toSorted(byKey), after: isComplete ? undefined : rows.at(-1)?.path.slice() };
}

export function byKey(left: StateFact, right: StateFact): number {
  return compare(left.address.key, right.address.key);
}

function open(proof: OrderedProof, question: Question, digest: Uint8Array): Item[] {
  checkScheme(proof, "ordered-sha256");
  const { root, items } = readTree(proof.tree);
  checkDigest(proof, root, digest);
  checkQuestion(proof, question);
  return items;
}

function factAt(items: Item[], address: Address): Fact[] {
  const path = pathOf(encodeAddress(address));
  const row = items.find((item): item is Row => item.kind === "row" && equal(item.path, path));
  if (row) return [factOf(row, address)];
  if (!run(items, { low: path, high: past(path) }).isComplete) throw openEnd();
  return [];
}

/** The value is copied, or it would keep the whole tree in memory. */
function factOf<A extends Address>({ value, block, tx }: Row, address: A): Fact & { address: A } {
  return { address, value: value.slice(), block, tx, txId: "" };
}

/** The rows that follow the last item below the span, with nothing hidden between them. */
function run(items: Item[], { low, high }: Span): { rows: Row[]; isComplete: boolean } {
  const isBelow = (item: Item): boolean =>
    item.kind === "row"
      ? less(item.path, low)
      : item.kind === "edge" && less(item.shown, low) && !startsWith(low, item.shown);
  const isPast = (item: Item): boolean =>
    item.kind !== "hole" && !less(item.kind === "row" ? item.path : item.shown, high);

  const start = items.findLastIndex(isBelow);
  if (start < 0) throw new InvalidProof("open-start", "the proof does not show that nothing comes before its rows");
  const rows: Row[] = [];
  for (const item of items.slice(start + 1)) {
    if (isPast(item)) return { rows, isComplete: true };
    if (item.kind !== "row") break;
    rows.push(item);
  }
  return { rows, isComplete: false };
}

function openEnd(): InvalidProof {
  return new InvalidProof("open-end", "the proof hides a part of the ledger that may hold what was asked for");
}
