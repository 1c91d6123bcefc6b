// A real consortium for tests: `porthole devnet` on a ledger of JSON Lines that the test writes.
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const CHECKOUT = path.resolve(import.meta.dirname, "../..");
export const PORTHOLE = path.resolve(CHECKOUT, process.env.PORTHOLE ?? "target/debug/porthole");
const PATIENCE_MS = 90_000;

/** Without the user's own settings, which could point a test at a real network. */
const ENVIRONMENT = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(PORTHOLE|FOUNDRY|ETH|FABRIC|CORE|ORDERER)_/.test(name)),
  ),
  PATH: [path.join(CHECKOUT, "node_modules/.native"), process.env.PATH].join(path.delimiter),
};

/** A null value deletes the key. */
export type Write = [namespace: string, key: string | Uint8Array, value: string | Uint8Array | null];

export interface Run {
  status: number;
  stdout: string;
  stderr: string;
}

export const hex = (bytes: string | Uint8Array): string => Buffer.from(bytes).toString("hex");

export function run(program: string, args: string[], cwd: string, env: object = {}): Promise<Run> {
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, env: { ...ENVIRONMENT, ...env }, maxBuffer: 1 << 28 }, (error, stdout, stderr) => {
      if (error && typeof error.code !== "number") reject(error);
      else resolve({ status: Number(error?.code ?? 0), stdout, stderr });
    });
  });
}

export const porthole = (args: string[], cwd: string): Promise<Run> => run(PORTHOLE, args, cwd);

/** Its standard output, if it succeeds. */
export async function succeeding(running: Promise<Run>): Promise<string> {
  const { status, stdout, stderr } = await running;
  if (status !== 0) throw new Error(`exit status ${status}:\n${stdout}${stderr}`);
  return stdout;
}

/** Repeats `attempt` until it does not throw, or else throws its last error. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(100)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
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

/** A temporary folder, and the processes that run in it. */
export class Workspace {
  readonly folder = fs.mkdtempSync(path.join(tmpdir(), "porthole-"));
  readonly #children: ChildProcess[] = [];

  file(name: string): string {
    return path.resolve(this.folder, name);
  }

  read(name: string): string {
    return fs.readFileSync(this.file(name), "utf8");
  }

  write(name: string, content: string | Uint8Array): string {
    fs.writeFileSync(this.file(name), content, { mode: 0o600 });
    return this.file(name);
  }

  /** Starts a process, and waits until its output has `sign`. */
  async launch(program: string, args: string[], sign: RegExp, env: object = {}): Promise<void> {
    const child = spawn(program, args, { cwd: this.folder, env: { ...ENVIRONMENT, ...env } });
    this.#children.push(child);
    let output = "";
    await new Promise<void>((resolve, reject) => {
      const fail = (): void => reject(new Error(`${program} ${args.join(" ")} did not start:\n${output}`));
      setTimeout(fail, PATIENCE_MS).unref();
      child.on("error", reject).on("close", fail);
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (chunk) => sign.test((output = (output + chunk).slice(-20_000))) && resolve());
      }
    });
  }

  async stop(): Promise<void> {
    const running = this.#children.filter((child) => child.pid && child.exitCode === null && child.signalCode === null);
    await Promise.all(running.map((child) => child.kill() && once(child, "exit")));
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

export class Devnet extends Workspace {
  height = 0;

  /** `flags` go to `porthole devnet`. Its files, `trust.toml` among them, are in the workspace's folder. */
  static async start(blocks: Write[][], flags: string[]): Promise<Devnet> {
    const devnet = new Devnet();
    devnet.append(blocks);
    try {
      await devnet.launch(
        PORTHOLE,
        ["devnet", "--blocks", devnet.file("ledger.jsonl"), "--dir", ".", ...flags],
        /^ready$/m,
      );
    } catch (error) {
      await devnet.stop();
      throw error;
    }
    return devnet;
  }

  append(blocks: Write[][]): void {
    const line = (writes: Write[]): string => {
      const block = this.height++;
      const written = writes.map(([namespace, key, value]) => ({
        namespace,
        key_hex: hex(key),
        value_hex: value === null ? null : hex(value),
      }));
      return `${JSON.stringify({ block, id: `tx-${block}`, writes: written })}\n`;
    };
    fs.appendFileSync(this.file("ledger.jsonl"), blocks.map(line).join(""));
  }

  /** Runs a command that must succeed, given as words with spaces between. */
  command(words: string): Promise<string> {
    return succeeding(porthole(words.split(" "), this.folder));
  }

  /** Waits until all have endorsed the whole ledger. */
  async endorsed(): Promise<void> {
    await eventually(() =>
      this.command(`get --trust trust.toml --member Org1MSP --height ${this.height}`).catch((error: Error) => {
        if (!error.message.startsWith("exit status 3:")) throw error;
      }),
    );
  }

  /** Has Org1 propose a change, Org2 approve it, and Org1 carry it out. */
  async decide(change: string): Promise<void> {
    const id = /\d+/.exec(await this.command(`committee propose ${change} --config Org1MSP/agent.toml`))?.[0];
    await this.command(`committee approve ${id} --config Org2MSP/agent.toml`);
    await this.command(`committee execute ${id} --config Org1MSP/agent.toml`);
  }

  /** Starts one more agent, with its settings in `name`.toml, and waits until it is ready. */
  async startAgent(name: string, settings: string): Promise<string> {
    const listen = `127.0.0.1:${await freePort()}`;
    const head = `format = 1\ntrust = "trust.toml"\nstore = "${name}.store"\napi.listen = "${listen}"\n`;
    this.write(`${name}.toml`, `${head}ledger = { blocks = "ledger.jsonl", assume_current = true }\n${settings}`);
    await this.launch(PORTHOLE, ["agent", "run", "--config", `${name}.toml`], /./);
    await eventually(async () => {
      if (!(await fetch(`http://${listen}/v1/ready`)).ok) throw new Error(`${name} is not ready`);
    });
    return `http://${listen}`;
  }
}
