// One POST, bounded in time and in size.
import { excerpt } from "../text/excerpt.ts";
import { within } from "./time.ts";

const MAX_REFUSAL_BYTES = 4096;

/** The part of `fetch` that the client uses. */
export type Fetch = (url: string, request: RequestInit & { body: string; headers: Headers }) => Promise<Response>;

/** No whole answer came. The message never holds the URL, which may have a secret. */
export class Unreachable extends Error {}

export interface Post {
  url: string;
  headers: Record<string, string>;
  body: string;
  timeoutMs: number;
  maxBytes: number;
  signal: AbortSignal | undefined;
}

export interface Reply {
  status: number;
  ok: boolean;
  headers: Headers;
  /** Empty if the status is a refusal and its body is too long. */
  body: Uint8Array;
}

export function post(fetch: Fetch, { url, headers, body, timeoutMs, maxBytes, signal: outer }: Post): Promise<Reply> {
  return within(timeoutMs, outer, async (signal) => {
    try {
      const [bare, login] = withoutLogin(url);
      const response = await fetch(bare, {
        method: "POST",
        headers: merged({ "content-type": "application/json", ...login }, headers),
        body,
        signal,
        // A redirect could take a token, or the name of a key, to another host.
        redirect: "error",
        credentials: "omit",
        referrerPolicy: "no-referrer",
      });
      const bytes = await readBody(response, response.ok ? maxBytes : MAX_REFUSAL_BYTES);
      if (!bytes && response.ok) throw new Unreachable(`its answer is longer than ${maxBytes} bytes`);
      return { status: response.status, ok: response.ok, headers: response.headers, body: bytes ?? new Uint8Array() };
    } catch (error) {
      if (error instanceof Unreachable) throw error;
      throw new Unreachable(signal.aborted ? "no answer in time" : `cannot connect${codeOf(error)}`);
    }
  });
}

function merged(defaults: Record<string, string>, own: Record<string, string>): Headers {
  const headers = new Headers(defaults);
  for (const [name, value] of Object.entries(own)) headers.set(name, value);
  return headers;
}

/** `fetch` refuses a URL with a user name, which stands for basic authentication. */
function withoutLogin(text: string): [string, Record<string, string>] {
  const url = new URL(text);
  if (!url.username && !url.password) return [text, {}];
  const login = `${url.username}:${url.password}`.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  url.username = url.password = "";
  return [url.href, { authorization: `Basic ${btoa(login)}` }];
}

/** Undefined once there is more than `limit`. */
async function readBody(response: Response, limit: number): Promise<Uint8Array | undefined> {
  const reader = response.body?.getReader();
  let [body, length] = [new Uint8Array(), 0];
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const grown = length + chunk.value.length;
    if (grown > limit) return undefined;
    if (grown > body.length) {
      const larger = new Uint8Array(Math.min(limit, 2 * grown));
      larger.set(body);
      body = larger;
    }
    body.set(chunk.value, length);
    length = grown;
  }
  return body.subarray(0, length);
}

/** Node says why, as in ECONNREFUSED. A browser does not. */
function codeOf(error: unknown): string {
  const failure = error as { code?: unknown; cause?: { code?: unknown } } | undefined;
  const code = failure?.cause?.code ?? failure?.code;
  return typeof code === "string" ? ` (${excerpt(code)})` : "";
}
