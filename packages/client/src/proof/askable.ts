// Which queries can be asked: the manual's "Formats of the ordered scheme", under "Which queries can be asked".
import { less, startsWith } from "../bytes.ts";
import { PortholeError } from "../errors.ts";
import { inSpan, MAX_PATH_BYTES, PLAIN_BYTES, rangeSpan, startOf } from "./ordered/path.ts";
import { covers, coversRange, type Parameters } from "./parameters.ts";
import { type Address, fieldsOf, isRanged, type PageQuery, type Question, type Range, rangeOf } from "./query.ts";
import { spelling } from "./query-json.ts";

export const MAX_ADDRESSES = 256;
export const MAX_ROWS = 10_000;

/** Throws unless a proof under these parameters could answer `question`. */
export function checkAskable(parameters: Parameters, question: Question): void {
  if (!isRanged(question)) return checkAddresses(parameters, [question].flat());
  checkRange(parameters, rangeOf(question));
  if (question.kind === "page") checkPage(question);
}

function checkAddresses(parameters: Parameters, addresses: Address[]): void {
  if (addresses.length < 1 || addresses.length > MAX_ADDRESSES) refuse(`a query has 1 to ${MAX_ADDRESSES} addresses`);
  if (!addresses.flatMap(fieldsOf).every(isBytes)) refuse("an address's key must be a Uint8Array");
  if (!addresses.every((address) => covers(parameters, address))) {
    throw new PortholeError(
      "out_of_scope",
      "the board does not commit to that address, so nothing can be proven of it",
    );
  }
  if (new Set(addresses.map(spelling)).size < addresses.length) refuse("a query has the same address twice");
}

function checkRange(parameters: Parameters, range: Range): void {
  if (parameters.scheme !== "ordered-sha256") {
    throw new PortholeError(
      "unordered",
      `the scheme ${parameters.scheme} keeps keys in no order, so it proves no range`,
    );
  }
  if (!isBytes(range.from) || !isBytes(range.to ?? range.from)) refuse("a range's bounds must be Uint8Arrays");
  if (range.to && !less(range.from, range.to)) refuse("a range must start before it ends");
  if (startOf(range.namespace).length > PLAIN_BYTES) refuse("the namespace is too long for its keys to be in order");
  if (!coversRange(parameters, range)) {
    throw new PortholeError("out_of_scope", "the board does not commit to all of that range, so it cannot be proven");
  }
}

function checkPage({ range, after, limit }: PageQuery): void {
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_ROWS) refuse(`a page has 1 to ${MAX_ROWS} rows`);
  const span = rangeSpan(range);
  if (after && (after.length > MAX_PATH_BYTES || !inSpan(after, span) || startsWith(span.high, after))) {
    refuse("a page must start within its range");
  }
}

function isBytes(value: unknown): boolean {
  return value instanceof Uint8Array;
}

function refuse(message: string): never {
  throw new PortholeError("settings", message);
}
