// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

import {FactAddress, FactAddresses} from "../facts/FactAddress.sol";
import {LedgerFacts, PresenceProof, TrustPolicy} from "../facts/LedgerFacts.sol";

/// @title An example of `LedgerFacts`: payment on proof of shipment
/// @notice Holds the buyer's ether until the ledger shows the agreed record, or returns it after a deadline.
/// @dev While the board is disputed nothing can be proven, so the deadline should leave time for a resume.
contract ShipmentEscrow {
    using LedgerFacts for TrustPolicy;

    address payable public immutable BUYER;
    uint64 public immutable DEADLINE;
    FactAddress public immutable SHIPMENT;
    bytes32 public immutable SHIPPED_RECORD_SHA256;

    /// @dev These two share a slot, so settling changes a slot instead of paying for a new one.
    address payable public seller;
    bool public settled;
    TrustPolicy private _policy;

    event Settled(address indexed payee, uint256 amount);

    error ZeroSeller();
    error NotShipped();
    error DeadlineNotReached();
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
        SHIPPED_RECORD_SHA256 = shippedRecordSha256;
    }

    /// @notice Pays the seller. Anyone may bring the proof.
    function release(PresenceProof calldata proof) external {
        if (sha256(_policy.provenValue(SHIPMENT, proof)) != SHIPPED_RECORD_SHA256) revert NotShipped();
        _settle(seller);
    }

    /// @notice Repays the buyer once the deadline has come.
    function refund() external {
        if (block.timestamp < DEADLINE) revert DeadlineNotReached();
        _settle(BUYER);
    }

    function _settle(address payable payee) private {
        if (settled) revert AlreadySettled();
        settled = true;
        emit Settled(payee, address(this).balance);
        Address.sendValue(payee, address(this).balance);
    }
}
