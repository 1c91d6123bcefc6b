// A server on loopback for a test to play a faulty node or agent with.
import { once } from "node:events";
import {
  createServer,
  type IncomingHttpHeaders,
  type RequestListener,
  type Server,
  type ServerResponse,
} from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { TestContext } from "node:test";

export interface Request {
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
}

/** Gives a body to send with status 200, or a whole response, or else writes to `response` itself. */
export type Handler = (
  request: Request,
  response: ServerResponse,
) => Promise<string | Response | void> | string | Response | void;

/** The port of a server that closes when the test ends. */
export async function listen(
  test: TestContext,
  handle: Handler,
  create: (listener: RequestListener) => Server = createServer,
): Promise<number> {
  const server = create(async (incoming, response) => {
    try {
      const answer = await handle(
        { path: incoming.url ?? "", headers: incoming.headers, body: await text(incoming) },
        response,
      );
      if (answer instanceof Response)
        response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(await answer.text());
      else if (answer !== undefined) response.end(answer);
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  test.after(() => server.close().closeAllConnections());
  return (server.address() as AddressInfo).port;
}

export async function serve(test: TestContext, handle: Handler): Promise<string> {
  return `http://127.0.0.1:${await listen(test, handle)}`;
}

/** What the real server at `url` answers. */
export function forward(url: string, { path, headers: { authorization }, body }: Request): Promise<Response> {
  const headers = { "content-type": "application/json", ...(authorization && { authorization }) };
  return fetch(new URL(path, url), { method: "POST", headers, body });
}
