// Serves the built page on loopback, for the sandbox and the tests. Any static server will do elsewhere.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";

const FILES = new Map([
  ["/", ["index.html", "text/html"]],
  ["/explorer.js", ["explorer.js", "text/javascript"]],
  ["/explorer.css", ["explorer.css", "text/css"]],
  ["/icon.svg", ["icon.svg", "image/svg+xml"]],
]);

export class Site {
  origin = "";
  /** A trust file for the page to open by itself. */
  trust: string | undefined;
  readonly #server = createServer((request, response) => {
    // The trust file has tokens, so a page of another site must not reach it by pointing its own name here.
    const found = `http://${request.headers.host}` === this.origin ? this.#content(request.url ?? "") : undefined;
    const [body, type] = found ?? ["not found", "text/plain"];
    response
      .writeHead(found ? 200 : 404, { "content-type": `${type}; charset=utf-8`, "cache-control": "no-store" })
      .end(body);
  });

  static async start(): Promise<Site> {
    const site = new Site();
    await once(site.#server.listen(0, "127.0.0.1"), "listening");
    site.origin = `http://127.0.0.1:${(site.#server.address() as AddressInfo).port}`;
    return site;
  }

  stop(): void {
    this.#server.close().closeAllConnections();
  }

  #content(path: string): [string, string] | undefined {
    if (path === "/trust.toml" && this.trust) return [this.trust, "text/plain"];
    const [name, type] = FILES.get(path) ?? [];
    if (!name || !type) return undefined;
    const text = readFileSync(join(import.meta.dirname, "../dist", name), "utf8");
    return [
      path === "/" && this.trust
        ? text.replace('name="trust-file" content=""', 'name="trust-file" content="trust.toml"')
        : text,
      type,
    ];
  }
}
