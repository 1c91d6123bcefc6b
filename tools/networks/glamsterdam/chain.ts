// A chain in memory under Glamsterdam's rules, which the execution layer calls Amsterdam. A block holds one transaction
// or none, and is final at once.
import { type Block, createBlock } from "@ethereumjs/block";
import { createCustomCommon, Hardfork, Mainnet, type StateManagerInterface } from "@ethereumjs/common";
import { createLegacyTx, createTxFromRLP, type TypedTransaction } from "@ethereumjs/tx";
import { Account, type Address, bytesToHex } from "@ethereumjs/util";
import { createVM, runTx, type RunTxResult } from "@ethereumjs/vm";

export const CHAIN_ID = 11_155_111;
export const BASE_FEE = 1_000_000_000n;
const BLOCK_GAS_LIMIT = 150_000_000n;

export interface Mined {
  transaction: TypedTransaction;
  block: Block;
  result: RunTxResult;
}

export interface Call {
  from: Address;
  to: Address | undefined;
  data: Uint8Array;
  value: bigint;
}

const common = createCustomCommon({ chainId: CHAIN_ID }, Mainnet, { hardfork: Hardfork.Amsterdam });
const vm = await createVM({ common });

export const blocks: Block[] = [];
/** By transaction hash. */
export const mined = new Map<string, Mined>();

export function decode(raw: Uint8Array): TypedTransaction {
  return createTxFromRLP(raw, { common });
}

export async function stateAt(block: Block): Promise<StateManagerInterface> {
  const state = vm.stateManager.shallowCopy();
  await state.setStateRoot(block.header.stateRoot);
  return state;
}

/** Runs a call on a copy of the block's state, with no fee and no signature. */
export async function simulate({ from, ...call }: Call, gasLimit: bigint, at: Block): Promise<RunTxResult> {
  const tx = createLegacyTx({ ...call, gasLimit, gasPrice: 0n }, { common, freeze: false });
  tx.getSenderAddress = () => from;
  const block = assemble({ number: at.header.number, timestamp: at.header.timestamp, baseFeePerGas: 0n });
  const scratch = await createVM({ common, stateManager: await stateAt(at) });
  return runTx(scratch, { tx, block, skipNonce: true, skipBalance: true });
}

export async function mine(transaction?: TypedTransaction): Promise<void> {
  const parent = blocks.at(-1);
  const header = {
    number: BigInt(blocks.length),
    parentHash: parent?.hash(),
    timestamp: BigInt(Math.floor(Date.now() / 1000)),
    baseFeePerGas: BASE_FEE,
  };
  const result = transaction && (await runTx(vm, { tx: transaction, block: assemble(header) }));
  const stateRoot = await vm.stateManager.getStateRoot();
  const block = assemble({ ...header, stateRoot, gasUsed: result?.totalGasSpent }, transaction);
  blocks.push(block);
  if (transaction && result) mined.set(bytesToHex(transaction.hash()), { transaction, block, result });
}

export async function setBalance(address: Address, balance: bigint): Promise<void> {
  const account = (await vm.stateManager.getAccount(address)) ?? new Account();
  account.balance = balance;
  await vm.stateManager.putAccount(address, account);
  await mine();
}

function assemble(header: object, transaction?: TypedTransaction): Block {
  return createBlock(
    { header: { ...header, gasLimit: BLOCK_GAS_LIMIT }, transactions: transaction ? [transaction] : [] },
    { common, skipConsensusFormatValidation: true },
  );
}
