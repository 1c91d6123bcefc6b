// The members' signatures of a view: the manual's "Formats of the joint board", under "Checking a certificate".
import { secp256k1 } from "@noble/curves/secp256k1";
import { getAddress, hashTypedData, keccak256 } from "viem/utils";

import { toHex } from "../bytes.ts";
import { InvalidProof } from "../errors.ts";
import type { Field } from "../text/field.ts";

export const MAX_CERTIFICATE_BYTES = 64 << 10;
const MAX_STATEMENTS = 64;

export const STATEMENT_TYPES = {
  Statement: [
    { name: "epoch", type: "uint32" },
    { name: "height", type: "uint64" },
    { name: "digest", type: "bytes32" },
    { name: "currentAt", type: "uint64" },
  ],
} as const;

/** An Ethereum address. */
export type Account = `0x${string}`;

export interface Certificate {
  epoch: number;
  height: bigint;
  digest: Uint8Array;
  statements: { currentAt: bigint; signature: Uint8Array }[];
}

/** A key's word that its ledger was no higher than the view at `currentAt`, which is zero if it cannot tell. */
export interface Vouch {
  signer: Account;
  currentAt: number;
}

export function readCertificate(field: Field): Certificate {
  const { view, statements } = field.object("view", "statements");
  const { epoch, height, digest } = view.object("epoch", "height", "digest");
  return {
    epoch: epoch.u32(),
    height: height.u64(),
    digest: digest.hex(32),
    statements: statements.list(MAX_STATEMENTS).map((statement) => {
      const { current_at, signature_hex } = statement.object("current_at", "signature_hex");
      return { currentAt: current_at.u64(), signature: signature_hex.hex(65) };
    }),
  };
}

export function viewJson({ epoch, height, digest }: Omit<Certificate, "statements">): object {
  return { epoch, height, digest: toHex(digest) };
}

export function certificateJson(certificate: Certificate): object {
  const statements = certificate.statements.map(({ currentAt, signature }) => ({
    current_at: currentAt,
    signature_hex: toHex(signature),
  }));
  return { view: viewJson(certificate), statements };
}

/** Who signed each statement. One that was signed for another view, board or chain gives a meaningless key. */
export function openCertificate(
  certificate: Certificate,
  { chainId, board }: { chainId: bigint; board: Account },
): Vouch[] {
  const { epoch, height, digest, statements } = certificate;
  const domain = { name: "Porthole", version: "2", chainId, verifyingContract: board };
  return statements.map(({ currentAt, signature }) => {
    const message = { epoch, height, digest: `0x${toHex(digest)}` as const, currentAt };
    const hash = hashTypedData({ domain, types: STATEMENT_TYPES, primaryType: "Statement", message });
    const signer = recover(hash.slice(2), signature);
    if (!signer) throw new InvalidProof("signatures", "the certificate has a malformed signature");
    return { signer, currentAt: Number(currentAt) };
  });
}

/** Not viem's, which is asynchronous and takes a high `s` and other values of `v`. */
function recover(hash: string, bytes: Uint8Array): Account | undefined {
  const v = bytes[64];
  if (v !== 27 && v !== 28) return undefined;
  try {
    const signature = secp256k1.Signature.fromCompact(bytes.subarray(0, 64)).addRecoveryBit(v - 27);
    if (signature.hasHighS()) return undefined;
    const publicKey = signature.recoverPublicKey(hash).toRawBytes(false);
    return getAddress(`0x${keccak256(publicKey.subarray(1)).slice(-40)}`);
  } catch {
    return undefined;
  }
}
