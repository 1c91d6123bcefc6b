// Child processes that end with the test that started them.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_MS = 90_000;
const RETRY_MS = 500;

export interface Options {
  cwd: string;
  env?: Record<string, string>;
}

export class Process {
  stdout = "";
  /** Both streams, for a failure's message. */
  output = "";
  readonly #child;
  readonly #closed;

  constructor(program: string, args: string[], { cwd, env }: Options) {
    // The user's own settings could point a test at a real network.
    const inherited = Object.entries(process.env).filter(([name]) => !/^(PORTHOLE|FOUNDRY|ETH)_/.test(name));
    this.#child = spawn(program, args, { cwd, env: { ...Object.fromEntries(inherited), ...env } });
    this.#child.stdout.on("data", (chunk) => (this.stdout += chunk));
    for (const stream of [this.#child.stdout, this.#child.stderr]) {
      stream.on("data", (chunk) => (this.output += chunk));
    }
    this.#closed = once(this.#child, "close");
  }

  /** Waits for the end, and throws the output unless the exit status is `expected`. */
  async exitsWith(expected: number): Promise<this> {
    const [status] = await this.#closed;
    if (status !== expected) {
      throw new Error(`${this.#child.spawnargs.join(" ")} exited with ${status}, not ${expected}:\n${this.output}`);
    }
    return this;
  }

  async stop(): Promise<void> {
    this.#child.kill("SIGKILL");
    await this.#closed;
  }
}

/** Repeats `attempt` until it does not throw, or else throws its last error. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(RETRY_MS);
    }
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
