// A joint board's records.
import type { ContractFunctionReturnType } from "viem";

import type { Account } from "../../proof/certificate.ts";
import type { JOINT } from "../abi.ts";
import { type Board, type Entry, entryOf } from "../board.ts";
import { Inconsistent } from "../state.ts";
import type { Signed } from "./choice.ts";

export type JointRecord = Entry & Signed & { epoch: number };

export function recordOf(raw: ContractFunctionReturnType<typeof JOINT, "view", "getRecords">[number]): JointRecord {
  const { index, epoch, signers, currentAt, voided } = raw;
  return { ...entryOf(index, raw), epoch, signers, currentAt: Number(currentAt), voided };
}

export async function getRecord(board: Board, index: number): Promise<JointRecord> {
  const [record] = await board.joint.get("getRecords", index, 1);
  if (record?.index !== index) throw new Inconsistent(`record ${index} is missing`);
  return recordOf(record);
}

/** For each number of signers, the newest record from `first` up to `end` that `needed` of `keys` signed. */
export async function getNewest(
  board: Board,
  keys: Account[],
  needed: number,
  first: number,
  end: number,
): Promise<JointRecord[]> {
  return (await board.joint.get("newestSignedBy", keys, needed, first, end)).map(recordOf);
}
