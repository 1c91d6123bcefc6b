// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {ManagementCommittee} from "./ManagementCommittee.sol";
import {
    Attestation,
    ConflictReport,
    Dispute,
    DisputeKind,
    ILedgerState,
    Progress,
    Segment,
    Survey,
    UNTAINTED,
    View
} from "./interfaces/ILedgerState.sol";
import {
    Governance,
    IManagementCommittee,
    Member,
    Policy,
    Standing,
    Tenure
} from "./interfaces/IManagementCommittee.sol";
import {ProgressSlot, StoredProgress} from "./libraries/ProgressSlot.sol";
import {StoredView, ViewLog} from "./libraries/ViewLog.sol";

/// @title The bulletin board
/// @notice `ILedgerState` documents the behaviour and the assumptions.
contract LedgerState is ILedgerState, EIP712 {
    using ProgressSlot for StoredProgress;
    using SafeCast for uint256;
    using ViewLog for mapping(uint256 => StoredView);

    struct StoredSegment {
        uint32 id;
        uint32 first;
        uint32 end;
        uint32 taintedFrom;
        bytes32 seed;
    }

    uint32 public constant FORMAT = 1;

    string private constant SEED_TAG = "porthole/v1/segment";
    bytes32 private constant ATTESTATION_TYPEHASH = keccak256(
        "Attestation(uint32 segment,uint64 height,bytes32 digest,bytes32 rollingHash,bytes32 basis,uint64 currentAt)"
    );
    bytes32 private constant CONFLICT_REPORT_TYPEHASH =
        keccak256("ConflictReport(uint32 segment,uint64 height,bytes32 viewDigest,bytes32 ownDigest)");

    bytes32 private immutable PARAMETERS_HASH;
    IManagementCommittee private immutable COMMITTEE;

    /// @dev Apart from the closed segments, so that one slot holds all the counters that publishing reads.
    StoredSegment private _current;
    StoredSegment[] private _closed;

    mapping(uint256 index => StoredView) private _views;
    mapping(uint32 segment => mapping(address key => StoredProgress)) private _progress;

    Dispute[] private _disputes;
    mapping(uint32 index => mapping(address key => bool)) public hasDisputed;
    /// @dev A position in `_disputes`, counted from one so that zero means none.
    mapping(uint32 index => uint256) private _firstDispute;

    constructor(bytes32 parametersHash_, Member[] memory members, Policy memory policy, Governance memory governance)
        EIP712("Porthole", "1")
    {
        PARAMETERS_HASH = parametersHash_;
        _openSegment(0);
        COMMITTEE = new ManagementCommittee(members, policy, governance);
    }

    // ---- Publishing and disputing ----

    /// @inheritdoc ILedgerState
    function publishView(Attestation calldata attestation, bytes calldata signature) external {
        (address key, Tenure memory tenure) =
            _signer(keccak256(abi.encode(ATTESTATION_TYPEHASH, attestation)), signature);
        if (tenure.standing != Standing.Current) revert NotMember(key);
        if (attestation.segment != _current.id) revert StaleSegment();
        if (attestation.height == 0) revert ZeroHeight();
        if (attestation.digest == 0) revert ZeroDigest();

        (bool exists, uint32 index) = _views.findHeight(_current.first, _current.end, attestation.height);
        if (exists && _views[index].digest != attestation.digest) {
            return _dispute(index, key, DisputeKind.Digest, attestation.digest, attestation.height);
        }
        if (_current.taintedFrom != UNTAINTED) revert Halted();

        if (!exists) index = _current.end;
        bool opensSegment = index == _current.first;
        if (!exists && !opensSegment && attestation.height < _views[index - 1].height) revert StaleHeight();
        bytes32 basis = opensSegment ? _current.seed : _views[index - 1].rollingHash;
        if (attestation.basis != basis) revert StaleBasis();

        // The member saw this very history, so a different rolling hash is a disagreement and not a race.
        if (attestation.rollingHash != sha256(abi.encodePacked(basis, attestation.height, attestation.digest))) {
            if (!exists && opensSegment) revert WrongFirstRollingHash();
            uint32 disputed = exists ? index : index - 1;
            return _dispute(disputed, key, DisputeKind.RollingHash, attestation.rollingHash, attestation.height);
        }

        if (!exists) _append(index, attestation);
        _endorse(index, key, tenure, attestation);
    }

    /// @inheritdoc ILedgerState
    function reportViewConflict(ConflictReport calldata report, bytes calldata signature) external {
        (address key, Tenure memory tenure) =
            _signer(keccak256(abi.encode(CONFLICT_REPORT_TYPEHASH, report)), signature);
        if (tenure.standing == Standing.Stranger) revert NotMember(key);

        (bool exists, uint32 index) = findByHeight(report.segment, report.height);
        if (!exists) revert NoViewAtHeight(report.segment, report.height);
        if (tenure.standing == Standing.Former && index >= tenure.leftAt) revert PublishedAfterLeaving(index);
        if (report.viewDigest != _views[index].digest) revert ViewDigestMismatch();
        if (report.ownDigest == report.viewDigest) revert NoConflict();

        DisputeKind kind = report.ownDigest == 0 ? DisputeKind.NoSuchHeight : DisputeKind.Digest;
        _dispute(index, key, kind, report.ownDigest, report.height);
    }

    /// @inheritdoc ILedgerState
    function resume(uint32 segment) external {
        if (msg.sender != address(COMMITTEE)) revert NotCommittee(msg.sender);
        if (segment != _current.id) revert StaleSegment();
        if (_current.taintedFrom == UNTAINTED) revert NotHalted();

        _closed.push(_current);
        _openSegment(segment + 1);
    }

    // ---- Reading views ----

    /// @inheritdoc ILedgerState
    function parametersHash() external view returns (bytes32) {
        return PARAMETERS_HASH;
    }

    /// @inheritdoc ILedgerState
    function committee() external view returns (IManagementCommittee) {
        return COMMITTEE;
    }

    /// @inheritdoc ILedgerState
    function viewCount() external view returns (uint32) {
        return _current.end;
    }

    /// @inheritdoc ILedgerState
    function currentSegment() external view returns (uint32) {
        return _current.id;
    }

    /// @inheritdoc ILedgerState
    function getView(uint32 index) public view returns (View memory) {
        StoredView storage stored = _view(index);
        return View({
            height: stored.height,
            digest: stored.digest,
            rollingHash: stored.rollingHash,
            blockNumber: stored.blockNumber,
            timestamp: stored.timestamp,
            segment: stored.segment
        });
    }

    /// @inheritdoc ILedgerState
    function getViews(uint32 from, uint32 limit) external view returns (View[] memory page) {
        page = new View[](_pageLength(_current.end, from, limit));
        for (uint32 i = 0; i < page.length; ++i) {
            page[i] = getView(from + i);
        }
    }

    /// @inheritdoc ILedgerState
    function getSegment(uint32 id) public view returns (Segment memory) {
        StoredSegment storage stored = _segment(id);
        return Segment({first: stored.first, end: stored.end, taintedFrom: stored.taintedFrom, seed: stored.seed});
    }

    /// @inheritdoc ILedgerState
    function findByHeight(uint32 segment, uint64 height) public view returns (bool found, uint32 index) {
        StoredSegment storage stored = _segment(segment);
        return _views.findHeight(stored.first, stored.end, height);
    }

    /// @inheritdoc ILedgerState
    function countUpToBlock(uint64 blockNumber) public view returns (uint32) {
        return _views.countUpToBlock(_current.end, blockNumber);
    }

    // ---- Reading endorsements ----

    /// @inheritdoc ILedgerState
    function progressOf(uint32 segment, address[] calldata keys) public view returns (Progress[] memory progress) {
        progress = new Progress[](keys.length);
        for (uint256 i = 0; i < keys.length; ++i) {
            progress[i] = _progress[segment][keys[i]].unpack();
        }
    }

    /// @inheritdoc ILedgerState
    function survey(address[] calldata keys, uint64 atBlock) external view returns (Survey memory) {
        uint32 viewsInRange = countUpToBlock(atBlock);
        uint32 segmentId = viewsInRange == 0 ? 0 : _views[viewsInRange - 1].segment;
        return Survey({
            blockNumber: block.number.toUint64(),
            timestamp: block.timestamp.toUint64(),
            viewsInRange: viewsInRange,
            segmentId: segmentId,
            segment: getSegment(segmentId),
            progress: progressOf(segmentId, keys)
        });
    }

    /// @inheritdoc ILedgerState
    function explicitEndorsers(uint32 index) external view returns (address[] memory) {
        return COMMITTEE.seatHolders(_view(index).endorserSeats, index);
    }

    // ---- Reading disputes ----

    /// @inheritdoc ILedgerState
    function disputeCount() external view returns (uint32) {
        return _disputes.length.toUint32();
    }

    /// @inheritdoc ILedgerState
    function getDisputes(uint32 from, uint32 limit) external view returns (Dispute[] memory page) {
        page = new Dispute[](_pageLength(_disputes.length, from, limit));
        for (uint256 i = 0; i < page.length; ++i) {
            page[i] = _disputes[from + i];
        }
    }

    /// @inheritdoc ILedgerState
    function firstDisputeOf(uint32 index) external view returns (Dispute memory) {
        uint256 position = _firstDispute[index];
        if (position == 0) revert NotDisputed(index);
        return _disputes[position - 1];
    }

    // ---- Internals ----

    function _openSegment(uint32 id) private {
        uint32 first = _current.end;
        bytes32 seed = sha256(abi.encodePacked(SEED_TAG, block.chainid, address(this), id));
        _current = StoredSegment({id: id, first: first, end: first, taintedFrom: UNTAINTED, seed: seed});
        emit SegmentOpened(id, first, seed);
    }

    function _append(uint32 index, Attestation calldata attestation) private {
        _views[index] = StoredView({
            digest: attestation.digest,
            rollingHash: attestation.rollingHash,
            height: attestation.height,
            blockNumber: block.number.toUint48(),
            timestamp: block.timestamp.toUint48(),
            segment: attestation.segment,
            endorserSeats: 0
        });
        _current.end = index + 1;
        emit ViewPublished(index, attestation.segment, attestation.height, attestation.digest);
    }

    function _endorse(uint32 index, address key, Tenure memory tenure, Attestation calldata attestation) private {
        // In an older view the seat's bit stands for whoever held the seat then.
        if (index >= tenure.joinedAt) _views[index].endorserSeats |= uint64(1) << tenure.seat;
        _progress[attestation.segment][key].advance(index, attestation.currentAt);
        emit ViewEndorsed(index, key);
    }

    function _dispute(uint32 index, address reporter, DisputeKind kind, bytes32 claimed, uint64 claimedHeight) private {
        if (hasDisputed[index][reporter]) revert AlreadyDisputed();
        hasDisputed[index][reporter] = true;

        _disputes.push(
            Dispute({
                viewIndex: index,
                reporter: reporter,
                kind: kind,
                claimed: claimed,
                claimedHeight: claimedHeight,
                blockNumber: block.number.toUint64(),
                timestamp: block.timestamp.toUint64()
            })
        );
        if (_firstDispute[index] == 0) _firstDispute[index] = _disputes.length;

        StoredSegment storage segment = _segment(_views[index].segment);
        if (index < segment.taintedFrom) segment.taintedFrom = index;
        emit ViewDisputed(index, reporter, kind, claimed);
    }

    function _signer(bytes32 structHash, bytes calldata signature) private view returns (address, Tenure memory) {
        (address key, ECDSA.RecoverError failure,) = ECDSA.tryRecoverCalldata(_hashTypedDataV4(structHash), signature);
        if (failure != ECDSA.RecoverError.NoError) revert BadSignature();
        return (key, COMMITTEE.tenureOf(key));
    }

    function _view(uint32 index) private view returns (StoredView storage) {
        if (index >= _current.end) revert UnknownView(index);
        return _views[index];
    }

    function _segment(uint32 id) private view returns (StoredSegment storage) {
        if (id > _current.id) revert UnknownSegment(id);
        return id == _current.id ? _current : _closed[id];
    }

    function _pageLength(uint256 total, uint32 from, uint32 limit) private pure returns (uint256) {
        return Math.min(Math.saturatingSub(total, from), limit);
    }
}
