// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {
    Certificate,
    Cutoff,
    Epoch,
    IJointLedgerState,
    JointConflictReport,
    JointSurvey,
    Record
} from "./interfaces/IJointLedgerState.sol";
import {Dispute, DisputeKind, Segment, UNTAINTED} from "./interfaces/ILedgerState.sol";
import {
    Governance,
    IManagementCommittee,
    Member,
    Policy,
    Standing,
    Tenure
} from "./interfaces/IManagementCommittee.sol";
import {Certificates} from "./joint/Certificates.sol";
import {JointCommittee} from "./joint/JointCommittee.sol";
import {RecordLog, RecordLogs, StoredEpoch} from "./joint/RecordLog.sol";
import {Rosters} from "./joint/Rosters.sol";

/// @title The joint board
/// @notice `IJointLedgerState` documents the behaviour and the assumptions.
contract JointLedgerState is IJointLedgerState, EIP712 {
    using SafeCast for uint256;

    struct StoredSegment {
        uint32 first;
        uint32 taintedFrom;
    }

    /// @inheritdoc IJointLedgerState
    uint32 public constant FORMAT = 2;

    bytes32 private constant CONFLICT_REPORT_TYPEHASH =
        keccak256("ConflictReport(uint32 epoch,uint64 height,bytes32 viewDigest,bytes32 ownDigest)");

    bytes32 private immutable PARAMETERS_HASH;
    IManagementCommittee private immutable COMMITTEE;

    RecordLog private _log;
    mapping(uint256 id => StoredSegment) private _segments;

    Dispute[] private _disputes;
    mapping(bytes32 viewId => mapping(address key => bool)) private _hasDisputed;
    /// @dev A position in `_disputes`, counted from one so that zero means none.
    mapping(bytes32 viewId => uint256) private _firstDispute;

    modifier onlyCommittee() {
        _checkCommittee();
        _;
    }

    constructor(bytes32 parametersHash_, Member[] memory members, Policy memory policy, Governance memory governance)
        EIP712("Porthole", "2")
    {
        PARAMETERS_HASH = parametersHash_;
        // Before any roster is created: verifiers expect the committee at this contract's first nonce.
        COMMITTEE = new JointCommittee(members, policy, governance);
        _segments[0].taintedFrom = UNTAINTED;
        _log.openEpoch(0, 0, COMMITTEE.keys());
    }

    // ---- Publishing and disputing ----

    /// @inheritdoc IJointLedgerState
    function publishView(Certificate calldata certificate) external {
        if (certificate.epoch != _log.epoch) revert StaleEpoch();
        if (certificate.height == 0) revert ZeroHeight();
        if (certificate.digest == 0) revert ZeroDigest();

        (uint8 signerCount, uint256 earliest) =
            Certificates.verify(certificate, _domainSeparatorV4(), _log.roster, _log.rosterSize);
        uint32 index = _log.append(certificate, signerCount, earliest);
        emit ViewPublished(
            index,
            certificate.epoch,
            certificate.height,
            certificate.digest,
            certificate.signers,
            certificate.statements
        );
    }

    /// @inheritdoc IJointLedgerState
    function reportViewConflict(uint32 index, JointConflictReport calldata report, bytes calldata signature) external {
        (address key, Tenure memory tenure) = _reporter(report, signature);
        if (tenure.standing == Standing.Stranger) revert NotMember(key);

        Record memory record = _log.get(index);
        bytes32 viewId = _viewId(record);
        if (tenure.standing == Standing.Former && index >= tenure.leftAt) revert PublishedAfterLeaving(index);
        if (RecordLogs.viewId(report.epoch, report.height, report.viewDigest) != viewId) revert ViewMismatch();
        if (report.ownDigest == record.digest) revert NoConflict();
        if (Rosters.indexOf(record.signers, key) < record.signers.length) revert SignedByReporter();
        if (_hasDisputed[viewId][key]) revert AlreadyDisputed();

        _hasDisputed[viewId][key] = true;
        if (tenure.standing == Standing.Former) _log.voided[viewId] = true;
        else if (index < _segments[record.segment].taintedFrom) _segments[record.segment].taintedFrom = index;

        DisputeKind kind = report.ownDigest == 0 ? DisputeKind.NoSuchHeight : DisputeKind.Digest;
        _disputes.push(
            Dispute({
                viewIndex: index,
                reporter: key,
                kind: kind,
                claimed: report.ownDigest,
                claimedHeight: record.height,
                blockNumber: block.number.toUint64(),
                timestamp: block.timestamp.toUint64()
            })
        );
        if (_firstDispute[viewId] == 0) _firstDispute[viewId] = _disputes.length;
        emit ViewDisputed(index, key, kind, report.ownDigest, signature);
    }

    // ---- Following the committee ----

    /// @inheritdoc IJointLedgerState
    function resume(uint32 segment) external onlyCommittee {
        if (segment != currentSegment()) revert StaleSegment();
        if (_segments[segment].taintedFrom == UNTAINTED) revert NotHalted();

        _segments[++segment] = StoredSegment({first: _log.count, taintedFrom: UNTAINTED});
        _log.openEpoch(_log.epoch + 1, segment, _log.roster.keys());
    }

    /// @inheritdoc IJointLedgerState
    function followCommittee() external onlyCommittee {
        address[] memory keys = COMMITTEE.keys();
        if (!_log.roster.equals(keys)) _log.openEpoch(_log.epoch + 1, currentSegment(), keys);
    }

    // ---- Reading the board ----

    /// @inheritdoc IJointLedgerState
    function parametersHash() external view returns (bytes32) {
        return PARAMETERS_HASH;
    }

    /// @inheritdoc IJointLedgerState
    function committee() external view returns (IManagementCommittee) {
        return COMMITTEE;
    }

    /// @inheritdoc IJointLedgerState
    function viewCount() external view returns (uint32) {
        return _log.count;
    }

    /// @inheritdoc IJointLedgerState
    function currentEpoch() external view returns (uint32) {
        return _log.epoch;
    }

    /// @inheritdoc IJointLedgerState
    function getEpoch(uint32 id) external view returns (Epoch memory epoch) {
        if (id > _log.epoch) revert UnknownEpoch(id);
        StoredEpoch storage stored = _log.epochs[id];
        epoch.segment = stored.segment;
        epoch.first = stored.first;
        epoch.end = id == _log.epoch ? _log.count : _log.epochs[id + 1].first;
        epoch.keys = stored.roster.keys();
    }

    /// @inheritdoc IJointLedgerState
    function currentSegment() public view returns (uint32) {
        return _log.epochs[_log.epoch].segment;
    }

    /// @inheritdoc IJointLedgerState
    function getSegment(uint32 id) public view returns (Segment memory segment) {
        uint32 current = currentSegment();
        if (id > current) revert UnknownSegment(id);
        segment.first = _segments[id].first;
        segment.end = id == current ? _log.count : _segments[id + 1].first;
        segment.taintedFrom = _segments[id].taintedFrom;
    }

    // ---- Reading records ----

    /// @inheritdoc IJointLedgerState
    function getRecords(uint32 from, uint32 limit) external view returns (Record[] memory page) {
        page = new Record[](_pageLength(_log.count, from, limit));
        for (uint32 i = 0; i < page.length; ++i) {
            page[i] = _log.get(from + i);
        }
    }

    /// @inheritdoc IJointLedgerState
    function newestSignedBy(address[] calldata keys, uint8 needed, uint32 first, uint32 end)
        external
        view
        returns (Record[] memory)
    {
        return _log.newestSignedBy(RecordLogs.quorum(keys, needed), first, end);
    }

    /// @inheritdoc IJointLedgerState
    function survey(address[] calldata keys, uint8 needed, Cutoff calldata range, Cutoff calldata settled)
        external
        view
        returns (JointSurvey memory result)
    {
        result.blockNumber = block.number.toUint64();
        result.timestamp = block.timestamp.toUint64();
        result.viewsInRange = _log.countWithin(range, _log.count);
        result.viewsSettled = _log.countWithin(settled, result.viewsInRange);
        if (result.viewsInRange != 0) result.segmentId = _log.epochs[_log.epochOf(result.viewsInRange - 1)].segment;
        result.segment = getSegment(result.segmentId);

        RecordLogs.Quorum memory wanted = RecordLogs.quorum(keys, needed);
        uint32 first = needed < wanted.distinct ? result.segment.first : 0;
        result.candidates = _log.newestSignedBy(wanted, first, result.viewsSettled);
    }

    // ---- Reading disputes ----

    /// @inheritdoc IJointLedgerState
    function disputeCount() external view returns (uint32) {
        return _disputes.length.toUint32();
    }

    /// @inheritdoc IJointLedgerState
    function getDisputes(uint32 from, uint32 limit) external view returns (Dispute[] memory page) {
        page = new Dispute[](_pageLength(_disputes.length, from, limit));
        for (uint256 i = 0; i < page.length; ++i) {
            page[i] = _dispute(from + i);
        }
    }

    /// @inheritdoc IJointLedgerState
    function hasDisputed(uint32 index, address key) external view returns (bool) {
        return index < _log.count && _hasDisputed[_viewId(_log.get(index))][key];
    }

    /// @inheritdoc IJointLedgerState
    function firstDisputeOf(uint32 index) external view returns (Dispute memory) {
        uint256 position = index < _log.count ? _firstDispute[_viewId(_log.get(index))] : 0;
        if (position == 0) revert NotDisputed(index);
        return _dispute(position - 1);
    }

    // ---- Internals ----

    function _checkCommittee() private view {
        if (msg.sender != address(COMMITTEE)) revert NotCommittee(msg.sender);
    }

    function _reporter(JointConflictReport calldata report, bytes calldata signature)
        private
        view
        returns (address, Tenure memory)
    {
        bytes32 signed = _hashTypedDataV4(keccak256(abi.encode(CONFLICT_REPORT_TYPEHASH, report)));
        (address key, ECDSA.RecoverError failure,) = ECDSA.tryRecoverCalldata(signed, signature);
        if (failure != ECDSA.RecoverError.NoError) revert BadSignature();
        return (key, COMMITTEE.tenureOf(key));
    }

    function _dispute(uint256 position) private view returns (Dispute memory) {
        return _disputes[position];
    }

    function _viewId(Record memory record) private pure returns (bytes32) {
        return RecordLogs.viewId(record.epoch, record.height, record.digest);
    }

    function _pageLength(uint256 total, uint32 from, uint32 limit) private pure returns (uint256) {
        return Math.min(Math.saturatingSub(total, from), limit);
    }
}
