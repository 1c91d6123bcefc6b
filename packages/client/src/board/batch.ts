// Many reads in one `eth_call`: the manual's "Contracts", under "Reading in one request".
import { encodeAbiParameters, parseAbiParameters } from "viem/utils";

import { data, NodeFault } from "../net/ethereum-node.ts";
import type { Head } from "../net/head.ts";
import type { Account } from "../proof/certificate.ts";

/** Within the limit on code, and within a node's usual cap on gas. */
const BUDGET_BYTES = 16_000n;
const ARGUMENTS = parseAbiParameters("(address target, bytes data)[] calls, uint256 budget");

/** The creation code of contracts/reading/BatchCall.sol. */
export const BATCH_CALL = [
  "608060405234801561000f575f5ffd5b5060405161029538038061029583398101604081905261002e9161010b565b6040514260781b43",
  "60b81b178152601160015b8451811161009a578060051b85015160208101515f5f82516020840185515afa9150503d6004840101858111",
  "15610079575050508082f35b8385013d60e01b8360f81b1781523d5f600483013e50925050600101610041565b508082f35b634e487b71",
  "60e01b5f52604160045260245ffd5b604080519081016001600160401b03811182821017156100d5576100d561009f565b60405290565b",
  "604051601f8201601f191681016001600160401b03811182821017156101035761010361009f565b604052919050565b5f5f6040838503",
  "121561011c575f5ffd5b82516001600160401b03811115610131575f5ffd5b8301601f81018513610141575f5ffd5b8051600160016040",
  "1b0381111561015a5761015a61009f565b8060051b61016a602082016100db565b91825260208184018101929081019088841115610185",
  "575f5ffd5b6020850192505b838310156102805782516001600160401b038111156101a9575f5ffd5b85016040818b03601f1901121561",
  "01be575f5ffd5b6101c66100b3565b60208201516001600160a01b03811681146101df575f5ffd5b815260408201516001600160401b03",
  "8111156101f9575f5ffd5b6020818401019250508a601f830112610210575f5ffd5b81516001600160401b038111156102295761022961",
  "009f565b61023c601f8201601f19166020016100db565b8181528c6020838601011115610250575f5ffd5b8160208501602083015e5f60",
  "2083830101528060208401525050808452505060208201915060208301925061018c565b60209790970151969896975050505050505056",
  "fe",
].join("");

export interface Call {
  target: Account;
  data: `0x${string}`;
}

/** What a call returned, or null if it reverted. */
export type Returned = `0x${string}` | null;

export function encodeBatch(calls: Call[]): string {
  return `0x${BATCH_CALL}${encodeAbiParameters(ARGUMENTS, [calls, BUDGET_BYTES]).slice(2)}`;
}

/** The answers to the first calls: as many as fitted the budget. */
export function readBatch(result: unknown, head: Head): Returned[] {
  const packed = data(result);
  let at = 2;
  const take = (bytes: number): `0x${string}` => {
    at += 2 * bytes;
    if (at > packed.length) throw new NodeFault("refused", "its answer to several reads is cut short");
    return `0x${packed.slice(at - 2 * bytes, at)}`;
  };
  take(1);
  checkBlock(head, BigInt(take(8)), BigInt(take(8)));
  const answers: Returned[] = [];
  while (at < packed.length) {
    const [succeeded, returned] = [take(1) === "0x01", take(Number(take(3)))];
    answers.push(succeeded ? returned : null);
  }
  return answers;
}

/** Some nodes ignore the block that a call names. */
export function checkBlock(head: Head, number: bigint, timestamp: bigint): void {
  if (number !== head.numberInContracts || Number(timestamp) !== head.timestamp) {
    throw new NodeFault("down", "it answered from another block than the one asked for");
  }
}
