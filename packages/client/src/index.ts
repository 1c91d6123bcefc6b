// Verified reads of a permissioned ledger, in Node and in browsers. docs/typescript.md is the manual.
export { Client, type ClientOptions, type ListPolicy, type Page } from "./client.ts";
export {
  type AgentFailure,
  type CommitteeChange,
  type CounterClaim,
  type Dispute,
  PortholeError,
  type Reason,
  type Status,
} from "./errors.ts";
export { type OfflineOptions, queryOf, verifyBundle, verifyProof } from "./offline.ts";
export type { Policy } from "./policy.ts";
export {
  type Address,
  compositeKey,
  type Fact,
  keyPrefix,
  keyRange,
  privateKey,
  type Query,
  type Range,
  stateKey,
} from "./proof/query.ts";
export { type AgentEntry, type NodeEntry, parseTrust, type Trust } from "./trust.ts";
export type { Answer, Proven, Publication, View } from "./view.ts";
