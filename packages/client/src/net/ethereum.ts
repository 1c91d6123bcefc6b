// One chain, reached through several nodes: the manual's "Reading the board", under "Several nodes".
import { unixNow } from "../clock.ts";
import { PortholeError } from "../errors.ts";
import { writeJson } from "../text/json.ts";
import type { Trust } from "../trust.ts";
import { EthereumNode, type Kind, NodeFault } from "./ethereum-node.ts";
import { areInStep, type Head, isOld, readHead, type Tag, tagText } from "./head.ts";
import type { Fetch } from "./http.ts";
import { pause, Race, within } from "./time.ts";

const RETRY_PAUSES_MS = [150, 300, 600];
const MAX_REST_MS = 35_000;
/** How long the other nodes are waited for once enough have given a good header. */
const STRAGGLER_MS = 300;

/** Too few nodes gave a usable answer. */
export class NodesFailed extends PortholeError {
  readonly kinds: Kind[];

  constructor(problem: string, faults: [EthereumNode, NodeFault][] = []) {
    super("ethereum", problem + faults.map(([node, fault]) => `\n  ${node.origin}: ${fault.message}`).join(""));
    this.kinds = faults.map(([, fault]) => fault.kind);
  }
}

/** Turns a result into a value that can be compared, or throws a `NodeFault` to pass the node over. */
type Read<T> = (result: unknown) => T;

export class Ethereum {
  /** Cleared once the nodes refuse to run several reads in one call. */
  runsBatches = true;
  /** The one that last did best comes first. */
  #nodes: EthereumNode[];
  readonly #quorum: number;

  constructor({ rpc, rpcQuorum, chainId }: Trust, fetch: Fetch) {
    if (rpc.length === 0) throw new PortholeError("settings", "the trust file lists no Ethereum node in `rpc`");
    if (!Number.isInteger(rpcQuorum) || rpcQuorum < 1 || rpcQuorum > rpc.length) {
      throw new PortholeError("settings", `\`rpc_quorum\` is ${rpcQuorum}, and there are ${rpc.length} nodes`);
    }
    if (rpcQuorum > 1 && new Set(rpc.map(({ url }) => new URL(url).href)).size < rpc.length) {
      throw new PortholeError("settings", "a node is listed twice in `rpc`, and would agree with itself");
    }
    this.#nodes = rpc.map((entry) => new EthereumNode(entry, chainId, fetch));
    this.#quorum = rpcQuorum;
  }

