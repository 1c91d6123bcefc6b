// Verification that needs no network.
import { startClock } from "./clock.ts";
import { InvalidProof, PortholeError } from "./errors.ts";
import { checkSettings, SECONDS } from "./policy.ts";
import { checkAskable } from "./proof/askable.ts";
import type { Fact, Query } from "./proof/query.ts";
import { Saved } from "./proof/saved.ts";
import { Field, reading } from "./text/field.ts";
import { checkedTrust, type Trust } from "./trust.ts";
import { ageing, certifiedView, type Proven } from "./view.ts";

export interface OfflineOptions {
  /** Whoever made the bundle chose its age, so set this whenever the present state matters. */
  maxAgeSeconds?: number | undefined;
  /** In Unix seconds. With it the result depends on the arguments alone, as chaincode needs. */
  now?: number | undefined;
}

/** Checks a saved proof or listing against a digest, in hex, that you trust. Gives the facts that exist. */
export function verifyProof(proof: string | Uint8Array, query: Query, digest: string): Fact[] {
  const trusted = reading(
    () => new Field(digest, "digest").hex(32),
    (cause) => new PortholeError("settings", cause),
  );
  return new Saved(proof).verify(query, { digest: trusted });
}

/** Checks a bundle from a joint board with the trust file alone. It cannot see disputes, so every pinned member must have signed. */
export function verifyBundle(
  bundle: string | Uint8Array,
  query: Query,
  trust: Trust,
  options: OfflineOptions = {},
): Proven {
  checkSettings(options, { maxAgeSeconds: SECONDS, now: SECONDS });
  const pinned = checkedTrust(trust);
  const { boardKind, members, parameters } = pinned;
  if (boardKind !== "joint") throw new PortholeError("settings", "bundles take a joint board, and this one is chained");
  checkAskable(parameters, query);

  const saved = new Saved(bundle);
  if (!saved.certificate) throw new InvalidProof("signatures", "this is a bare proof, without the members' signatures");
  const { now } = options;
  const clock = now === undefined ? startClock() : () => now;
  const asOf = clock();
  const view = certifiedView(pinned, saved.certificate, members.length, asOf);
  const facts = saved.verify(query, { digest: saved.certificate.digest, height: view.height, parameters });
  // A long listing takes a while to verify.
  return { facts, view: ageing(view, asOf, clock, options)() };
}

/** What a saved proof says that it is about. Whoever made it chose that, so a program should name its own query. */
export function queryOf(proof: string | Uint8Array): Query {
  return new Saved(proof).query;
}
