// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Arrays} from "@openzeppelin/contracts/utils/Arrays.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {FactAddress, FactAddresses} from "../facts/FactAddress.sol";
import {ANY_AGE, LedgerFacts, PresenceProof, TrustPolicy} from "../facts/LedgerFacts.sol";
import {OrderedAddress, OrderedAddresses} from "../facts/ordered/OrderedAddress.sol";
import {OrderedAbsenceProof, OrderedPresenceProof} from "../facts/ordered/OrderedProofs.sol";
import {IJointLedgerState, Record} from "../interfaces/IJointLedgerState.sol";
import {Progress} from "../interfaces/ILedgerState.sol";

/// @title An example of `LedgerFacts`: payment on proof of shipment
/// @notice Holds the buyer's ether until the ledger shows the agreed record. Any member can stop proofs for a while,
/// so time alone never repays the buyer: the seller must first have had `NOTICE_PERIOD` in which a proof would work.
/// It takes proofs of whichever scheme its board has. Under the ordered one, a proof of absence repays the buyer at once.
/// @dev A seller who ships before the deadline cannot lose the money to the buyer, provided that:
/// - the board was created from Porthole's code. The buyer names it, so the seller must check, as clients do;
/// - fewer than `needed` pinned keys are dishonest or stolen. The buyer picks them, so the seller must check;
/// - the honest members' peers hold the record by the deadline, and the ledger never changes it afterwards;
/// - the seller fetches a proof and calls `release` within `NOTICE_PERIOD` of a `NoticeGiven`.
///
/// While fewer than `needed` pinned keys attest, the money stays here, unless one side calls `concede`. So pin enough
/// keys that `needed` remain without those of the buyer and the seller, and without any that may be rotated.
contract ShipmentEscrow {
    using LedgerFacts for TrustPolicy;
    using SafeCast for uint256;

    /// @notice How long the policy must go on accepting the view of a notice before the refund.
    uint32 public constant NOTICE_PERIOD = 7 days;

    address payable public immutable BUYER;
    uint64 public immutable DEADLINE;
    FactAddress public immutable SHIPMENT;
    bytes32 public immutable SHIPPED_RECORD_SHA256;

    /// @dev These four share a slot, so settling changes a slot instead of paying for a new one.
    address payable public seller;
    bool public settled;
    /// @notice When the latest notice runs out; zero if none was given.
    uint40 public refundableAt;
    uint32 private _noticeView;

    TrustPolicy private _policy;
    /// @notice The key that `SHIPMENT` names, as the ordered scheme names it.
    OrderedAddress public orderedShipment;

    /// @notice The buyer will be repaid from `refundableAt`, unless the shipment is proven first.
    /// @param viewIndex A view that the policy accepts and that covers the ledger up to the deadline.
    event NoticeGiven(uint32 viewIndex, uint40 refundableAt);
    /// @notice All the money went to `payee`, and the escrow is closed.
    event Settled(address indexed payee, uint256 amount);

    /// @notice A payment to the zero address would be lost.
    error ZeroSeller();
    /// @notice The proof is good, but the value is not the agreed record.
    error NotShipped();
    /// @notice The seller still has time to ship.
    error DeadlineNotReached();
    /// @notice The seller has until `refundableAt` to bring a proof.
    error NoticeNotOver(uint40 refundableAt);
    /// @notice Only the buyer or the seller can give up the money.
    error NotAParty(address caller);
    /// @notice The money has been paid out.
    error AlreadySettled();

    /// @param shippedRecordSha256 The SHA-256 of the value that the key holds once the goods are shipped.
    constructor(
        TrustPolicy memory policy,
        string memory namespace,
        bytes memory key,
        bytes32 shippedRecordSha256,
        address payable seller_,
        uint64 deadline
    ) payable {
        policy.validate();
        if (seller_ == address(0)) revert ZeroSeller();
        _policy = policy;
        BUYER = payable(msg.sender);
        seller = seller_;
        DEADLINE = deadline;
        SHIPMENT = FactAddresses.state(namespace, key);
        orderedShipment = OrderedAddresses.state(namespace, key);
        SHIPPED_RECORD_SHA256 = shippedRecordSha256;
    }

    /// @notice Pays the seller, on a board of the RSA scheme. Anyone may bring the proof.
    function release(PresenceProof calldata proof) external {
        _payFor(_releasePolicy().provenValue(SHIPMENT, proof));
    }

    /// @notice The same on a board of the ordered scheme.
    function releaseOrdered(OrderedPresenceProof calldata proof) external {
        _payFor(_releasePolicy().provenValue(orderedShipment, proof));
    }

    /// @notice Repays the buyer with no notice, if the key held nothing at the deadline or later. Anyone may bring the
    /// proof. Only for a board of the ordered scheme.
    function refundAbsent(OrderedAbsenceProof calldata proof) external {
        if (block.timestamp < DEADLINE) revert DeadlineNotReached();
        _refundPolicy().requireAbsent(orderedShipment, proof);
        _settle(BUYER);
    }

    /// @notice Repays the buyer, in two calls. The first, after the deadline, gives the seller notice. The second,
    /// `NOTICE_PERIOD` later, pays. Once the policy refuses the notice's view for good, the next call gives a new notice.
    function refund() external {
        if (settled) revert AlreadySettled();
        if (block.timestamp < DEADLINE) revert DeadlineNotReached();
        TrustPolicy memory policy = _releasePolicy();
        if (refundableAt == 0 || policy.isWithdrawn(_noticeView)) return _giveNotice();

        // Disputes are permanent, so a view that is accepted now has been accepted ever since the notice.
        policy.trustedView(_noticeView);
        if (block.timestamp < refundableAt) revert NoticeNotOver(refundableAt);
        _settle(BUYER);
    }

    /// @notice The buyer or the seller gives the money to the other, whatever the board shows.
    function concede() external {
        if (msg.sender != BUYER && msg.sender != seller) revert NotAParty(msg.sender);
        _settle(msg.sender == BUYER ? seller : BUYER);
    }

    /// @notice Whom this escrow believes, for the seller to check before it ships.
    function trustPolicy() external view returns (TrustPolicy memory) {
        return _policy;
    }

    function _releasePolicy() private view returns (TrustPolicy memory policy) {
        policy = _policy;
        // Otherwise a member could give notice, fall silent, and let every view grow too old.
        if (refundableAt != 0) policy.maxAge = ANY_AGE;
    }

    /// @dev Accepts only views that cover the ledger up to the deadline.
    function _refundPolicy() private view returns (TrustPolicy memory policy) {
        policy = _policy;
        policy.maxAge = (block.timestamp - DEADLINE).toUint64();
    }

    function _payFor(bytes calldata record) private {
        if (sha256(record) != SHIPPED_RECORD_SHA256) revert NotShipped();
        _settle(seller);
    }

    /// @dev Reverts unless a shipment made before the deadline could be proven now.
    function _giveNotice() private {
        TrustPolicy memory policy = _refundPolicy();
        uint32 viewIndex = policy.isJoint() ? _freshestRecord(policy) : _newestEndorsed(policy);
        policy.trustedView(viewIndex);

        _noticeView = viewIndex;
        refundableAt = (block.timestamp + NOTICE_PERIOD).toUint40();
        emit NoticeGiven(viewIndex, refundableAt);
    }

    /// @dev On a joint board, the freshest of the newest records that `needed` pinned keys signed.
    function _freshestRecord(TrustPolicy memory policy) private view returns (uint32) {
        Record[] memory records =
            IJointLedgerState(address(policy.board)).newestSignedBy(policy.keys, policy.needed, 0, type(uint32).max);
        uint256 best = records.length;
        for (uint256 i = 0; i < records.length; ++i) {
            bool fresher = best == records.length || records[i].currentAt > records[best].currentAt;
            if (fresher && !policy.isWithdrawn(records[i].index)) best = i;
        }
        if (best == records.length) revert LedgerFacts.TooFewEndorsements(0, policy.needed);
        return records[best].index;
    }

    /// @dev On a chained board, the newest view that `needed` pinned keys endorse.
    function _newestEndorsed(TrustPolicy memory policy) private view returns (uint32) {
        Progress[] memory progress = policy.board.progressOf(policy.board.currentSegment(), policy.keys);
        uint256[] memory ends = new uint256[](progress.length);
        uint256 endorsers = 0;
        for (uint256 i = 0; i < ends.length; ++i) {
            ends[i] = progress[i].endorsedEnd;
            if (ends[i] != 0) ++endorsers;
        }
        if (endorsers < policy.needed) revert LedgerFacts.TooFewEndorsements(endorsers, policy.needed);
        return (Arrays.sort(ends)[ends.length - policy.needed] - 1).toUint32();
    }

    function _settle(address payable payee) private {
        if (settled) revert AlreadySettled();
        settled = true;
        emit Settled(payee, address(this).balance);
        Address.sendValue(payee, address(this).balance);
    }
}
