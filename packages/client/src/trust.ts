// The trust file: the manual's "Reading the board", under "The trust file".
import { parse, TomlError } from "smol-toml";
import { getAddress } from "viem/utils";

import { toHex } from "./bytes.ts";
import { PortholeError } from "./errors.ts";
import type { Account } from "./proof/certificate.ts";
import { type Parameters, readParameters } from "./proof/parameters.ts";
import { decodeText } from "./text/decode.ts";
import { excerpt } from "./text/excerpt.ts";
import { Field, Malformed, reading } from "./text/field.ts";

const FORMAT = 1;
export const MAX_SETTINGS_BYTES = 1 << 20;

/** An Ethereum node, which is trusted. */
export interface NodeEntry {
  url: string;
  callsPerSecond?: number | undefined;
  headers?: Record<string, string> | undefined;
  /** Only `openClient` can read it. */
  headersFile?: string | undefined;
  /** The name of an environment variable. Only `openClient` can read it. */
  headersEnv?: string | undefined;
}

/** An agent, which is not trusted. */
export interface AgentEntry {
  url: string;
  token?: string | undefined;
  /** Only `openClient` can read it. */
  tokenFile?: string | undefined;
  /** The name of an environment variable. Only `openClient` can read it. */
  tokenEnv?: string | undefined;
  /** Only `openClient` uses it. Elsewhere the platform's own authorities apply. */
  caFile?: string | undefined;
}

/** What a client has agreed on off-chain. Whoever writes it decides whom you trust. */
export interface Trust {
  chainId: bigint;
  board: Account;
  boardKind: "chained" | "joint";
  rpc: NodeEntry[];
  /** How many of the nodes must agree. */
  rpcQuorum: number;
  /** Shows that the board was created from Porthole's code. */
  deployment?: { creator: Account } | { transaction: `0x${string}` } | undefined;
  parameters: Parameters;
  /** Only their endorsements count. */
  members: { name: string; address: Account }[];
  agents: AgentEntry[];
}

/** Reads a trust file, given as text or as its bytes. It reads none of the files and variables that it names. */
export function parseTrust(file: string | Uint8Array): Trust {
  return checkedTrust(readingTrust(() => readTrust(parseToml(file))));
}

/** A copy of `trust` with each address in one spelling. A program may have built or changed it, so all of it is checked. */
export function checkedTrust(trust: Trust): Trust {
  return readingTrust(() => {
    const members = trust.members.map(({ name, address }) => ({
      name,
      address: readAccount(new Field(address, "address")),
    }));
    if (members.length === 0) throw new Malformed("`members` is empty, so no view could be trusted");
    // A member listed twice would count twice.
    for (const part of ["name", "address"] as const) {
      const repeated = members.find(
        (member, place) => members.findIndex((other) => other[part] === member[part]) < place,
      );
      if (repeated) throw new Malformed(`\`members\` lists the ${part} ${excerpt(repeated[part])} twice`);
    }
    trust.rpc.forEach(checkNode);
    trust.agents.forEach(checkAgent);
    return { ...structuredClone(trust), board: readAccount(new Field(trust.board, "board")), members };
  });
}

/** A pinned member's name, or else the bare address. */
export function nameOf({ members }: Trust, key: Account): string {
  return members.find(({ address }) => address === key)?.name ?? key;
}

export function keysOf({ members }: Trust): Account[] {
  return members.map(({ address }) => address);
}

function readingTrust<T>(read: () => T): T {
  return reading(read, (cause) => new PortholeError("settings", `the trust file cannot be used: ${cause}`));
}

function parseToml(file: string | Uint8Array): Field {
  if (file.length > MAX_SETTINGS_BYTES) throw new Malformed("it is longer than 1 MiB");
  const text = decodeText(file);
  try {
    return new Field(parse(text, { integersAsBigInt: true }));
  } catch (error) {
    // The parser's own message quotes the line, which may hold a token.
    throw new Malformed(error instanceof TomlError ? `line ${error.line} is not valid TOML` : "it is not valid TOML");
  }
}

