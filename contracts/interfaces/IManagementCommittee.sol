// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

/// @notice An Ethereum key and the ledger identity that it speaks for.
struct Member {
    address key;
    string mspId;
    bytes publicKey;
}

enum Strategy {
    AllMembers,
    RoundRobin
}

/// @notice When agents publish. The contracts record the policy; agents follow it.
/// @param interval Ledger blocks between views.
/// @param longestDelay Seconds that a ledger block may wait for a view.
/// @param heartbeat Seconds between a member's attestations while the ledger is idle.
/// @param faults Under round robin a subcommittee has `faults + 1` members, or all if there are fewer.
struct Policy {
    uint32 interval;
    uint32 longestDelay;
    uint32 heartbeat;
    Strategy strategy;
    uint8 faults;
}

/// @param threshold Approvals that a proposal needs: a strict majority, and at most the committee's size.
/// @param delay Seconds from reaching the threshold to execution.
struct Governance {
    uint8 threshold;
    uint32 delay;
}

enum Standing {
    Stranger,
    Current,
    Former
}

/// @notice A key's time on the committee, measured in views, which unlike blocks order it exactly against the board.
/// @param seat The key's bit in a view's endorser bitmap. Seats pass to later keys.
/// @param joinedAt The board's view count when the key joined.
/// @param leftAt The board's view count when the key left; meaningful for a former key only.
/// @param predecessor The key that held the seat before, if any.
struct Tenure {
    Standing standing;
    uint8 seat;
    uint32 joinedAt;
    uint32 leftAt;
    address predecessor;
}

enum ActionKind {
    Add,
    Remove,
    Rotate,
    SetPolicy,
    Resume
}

/// @param arguments `abi.encode` of the arguments of the call that proposed it.
/// @param executableAt Zero while the proposal lacks the threshold.
/// @param expiresAt The first second at which it can no longer be approved or executed.
/// @param approvals The current keys that approve.
struct Proposal {
    ActionKind kind;
    bytes arguments;
    address proposer;
    uint64 executableAt;
    uint64 expiresAt;
    bool executed;
    address[] approvals;
}

/// @title The members of a board, and the only authority over it
/// @notice Every change is proposed by a member, approved by a threshold of members and executed after a delay.
/// A proposal is validated when it is made and again when it is executed.
/// @dev Safety does not rest on governance: readers pin the keys that they trust. Liveness does: removing a member and
/// resuming need `threshold` cooperating keys, so a threshold equal to the size gives every member a veto.
interface IManagementCommittee {
    event Proposed(uint32 indexed id, address indexed proposer, ActionKind kind);
    event Approved(uint32 indexed id, address indexed key);
    event Revoked(uint32 indexed id, address indexed key);
    event Executed(uint32 indexed id);
    event MemberJoined(address indexed key, string mspId);
    event MemberLeft(address indexed key);
    event PolicySet(Policy policy);
    event GovernanceSet(Governance governance);

    error NotMember(address key);
    error ZeroKey();
    error KeyAlreadyUsed(address key);
    error MspIdTaken(string mspId);
    error InvalidMspIdLength(uint256 length);
    error PublicKeyTooLong(uint256 length);
    error CommitteeFull();
    error InvalidThreshold(uint8 threshold, uint256 size);
    error DelayTooLong(uint32 delay);
    error InvalidPolicy();
    error SegmentNotHalted(uint32 segment);
    error UnknownProposal(uint32 id);
    error ProposalExpired(uint32 id);
    error AlreadyExecuted(uint32 id);
    error AlreadyApproved(uint32 id);
    error NotApproved(uint32 id);
    error ThresholdNotReached(uint32 id);
    error DelayNotOver(uint64 executableAt);

    /// @notice Proposes a new member. Like every proposal, this counts as the sender's approval.
    /// @param threshold The threshold of the enlarged committee.
    function proposeAdd(Member calldata member, uint8 threshold) external returns (uint32 id);

    /// @param threshold The threshold of the remaining committee.
    function proposeRemove(address key, uint8 threshold) external returns (uint32 id);

    /// @notice Proposes that `newKey` take over from `oldKey`. It inherits neither approvals nor endorsements.
    /// @param publicKey The member's new ledger key; empty keeps the present one.
    function proposeRotate(address oldKey, address newKey, bytes calldata publicKey) external returns (uint32 id);

    function proposePolicy(Policy calldata newPolicy, Governance calldata newGovernance) external returns (uint32 id);

    /// @param segment The board's current segment, which must be disputed.
    function proposeResume(uint32 segment) external returns (uint32 id);

    /// @notice Adds the sender's approval. The one that completes the threshold starts the delay.
    function approve(uint32 id) external;

    /// @notice Withdraws the sender's approval. Falling below the threshold cancels the delay.
    function revoke(uint32 id) external;

    /// @notice Carries out a proposal whose delay is over and which a threshold of current keys still approves.
    /// Anyone may call this.
    function execute(uint32 id) external;

    function board() external view returns (address);

    /// @notice The current members in seat order. Rotation keeps a seat, and a newcomer takes the first vacant one.
    function members() external view returns (Member[] memory);

    /// @notice The keys of `members()`, in the same order.
    function keys() external view returns (address[] memory);

    /// @notice The keys that were removed or rotated out, in order of leaving, so that evidence stays attributable.
    function formerMembers() external view returns (Member[] memory);

    function tenureOf(address key) external view returns (Tenure memory);

    /// @notice The keys that held the seats in the bitmap `seats` when view `viewIndex` was published.
    /// @dev A seat that was vacant at that time yields the zero address.
    function seatHolders(uint64 seats, uint32 viewIndex) external view returns (address[] memory);

    function policy() external view returns (Policy memory);

    function governance() external view returns (Governance memory);

    function proposalCount() external view returns (uint32);

    function getProposal(uint32 id) external view returns (Proposal memory);
}
