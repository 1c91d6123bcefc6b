// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {ShipmentEscrow} from "../../contracts/examples/ShipmentEscrow.sol";
import {LedgerFacts, PresenceProof, TrustPolicy} from "../../contracts/facts/LedgerFacts.sol";
import {FactsFixture} from "../support/FactsFixture.sol";

contract ShipmentEscrowTest is FactsFixture {
    uint64 private constant DEADLINE = START_TIME + 30 days;

    address private buyer = makeAddr("buyer");
    address payable private seller = payable(makeAddr("seller"));
    bytes32 private recordHash = sha256(RECORD);
    ShipmentEscrow private escrow;

    function setUp() public override {
        super.setUp();
        TrustPolicy memory policy = pinFounders();
        hoax(buyer, 1 ether);
        escrow = new ShipmentEscrow{value: 1 ether}(policy, NAMESPACE, KEY, recordHash, seller, DEADLINE);
    }

    function test_PaysTheSellerOnce() public {
        PresenceProof memory proof = publishShipment(10, RECORD, 3);
        vm.expectEmit();
        emit ShipmentEscrow.Settled(seller, 1 ether);
        escrow.release(proof);
        assertEq(seller.balance, 1 ether);

        vm.expectRevert(ShipmentEscrow.AlreadySettled.selector);
        escrow.release(proof);
        vm.warp(DEADLINE);
        vm.expectRevert(ShipmentEscrow.AlreadySettled.selector);
        escrow.refund();
    }

    function test_RefusesAnotherRecordAndAForgedOne() public {
        PresenceProof memory proof = publishShipment(10, '{"status":"ORDERED"}', 3);
        vm.expectRevert(ShipmentEscrow.NotShipped.selector);
        escrow.release(proof);

        proof.value = RECORD;
        vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
        escrow.release(proof);
    }

    function test_RefundsAtTheDeadline() public {
        vm.warp(DEADLINE - 1);
        vm.expectRevert(ShipmentEscrow.DeadlineNotReached.selector);
        escrow.refund();
        skip(1);
        escrow.refund();
        assertEq(buyer.balance, 1 ether);
    }

    function test_RefusesTermsThatWouldLoseTheMoney() public {
        TrustPolicy memory policy = pinFounders();
        vm.expectRevert(ShipmentEscrow.ZeroSeller.selector);
        new ShipmentEscrow(policy, NAMESPACE, KEY, recordHash, payable(0), DEADLINE);

        policy.needed = 0;
        vm.expectPartialRevert(LedgerFacts.InvalidQuorum.selector);
        new ShipmentEscrow(policy, NAMESPACE, KEY, recordHash, seller, DEADLINE);
    }
}