function readTrust(file: Field): Trust {
  file.get("format").format(FORMAT);
  const fields = file.object(
    "format",
    "chain_id",
    "board",
    "board_kind",
    "rpc",
    "rpc_quorum",
    "deployment",
    "parameters",
    "members",
    "agents",
  );
  const boardKind = fields.board_kind.optional()?.trimmed() ?? "chained";
  if (boardKind !== "chained" && boardKind !== "joint") return fields.board_kind.refuse("must be `chained` or `joint`");
  return {
    chainId: fields.chain_id.u64(),
    board: readAccount(fields.board),
    boardKind,
    rpc: fields.rpc.optional()?.list().map(readNode) ?? [],
    rpcQuorum: fields.rpc_quorum.optional()?.u32(1, 255) ?? 1,
    deployment: fields.deployment.optional() && readDeployment(fields.deployment),
    parameters: readParameters(fields.parameters),
    members: fields.members.list().map((member) => {
      const { name, address } = member.object("name", "address");
      return { name: name.trimmed(), address: readAccount(address) };
    }),
    agents: fields.agents.optional()?.list().map(readAgent) ?? [],
  };
}

function readDeployment(field: Field): Trust["deployment"] {
  const [kind, value] = field.oneOf("creator", "transaction");
  return kind === "creator" ? { creator: readAccount(value) } : { transaction: `0x${toHex(value.hex(32))}` };
}

function readNode(field: Field): NodeEntry {
  if (typeof field.value === "string") return { url: readUrl(field).href };
  const { url, calls_per_second, headers, headers_file, headers_env } = field.object(
    "url",
    "calls_per_second",
    "headers",
    "headers_file",
    "headers_env",
  );
  const names = headers.optional()?.names() ?? [];
  return {
    url: readUrl(url).href,
    callsPerSecond: calls_per_second.optional()?.u32(1, 65_535),
    headers: Object.fromEntries(names.map((name) => [name, headers.get(name).text()])),
    headersFile: headers_file.optional()?.text(),
    headersEnv: headers_env.optional()?.trimmed(),
  };
}

function readAgent(field: Field): AgentEntry {
  const { url, token, token_file, token_env, ca_file } = field.object(
    "url",
    "token",
    "token_file",
    "token_env",
    "ca_file",
  );
  return {
    url: readUrl(url).href,
    token: token.optional()?.trimmed(),
    tokenFile: token_file.optional()?.text(),
    tokenEnv: token_env.optional()?.trimmed(),
    caFile: ca_file.optional()?.text(),
  };
}

/** The name of the setting that is given, among some that exclude each other. */
function soleSetting(owner: string, settings: Record<string, unknown>): string | undefined {
  const [one, other] = Object.keys(settings).filter((name) => settings[name] !== undefined);
  if (other) throw new Malformed(`${owner} has both \`${one}\` and \`${other}\`; keep one`);
  return one;
}

function checkNode({ url, headersFile, headersEnv }: NodeEntry): void {
  const { origin } = readUrl(new Field(url, "rpc"));
  soleSetting(`node ${origin}`, { headers_file: headersFile, headers_env: headersEnv });
}

function checkAgent({ url, token, tokenFile, tokenEnv }: AgentEntry): void {
  const { origin, protocol, hostname } = readUrl(new Field(url, "agents.url"));
  const refuse = (fault: string): never => {
    throw new Malformed(`agent ${origin} ${fault}`);
  };
  if (!soleSetting(`agent ${origin}`, { token, token_file: tokenFile, token_env: tokenEnv })) return;
  if (token !== undefined && !/^[!-~]+$/.test(token)) refuse("has a token that is not one word of visible ASCII");
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
  if (protocol !== "https:" && !isLoopback) refuse("would get its token unencrypted; use https");
}

function readAccount(field: Field): Account {
  return getAddress(`0x${toHex(field.hex(20))}`);
}

function readUrl(field: Field): URL {
  const text = field.trimmed();
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url && /^https?:$/.test(url.protocol)
    ? url
    : field.refuse("must be a URL that starts with http:// or https://");
}
