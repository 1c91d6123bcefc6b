// The chain's state at one block. Reads that are asked for together travel together.
import type { Abi, ContractFunctionArgs, ContractFunctionName, ContractFunctionReturnType } from "viem";
import { decodeFunctionResult, encodeFunctionData } from "viem/utils";

import { PortholeError } from "../errors.ts";
import { type Ethereum, NodesFailed } from "../net/ethereum.ts";
import { data, NodeFault, REVERTED } from "../net/ethereum-node.ts";
import type { Head } from "../net/head.ts";
import type { Account } from "../proof/certificate.ts";
import { type Call, encodeBatch, readBatch, type Returned } from "./batch.ts";

/** Well within the limit on creation code. */
const MAX_BATCH_BYTES = 32_000;
const CALL_OVERHEAD_BYTES = 160;
const CALLS_AT_ONCE = 8;

interface Pending extends Call {
  resolve: (returned: Returned) => void;
  reject: (error: unknown) => void;
}

export class NoContract extends PortholeError {
  constructor(address: Account) {
    super("settings", `there is no contract at ${address}; check \`board\` and \`chain_id\` in the trust file`);
  }
}

/** No real board reads so. */
export class Inconsistent extends PortholeError {
  constructor(fault: string) {
    super("ethereum", `the Ethereum node's account of the board makes no sense: ${fault}`);
  }
}

export class Reverted extends Inconsistent {}

export class BlockState {
  readonly head: Head;
  readonly #ethereum: Ethereum;
  readonly #signal: AbortSignal;
  readonly #asked = new Map<string, Promise<Returned>>();
  readonly #queue: Pending[] = [];
  #isSending = false;

  constructor(ethereum: Ethereum, head: Head, signal: AbortSignal) {
    [this.#ethereum, this.head, this.#signal] = [ethereum, head, signal];
  }

  read(call: Call): Promise<Returned> {
    const name = call.target + call.data;
    const answer =
      this.#asked.get(name) ?? new Promise((resolve, reject) => this.#queue.push({ ...call, resolve, reject }));
    this.#asked.set(name, answer);
    if (!this.#isSending) void this.#send();
    return answer;
  }

  async #send(): Promise<void> {
    this.#isSending = true;
    try {
      // The pause lets whatever was waiting for the last answers ask its next questions.
      while ((await new Promise((resolve) => setTimeout(resolve)), this.#queue.length > 0)) {
        const answers = await this.#answerFirst();
        this.#queue.splice(0, answers.length).forEach((call, place) => call.resolve(answers[place]!));
      }
    } catch (error) {
      for (const call of this.#queue.splice(0)) call.reject(error);
    }
    this.#isSending = false;
  }

  /** The answers to one or more calls from the front of the queue. */
  async #answerFirst(): Promise<Returned[]> {
    if (!this.#ethereum.runsBatches)
      return Promise.all(this.#queue.slice(0, CALLS_AT_ONCE).map((call) => this.#single(call)));
    const answers = await this.#batch();
    return answers.length > 0 ? answers : [await this.#single(this.#queue[0]!)];
  }

  /** None, if the first answer is too large for a batch or the nodes run none. */
  async #batch(): Promise<Returned[]> {
    let bytes = 0;
    const calls = this.#queue.filter(
      (call) => (bytes += call.data.length / 2 + CALL_OVERHEAD_BYTES) <= MAX_BATCH_BYTES,
    );
    try {
      return await this.#call({ data: encodeBatch(calls) }, (result) => {
        const answers = readBatch(result, this.head);
        if (answers.length > calls.length) throw new NodeFault("refused", "it gave more answers than it was asked for");
        return answers;
      });
    } catch (error) {
      if (!(error instanceof NodesFailed) || !error.kinds.includes("refused")) throw error;
      this.#ethereum.runsBatches = false;
      return [];
    }
  }

  #single({ target, data: input }: Call): Promise<Returned> {
    return this.#call({ to: target, data: input }, (result) => (result === REVERTED ? null : data(result)));
  }

  /** By hash, so that reads agree with each other across a reorg or behind a load balancer. */
  #call<T>(call: object, read: (result: unknown) => T): Promise<T> {
    return this.#ethereum.agreed("eth_call", [call, { blockHash: this.head.hash }], this.#signal, read);
  }
}

export class Contract<const A extends Abi> {
  readonly state: BlockState;
  readonly #address: Account;
  readonly #abi: Abi;

  constructor(state: BlockState, address: Account, abi: A) {
    [this.state, this.#address, this.#abi] = [state, address, abi];
  }

  async get<Name extends ContractFunctionName<A, "view">>(
    functionName: Name,
    ...args: ContractFunctionArgs<A, "view", Name> & readonly unknown[]
  ): Promise<ContractFunctionReturnType<A, "view", Name>> {
    const call = { abi: this.#abi, functionName: functionName as string, args: args as readonly unknown[] };
    const returned = await this.state.read({ target: this.#address, data: encodeFunctionData(call) });
    if (returned === null) throw new Reverted(`${functionName} reverted`);
    if (returned === "0x") throw new NoContract(this.#address);
    try {
      return decodeFunctionResult({ ...call, data: returned }) as ContractFunctionReturnType<A, "view", Name>;
    } catch {
      throw new Inconsistent(`${functionName} gave a malformed answer`);
    }
  }
}

/** The whole numbers from `first` up to, and without, `end`. */
export function upTo(first: number, end: number): number[] {
  return Array.from({ length: Math.max(0, end - first) }, (_, step) => first + step);
}

/** The least number from `low` to `high` that passes `test`, given that `high` and all above the least do. */
export async function bisect(low: number, high: number, test: (number: number) => Promise<boolean>): Promise<number> {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (await test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
