// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {ShipmentEscrow} from "../../../contracts/examples/ShipmentEscrow.sol";
import {LedgerFacts} from "../../../contracts/facts/LedgerFacts.sol";
import {
    OrderedAbsenceProof,
    OrderedPresenceProof,
    OrderedProofs
} from "../../../contracts/facts/ordered/OrderedProofs.sol";
import {Leaf} from "../../support/NaiveTree.sol";
import {OrderedFixture} from "../../support/OrderedFixture.sol";

contract OrderedEscrowTest is OrderedFixture {
    uint64 private constant DEADLINE = START_TIME + 30 days;
    string private constant UNSHIPPED = "trade-0000 trade-0002";
    string private constant SHIPPED = "trade-0000 trade-0001 trade-0002";

    address private buyer = makeAddr("buyer");
    address payable private seller = payable(makeAddr("seller"));
    ShipmentEscrow private escrow;

    function setUp() public override {
        super.setUp();
        deployOrdered();
        _open(sha256(RECORD));
    }

    function test_PaysTheSellerOnce() public {
        Leaf[] memory tree = publishTree(trades(SHIPPED));
        OrderedPresenceProof memory proof = presence(tree, trade("trade-0002"));
        vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
        escrow.releaseOrdered(proof);

        proof = presence(tree, trade(KEY));
        escrow.releaseOrdered(proof);
        assertEq(seller.balance, 1 ether);
        vm.expectRevert(ShipmentEscrow.AlreadySettled.selector);
        escrow.releaseOrdered(proof);
    }

    function test_RefusesAnotherRecord() public {
        _open(sha256("another record"));
        OrderedPresenceProof memory proof = presence(publishTree(trades(SHIPPED)), trade(KEY));
        vm.expectRevert(ShipmentEscrow.NotShipped.selector);
        escrow.releaseOrdered(proof);
    }

    function test_AfterANoticeAViewOfAnyAgePays() public {
        vm.warp(DEADLINE);
        OrderedPresenceProof memory proof = presence(publishTree(trades(SHIPPED)), trade(KEY));
        skip(MAX_AGE + 1);
        vm.expectPartialRevert(LedgerFacts.ViewTooOld.selector);
        escrow.releaseOrdered(proof);
        escrow.refund();
        escrow.releaseOrdered(proof);
        assertEq(seller.balance, 1 ether);
    }

    function test_AbsenceAtTheDeadlineRepaysTheBuyerOnce() public {
        vm.warp(DEADLINE - 1);
        OrderedAbsenceProof memory proof = absence(publishTree(trades(UNSHIPPED)), trade(KEY));
        _expectNoRefund(proof, ShipmentEscrow.DeadlineNotReached.selector);
        skip(1);
        _expectNoRefund(proof, LedgerFacts.ViewTooOld.selector);

        endorseByAll(10, board.getView(0).digest);
        skip(365 days);
        escrow.refundAbsent(proof);
        assertEq(buyer.balance, 1 ether);
        _expectNoRefund(proof, ShipmentEscrow.AlreadySettled.selector);
    }

    function test_AViewFromBeforeTheShipmentRepaysNothing() public {
        vm.warp(DEADLINE - 2);
        OrderedAbsenceProof memory early = absence(publishTree(trades(UNSHIPPED)), trade(KEY));
        skip(2);
        Leaf[] memory tree = publishTree(trades(SHIPPED));
        _expectNoRefund(early, LedgerFacts.ViewTooOld.selector);
        _expectNoRefund(absence(tree, trade("trade-00010")), OrderedProofs.NotBetweenEdges.selector);

        // Neither a notice nor the buyer's own word that the old view is current changes that.
        escrow.refund();
        skip(1);
        submit(CAROL, attest(10, board.getView(0).digest));
        _expectNoRefund(early, LedgerFacts.ViewTooOld.selector);
    }

    function _open(bytes32 recordHash) private {
        hoax(buyer, 1 ether);
        escrow = new ShipmentEscrow{value: 1 ether}(pinFounders(), NAMESPACE, KEY, recordHash, seller, DEADLINE);
    }

    function _expectNoRefund(OrderedAbsenceProof memory proof, bytes4 reason) private {
        vm.expectPartialRevert(reason);
        escrow.refundAbsent(proof);
    }
}
