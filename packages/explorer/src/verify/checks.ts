// The three things that the page can verify.
import {
  type Address,
  type AgentFailure,
  Client,
  type Page,
  type Policy,
  type Proven,
  type Query,
  queryOf,
  type Range,
  type Trust,
  verifyBundle,
} from "porthole-client";
import { isBundle } from "porthole-client/unstable";

import { bytesOf } from "../files.tsx";

export const MAX_ROWS = 500;
const MAX_FILE_BYTES = 128 << 20;

export interface Finding extends Proven {
  query: Query;
  /** False if a range has more facts than were fetched. */
  isComplete: boolean;
  passedOver: AgentFailure[];
  /** JSON to save, if it came from an agent, is whole, and is not too large to be opened here. */
  proof: string | undefined;
  /** Whether a file chose the query. */
  isSaved: boolean;
}

export async function lookUp(trust: Trust, query: Address, policy: Policy): Promise<Finding> {
  return { ...(await new Client(trust).get(query, policy)), query, isComplete: true, isSaved: false };
}

export function listFirst(trust: Trust, query: Range, policy: Policy): Promise<Finding> {
  return firstOf(query, new Client(trust).list(query, { ...policy, pageSize: MAX_ROWS }));
}

/** It stops at the size of the largest file too, since an agent chooses how long a page is and how few rows it has. */
export async function firstOf(query: Range, listing: AsyncIterable<Page>): Promise<Finding> {
  const pages: Page[] = [];
  let [rows, length] = [0, 0];
  for await (const page of listing) {
    pages.push(page);
    rows += page.facts.length;
    length += page.proof.length;
    if (rows >= MAX_ROWS || length >= MAX_FILE_BYTES) break;
  }
  const { view, complete } = pages.at(-1)!;
  if (!complete && rows === 0) throw new Error(`the listing gave no key in its first ${MAX_FILE_BYTES >> 20} MiB`);
  const proof = complete && length < MAX_FILE_BYTES ? `[${pages.map((page) => page.proof).join(",")}]` : undefined;
  const passedOver = new Map(pages.flatMap((page) => page.passedOver).map((failure) => [failure.agent, failure]));
  return {
    facts: pages.flatMap(({ facts }) => facts),
    view,
    query,
    isComplete: complete,
    passedOver: [...passedOver.values()],
    proof,
    isSaved: false,
  };
}

/** At any age, which the finding then states. A bundle that all must have signed needs no network. */
export async function checkFile(trust: Trust, file: Blob, { collusion, finality, signal }: Policy): Promise<Finding> {
  const saved = await bytesOf(file, MAX_FILE_BYTES);
  const query = queryOf(saved);
  const isOffline = trust.boardKind === "joint" && collusion === undefined && isBundle(saved);
  const proven = isOffline
    ? verifyBundle(saved, query, trust)
    : await new Client(trust).verify(saved, query, { collusion, finality, signal });
  return { ...proven, query, isComplete: true, passedOver: [], proof: undefined, isSaved: true };
}
