// The three things that the page can verify.
import {
  type Address,
  type AgentFailure,
  Client,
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
  /** JSON to save, if it came from an agent and is whole. */
  proof: string | undefined;
  /** Whether a file chose the query. */
  isSaved: boolean;
}

export async function lookUp(trust: Trust, query: Address, policy: Policy): Promise<Finding> {
  return { ...(await new Client(trust).get(query, policy)), query, isComplete: true, isSaved: false };
}

export async function listFirst(trust: Trust, query: Range, policy: Policy): Promise<Finding> {
  const pages = [];
  for await (const page of new Client(trust).list(query, { ...policy, pageSize: MAX_ROWS })) {
    pages.push(page);
    if (pages.reduce((rows, { facts }) => rows + facts.length, 0) >= MAX_ROWS) break;
  }
  const { view, complete } = pages.at(-1)!;
  const proof = complete ? `[${pages.map((page) => page.proof).join(",")}]` : undefined;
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
