// Serves the chain on a free loopback port, and prints its URL.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";

import { mine } from "./chain.ts";
import { methods, Refusal } from "./methods.ts";

const BLOCK_TIME_MS = 1000;

interface Request {
  id: unknown;
  method: string;
  params?: never[];
}

let lastTask: Promise<unknown> = mine();

/** The EVM awaits between steps, so two tasks at once would see each other's half-made state. */
function inTurn<T>(task: () => T): Promise<Awaited<T>> {
  const outcome = lastTask.then(task) as Promise<Awaited<T>>;
  lastTask = outcome.catch(() => undefined);
  return outcome;
}

async function answer({ id, method, params }: Request): Promise<object> {
  try {
    const handler = methods[method];
    if (handler === undefined) throw new Refusal(`the method ${method} does not exist`, { code: -32601 });
    return { jsonrpc: "2.0", id, result: (await inTurn(() => handler(...(params ?? [])))) ?? null };
  } catch (error) {
    const refusal = error instanceof Refusal ? error : new Refusal(String(error));
    return { jsonrpc: "2.0", id, error: { message: refusal.message, ...refusal.details } };
  }
}

const server = createServer(async (request, response) => {
  try {
    const body = (await json(request)) as Request | Request[];
    const answers = await (Array.isArray(body) ? Promise.all(body.map(answer)) : answer(body));
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(answers));
  } catch (error) {
    response.writeHead(400).end(String(error));
  }
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`));
setInterval(() => inTurn(() => mine()), BLOCK_TIME_MS);
