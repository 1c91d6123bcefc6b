// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {IManagementCommittee} from "./IManagementCommittee.sol";

// `Segment.taintedFrom` of a segment that nobody has disputed.
uint32 constant UNTAINTED = type(uint32).max;

/// @notice A commitment to the ledger's first `height` blocks.
/// @param rollingHash `sha256(abi.encodePacked(previous rolling hash, height, digest))`.
/// @param blockNumber The block of this chain in which the view was published.
struct View {
    uint64 height;
    bytes32 digest;
    bytes32 rollingHash;
    uint64 blockNumber;
    uint64 timestamp;
    uint32 segment;
}

/// @notice The views with indexes in `[first, end)`, chained by one rolling hash.
/// @param taintedFrom The lowest disputed index, or `UNTAINTED`.
/// @param seed The rolling hash before the first view.
struct Segment {
    uint32 first;
    uint32 end;
    uint32 taintedFrom;
    bytes32 seed;
}

/// @notice A member's word that at `currentAt` its ledger was no higher than a view. Unused if `currentAt` is zero.
struct Currency {
    uint32 viewIndex;
    uint64 currentAt;
}

/// @notice What one key has vouched for in one segment.
/// @param endorsedEnd The key endorses the segment's views below this index; zero if it endorses none.
/// @param claims Its latest claims, newest first. There are three so that a member who has moved on to newer views
/// still vouches for the currency of the one that all have endorsed.
struct Progress {
    uint32 endorsedEnd;
    Currency[3] claims;
}

/// @notice A member's statement about its ledger, signed with EIP-712.
/// @param rollingHash The rolling hash as the member computes it from its own digests.
/// @param basis The board's rolling hash before this view, as the member read it.
/// @param currentAt The latest time at which the member's ledger was no higher than `height`; zero if unknown.
struct Attestation {
    uint32 segment;
    uint64 height;
    bytes32 digest;
    bytes32 rollingHash;
    bytes32 basis;
    uint64 currentAt;
}

/// @notice A member's objection to a view, signed with EIP-712.
/// @param viewDigest The digest objected to, so that after a reorg the report cannot hit another view.
/// @param ownDigest The member's digest at that height; zero says that its ledger has no such height.
struct ConflictReport {
    uint32 segment;
    uint64 height;
    bytes32 viewDigest;
    bytes32 ownDigest;
}

enum DisputeKind {
    Digest,
    RollingHash,
    NoSuchHeight
}

/// @param claimed The reporter's digest or rolling hash, according to `kind`; zero for `NoSuchHeight`.
/// @param claimedHeight The height of which the reporter claims it.
struct Dispute {
    uint32 viewIndex;
    address reporter;
    DisputeKind kind;
    bytes32 claimed;
    uint64 claimedHeight;
    uint64 blockNumber;
    uint64 timestamp;
}

/// @notice What a client needs in order to choose a view, from one state of the chain.
/// @param blockNumber The block at which the survey was taken.
/// @param viewsInRange How many views were published up to the block asked about.
/// @param segmentId The segment of the newest of those views; zero if there is none.
/// @param progress The progress in that segment of each key asked about.
struct Survey {
    uint64 blockNumber;
    uint64 timestamp;
    uint32 viewsInRange;
    uint32 segmentId;
    Segment segment;
    Progress[] progress;
}

/// @title The bulletin board on which a committee publishes views of its ledger
/// @notice Views and disputes are permanent, and all that a reader needs is in current storage.
/// @dev Safety: a view is true if one of the keys that endorse it is honest. Any member can publish anything, so a
/// view's presence alone shows nothing: count endorsements by keys that you have pinned, and check for taint.
///
/// Liveness: any one member can halt the board, in public, until the committee removes it and resumes.
interface ILedgerState {
    /// @notice A view was recorded. Its publisher's `ViewEndorsed` follows.
    event ViewPublished(uint32 indexed index, uint32 indexed segment, uint64 height, bytes32 digest);
    /// @notice A key attested to a view, and so to the earlier views of its segment. A heartbeat repeats this.
    event ViewEndorsed(uint32 indexed index, address indexed key);
    /// @notice A key objected to a view, which taints it and the later views of its segment.
    /// @param claimed The reporter's digest or rolling hash, according to `kind`; zero for `NoSuchHeight`.
    event ViewDisputed(uint32 indexed index, address indexed reporter, DisputeKind kind, bytes32 claimed);
    /// @notice The board was deployed or resumed. The segment's first view will have the index `first`.
    event SegmentOpened(uint32 indexed segment, uint32 first, bytes32 seed);

