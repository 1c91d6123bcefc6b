// Reading another network's ledger from chaincode. This is the part to copy.
import { readFileSync } from "node:fs";

import type { Context } from "fabric-contract-api";
import { parseTrust, type Proven, type Query, type Trust, verifyBundle } from "porthole-client";

/** A bundle about one key is a few KiB beside its value. Raise this if the other ledger's values are larger. */
const MAX_BUNDLE_BYTES = 1 << 20;

/** Call it before anything parses a bundle: anyone may submit one, and every endorsing peer pays for it. */
export function checkLength(bundle: string): void {
  if (Buffer.byteLength(bundle) > MAX_BUNDLE_BYTES)
    throw new Error(`the bundle is longer than ${MAX_BUNDLE_BYTES} bytes`);
}

/** Read once, as the chaincode starts. No transaction can change whom it trusts. */
export function pinnedTrust(): Trust {
  const path = process.env.PORTHOLE_TRUST;
  if (!path) throw new Error("set PORTHOLE_TRUST to the path of the other network's trust file");
  const trust = parseTrust(readFileSync(path));
  if (trust.boardKind !== "joint")
    throw new Error("bundles take a joint board, and this trust file names a chained one");
  return trust;
}

/**
 * What `bundle` proves about `query`. It uses no network and no clock, so every endorsing peer gets the same result.
 *
 * The submitter chooses the transaction's time, and can so make an old bundle look fresh. It cannot choose the highest height
 * that this chaincode has seen, below which a bundle is refused.
 */
export async function accept(
  { stub }: Context,
  trust: Trust,
  bundle: string,
  query: Query,
  maxAgeSeconds?: number,
): Promise<Proven> {
  checkLength(bundle);
  const now = Math.floor(stub.getDateTimestamp().getTime() / 1000);
  const proven = verifyBundle(bundle, query, trust, { now, maxAgeSeconds });

  // Under the ledger's own identity, so that it outlives a change of board or of members.
  const key = stub.createCompositeKey("height", [Buffer.from(trust.parameters.genesisHash).toString("hex")]);
  const [{ height }, seen] = [proven.view, BigInt(Buffer.from(await stub.getState(key)).toString() || 0)];
  if (height < seen) throw new Error(`the bundle is from height ${height}, and this chaincode has seen height ${seen}`);
  // Writing an unchanged height would make releases in one block conflict.
  if (height > seen) await stub.putState(key, Buffer.from(String(height)));
  return proven;
}
