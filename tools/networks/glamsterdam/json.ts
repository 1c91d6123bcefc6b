// Blocks, transactions and receipts as Ethereum's JSON-RPC has them.
import type { Block } from "@ethereumjs/block";
import { bigIntToHex, bytesToHex } from "@ethereumjs/util";

import { BASE_FEE, type Mined } from "./chain.ts";

export function blockJson(block: Block, withTransactions: boolean): object {
  const { uncleHash, coinbase, transactionsTrie, receiptTrie, ...header } = block.header.toJSON();
  return {
    ...header,
    hash: bytesToHex(block.hash()),
    sha3Uncles: uncleHash,
    miner: coinbase,
    transactionsRoot: transactionsTrie,
    receiptsRoot: receiptTrie,
    uncles: [],
    transactions: block.transactions.map((transaction) =>
      withTransactions ? transactionJson({ transaction, block }) : bytesToHex(transaction.hash()),
    ),
  };
}

export function transactionJson({ transaction, block }: Omit<Mined, "result">): object {
  const { gasLimit, data, ...fields } = transaction.toJSON();
  return {
    ...fields,
    ...position(block),
    ...parties(transaction),
    hash: bytesToHex(transaction.hash()),
    gas: gasLimit,
    input: data,
  };
}

export function receiptJson({ transaction, block, result }: Mined): object {
  const place = { ...position(block), transactionHash: bytesToHex(transaction.hash()) };
  const failed = result.execResult.exceptionError !== undefined;
  return {
    ...place,
    ...parties(transaction),
    type: bigIntToHex(BigInt(transaction.type)),
    status: failed ? "0x0" : "0x1",
    gasUsed: bigIntToHex(result.totalGasSpent),
    cumulativeGasUsed: bigIntToHex(result.totalGasSpent),
    effectiveGasPrice: bigIntToHex(BASE_FEE + transaction.getEffectivePriorityFee(BASE_FEE)),
    contractAddress: result.createdAddress?.toString() ?? null,
    logsBloom: bytesToHex(result.bloom.bitvector),
    logs: result.receipt.logs.map(([address, topics, data], index) => ({
      ...place,
      address: bytesToHex(address),
      topics: topics.map((topic) => bytesToHex(topic)),
      data: bytesToHex(data),
      logIndex: bigIntToHex(BigInt(index)),
      removed: false,
    })),
  };
}

function position(block: Block): object {
  const blockNumber = bigIntToHex(block.header.number);
  return { blockHash: bytesToHex(block.hash()), blockNumber, transactionIndex: "0x0" };
}

function parties(transaction: Mined["transaction"]): object {
  return { from: transaction.getSenderAddress().toString(), to: transaction.to?.toString() ?? null };
}
