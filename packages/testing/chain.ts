// What a test does to the chain itself.
import { readFileSync } from "node:fs";

import { parseTrust } from "porthole-client";
import {
  type Abi,
  decodeFunctionResult,
  encodeFunctionData,
  encodePacked,
  type Hex,
  parseSignature,
  serializeCompactSignature,
  signatureToCompactSignature,
} from "viem";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";

import { CHECKOUT, type Devnet, eventually } from "./devnet.ts";

const RELAYER = `0x${"77".repeat(20)}`;
const PLENTY = `0x${(10n ** 20n).toString(16)}`;

export async function rpc(devnet: Devnet, method: string, ...params: unknown[]): Promise<any> {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
  const { url } = parseTrust(devnet.read("trust.toml")).rpc[0]!;
  const response = await fetch(url, { method: "POST", headers: { "content-type": "application/json" }, body });
  const { result, error } = (await response.json()) as { result: unknown; error?: { message: string } };
  if (error) throw new Error(error.message);
  return result;
}

export async function fundedKey(devnet: Devnet): Promise<Hex> {
  const key = generatePrivateKey();
  await rpc(devnet, "anvil_setBalance", privateKeyToAccount(key).address, PLENTY);
  return key;
}

/** Org1 and Org2 put a false digest on a joint board, which Org3's agent will dispute. */
export async function publishFalseRecord(devnet: Devnet, height: bigint): Promise<void> {
  const { chainId, board, members } = parseTrust(devnet.read("trust.toml"));
  const message = {
    epoch: 0,
    height,
    digest: `0x${"66".repeat(32)}`,
    currentAt: BigInt(Math.ceil(Date.now() / 1000)),
  } as const;
  const types = typesOf("Statement", "uint32 epoch,uint64 height,bytes32 digest,uint64 currentAt");
  const statement = async (name: string): Promise<string> => {
    const account = privateKeyToAccount(`0x${devnet.read(`${name}/member.key`).trim().replace("0x", "")}`);
    const domain = { name: "Porthole", version: "2", chainId, verifyingContract: board };
    const signature = parseSignature(await account.signTypedData({ domain, types, primaryType: "Statement", message }));
    return encodePacked(
      ["uint64", "bytes"],
      [message.currentAt, serializeCompactSignature(signatureToCompactSignature(signature))],
    ).slice(2);
  };
  const statements = `0x${await statement("Org1MSP")}${await statement("Org2MSP")}`;
  await send(devnet, "JointLedgerState", "publishView", {
    ...message,
    signers: 0b011n,
    statements,
    absent: [members[2]!.address],
  });
}

/** The holder of `key` endorses the first view of a chained board's current segment, and no later one. */
export async function endorseFirstView(devnet: Devnet, key: Hex): Promise<void> {
  const { chainId, board } = parseTrust(devnet.read("trust.toml"));
  const get = async (functionName: string, ...args: unknown[]): Promise<any> => {
    const call = { abi: abiOf("LedgerState"), functionName, args };
    return decodeFunctionResult({
      ...call,
      data: await rpc(devnet, "eth_call", { to: board, data: encodeFunctionData(call) }, "latest"),
    });
  };
  const { first, seed } = await get("getSegment", await get("currentSegment"));
  const message = { ...(await get("getView", first)), basis: seed, currentAt: 0n };
  const types = typesOf(
    "Attestation",
    "uint32 segment,uint64 height,bytes32 digest,bytes32 rollingHash,bytes32 basis,uint64 currentAt",
  );
  const domain = { name: "Porthole", version: "1", chainId, verifyingContract: board };
  const signature = await privateKeyToAccount(key).signTypedData({
    domain,
    types,
    primaryType: "Attestation",
    message,
  });
  await send(devnet, "LedgerState", "publishView", message, signature);
}

function typesOf(message: string, fields: string): Record<string, { name: string; type: string }[]> {
  return { [message]: fields.split(",").map((field) => ({ type: field.split(" ")[0]!, name: field.split(" ")[1]! })) };
}

function abiOf(contract: string): Abi {
  return JSON.parse(readFileSync(`${CHECKOUT}/crates/board/artifacts/${contract}.json`, "utf8")).abi;
}

async function send(devnet: Devnet, contract: string, functionName: string, ...args: unknown[]): Promise<void> {
  const data = encodeFunctionData({ abi: abiOf(contract), functionName, args });
  await rpc(devnet, "anvil_setBalance", RELAYER, PLENTY);
  await rpc(devnet, "anvil_impersonateAccount", RELAYER);
  const hash = await rpc(devnet, "eth_sendTransaction", {
    from: RELAYER,
    to: parseTrust(devnet.read("trust.toml")).board,
    data,
  });
  const status = await eventually(async () => (await rpc(devnet, "eth_getTransactionReceipt", hash)).status);
  if (status !== "0x1") throw new Error(`${functionName} reverted`);
}
