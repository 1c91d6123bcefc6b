// JSON-RPC with one Ethereum node.
import { PortholeError } from "../errors.ts";
import { excerpt } from "../text/excerpt.ts";
import type { NodeEntry } from "../trust.ts";
import { type Fetch, post, type Reply, Unreachable } from "./http.ts";
import { pause } from "./time.ts";

const TIMEOUT_MS = 10_000;
const MAX_ANSWER_BYTES = 4 << 20;
const THROTTLE_MS = 1000;
/** Shorter parts of a URL, such as `v3`, are not secrets and would garble a message. */
const MIN_SECRET_LENGTH = 6;

/** The result of a call that the contract reverted. */
export const REVERTED = Symbol("reverted");

/** `refused` is a node's considered no, which would be the same next time. */
export type Kind = "throttled" | "down" | "lacks_block" | "refused" | "other_chain";

/** Nodes share no codes for these, so they go by their words. */
const WORDS: [Kind, RegExp][] = [
  ["refused", /gas|size/],
  ["throttled", /rate.?limit|request (rate|limit)|too many requests|per second|limit exceeded/],
  [
    "lacks_block",
    /(header|block).* not found|(unknown|find|no) block|outofrange|block tag|canonical|trie ?node|historical|state.*available|pruned/,
  ],
  ["down", /try again|time(d )?out|unavailable|busy|upstream|internal/],
];

export class NodeFault extends Error {
  readonly kind: Kind;

  constructor(kind: Kind, cause: string) {
    super(cause);
    this.kind = kind;
  }
}

export class EthereumNode {
  /** All that may be shown of its URL. */
  readonly origin: string;
  /** Until when it has asked to be left alone, on the clock of `performance.now`. */
  restsUntil = 0;
  readonly #entry: NodeEntry;
  readonly #chainId: bigint;
  readonly #fetch: Fetch;
  #nextTurn = 0;
  #isOnChain = false;

  constructor(entry: NodeEntry, chainId: bigint, fetch: Fetch) {
    [this.origin, this.#entry, this.#chainId, this.#fetch] = [new URL(entry.url).origin, entry, chainId, fetch];
    if (entry.headersFile !== undefined || entry.headersEnv !== undefined) {
      const setting = entry.headersFile === undefined ? "headers_env" : "headers_file";
      throw new PortholeError("settings", `node ${this.origin} has a \`${setting}\`, which only \`openClient\` reads`);
    }
    const isAllowed = ([name, value]: [string, string]): boolean =>
      /^[\w!#$%&'*+.^`|~-]+$/.test(name) && /^[\t -~]*$/.test(value);
    if (!Object.entries(entry.headers ?? {}).every(isAllowed)) {
      throw new PortholeError(
        "settings",
        `a header for node ${this.origin} holds a character that HTTP does not allow`,
      );
    }
  }

  async request(method: string, params: unknown[], signal: AbortSignal): Promise<unknown> {
    if (performance.now() < this.restsUntil) throw new NodeFault("throttled", "it has reached a rate limit");
    if (!this.#isOnChain) {
      const chainId = quantity(await this.#send("eth_chainId", [], signal));
      if (chainId !== this.#chainId)
        throw new NodeFault("other_chain", `it serves chain ${chainId}, not ${this.#chainId}`);
      this.#isOnChain = true;
    }
    return this.#send(method, params, signal);
  }

  async #send(method: string, params: unknown[], signal: AbortSignal): Promise<unknown> {
    const { url, headers = {}, callsPerSecond = Infinity } = this.#entry;
    const turn = Math.max(this.#nextTurn, performance.now());
    this.#nextTurn = turn + 1000 / callsPerSecond;
    await pause(turn - performance.now(), signal);

    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const reply = await post(this.#fetch, {
      url,
      headers,
      body,
      timeoutMs: TIMEOUT_MS,
      maxBytes: MAX_ANSWER_BYTES,
      signal,
    }).catch((error: Unreachable) => Promise.reject(new NodeFault("down", error.message)));
    try {
      return this.#resultOf(reply);
    } catch (error) {
      if (error instanceof NodeFault && error.kind === "throttled") {
        const seconds = Number(reply.headers.get("retry-after"));
        this.restsUntil = performance.now() + (seconds > 0 ? Math.min(seconds, 600) * 1000 : THROTTLE_MS);
      }
      throw error;
    }
  }

  #resultOf({ status, ok, body }: Reply): unknown {
    if (status === 429) throw new NodeFault("throttled", "it has reached a rate limit");
    const { result, error } = answerIn(body);
    if (!error) {
      if (ok && result !== undefined) return result;
      throw new NodeFault(
        status >= 400 && status < 500 ? "refused" : "down",
        `HTTP status ${status}, with no JSON-RPC answer`,
      );
    }
    const words = [error.message, error.data].filter((part) => typeof part === "string").join(" ");
    if (error.code === 3 || /revert/i.test(words)) return REVERTED;
    const kind =
      error.code === 429
        ? "throttled"
        : WORDS.find(([, pattern]) => pattern.test(words.slice(0, 1000).toLowerCase()))?.[0];
    throw new NodeFault(kind ?? "refused", excerpt(this.#withoutSecrets(words)) || "it gave an error");
  }

  /** A provider may quote the key that it turns down. */
  #withoutSecrets(text: string): string {
    const { pathname, search, username, password } = new URL(this.#entry.url);
    const parts = [pathname, search, username, password, ...Object.values(this.#entry.headers ?? {})].flatMap((part) =>
      part.split(/[/?&= ]/),
    );
    // The longest first, since hiding a part of one would leave the rest of it showing.
    return parts
      .filter((part) => part.length >= MIN_SECRET_LENGTH)
      .toSorted((left, right) => right.length - left.length)
      .reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
  }
}

function answerIn(body: Uint8Array): {
  result?: unknown;
  error?: { code?: unknown; message?: unknown; data?: unknown };
} {
  try {
    return JSON.parse(new TextDecoder().decode(body)) ?? {};
  } catch {
    return {};
  }
}

export function quantity(value: unknown): bigint {
  if (typeof value === "string" && /^0x[0-9a-f]{1,16}$/i.test(value)) return BigInt(value);
  throw new NodeFault("refused", "its answer has a malformed number");
}

export function data(value: unknown, bytes?: number): `0x${string}` {
  const isHex =
    typeof value === "string" && value.startsWith("0x") && value.length % 2 === 0 && !/[^0-9a-f]/i.test(value.slice(2));
  if (isHex && (bytes === undefined || value.length === 2 + 2 * bytes)) return value.toLowerCase() as `0x${string}`;
  throw new NodeFault("refused", "its answer has malformed bytes");
}
