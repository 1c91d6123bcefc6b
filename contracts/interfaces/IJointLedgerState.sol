// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Dispute, DisputeKind, Segment} from "./ILedgerState.sol";
import {IManagementCommittee} from "./IManagementCommittee.sol";

/// @notice Members' statements on one view. Each member signs, with EIP-712 under the name "Porthole" and version "2",
/// `Statement(uint32 epoch,uint64 height,bytes32 digest,uint64 currentAt)`. Its `currentAt` is the latest time at which
/// its ledger was no higher than `height`, or zero if it cannot tell.
/// @param signers Bit `i` is set if the key at position `i` of the epoch's roster signed.
/// @param statements 72 bytes for each signer, in the roster's order: `uint64 currentAt`, and then its signature in the
/// 64 bytes of EIP-2098.
/// @param absent The roster's other keys, in order. They let the board check the roster against one hash.
struct Certificate {
    uint32 epoch;
    uint64 height;
    bytes32 digest;
    uint64 signers;
    bytes statements;
    address[] absent;
}

/// @notice What the board keeps of one certificate. Only `voided` ever changes.
/// @param signers The keys that signed, in the roster's order.
/// @param currentAt The earliest time that any of them gave, and no later than `timestamp`.
/// @param blockNumber The block of this chain in which it was published.
/// @param voided Whether a key that had left the committee has disputed its view.
struct Record {
    uint32 index;
    uint32 segment;
    uint32 epoch;
    uint64 height;
    bytes32 digest;
    address[] signers;
    uint64 currentAt;
    uint64 blockNumber;
    uint64 timestamp;
    bool voided;
}

/// @notice The records with indexes in `[first, end)`, and the roster that could sign them.
/// A new epoch opens whenever the committee's keys change, and at each resume.
struct Epoch {
    uint32 segment;
    uint32 first;
    uint32 end;
    address[] keys;
}

/// @notice A member's objection to a view, signed with EIP-712 as
/// `ConflictReport(uint32 epoch,uint64 height,bytes32 viewDigest,bytes32 ownDigest)`.
/// @param ownDigest The member's digest at that height; zero says that its ledger has no such height.
struct JointConflictReport {
    uint32 epoch;
    uint64 height;
    bytes32 viewDigest;
    bytes32 ownDigest;
}

/// @notice The records that were published no later than both of these.
/// @dev Where `block.number` is not the chain's own, as on Arbitrum, a reader sets only the time.
struct Cutoff {
    uint64 blockNumber;
    uint64 timestamp;
}

/// @notice What a client needs in order to choose a view, from the latest state alone.
/// @param blockNumber The block at which the survey was taken.
/// @param viewsInRange How many records are within the reader's range.
/// @param viewsSettled How many of those are also final.
/// @param segmentId The segment of the newest record in range; zero if there is none.
/// @param candidates `newestSignedBy` up to `viewsSettled`: from the segment's first record for a reader who needs fewer
/// than all its keys, and otherwise from the board's.
struct JointSurvey {
    uint64 blockNumber;
    uint64 timestamp;
    uint32 viewsInRange;
    uint32 viewsSettled;
    uint32 segmentId;
    Segment segment;
    Record[] candidates;
}

/// @title The bulletin board on which one transaction carries all the members' signatures of a view
/// @notice Records and disputes are permanent. A view is an epoch, a height and a digest, and may have several records.
/// @dev Safety: a record is true, and no fresher than it says, if one of its signers is honest. Count the signers that
/// you have pinned. If you need fewer than all of those, also refuse a disputed segment and a voided record.
///
/// Liveness: nothing is published while a majority of the roster is silent. No dispute stops publishing, and none
/// concerns a reader who needs all its pinned keys.
interface IJointLedgerState {
    /// @notice A certificate was recorded. The board keeps its signatures only here.
    event ViewPublished(
        uint32 indexed index, uint32 indexed epoch, uint64 height, bytes32 digest, uint64 signers, bytes statements
    );
    /// @notice A key objected to the view of a record.
    /// @param claimed The reporter's digest; zero for `NoSuchHeight`.
    /// @param signature Its signature of the report.
    event ViewDisputed(
        uint32 indexed index, address indexed reporter, DisputeKind kind, bytes32 claimed, bytes signature
    );
    /// @notice The board was deployed or resumed, or its roster changed. The epoch's first record will have the index `first`.
    event EpochOpened(uint32 indexed epoch, uint32 indexed segment, uint32 first);

