// Puts one question to the client and to the binary, and requires the same answer.
import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";

import { type Devnet, hex, porthole } from "../../../testing/devnet.ts";
import {
  type Answer,
  type Client,
  type Fact,
  type Policy,
  PortholeError,
  type Query,
  type View,
} from "../../src/index.ts";
import { isRanged } from "../../src/proof/query.ts";

/** A line of the binary's JSON. */
type Line = Record<string, any>;

export function queryFlags(query: Query): string[] {
  if (Array.isArray(query)) {
    const states = query.filter((address) => address.kind === "state");
    return [states[0]!.namespace, ...states.map(({ key }) => `--keys-hex=${hex(key)}`)];
  }
  switch (query.kind) {
    case "range":
      return [query.namespace, `--from-hex=${hex(query.from)}`, ...(query.to ? [`--to-hex=${hex(query.to)}`] : [])];
    case "state":
      return [query.namespace, `--key-hex=${hex(query.key)}`];
    case "private":
      return [query.namespace, `--collection=${query.collection}`, `--key-hash=${hex(query.keyHash)}`];
    case "member":
      return [`--member=${query.mspId}`];
    case "policy":
      return [`--policy=${query.path}`];
    case "transaction":
      return [`--transaction=${query.id}`];
  }
}

export function policyFlags({ collusion, height, atBlock, maxAgeSeconds, finality, live }: Policy): string[] {
  const valued = { collusion, height, "at-block": atBlock, "max-age": maxAgeSeconds && `${maxAgeSeconds}s` };
  const flags = Object.entries(valued).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}=${value}`]));
  if (finality !== undefined && finality !== "finalized")
    flags.push(finality === "safe" ? "--safe" : `--depth=${finality}`);
  return live ? [...flags, "--live"] : flags;
}

export async function jsonLines(args: string[], folder: string): Promise<Line[]> {
  const { stdout, stderr } = await porthole([...args, "--json"], folder);
  assert.ok(stdout, `porthole ${args.join(" ")}: ${stderr}`);
  return stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

export function factsIn(lines: Line[]): object[] {
  const present = lines.filter((line) => line.value_hex !== undefined);
  return present.map((line) => ({
    key: line.key_hex,
    value: line.value_hex,
    block: line.block,
    tx: line.tx,
    id: line.tx_id ?? "",
  }));
}

export function plainFacts(facts: Fact[]): object[] {
  return facts.map(({ address, value, block, tx, txId }) => {
    return {
      key: address.kind === "state" ? hex(address.key) : undefined,
      value: hex(value),
      block: Number(block),
      tx,
      id: txId,
    };
  });
}

function outcomeIn(lines: Line[]): object {
  const last = lines.at(-1)!;
  if (last.reason) return { status: last.status, reason: last.reason, dispute: last.dispute };
  const { height, digest, endorsers, view, ethereum_block, superseded_at, committee_change, creation_checked } = last;
  const board = view === null ? null : { view, ethereum_block, superseded_at, committee_change, creation_checked };
  return {
    facts: factsIn(lines),
    height,
    digest,
    endorsers,
    epoch: last.epoch ?? null,
    hasAge: last.age_seconds !== null,
    board,
  };
}

function plainView({ height, digest, endorsers, epoch, ageSeconds, board }: View): object {
  const published = board && {
    view: board.index,
    ethereum_block: Number(board.ethereumBlock),
    superseded_at: board.supersededAt === undefined ? null : Number(board.supersededAt),
    committee_change: board.committeeChange ?? null,
    creation_checked: board.creationChecked,
  };
  return {
    height: Number(height),
    digest,
    endorsers,
    epoch: epoch ?? null,
    hasAge: ageSeconds !== undefined,
    board: published ?? null,
  };
}

function plainRefusal(error: unknown): object {
  if (!(error instanceof PortholeError)) throw error;
  const { status, reason, dispute } = error;
  const claims = dispute?.claims.map(({ member, kind, claimed, ethereumBlock }) => {
    return { member, kind, claimed: claimed ?? null, ethereum_block: Number(ethereumBlock) };
  });
  return { status, reason, dispute: dispute && { ...dispute, height: Number(dispute.height), claims } };
}

/** A range is read in pages of `pageSize`, and its proof is then the listing. */
export async function read(client: Client, query: Query, policy: Policy = {}, pageSize?: number): Promise<Answer> {
  if (!isRanged(query)) return client.get(query, policy);
  const pages = [];
  for await (const page of client.list(query, { ...policy, pageSize })) pages.push(page);
  assert.deepEqual(
    pages.map(({ complete }) => complete),
    pages.map((_, place) => place === pages.length - 1),
  );
  return {
    ...pages[0]!,
    facts: pages.flatMap(({ facts }) => facts),
    proof: `[${pages.map(({ proof }) => proof).join()}]`,
  };
}

/** Gives `proven`, or the reason for which both refuse. */
export async function agree(
  devnet: Devnet,
  args: string[],
  ours: () => Promise<{ facts: Fact[]; view: View }>,
): Promise<string> {
  for (let tries = 1; ; tries += 1) {
    const expected = outcomeIn(await jsonLines(args, devnet.folder));
    const actual = await ours().then(
      ({ facts, view }) => ({ facts: plainFacts(facts), ...plainView(view) }),
      plainRefusal,
    );
    // The agents go on publishing, so the board may have moved between the two reads.
    if (tries < 3 && !isDeepStrictEqual(actual, expected)) continue;
    assert.deepEqual({ args, ...actual }, { args, ...expected });
    return "reason" in actual ? String(actual.reason) : "proven";
  }
}

export function agreeOnRead(
  devnet: Devnet,
  client: Client,
  query: Query,
  policy: Policy,
  pageSize?: number,
  trust = "trust.toml",
) {
  const args = [isRanged(query) ? "list" : "get", `--trust=${trust}`, ...queryFlags(query), ...policyFlags(policy)];
  return agree(devnet, args, () => read(client, query, policy, pageSize));
}
