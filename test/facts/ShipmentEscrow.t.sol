// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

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
        _open(pinFounders());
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

    function test_RefundsAfterTheDeadlineAndANotice() public {
        vm.warp(DEADLINE - 1);
        vm.expectRevert(ShipmentEscrow.DeadlineNotReached.selector);
        escrow.refund();

        skip(1);
        publishShipment(10, '{"status":"ORDERED"}', 3);
        // A newer view that only some endorse is no obstacle.
        skip(1);
        publish(ALICE, 11);
        uint40 refundableAt = SafeCast.toUint40(DEADLINE + 1 + 7 days);
        vm.expectEmit();
        emit ShipmentEscrow.NoticeGiven(0, refundableAt);
        escrow.refund();

        vm.warp(refundableAt - 1);
        vm.expectRevert(abi.encodeWithSelector(ShipmentEscrow.NoticeNotOver.selector, refundableAt));
        escrow.refund();
        assertEq(buyer.balance, 0);
        skip(1);
        escrow.refund();
        assertEq(buyer.balance, 1 ether);
    }

    // ---- The buyer holds Carol's key ----

    function test_DisputingAndBeingRemovedRepaysNothing() public {
        publishShipment(10, RECORD, 3);
        dispute(CAROL, 0);
        _expectNoRefund(LedgerFacts.BoardDisputed.selector);

        remove(CAROL);
        resume();
        publish(ALICE, 11);
        publish(BOB, 11);
        _expectNoRefund(LedgerFacts.TooFewEndorsements.selector);
    }

    function test_WithAMarginTheSellerIsPaidAfterTheRemoval() public {
        TrustPolicy memory policy = pinFounders();
        policy.needed = 2;
        _open(policy);
        publishShipment(10, RECORD, 3);
        dispute(CAROL, 0);
        remove(CAROL);
        resume();

        vm.warp(DEADLINE);
        PresenceProof memory proof = _shipmentEndorsedBy(BOB, 11);
        escrow.refund();
        escrow.release(proof);
        assertEq(seller.balance, 1 ether);
    }

    function test_WithholdingEndorsementsRepaysNothing() public {
        endorseByAll(9, trueDigest(9));
        vm.warp(DEADLINE);
        _shipmentEndorsedBy(BOB, 10);
        _expectNoRefund(LedgerFacts.ViewTooOld.selector);

        // Nor does calling a view from before the shipment current.
        publish(CAROL, 9);
        _expectNoRefund(LedgerFacts.ViewTooOld.selector);
    }

    function test_RotatingRepaysNothing() public {
        endorseByAll(9, trueDigest(9));
        rotate(CAROL, DAVE);
        vm.warp(DEADLINE);
        _shipmentEndorsedBy(BOB, 10);
        submit(DAVE, attest(10, board.getView(1).digest));
        _expectNoRefund(LedgerFacts.ViewTooOld.selector);
    }

    function test_FallingSilentAfterANoticeDoesNotStopTheSeller() public {
        vm.warp(DEADLINE);
        PresenceProof memory proof = publishShipment(10, RECORD, 3);
        skip(MAX_AGE + 1);
        vm.expectPartialRevert(LedgerFacts.ViewTooOld.selector);
        escrow.release(proof);

        escrow.refund();
        skip(7 days - 1);
        escrow.release(proof);
        assertEq(seller.balance, 1 ether);
    }

    function test_DisputingAfterANoticeVoidsIt() public {
        vm.warp(DEADLINE);
        publishShipment(10, RECORD, 3);
        escrow.refund();
        dispute(CAROL, 0);
        _expectNoRefund(LedgerFacts.BoardDisputed.selector);

        resume();
        _expectNoRefund(LedgerFacts.TooFewEndorsements.selector);
        PresenceProof memory proof = publishShipment(11, RECORD, 3);
        escrow.refund();
        assertEq(escrow.refundableAt(), currentTime() + 7 days);
        escrow.release(proof);
        assertEq(seller.balance, 1 ether);
    }

    // ---- Terms ----

    function test_EitherSideCanConcede() public {
        vm.expectRevert(abi.encodeWithSelector(ShipmentEscrow.NotAParty.selector, address(this)));
        escrow.concede();

        uint256 open = vm.snapshotState();
        vm.prank(buyer);
        escrow.concede();
        assertEq(seller.balance, 1 ether);

        vm.revertToState(open);
        vm.prank(seller);
        escrow.concede();
        assertEq(buyer.balance, 1 ether);
    }

    function test_ShowsWhomItBelieves() public view {
        assertEq(abi.encode(escrow.trustPolicy()), abi.encode(pinFounders()));
    }

    function test_RefusesTermsThatWouldLoseTheMoney() public {
        TrustPolicy memory policy = pinFounders();
        vm.expectRevert(ShipmentEscrow.ZeroSeller.selector);
        new ShipmentEscrow(policy, NAMESPACE, KEY, recordHash, payable(0), DEADLINE);

        policy.needed = 0;
        vm.expectPartialRevert(LedgerFacts.InvalidQuorum.selector);
        new ShipmentEscrow(policy, NAMESPACE, KEY, recordHash, seller, DEADLINE);
    }

    function _open(TrustPolicy memory policy) private {
        hoax(buyer, 1 ether);
        escrow = new ShipmentEscrow{value: 1 ether}(policy, NAMESPACE, KEY, recordHash, seller, DEADLINE);
    }

    /// @dev The members from Alice to `last` endorse it.
    function _shipmentEndorsedBy(uint256 last, uint64 height) private returns (PresenceProof memory proof) {
        proof = synthetic.make(board.viewCount(), RECORD, 3);
        bytes32 digest = synthetic.digest(proof, shipment, PARAMETERS_HASH, height);
        for (uint256 who = ALICE; who <= last; ++who) {
            submit(who, attest(height, digest));
        }
    }

    /// @dev However long the buyer waits.
    function _expectNoRefund(bytes4 reason) private {
        vm.warp(Math.max(currentTime(), DEADLINE) + 365 days);
        vm.expectPartialRevert(reason);
        escrow.refund();
    }
}
