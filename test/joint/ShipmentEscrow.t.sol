// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {ShipmentEscrow} from "../../contracts/examples/ShipmentEscrow.sol";
import {LedgerFacts, PresenceProof} from "../../contracts/facts/LedgerFacts.sol";
import {OrderedAbsenceProof} from "../../contracts/facts/ordered/OrderedProofs.sol";
import {JointFactsFixture} from "../support/JointFactsFixture.sol";

contract JointEscrowTest is JointFactsFixture {
    uint64 private constant DEADLINE = START_TIME + 30 days;
    uint256 private constant NOTICE = 7 days;

    address private buyer = makeAddr("buyer");
    address payable private seller = payable(makeAddr("seller"));
    ShipmentEscrow private escrow;

    function test_PaysTheSellerAtAnyAgeAfterANotice() public {
        _open(3);
        vm.warp(DEADLINE);
        PresenceProof memory proof = ship(ABC, 10);
        _expectNotice(0);
        skip(NOTICE - 1);
        _expectNoRefund(ShipmentEscrow.NoticeNotOver.selector);
        escrow.release(proof);
        assertEq(seller.balance, 1 ether);
    }

    function test_ANoticeNeedsOneRecordThatIsBothFreshAndSigned() public {
        _open(3);
        vm.warp(DEADLINE);
        relay(AB, 10);
        _expectNoRefund(LedgerFacts.TooFewEndorsements.selector);
        uint64[] memory times = new uint64[](3);
        (times[0], times[1], times[2]) = (DEADLINE, DEADLINE, DEADLINE - 1);
        joint.publishView(certify(ABC, statement(10), times));
        _expectNoRefund(LedgerFacts.ViewTooOld.selector);
        _expectNotice(relay(ABC, 10));
    }

    function test_ANoticeTakesTheFreshestRecord() public {
        _open(2);
        relay(ABC, 10);
        vm.warp(DEADLINE);
        _expectNotice(relay(AB, 10));

        _open(2);
        skip(1);
        _expectNotice(relay(ABC, 10));
    }

    function test_NoDisputeDelaysAnEscrowThatNeedsAll() public {
        _open(3);
        vm.warp(DEADLINE);
        _expectNotice(relay(ABC, 10));
        object(CAROL, relay(AB, 10));
        resume();
        skip(NOTICE);
        escrow.refund();
        assertEq(buyer.balance, 1 ether);
    }

    function test_ADisputeStopsTheRefundAndAResumeNeedsANewNotice() public {
        _open(2);
        vm.warp(DEADLINE);
        _expectNotice(relay(AB, 10));
        object(CAROL, 0);
        skip(NOTICE);
        _expectNoRefund(LedgerFacts.BoardDisputed.selector);
        resume();
        _expectNoRefund(LedgerFacts.TooFewEndorsements.selector);
        _expectNotice(relay(AB, 10));
        skip(NOTICE);
        escrow.refund();
        assertEq(buyer.balance, 1 ether);
    }

    /// @dev The buyer's former key takes away the only view under which the seller could be paid.
    function test_VoidingTheViewOfANoticeNeedsANewNotice() public {
        _open(2);
        vm.warp(DEADLINE);
        PresenceProof memory proof = ship(AB, 10);
        rotate(CAROL, DAVE);
        _expectNotice(0);
        object(CAROL, 0);
        vm.expectPartialRevert(LedgerFacts.ViewVoided.selector);
        escrow.release(proof);

        skip(NOTICE);
        _expectNoRefund(LedgerFacts.TooFewEndorsements.selector);
        proof = ship(AB, 10);
        _expectNotice(1);
        escrow.release(proof);
        assertEq(seller.balance, 1 ether);
    }

    function test_AbsenceRepaysOnlyUnderARecordFromTheDeadline() public {
        deployOrdered();
        _open(3);
        vm.warp(DEADLINE - 1);
        OrderedAbsenceProof memory proof = absence(publishTree(trades("trade-0000 trade-0002")), trade(KEY));
        skip(1);
        uint32 heartbeat = relay(ABC, 10, recordAt(0).digest);
        vm.expectPartialRevert(LedgerFacts.ViewTooOld.selector);
        escrow.refundAbsent(proof);
        proof.viewIndex = heartbeat;
        escrow.refundAbsent(proof);
        assertEq(buyer.balance, 1 ether);
    }

    function _open(uint8 needed) private {
        bytes32 recordHash = sha256(RECORD);
        hoax(buyer, 1 ether);
        escrow = new ShipmentEscrow{value: 1 ether}(pinFounders(needed), NAMESPACE, KEY, recordHash, seller, DEADLINE);
    }

    function _expectNotice(uint32 index) private {
        vm.expectEmit(address(escrow));
        emit ShipmentEscrow.NoticeGiven(index, SafeCast.toUint40(vm.getBlockTimestamp() + NOTICE));
        escrow.refund();
        assertFalse(escrow.settled());
    }

    function _expectNoRefund(bytes4 reason) private {
        vm.expectPartialRevert(reason);
        escrow.refund();
    }
}
