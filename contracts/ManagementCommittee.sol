// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Roster} from "./Roster.sol";
import {ILedgerState, UNTAINTED} from "./interfaces/ILedgerState.sol";
import {
    ActionKind,
    Governance,
    IManagementCommittee,
    Member,
    Policy,
    Proposal
} from "./interfaces/IManagementCommittee.sol";

/// @title The committee's governance
/// @notice Deployed by its board. `IManagementCommittee` documents the behaviour and the assumptions.
contract ManagementCommittee is Roster {
    using SafeCast for uint256;

    /// @param executableAt As of the latest vote. `_executableAt` says whether it still holds.
    /// @param changesAtVote The length of `_changes` at the latest vote.
    struct StoredProposal {
        ActionKind kind;
        bool executed;
        address proposer;
        uint40 executableAt;
        uint40 expiresAt;
        bytes arguments;
        uint256 changesAtVote;
        mapping(address key => bool) approvedBy;
    }

    /// @dev What an executed proposal did to the count of every other.
    /// @param threshold The threshold that it left in force.
    /// @param leaver The key that it removed or rotated out, if any.
    struct Change {
        uint8 threshold;
        address leaver;
    }

    /// @inheritdoc IManagementCommittee
    uint32 public constant REVISION = 2;

    /// @notice Bounds the governance delay, so that a mistaken one can itself be undone.
    uint32 public constant MAX_DELAY = 30 days;
    /// @notice Bounds the policy's longest delay and heartbeat.
    uint32 public constant MAX_PERIOD = 365 days;
    /// @notice How long a proposal lives beyond the governance delay.
    uint32 public constant VOTING_PERIOD = 30 days;

    ILedgerState internal immutable BOARD;

    Policy private _policy;
    Governance private _governance;
    StoredProposal[] private _proposals;
    Change[] private _changes;
    /// @dev How many proposals there were when the organisation was last removed.
    mapping(bytes32 mspIdHash => uint256) private _proposalsAtRemoval;

    constructor(Member[] memory founders, Policy memory policy_, Governance memory governance_) {
        BOARD = ILedgerState(msg.sender);
        for (uint256 i = 0; i < founders.length; ++i) {
            _admit(founders[i], 0);
        }
        _setPolicy(policy_);
        _setGovernance(governance_);
    }

    // ---- Proposing ----

    /// @inheritdoc IManagementCommittee
    function proposeAdd(Member calldata member, uint8 threshold) external returns (uint32 id) {
        _checkAdmissible(member);
        _checkThreshold(threshold, _memberCount() + 1);
        return _propose(ActionKind.Add, abi.encode(member, threshold));
    }

    /// @inheritdoc IManagementCommittee
    function proposeRemove(address key, uint8 threshold) external returns (uint32 id) {
        _checkMember(_latestKey(key));
        _checkThreshold(threshold, _memberCount() - 1);
        return _propose(ActionKind.Remove, abi.encode(key, threshold));
    }

    /// @inheritdoc IManagementCommittee
    function proposeRotate(address oldKey, address newKey, bytes calldata publicKey) external returns (uint32 id) {
        _checkMember(oldKey);
        _checkNewKeys(newKey, publicKey);
        return _propose(ActionKind.Rotate, abi.encode(oldKey, newKey, publicKey));
    }

    /// @inheritdoc IManagementCommittee
    function proposePolicy(Policy calldata newPolicy, Governance calldata newGovernance) external returns (uint32 id) {
        _checkPolicy(newPolicy);
        _checkGovernance(newGovernance);
        return _propose(ActionKind.SetPolicy, abi.encode(newPolicy, newGovernance));
    }

    /// @inheritdoc IManagementCommittee
    function proposeResume(uint32 segment) external returns (uint32 id) {
        _checkHalted(segment);
        return _propose(ActionKind.Resume, abi.encode(segment));
    }

    // ---- Deciding ----

    /// @inheritdoc IManagementCommittee
    function approve(uint32 id) public {
        _checkMember(msg.sender);
        StoredProposal storage proposal = _openProposal(id);
        if (proposal.approvedBy[msg.sender]) revert AlreadyApproved(id);

        _vote(proposal, true);
        emit Approved(id, msg.sender);
    }

    /// @inheritdoc IManagementCommittee
    function approveExact(uint32 id, bytes32 fingerprint) external {
        StoredProposal storage proposal = _proposal(id);
        if (keccak256(abi.encode(proposal.kind, proposal.arguments)) != fingerprint) revert ProposalMismatch(id);
        approve(id);
    }

    /// @inheritdoc IManagementCommittee
    function revoke(uint32 id) external {
        _checkMember(msg.sender);
        StoredProposal storage proposal = _openProposal(id);
        if (!proposal.approvedBy[msg.sender]) revert NotApproved(id);

        _vote(proposal, false);
        emit Revoked(id, msg.sender);
    }

    /// @inheritdoc IManagementCommittee
    function execute(uint32 id) public virtual {
        StoredProposal storage proposal = _openProposal(id);
        uint40 executableAt = _executableAt(proposal);
        if (executableAt == 0) revert ThresholdNotReached(id);
        if (block.timestamp < executableAt) revert DelayNotOver(executableAt);

        proposal.executed = true;
        emit Executed(id);
        address leaver = _perform(id, proposal.kind, proposal.arguments);
        _changes.push(Change({threshold: _governance.threshold, leaver: leaver}));
    }

    // ---- Reading ----

    /// @inheritdoc IManagementCommittee
    function board() external view returns (address) {
        return address(BOARD);
    }

    /// @inheritdoc IManagementCommittee
    function policy() external view returns (Policy memory) {
        return _policy;
    }

    /// @inheritdoc IManagementCommittee
    function governance() external view returns (Governance memory) {
        return _governance;
    }

    /// @inheritdoc IManagementCommittee
    function proposalCount() external view returns (uint32) {
        return _proposals.length.toUint32();
    }

    /// @inheritdoc IManagementCommittee
    function getProposal(uint32 id) external view returns (Proposal memory) {
        StoredProposal storage proposal = _proposal(id);
        return Proposal({
            kind: proposal.kind,
            arguments: proposal.arguments,
            proposer: proposal.proposer,
            executableAt: proposal.executed ? proposal.executableAt : _executableAt(proposal),
            expiresAt: proposal.expiresAt,
            executed: proposal.executed,
            approvals: _approvals(proposal)
        });
    }

    // ---- Proposals ----

    function _propose(ActionKind kind, bytes memory arguments) private returns (uint32 id) {
        id = _proposals.length.toUint32();
        StoredProposal storage proposal = _proposals.push();
        proposal.kind = kind;
        proposal.proposer = msg.sender;
        proposal.expiresAt = (block.timestamp + _governance.delay + VOTING_PERIOD).toUint40();
        proposal.arguments = arguments;
        emit Proposed(id, msg.sender, kind);
        // This is also what refuses a proposer who is not a member.
        approve(id);
    }

    function _vote(StoredProposal storage proposal, bool approves) private {
        // Asked before the vote, so that a proposal that has lapsed starts its delay afresh.
        uint40 executableAt = _executableAt(proposal);
        proposal.approvedBy[msg.sender] = approves;
        if (_approvals(proposal).length < _governance.threshold) executableAt = 0;
        else if (executableAt == 0 && approves) executableAt = (block.timestamp + _governance.delay).toUint40();
        proposal.executableAt = executableAt;
        proposal.changesAtVote = _changes.length;
    }

    function _perform(uint32 id, ActionKind kind, bytes memory arguments) private returns (address leaver) {
        uint32 viewCount = BOARD.viewCount();
        if (kind == ActionKind.Add) {
            (Member memory member, uint8 threshold) = abi.decode(arguments, (Member, uint8));
            // Otherwise a spare proposal from before it joined would undo a member's removal.
            if (id < _proposalsAtRemoval[keccak256(bytes(member.mspId))]) revert RemovedSinceProposed(id);
            _admit(member, viewCount);
            _setGovernance(Governance({threshold: threshold, delay: _governance.delay}));
        } else if (kind == ActionKind.Remove) {
            (address key, uint8 threshold) = abi.decode(arguments, (address, uint8));
            leaver = _latestKey(key);
            _dismiss(leaver, viewCount);
            _proposalsAtRemoval[keccak256(bytes(_member(leaver).mspId))] = _proposals.length;
            _setGovernance(Governance({threshold: _nearestThreshold(threshold), delay: _governance.delay}));
        } else if (kind == ActionKind.Rotate) {
            (address oldKey, address newKey, bytes memory publicKey) = abi.decode(arguments, (address, address, bytes));
            _rotate(oldKey, newKey, publicKey, viewCount);
            leaver = oldKey;
        } else if (kind == ActionKind.SetPolicy) {
            (Policy memory newPolicy, Governance memory newGovernance) = abi.decode(arguments, (Policy, Governance));
            _setPolicy(newPolicy);
            _setGovernance(newGovernance);
        } else {
            uint32 segment = abi.decode(arguments, (uint32));
            _checkHalted(segment);
            BOARD.resume(segment);
        }
    }

    function _proposal(uint32 id) private view returns (StoredProposal storage) {
        if (id >= _proposals.length) revert UnknownProposal(id);
        return _proposals[id];
    }

    function _openProposal(uint32 id) private view returns (StoredProposal storage proposal) {
        proposal = _proposal(id);
        if (proposal.executed) revert AlreadyExecuted(id);
        if (block.timestamp >= proposal.expiresAt) revert ProposalExpired(id);
    }

    /// @dev Counted afresh over the current keys, so a member cannot vote again by rotating its key.
    function _approvals(StoredProposal storage proposal) private view returns (address[] memory approvers) {
        approvers = keys();
        uint256 count = 0;
        for (uint256 i = 0; i < approvers.length; ++i) {
            if (proposal.approvedBy[approvers[i]]) approvers[count++] = approvers[i];
        }
        // Shortens the array in place. A library's copy would cost a founder's room under the initcode limit.
        assembly ("memory-safe") {
            mstore(approvers, count)
        }
    }

    /// @dev Zero if the proposal has lacked the threshold at any moment since the latest vote. Between votes its
    /// approvals fall only as keys leave, so walking back through the changes recovers each earlier count.
    function _executableAt(StoredProposal storage proposal) private view returns (uint40) {
        uint256 count = _approvals(proposal).length;
        for (uint256 i = _changes.length; proposal.executableAt != 0 && i > proposal.changesAtVote; --i) {
            Change storage change = _changes[i - 1];
            if (count < change.threshold) return 0;
            if (proposal.approvedBy[change.leaver]) ++count;
        }
        return proposal.executableAt;
    }

    // ---- Settings ----

    function _setPolicy(Policy memory newPolicy) private {
        _checkPolicy(newPolicy);
        _policy = newPolicy;
        emit PolicySet(newPolicy);
    }

    function _setGovernance(Governance memory newGovernance) private {
        _checkGovernance(newGovernance);
        _governance = newGovernance;
        emit GovernanceSet(newGovernance);
    }

    /// @dev The committee may have grown or shrunk since a removal was proposed, and that must not save the member.
    function _nearestThreshold(uint8 proposed) private view returns (uint8) {
        uint8 size = _memberCount().toUint8();
        if (proposed > size) return size;
        return proposed > size / 2 ? proposed : size / 2 + 1;
    }

    function _checkHalted(uint32 segment) private view {
        if (segment != BOARD.currentSegment() || BOARD.getSegment(segment).taintedFrom == UNTAINTED) {
            revert SegmentNotHalted(segment);
        }
    }

    function _checkGovernance(Governance memory candidate) private view {
        _checkThreshold(candidate.threshold, _memberCount());
        if (candidate.delay > MAX_DELAY) revert DelayTooLong(candidate.delay);
    }

    /// @dev No threshold suits an empty committee, so the last member cannot be removed.
    function _checkThreshold(uint8 threshold, uint256 size) private pure {
        if (threshold <= size / 2 || threshold > size) revert InvalidThreshold(threshold, size);
    }

    /// @dev `faults` is not compared with the committee's size, where it could block a removal.
    function _checkPolicy(Policy memory candidate) private pure {
        bool valid = candidate.interval != 0 && _isPeriod(candidate.longestDelay) && _isPeriod(candidate.heartbeat)
            && candidate.faults < MAX_MEMBERS;
        if (!valid) revert InvalidPolicy();
    }

    function _isPeriod(uint32 duration) private pure returns (bool) {
        return duration != 0 && duration <= MAX_PERIOD;
    }
}