  /** The highest such block that a quorum has. So a stuck node hides nothing, and fewer than a quorum invent nothing. */
  async head(tag: Tag, signal: AbortSignal): Promise<Head | undefined> {
    const heads = await this.#persistently(signal, (attempt) => this.#heads(tag, attempt));
    heads.sort(([, left], [, right]) => Number(right.number - left.number));
    const [node, head] = heads[this.#quorum - 1] ?? [];
    if (!node || !head) return undefined;
    // Every node would confirm an old block, so one could otherwise hold the rest back at it.
    if (heads.filter(([, other]) => areInStep(tag, head, other)).length < this.#quorum) {
      throw new NodesFailed(`no ${this.#quorum} Ethereum nodes agree on how far the chain has got`);
    }
    this.#prefer(node);
    if (heads.filter(([, other]) => writeJson(other) === writeJson(head)).length >= this.#quorum) return head;
    return this.agreed("eth_getBlockByNumber", [tagText(head.number), false], signal, (result) =>
      readHead(result, head.number),
    );
  }

  /** The answer that a quorum of the nodes gives. */
  agreed<T>(method: string, params: unknown[], outer: AbortSignal, read: Read<T>): Promise<T> {
    return this.#persistently(outer, async (signal) => {
      const nodes = this.#nodes;
      const [race, waiting] = [new Race<T>(), [...nodes.keys()]];
      const [votes, faults]: [string[], [EthereumNode, NodeFault][]] = [[], []];
      while (waiting.length + race.size > 0) {
        // One believed node is enough, so those are asked in turn.
        for (const place of waiting.splice(0, this.#quorum === 1 ? 1 : Infinity)) {
          race.add(place, nodes[place]!.request(method, params, signal).then(read));
        }
        const outcome = (await race.next())!;
        if ("error" in outcome) {
          faults.push([nodes[outcome.place]!, faultIn(outcome.error)]);
          continue;
        }
        const vote = writeJson(outcome.value);
        votes.push(vote);
        if (votes.filter((other) => other === vote).length === this.#quorum) {
          this.#prefer(nodes[outcome.place]!);
          return outcome.value;
        }
      }
      throw this.#shortfall(method, faults);
    });
  }

  async #heads(tag: Tag, signal: AbortSignal): Promise<[EthereumNode, Head][]> {
    const [nodes, race] = [this.#nodes, new Race<Head | undefined>()];
    nodes.forEach((node, place) => {
      race.add(
        place,
        node.request("eth_getBlockByNumber", [tagText(tag), false], signal).then((result) => readHead(result, tag)),
      );
    });
    const [heads, faults]: [[EthereumNode, Head][], [EthereumNode, NodeFault][]] = [[], []];
    let [answers, deadline] = [0, Infinity];
    for (let outcome; (outcome = await race.next(deadline - performance.now()));) {
      const node = nodes[outcome.place]!;
      if ("error" in outcome && faultIn(outcome.error).kind !== "lacks_block") {
        faults.push([node, faultIn(outcome.error)]);
        continue;
      }
      answers += 1;
      if ("value" in outcome && outcome.value) heads.push([node, outcome.value]);
      if (
        this.#areEnough(
          tag,
          heads.map(([, head]) => head),
        )
      )
        deadline = Math.min(deadline, performance.now() + STRAGGLER_MS);
    }
    if (answers < this.#quorum) throw this.#shortfall(`the ${tagText(tag)} block`, faults);
    return heads;
  }

  /** A stuck node is often the quickest to answer, so an old block is no reason to stop waiting. */
  #areEnough(tag: Tag, heads: Head[]): boolean {
    const [highest] = heads.toSorted((left, right) => Number(right.number - left.number));
    return (
      heads.filter((head) => !isOld(tag, head, unixNow()) && areInStep(tag, head, highest!)).length >= this.#quorum
    );
  }

  #shortfall(subject: string, faults: [EthereumNode, NodeFault][]): NodesFailed {
    const problem =
      this.#quorum === 1 ? "no Ethereum node answered" : `no ${this.#quorum} Ethereum nodes agree on ${subject}`;
    return new NodesFailed(problem, faults);
  }

  #prefer(best: EthereumNode): void {
    this.#nodes = [best, ...this.#nodes.filter((node) => node !== best)];
  }

  /** Repeats `attempt` while its faults are of a kind that passes. */
  async #persistently<T>(signal: AbortSignal, attempt: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const [pauses, lastChance] = [[...RETRY_PAUSES_MS], performance.now() + MAX_REST_MS];
    for (;;) {
      try {
        return await within(Infinity, signal, attempt);
      } catch (error) {
        if (signal.aborted || !(error instanceof NodesFailed)) throw error;
        const now = performance.now();
        const rested = Math.min(...this.#nodes.map((node) => node.restsUntil).filter((time) => time > now));
        const mayRest = error.kinds.includes("throttled") && rested <= lastChance;
        const mayPass = error.kinds.some((kind) => kind === "down" || kind === "lacks_block" || kind === "throttled");
        const ms = mayRest ? rested - now + 1 : mayPass ? pauses.shift() : undefined;
        if (ms === undefined) throw error;
        await pause(ms, signal);
      }
    }
  }
}

function faultIn(error: unknown): NodeFault {
  if (error instanceof NodeFault) return error;
  throw error;
}
