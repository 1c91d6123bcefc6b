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
/// @param executableAt Zero while no delay has begun. Losing the threshold, however briefly, makes it zero again.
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
    /// @notice A member made a proposal. Its own `Approved` follows.
    event Proposed(uint32 indexed id, address indexed proposer, ActionKind kind);
    /// @notice A member's key approved a proposal.
    event Approved(uint32 indexed id, address indexed key);
    /// @notice A member's key withdrew its approval.
    event Revoked(uint32 indexed id, address indexed key);
    /// @notice A proposal was carried out. The events of what it changed follow.
    event Executed(uint32 indexed id);
    /// @notice A key took a seat: as a founder, as a newcomer or by a rotation.
    event MemberJoined(address indexed key, string mspId);
    /// @notice A key was removed, or rotated out. After a rotation `MemberJoined` follows.
    event MemberLeft(address indexed key);
    /// @notice The policy was set, at deployment or by a proposal.
    event PolicySet(Policy policy);
    /// @notice The threshold and the delay were set. Every addition and removal sets them too.
    event GovernanceSet(Governance governance);

    /// @notice The sender, or the key that a proposal is about, has no seat now.
    error NotMember(address key);
    /// @notice The zero address cannot be a member's key.
    error ZeroKey();
    /// @notice The key has a seat or once had one, and a key serves only once.
    error KeyAlreadyUsed(address key);
    /// @notice A current member has this MSP id.
    error MspIdTaken(string mspId);
    /// @notice An MSP id must have from 1 to `MAX_MSP_ID_LENGTH` bytes.
    error InvalidMspIdLength(uint256 length);
    /// @notice A ledger public key may have at most `MAX_PUBLIC_KEY_LENGTH` bytes.
    error PublicKeyTooLong(uint256 length);
    /// @notice All `MAX_MEMBERS` seats are taken.
    error CommitteeFull();
    /// @notice The threshold must be more than half of `size`, and at most `size`. None suits an empty committee.
    error InvalidThreshold(uint8 threshold, uint256 size);
    /// @notice The governance delay is above `MAX_DELAY`.
    error DelayTooLong(uint32 delay);
    /// @notice The interval is zero, a period is zero or above `MAX_PERIOD`, or `faults` is not below `MAX_MEMBERS`.
    error InvalidPolicy();
    /// @notice There is nothing to resume: the segment is not the current one, or nobody has disputed it.
    error SegmentNotHalted(uint32 segment);
    /// @notice No proposal has this number.
    error UnknownProposal(uint32 id);
    /// @notice The proposal's time is over. Propose it again.
    error ProposalExpired(uint32 id);
    /// @notice The proposal has been carried out, and takes no more votes.
    error AlreadyExecuted(uint32 id);
    /// @notice The sender's key already approves the proposal.
    error AlreadyApproved(uint32 id);
    /// @notice The sender's key has no approval to withdraw.
    error NotApproved(uint32 id);
    /// @notice The proposal with this number is not the one that the sender read, as happens after a reorg.
    error ProposalMismatch(uint32 id);
    /// @notice The organisation to be added was removed after this proposal was made. Its return needs a new one.
    error RemovedSinceProposed(uint32 id);
    /// @notice No delay has begun: the proposal lacks approvals, or has them only because the threshold fell.
    /// The next approval that meets the threshold starts the delay.
    error ThresholdNotReached(uint32 id);
    /// @notice The proposal has its approvals, and can be executed from the time `executableAt`.
    error DelayNotOver(uint64 executableAt);

    /// @notice Proposes a new member. Like every proposal, this counts as the sender's approval.
    /// @param threshold The threshold of the enlarged committee.
    function proposeAdd(Member calldata member, uint8 threshold) external returns (uint32 id);

    /// @notice Proposes to remove the member who holds or held `key`, however often it rotates before execution.
    /// @param threshold The threshold of the remaining committee. If the committee's size changes meanwhile so that
    /// this no longer suits it, the nearest threshold that does is set.
    function proposeRemove(address key, uint8 threshold) external returns (uint32 id);

    /// @notice Proposes that `newKey` take over from `oldKey`. It inherits neither approvals nor endorsements.
    /// @param publicKey The member's new ledger key; empty keeps the present one.
    function proposeRotate(address oldKey, address newKey, bytes calldata publicKey) external returns (uint32 id);

    function proposePolicy(Policy calldata newPolicy, Governance calldata newGovernance) external returns (uint32 id);

    /// @param segment The board's current segment, which must be disputed.
    function proposeResume(uint32 segment) external returns (uint32 id);

    /// @notice Adds the sender's approval. The one that completes the threshold starts the delay.
    /// @dev A reorg can give `id` to another proposal before this is mined. `approveExact` is safe from that.
    function approve(uint32 id) external;

    /// @notice Like `approve`, but only if the proposal is the one that the sender read. Since revision 2.
    /// @param fingerprint `keccak256(abi.encode(uint8 kind, bytes arguments))` of that proposal.
    function approveExact(uint32 id, bytes32 fingerprint) external;

    /// @notice Withdraws the sender's approval. Falling below the threshold cancels the delay.
    function revoke(uint32 id) external;

    /// @notice Carries out a proposal whose delay is over and which has held the threshold ever since it began.
    /// Anyone may call this.
    function execute(uint32 id) external;

    /// @notice The revision of these rules. A committee that lacks this function is of revision 1.
    function REVISION() external view returns (uint32);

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