    /// @notice The signature is not 65 bytes with a low `s`, or no key can be recovered from it.
    error BadSignature();
    /// @notice The signer has no seat now or, for a report, never had one. A signature that was made for another
    /// message, board or chain also ends here, with a meaningless `key`.
    error NotMember(address key);
    /// @notice Only the committee contract may resume the board.
    error NotCommittee(address caller);
    /// @notice A view must cover at least one ledger block.
    error ZeroHeight();
    /// @notice A view cannot have the zero digest, which in a report means "no such height".
    error ZeroDigest();
    /// @notice The segment named is not the current one. Read the board again.
    error StaleSegment();
    /// @notice The view before this one is not the one that the signer read: it lost a race, or there was a reorg.
    error StaleBasis();
    /// @notice The height is new, but a higher view was published first.
    error StaleHeight();
    /// @notice The current segment is disputed, and takes no views or endorsements until the committee resumes.
    error Halted();
    /// @notice Nobody has disputed the current segment, so there is nothing to resume.
    error NotHalted();
    /// @notice The rolling hash does not follow from the seed, and the segment has no view yet to dispute.
    error WrongFirstRollingHash();
    /// @notice This key has disputed this view before.
    error AlreadyDisputed();
    /// @notice The segment has no view at the height reported.
    error NoViewAtHeight(uint32 segment, uint64 height);
    /// @notice The view at that height does not have the digest objected to, as happens after a reorg.
    error ViewDigestMismatch();
    /// @notice The reporter's own digest is the view's.
    error NoConflict();
    /// @notice A former key may dispute only the views that were published before it left.
    error PublishedAfterLeaving(uint32 index);
    /// @notice No view has this index.
    error UnknownView(uint32 index);
    /// @notice No segment has this number.
    error UnknownSegment(uint32 id);
    /// @notice Nobody has disputed this view.
    error NotDisputed(uint32 index);

    /// @notice Publishes, endorses or disputes a view, according to how the attestation compares with the board.
    /// Anyone may relay a member's attestation. One that lost a race reverts as stale and accuses nobody.
    /// @param signature 65 bytes: r, a low s, and v as 27 or 28.
    function publishView(Attestation calldata attestation, bytes calldata signature) external;

    /// @notice Disputes a view of any segment, which taints it and the later views of that segment. A dispute in the
    /// current segment halts the board. A former key may report the views published before it left.
    function reportViewConflict(ConflictReport calldata report, bytes calldata signature) external;

    /// @notice Closes the halted current segment and opens the next. Only the committee contract may call this.
    function resume(uint32 segment) external;

    /// @notice The version of this interface and of the hashes behind it.
    function FORMAT() external view returns (uint32);

    /// @notice The hash of the commitment parameters under which every digest is computed.
    function parametersHash() external view returns (bytes32);

    function committee() external view returns (IManagementCommittee);

    /// @notice The number of views in all segments together. Indexes run on from one segment to the next.
    function viewCount() external view returns (uint32);

    function currentSegment() external view returns (uint32);

    function getView(uint32 index) external view returns (View memory);

    /// @notice Up to `limit` views starting at index `from`, clipped to those that exist.
    function getViews(uint32 from, uint32 limit) external view returns (View[] memory);

    function getSegment(uint32 id) external view returns (Segment memory);

    /// @return found Whether the segment has a view at exactly this height.
    /// @return index That view's index, or zero if there is none.
    function findByHeight(uint32 segment, uint64 height) external view returns (bool found, uint32 index);

    /// @notice How many views were published in blocks up to and including `blockNumber`.
    function countUpToBlock(uint64 blockNumber) external view returns (uint32);

    function progressOf(uint32 segment, address[] calldata keys) external view returns (Progress[] memory);

    function survey(address[] calldata keys, uint64 atBlock) external view returns (Survey memory);

    /// @notice The keys that attested to this very view, among those on the committee when it was published.
    /// @dev For display. To count endorsements use `progressOf`, which includes implicit ones and later members.
    function explicitEndorsers(uint32 index) external view returns (address[] memory);

    function disputeCount() external view returns (uint32);

    /// @notice Up to `limit` disputes in order of recording, starting at `from`, clipped to those that exist.
    function getDisputes(uint32 from, uint32 limit) external view returns (Dispute[] memory);

    function hasDisputed(uint32 index, address key) external view returns (bool);

    /// @notice The first dispute recorded against a view. Reverts if there is none.
    function firstDisputeOf(uint32 index) external view returns (Dispute memory);
}
