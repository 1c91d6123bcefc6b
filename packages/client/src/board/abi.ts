// The getters that a reader calls: the manual's "Reading the board", under "Getters".
import { parseAbi } from "viem/utils";

/** `Segment.taintedFrom` of a segment that nobody has disputed. */
export const UNTAINTED = 2 ** 32 - 1;

const SEGMENT = "struct Segment { uint32 first; uint32 end; uint32 taintedFrom; bytes32 seed; }";

/** What both boards have. */
export const BOARD = parseAbi([
  SEGMENT,
  "struct Dispute { uint32 viewIndex; address reporter; uint8 kind; bytes32 claimed; uint64 claimedHeight; uint64 blockNumber; uint64 timestamp; }",
  "function FORMAT() view returns (uint32)",
  "function parametersHash() view returns (bytes32)",
  "function committee() view returns (address)",
  "function viewCount() view returns (uint32)",
  "function currentSegment() view returns (uint32)",
  "function getSegment(uint32 id) view returns (Segment)",
  "function disputeCount() view returns (uint32)",
  "function getDisputes(uint32 from, uint32 limit) view returns (Dispute[])",
  "function firstDisputeOf(uint32 index) view returns (Dispute)",
]);

export const CHAINED = parseAbi([
  SEGMENT,
  "struct View { uint64 height; bytes32 digest; bytes32 rollingHash; uint64 blockNumber; uint64 timestamp; uint32 segment; }",
  "struct Currency { uint32 viewIndex; uint64 currentAt; }",
  "struct Progress { uint32 endorsedEnd; Currency[3] claims; }",
  "struct Survey { uint64 blockNumber; uint64 timestamp; uint32 viewsInRange; uint32 segmentId; Segment segment; Progress[] progress; }",
  "function survey(address[] keys, uint64 atBlock) view returns (Survey)",
  "function getView(uint32 index) view returns (View)",
  "function progressOf(uint32 segment, address[] keys) view returns (Progress[])",
]);

export const JOINT = parseAbi([
  SEGMENT,
  "struct Record { uint32 index; uint32 segment; uint32 epoch; uint64 height; bytes32 digest; address[] signers; uint64 currentAt; uint64 blockNumber; uint64 timestamp; bool voided; }",
  "struct Cutoff { uint64 blockNumber; uint64 timestamp; }",
  "struct JointSurvey { uint64 blockNumber; uint64 timestamp; uint32 viewsInRange; uint32 viewsSettled; uint32 segmentId; Segment segment; Record[] candidates; }",
  "function survey(address[] keys, uint8 needed, Cutoff range, Cutoff settled) view returns (JointSurvey)",
  "function getRecords(uint32 from, uint32 limit) view returns (Record[])",
  "function newestSignedBy(address[] keys, uint8 needed, uint32 first, uint32 end) view returns (Record[])",
]);

export const COMMITTEE = parseAbi([
  "struct Member { address key; string mspId; bytes publicKey; }",
  "struct Tenure { uint8 standing; uint8 seat; uint32 joinedAt; uint32 leftAt; address predecessor; }",
  "struct Policy { uint32 interval; uint32 longestDelay; uint32 heartbeat; uint8 strategy; uint8 faults; }",
  "struct Governance { uint8 threshold; uint32 delay; }",
  "struct Proposal { uint8 kind; bytes arguments; address proposer; uint64 executableAt; uint64 expiresAt; bool executed; address[] approvals; }",
  "function keys() view returns (address[])",
  "function members() view returns (Member[])",
  "function formerMembers() view returns (Member[])",
  "function tenureOf(address key) view returns (Tenure)",
  "function policy() view returns (Policy)",
  "function governance() view returns (Governance)",
  "function proposalCount() view returns (uint32)",
  "function getProposal(uint32 id) view returns (Proposal)",
]);
