// The JSON-RPC methods that Porthole and Forge call, with the caps and the refusals of a default geth.
import type { Block } from "@ethereumjs/block";
import {
  Account,
  bigIntToHex,
  bytesToHex,
  createAddressFromString,
  createZeroAddress,
  hexToBytes,
  type PrefixedHexString as Hex,
  setLengthLeft,
} from "@ethereumjs/util";
import type { RunTxResult } from "@ethereumjs/vm";

import * as chain from "./chain.ts";
import { blockJson, receiptJson, transactionJson } from "./json.ts";

/** geth's `--rpc.gascap`, which bounds calls and estimates but not transactions. */
const GAS_CAP = 50_000_000n;
/** geth's `--rpc.txfeecap`. */
const FEE_CAP = 10n ** 18n;
const TIP = 1_000_000n;

type BlockId = string | { blockHash?: string; blockNumber?: string };
type CallJson = Partial<Record<"from" | "to" | "data" | "input" | "value" | "gas", Hex | null>>;

export class Refusal extends Error {
  readonly details: { code: number; data?: Hex };

  constructor(message: string, details: Refusal["details"] = { code: -32000 }) {
    super(message);
    this.details = details;
  }
}

export const methods: Record<string, (...params: never[]) => unknown> = {
  eth_chainId: () => bigIntToHex(BigInt(chain.CHAIN_ID)),
  eth_blockNumber: () => bigIntToHex(existing("latest").header.number),
  eth_gasPrice: () => bigIntToHex(chain.BASE_FEE + TIP),
  eth_maxPriorityFeePerGas: () => bigIntToHex(TIP),
  eth_feeHistory: () => ({
    oldestBlock: bigIntToHex(existing("latest").header.number),
    baseFeePerGas: [chain.BASE_FEE, chain.BASE_FEE].map(bigIntToHex),
    gasUsedRatio: [0],
    reward: [[bigIntToHex(TIP)]],
  }),
  eth_getBlockByNumber: (id: string, full: boolean) => orNull(find(id), (block) => blockJson(block, full)),
  eth_getBlockByHash: (blockHash: string, full: boolean) =>
    orNull(find({ blockHash }), (block) => blockJson(block, full)),
  eth_getTransactionByHash: (hash: string) => orNull(chain.mined.get(hash), transactionJson),
  eth_getTransactionReceipt: (hash: string) => orNull(chain.mined.get(hash), receiptJson),
  eth_getBalance: async (address: string, id?: BlockId) => bigIntToHex((await account(address, id)).balance),
  eth_getTransactionCount: async (address: string, id?: BlockId) => bigIntToHex((await account(address, id)).nonce),
  eth_getCode: async (address: string, id?: BlockId) =>
    bytesToHex(await (await chain.stateAt(existing(id))).getCode(createAddressFromString(address))),
  eth_getStorageAt: storageAt,
  eth_call: call,
  eth_estimateGas: estimateGas,
  eth_sendRawTransaction: send,
  // Under Hardhat's name, so that the tests fund accounts in one way.
  hardhat_setBalance: (address: string, balance: Hex) =>
    chain.setBalance(createAddressFromString(address), BigInt(balance)),
};

function orNull<T>(found: T | undefined, render: (found: T) => object): object | null {
  return found === undefined ? null : render(found);
}

function find(id: BlockId = "latest"): Block | undefined {
  if (typeof id !== "string") {
    if (id.blockHash === undefined) return find(id.blockNumber);
    return chain.blocks.findLast((block) => bytesToHex(block.hash()) === id.blockHash);
  }
  if (id.length === 66) return find({ blockHash: id });
  if (id.startsWith("0x")) return chain.blocks[Number(id)];
  return chain.blocks.at(id === "earliest" ? 0 : -1);
}

function existing(id?: BlockId): Block {
  const block = find(id);
  if (block === undefined) throw new Refusal("header not found");
  return block;
}

async function account(address: string, id?: BlockId): Promise<Account> {
  const state = await chain.stateAt(existing(id));
  return (await state.getAccount(createAddressFromString(address))) ?? new Account();
}

async function storageAt(address: string, slot: Hex, id?: BlockId): Promise<Hex> {
  const state = await chain.stateAt(existing(id));
  const value = await state.getStorage(createAddressFromString(address), setLengthLeft(hexToBytes(slot), 32));
  return bytesToHex(setLengthLeft(value, 32));
}

function parse(json: CallJson): chain.Call {
  return {
    from: json.from ? createAddressFromString(json.from) : createZeroAddress(),
    to: json.to ? createAddressFromString(json.to) : undefined,
    data: hexToBytes(json.input ?? json.data ?? "0x"),
    value: BigInt(json.value ?? 0),
  };
}

function allowance({ gas }: CallJson): bigint {
  return gas && BigInt(gas) < GAS_CAP ? BigInt(gas) : GAS_CAP;
}

function returned({ execResult: { exceptionError, returnValue } }: RunTxResult, outOfGas: string): Hex {
  const data = bytesToHex(returnValue);
  if (exceptionError === undefined) return data;
  if (exceptionError.error === "revert") throw new Refusal("execution reverted", { code: 3, data });
  throw new Refusal(exceptionError.error.includes("out of gas") ? outOfGas : exceptionError.error);
}

async function call(json: CallJson, id?: BlockId): Promise<Hex> {
  return returned(await chain.simulate(parse(json), allowance(json), existing(id)), "out of gas");
}

/** The first of a rising series of limits that is enough, which takes fewer runs of this slow EVM than bisection. */
async function estimateGas(json: CallJson, id?: BlockId): Promise<Hex> {
  const [request, most, block] = [parse(json), allowance(json), existing(id)];
  const generous = await chain.simulate(request, most, block);
  returned(generous, `gas required exceeds allowance (${most})`);
  for (let limit = generous.totalGasSpent + generous.gasRefund; limit < most; limit += limit / 64n) {
    const result = await chain.simulate(request, limit, block);
    if (result.execResult.exceptionError === undefined) return bigIntToHex(limit);
  }
  return bigIntToHex(most);
}

async function send(raw: Hex): Promise<Hex> {
  const transaction = chain.decode(hexToBytes(raw));
  const price = "gasPrice" in transaction ? transaction.gasPrice : transaction.maxFeePerGas;
  const sender = await account(transaction.getSenderAddress().toString());
  if (transaction.gasLimit * price > FEE_CAP) throw new Refusal("tx fee exceeds the configured cap (1.00 ether)");
  if (transaction.gasLimit > existing().header.gasLimit) throw new Refusal("exceeds block gas limit");
  if (transaction.nonce < sender.nonce) throw new Refusal("nonce too low");
  if (transaction.gasLimit * price + transaction.value > sender.balance) {
    throw new Refusal("insufficient funds for gas * price + value");
  }
  await chain.mine(transaction);
  return bytesToHex(transaction.hash());
}
