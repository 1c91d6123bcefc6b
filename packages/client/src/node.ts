// What needs Node: a trust file on disk, with the files and environment variables that it names.
import { createReadStream } from "node:fs";
import { request } from "node:https";
import { dirname, resolve } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";

import { Client } from "./client.ts";
import { PortholeError } from "./errors.ts";
import type { Fetch } from "./net/http.ts";
import { decodeText } from "./text/decode.ts";
import { excerpt } from "./text/excerpt.ts";
import { type AgentEntry, MAX_SETTINGS_BYTES, type NodeEntry, parseTrust } from "./trust.ts";

type ReadBeside = (name: string) => Promise<string>;

/**
 * A client of the trust file at `path`. It reads each `token_file`, `ca_file` and `headers_file`, relative to that, and each
 * `token_env` and `headers_env`.
 */
export async function openClient(path: string): Promise<Client> {
  const trust = parseTrust(await readText(path));
  const readBeside: ReadBeside = (name) => readText(resolve(dirname(path), name));
  const rpc = await Promise.all(trust.rpc.map((node) => withHeaders(node, readBeside)));
  const agents = await Promise.all(trust.agents.map((agent) => withToken(agent, readBeside)));

  const authorities = new Map<string, string[]>();
  for (const { url, caFile } of agents) {
    if (caFile === undefined) continue;
    const [{ origin }, pem] = [new URL(url), await readBeside(caFile)];
    if (!pem.includes("-----BEGIN CERTIFICATE-----")) throw unusable(caFile, "it holds no PEM certificate");
    if (origin.startsWith("https:")) authorities.set(origin, [...(authorities.get(origin) ?? []), pem]);
  }
  const fetch: Fetch = (url, init) => {
    const ca = authorities.get(new URL(url).origin);
    return ca ? fetchUnder(ca, url, init) : globalThis.fetch(url, init);
  };
  return new Client({ ...trust, rpc, agents }, { fetch });
}

async function withToken({ tokenFile, tokenEnv, ...agent }: AgentEntry, readBeside: ReadBeside): Promise<AgentEntry> {
  const secret = await readSecret(tokenFile, tokenEnv, "token_env", readBeside);
  return secret ? { ...agent, token: secret.text.trim() } : agent;
}

async function withHeaders(
  { headersFile, headersEnv, ...node }: NodeEntry,
  readBeside: ReadBeside,
): Promise<NodeEntry> {
  const secret = await readSecret(headersFile, headersEnv, "headers_env", readBeside);
  if (!secret) return node;
  const headers = { ...node.headers };
  for (const line of secret.text.split("\n").filter((text) => text.trim())) {
    const colon = line.indexOf(":");
    if (colon < 0) throw unusable(secret.source, "each line must be `Name: value`");
    headers[line.slice(0, colon).trim()] = line.slice(colon + 1).trim();
  }
  return { ...node, headers };
}

/** From whichever is given. `source` is for messages, and never names the variable, in case the secret itself was put there. */
async function readSecret(
  file: string | undefined,
  variable: string | undefined,
  setting: string,
  readBeside: ReadBeside,
): Promise<{ text: string; source: string } | undefined> {
  if (file !== undefined) return { text: await readBeside(file), source: file };
  if (variable === undefined) return undefined;
  const [text, source] = [process.env[variable], `the variable that \`${setting}\` names`];
  // A name such as `toString` finds a method.
  if (typeof text !== "string") throw unusable(source, "it is not set");
  return { text, source };
}

async function readText(path: string): Promise<string> {
  try {
    const bytes = await buffer(createReadStream(path, { end: MAX_SETTINGS_BYTES }));
    if (bytes.length > MAX_SETTINGS_BYTES) throw new Error("it is longer than 1 MiB");
    return decodeText(bytes);
  } catch (error) {
    throw unusable(path, (error as Error).message);
  }
}

function unusable(source: string, cause: string): PortholeError {
  return new PortholeError("settings", excerpt(`${source} cannot be used: ${cause}`));
}

/** Node's `fetch` takes no certificate authority. */
function fetchUnder(ca: string[], ...[url, { method, headers, body, signal }]: Parameters<Fetch>): Promise<Response> {
  return new Promise((answered, failed) => {
    const options = { ca, method, headers: Object.fromEntries(headers), signal: signal ?? undefined };
    const sending = request(url, options, (response) => {
      try {
        answered(new Response(Readable.toWeb(response) as ReadableStream, { status: response.statusCode }));
      } catch (error) {
        failed(error);
      }
    });
    // An answer of 101 closes the request with neither a response nor an error, and the signal then does nothing.
    sending.on("close", () => failed(new Error("closed without an answer")));
    sending.on("error", failed).end(body);
  });
}
