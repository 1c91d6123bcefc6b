// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Arrays} from "@openzeppelin/contracts/utils/Arrays.sol";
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

    struct StoredProposal {
        ActionKind kind;
        bool executed;
        address proposer;
        uint40 executableAt;
        uint40 expiresAt;
        bytes arguments;
        mapping(address key => bool) approvedBy;
    }

    /// @notice Bounds the governance delay, so that a mistaken one can itself be undone.
    uint32 public constant MAX_DELAY = 30 days;
    /// @notice Bounds the policy's longest delay and heartbeat.
    uint32 public constant MAX_PERIOD = 365 days;
    /// @notice How long a proposal lives beyond the governance delay.
    uint32 public constant VOTING_PERIOD = 30 days;

    ILedgerState private immutable BOARD;

    Policy private _policy;
    Governance private _governance;
    StoredProposal[] private _proposals;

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
        _checkMember(key);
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

        // Asked before the vote: a proposal that lost the threshold when an approver left starts its delay afresh.
        bool delayRunning = _executableAt(proposal) != 0;
        proposal.approvedBy[msg.sender] = true;
        if (!delayRunning) {
            proposal.executableAt = _hasThreshold(proposal) ? (block.timestamp + _governance.delay).toUint40() : 0;
        }
        emit Approved(id, msg.sender);
    }

    /// @inheritdoc IManagementCommittee
    function revoke(uint32 id) external {
        _checkMember(msg.sender);
        StoredProposal storage proposal = _openProposal(id);
        if (!proposal.approvedBy[msg.sender]) revert NotApproved(id);

        proposal.approvedBy[msg.sender] = false;
        if (!_hasThreshold(proposal)) proposal.executableAt = 0;
        emit Revoked(id, msg.sender);
    }

    /// @inheritdoc IManagementCommittee
    function execute(uint32 id) external {
        StoredProposal storage proposal = _openProposal(id);
        uint40 executableAt = _executableAt(proposal);
        if (executableAt == 0) revert ThresholdNotReached(id);
        if (block.timestamp < executableAt) revert DelayNotOver(executableAt);

        proposal.executed = true;
        emit Executed(id);
        _perform(proposal.kind, proposal.arguments);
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

    function _perform(ActionKind kind, bytes memory arguments) private {
        if (kind == ActionKind.Add) {
            (Member memory member, uint8 threshold) = abi.decode(arguments, (Member, uint8));
            _admit(member, BOARD.viewCount());
            _setGovernance(Governance({threshold: threshold, delay: _governance.delay}));
        } else if (kind == ActionKind.Remove) {
            (address key, uint8 threshold) = abi.decode(arguments, (address, uint8));
            _dismiss(key, BOARD.viewCount());
            _setGovernance(Governance({threshold: threshold, delay: _governance.delay}));
        } else if (kind == ActionKind.Rotate) {
            (address oldKey, address newKey, bytes memory publicKey) = abi.decode(arguments, (address, address, bytes));
            _rotate(oldKey, newKey, publicKey, BOARD.viewCount());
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
    function _approvals(StoredProposal storage proposal) private view returns (address[] memory) {
        address[] memory approvers = keys();
        uint256 count = 0;
        for (uint256 i = 0; i < approvers.length; ++i) {
            if (proposal.approvedBy[approvers[i]]) approvers[count++] = approvers[i];
        }
        return Arrays.slice(approvers, 0, count);
    }

    function _hasThreshold(StoredProposal storage proposal) private view returns (bool) {
        return _approvals(proposal).length >= _governance.threshold;
    }

    function _executableAt(StoredProposal storage proposal) private view returns (uint40) {
        return _hasThreshold(proposal) ? proposal.executableAt : 0;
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
