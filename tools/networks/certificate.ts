// Publishes a view with every member's signature and no agent, which is how a large committee's gas is measured.
import * as fs from "node:fs";

import type { Consortium } from "./consortium.ts";
import type { Network } from "./network.ts";

const PUBLISH_VIEW = "publishView((uint32,uint64,bytes32,uint64,bytes,address[]))";
const DIGEST = `0x${"d1".repeat(32)}`;

export async function publishByAll(network: Network, consortium: Consortium, height: number): Promise<void> {
  const chainId = Number(await network.request("eth_chainId"));
  const board = /^board = "(0x\w+)"/m.exec(fs.readFileSync(consortium.file("trust.toml"), "utf8"))?.[1] ?? "";
  const currentAt = Math.floor(Date.now() / 1000) - 60;
  const message = JSON.stringify({
    types: {
      EIP712Domain: fields("string name,string version,uint256 chainId,address verifyingContract"),
      Statement: fields("uint32 epoch,uint64 height,bytes32 digest,uint64 currentAt"),
    },
    primaryType: "Statement",
    domain: { name: "Porthole", version: "2", chainId, verifyingContract: board },
    message: { epoch: 0, height, digest: DIGEST, currentAt },
  });
  // These keys were made for this test, and hold nothing anywhere else.
  const castAs = async (name: string, args: string[]) => {
    const key = fs.readFileSync(consortium.file(`${name}.key`), "utf8");
    return (await consortium.cast([...args, "--private-key", key]).exitsWith(0)).stdout.trim();
  };
  let statements = "0x";
  for (const { name } of consortium.members) {
    statements += hex(BigInt(currentAt), 8) + compact(await castAs(name, ["wallet", "sign", "--data", message]));
  }
  const signers = (1n << BigInt(consortium.members.length)) - 1n;
  const call = [board, PUBLISH_VIEW, `(0,${height},${DIGEST},${signers},${statements},[])`];
  const terms = `--chain ${chainId} --nonce ${height - 1} --gas-limit 3000000 --gas-price 50gwei --priority-gas-price 1gwei`;
  const transaction = await castAs("Org1MSP", ["mktx", ...call, ...terms.split(" "), "--rpc-url", network.url]);
  await network.request("eth_sendRawTransaction", transaction);
}

function fields(list: string): { type?: string; name?: string }[] {
  return list.split(",").map((field) => ({ type: field.split(" ")[0], name: field.split(" ")[1] }));
}

/** From r, s and v to the form of EIP-2098. */
function compact(signature: string): string {
  const parity = BigInt(`0x${signature.slice(130)}`) - 27n;
  return signature.slice(2, 66) + hex(BigInt(`0x${signature.slice(66, 130)}`) | (parity << 255n), 32);
}

function hex(number: bigint, bytes: number): string {
  return number.toString(16).padStart(2 * bytes, "0");
}
