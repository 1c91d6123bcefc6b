// Asks one untrusted agent. Its routes are in crates/agent/src/api/openapi.json.
import { type AgentFailure, InvalidProof, PortholeError } from "../errors.ts";
import { type Certificate, MAX_CERTIFICATE_BYTES, readCertificate } from "../proof/certificate.ts";
import { MAX_PROOF_BYTES, readingProof } from "../proof/proof.ts";
import { type Address, isRanged, type Question } from "../proof/query.ts";
import { addressJson, questionJson } from "../proof/query-json.ts";
import { decodeText } from "../text/decode.ts";
import { excerpt } from "../text/excerpt.ts";
import { parseJson, writeJson } from "../text/json.ts";
import type { AgentEntry } from "../trust.ts";
import { type Fetch, post, Unreachable } from "./http.ts";
import { within } from "./time.ts";

const TIMEOUT_MS = 20_000;

type Fault = AgentFailure["reason"];

const FAULT_OF_STATUS = new Map<number, Fault>([
  [401, "unauthenticated"],
  [403, "forbidden"],
  [429, "busy"],
  [503, "busy"],
]);
const FAULT_OF_CODE = new Map<unknown, Fault>([
  ["unknown_height", "behind"],
  ["too_large", "too_large"],
  ["answer_too_large", "too_large"],
]);

export class AgentFault extends Error {
  readonly reason: Fault;

  constructor(reason: Fault, cause: string) {
    super(cause);
    this.reason = reason;
  }
}

/** An agent of version 0.1.0, or a proxy that was set up for one, has only `/v1`. */
class MissingRoute extends AgentFault {}

export class Agent {
  readonly #url: URL;
  readonly #token: string | undefined;
  readonly #fetch: Fetch;

  constructor({ url, token, tokenFile, tokenEnv }: AgentEntry, fetch: Fetch) {
    [this.#url, this.#token, this.#fetch] = [new URL(url), token, fetch];
    if (tokenFile !== undefined || tokenEnv !== undefined) {
      const setting = tokenFile === undefined ? "token_env" : "token_file";
      throw new PortholeError(
        "settings",
        `agent ${this.#url.origin} has a \`${setting}\`, which only \`openClient\` reads`,
      );
    }
  }

  /** JSON that is not verified yet. */
  proof(height: bigint, question: Question, outer: AbortSignal): Promise<string> {
    return within(TIMEOUT_MS, outer, async (signal) => {
      try {
        return await this.#post("v2/proofs", { height, query: questionJson(question) }, MAX_PROOF_BYTES, signal);
      } catch (error) {
        if (!(error instanceof MissingRoute) || isRanged(question)) throw error;
        const proofs = await this.#oneByOne(height, [question].flat(), signal);
        return Array.isArray(question) ? `{"format":4,"proofs":[${proofs.join(",")}]}` : proofs.join("");
      }
    });
  }

  async certificate(question: object, signal: AbortSignal): Promise<Certificate> {
    const text = await this.#post("v2/certificates", question, MAX_CERTIFICATE_BYTES, signal);
    return readingProof(() => readCertificate(parseJson(text)));
  }

  /** Blames this agent for `error`, or throws it again if it is no agent's doing. */
  failure(error: unknown): AgentFailure {
    const agent = this.#url.origin;
    if (error instanceof AgentFault) return { agent, reason: error.reason, cause: this.#quoted(error.message) };
    if (error instanceof Unreachable) return { agent, reason: "unreachable", cause: error.message };
    if (error instanceof InvalidProof) return { agent, reason: "invalid_proof", cause: this.#quoted(error.message) };
    throw error;
  }

  /** An agent could echo the token into the client's logs. */
  #quoted(text: string): string {
    return excerpt(this.#token ? text.replaceAll(this.#token, "***") : text);
  }

  async #oneByOne(height: bigint, addresses: Address[], signal: AbortSignal): Promise<string[]> {
    const proofs: string[] = [];
    let bytesLeft = MAX_PROOF_BYTES;
    for (const address of addresses) {
      const proof = await this.#post("v1/proofs", { height, address: addressJson(address) }, bytesLeft, signal);
      bytesLeft -= proof.length;
      proofs.push(proof);
    }
    return proofs;
  }

  async #post(route: string, question: object, maxBytes: number, signal: AbortSignal): Promise<string> {
    const url = new URL(this.#url);
    url.pathname = url.pathname.replace(/\/?$/, `/${route}`);
    const headers: Record<string, string> = this.#token ? { authorization: `Bearer ${this.#token}` } : {};
    const request = { url: url.href, headers, body: writeJson(question), timeoutMs: TIMEOUT_MS, maxBytes, signal };
    const { ok, status, body } = await post(this.#fetch, request);
    if (ok) return readingProof(() => decodeText(body));

    const { error, message } = refusalIn(body);
    const lacksRoute = error === undefined ? [403, 404, 405].includes(status) : error === "unknown_route";
    const reason = FAULT_OF_STATUS.get(status) ?? FAULT_OF_CODE.get(error) ?? "refused";
    const cause = `HTTP status ${status}${typeof message === "string" ? `: ${message}` : ""}`;
    throw new (lacksRoute ? MissingRoute : AgentFault)(reason, cause);
  }
}

function refusalIn(body: Uint8Array): { error?: unknown; message?: unknown } {
  try {
    return JSON.parse(decodeText(body)) ?? {};
  } catch {
    return {};
  }
}