    /// @notice A signature has a high `s` or the wrong length, or no key can be recovered from it.
    error BadSignature();
    /// @notice The reporter never had a seat. A report that was signed for another board or chain also ends here.
    error NotMember(address key);
    /// @notice Only the committee contract may call this.
    error NotCommittee(address caller);
    /// @notice A view must cover at least one ledger block.
    error ZeroHeight();
    /// @notice A view cannot have the zero digest, which in a report means "no such height".
    error ZeroDigest();
    /// @notice The epoch named is not the current one. The members must sign again.
    error StaleEpoch();
    /// @notice The segment named is not the current one.
    error StaleSegment();
    /// @notice `signers`, `statements` and `absent` do not add up to the roster's size.
    error MalformedCertificate();
    /// @notice A certificate needs more than half of the roster.
    error TooFewSigners(uint256 found, uint256 needed);
    /// @notice The signers and the absent keys are not the roster. A signature that was made for another view, epoch,
    /// board or chain also ends here.
    error NotTheRoster();
    /// @notice This epoch has a record with as many signers that is higher, or as high and as fresh.
    error NotNewer();
    /// @notice Nobody has disputed the current segment, so there is nothing to resume.
    error NotHalted();
    /// @notice This key has disputed this view before.
    error AlreadyDisputed();
    /// @notice The record is not of the view that the report names, as happens after a reorg.
    error ViewMismatch();
    /// @notice The reporter's own digest is the view's.
    error NoConflict();
    /// @notice A key cannot dispute a record that it signed.
    error SignedByReporter();
    /// @notice A former key may dispute only the records that were published before it left.
    error PublishedAfterLeaving(uint32 index);
    /// @notice No record has this index.
    error UnknownView(uint32 index);
    /// @notice No epoch has this number.
    error UnknownEpoch(uint32 id);
    /// @notice No segment has this number.
    error UnknownSegment(uint32 id);
    /// @notice Nobody has disputed this record.
    error NotDisputed(uint32 index);

    /// @notice Records a certificate of the current epoch. Anyone may relay it.
    /// @dev It is compared only with the epoch's newest record that has the same number of signers, by height and then by
    /// `currentAt`. So a lesser quorum can never block a greater one.
    function publishView(Certificate calldata certificate) external;

    /// @notice Disputes the view of the record at `index`, which the reporter did not sign. Anyone may relay it.
    /// A current member's dispute taints the record's segment from there on. A former key's voids that view alone.
    /// @param signature 65 bytes: r, a low s, and v as 27 or 28.
    function reportViewConflict(uint32 index, JointConflictReport calldata report, bytes calldata signature) external;

    /// @notice Closes the disputed current segment, and opens a segment and an epoch. Only the committee may call this.
    function resume(uint32 segment) external;

    /// @notice Opens an epoch if the committee's keys are no longer the roster. Only the committee may call this.
    function followCommittee() external;

    /// @notice The version of this interface and of the hashes behind it: 2, where the chained board gives 1.
    function FORMAT() external view returns (uint32);

    /// @notice The hash of the commitment parameters under which every digest is computed.
    function parametersHash() external view returns (bytes32);

    function committee() external view returns (IManagementCommittee);

    /// @notice The number of records in all epochs together.
    function viewCount() external view returns (uint32);

    function currentEpoch() external view returns (uint32);

    function getEpoch(uint32 id) external view returns (Epoch memory);

    function currentSegment() external view returns (uint32);

    /// @notice The records between two resumes. Its `seed` is zero.
    /// @dev Whoever relays a report picks the record, so a disputed view may have other records below `taintedFrom`.
    function getSegment(uint32 id) external view returns (Segment memory);

    /// @notice Up to `limit` records starting at index `from`, clipped to those that exist.
    function getRecords(uint32 from, uint32 limit) external view returns (Record[] memory);

    /// @notice For each number of signers, the newest record in `[first, end)` that at least `needed` of `keys` signed.
    /// All are of one epoch: the newest that has any. They are in order of falling numbers of signers.
    /// @dev A voided record counts only if all of `keys` signed it. A key that is given twice counts once. It looks at
    /// the last 32 records for each number, so a record can be missed only behind others with as many signers.
    function newestSignedBy(address[] calldata keys, uint8 needed, uint32 first, uint32 end)
        external
        view
        returns (Record[] memory);

    /// @param range What the reader asks about.
    /// @param settled What it takes as final.
    function survey(address[] calldata keys, uint8 needed, Cutoff calldata range, Cutoff calldata settled)
        external
        view
        returns (JointSurvey memory);

    function disputeCount() external view returns (uint32);

    /// @notice Up to `limit` disputes in order of recording, starting at `from`, clipped to those that exist.
    function getDisputes(uint32 from, uint32 limit) external view returns (Dispute[] memory);

    /// @notice Whether `key` has disputed the view of the record at `index`, under any of that view's records.
    function hasDisputed(uint32 index, address key) external view returns (bool);

    /// @notice The first dispute recorded against the view of the record at `index`. Reverts if there is none.
    function firstDisputeOf(uint32 index) external view returns (Dispute memory);
}
