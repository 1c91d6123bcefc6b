// Verified reads of a permissioned ledger, in Node and in browsers. Its page in the manual is "From TypeScript".
// What is exported here can never be taken back. A part of a type needs no name of its own: write `View["board"]`.
export { Client, type ListPolicy, type Page } from "./client.ts";
export { type AgentFailure, type Dispute, PortholeError, type Reason, type Status } from "./errors.ts";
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
export { parseTrust, type Trust } from "./trust.ts";
export type { Answer, Proven, View } from "./view.ts";
