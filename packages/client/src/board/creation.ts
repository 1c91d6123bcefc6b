// Whether a board was created from Porthole's code: the manual's "Reading the board", under "Checking the board".
import { getAddress, getContractAddress, keccak256, slice } from "viem/utils";

import { PortholeError } from "../errors.ts";
import { type Ethereum, NodesFailed } from "../net/ethereum.ts";
import { data, quantity } from "../net/ethereum-node.ts";
import type { Account } from "../proof/certificate.ts";
import type { Trust } from "../trust.ts";

// A board outlives the version that deployed it. When the contracts change, add to these lists and take nothing away.

/** The hash of the creation code of each factory that a version has deployed with. */
export const FACTORIES = [
  "0x1b9358f9f73c1355b87291ac1aa2448c0647e0dc3bb0bba447e9298ca0ba5693",
  "0x29027742fd7318d9df3aeac5aa9c665e2ccb6f358de8ba2756b4424fef9800be",
] as const;

/** The length and hash of each creation code that the chained board has had. */
export const BOARDS = [
  [30_811, "0xe07e7a55fb1996e727c05f2b4af058a4465828a1efb9956e4c2e2316012a7e1d"],
  [31_540, "0x0424100e430cd4ea1c40545b2df9b79a3c451d089eff7aafabc8101f784c2f1c"],
] as const;

export function isBoardOf(creator: Account, board: Account): boolean {
  return FACTORIES.some((bytecodeHash) => {
    const factory = getContractAddress({ opcode: "CREATE2", from: creator, salt: new Uint8Array(32), bytecodeHash });
    return getContractAddress({ from: factory, nonce: 1n }) === board;
  });
}

/** Throws if the board was not. False if there is no way to tell. */
export async function checkCreation(
  { board, deployment }: Trust,
  ethereum: Ethereum,
  signal: AbortSignal,
): Promise<boolean> {
  if (!deployment) return false;
  const isGenuine =
    "creator" in deployment
      ? isBoardOf(deployment.creator, board)
      : await wasCreatedBy(deployment.transaction, board, ethereum, signal);
  if (isGenuine === false) {
    throw new PortholeError("foreign_board", `the board at ${board} was not created from Porthole's code`);
  }
  return isGenuine === true;
}

/** Undefined if the nodes do not have the transaction in a block. */
async function wasCreatedBy(
  hash: string,
  board: Account,
  ethereum: Ethereum,
  signal: AbortSignal,
): Promise<boolean | undefined> {
  const judge = (result: unknown): boolean | undefined => {
    const { from, nonce, to, input, blockNumber } = (result ?? {}) as Record<string, unknown>;
    if (!blockNumber) return undefined;
    const [created, code] = [
      getContractAddress({ from: getAddress(data(from, 20)), nonce: quantity(nonce) }),
      data(input),
    ];
    const isBoardCode = BOARDS.some(
      ([length, known]) => code.length >= 2 + 2 * length && keccak256(slice(code, 0, length)) === known,
    );
    return isBoardOf(created, board) || (!to && created === board && isBoardCode);
  };
  try {
    return await ethereum.agreed("eth_getTransactionByHash", [hash], signal, judge);
  } catch (error) {
    // As a node does that keeps no index of transactions.
    if (error instanceof NodesFailed && error.kinds.includes("refused")) return undefined;
    throw error;
  }
}
