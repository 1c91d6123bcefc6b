// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {IJointLedgerState, JointConflictReport} from "../../contracts/interfaces/IJointLedgerState.sol";
import {Dispute, DisputeKind, UNTAINTED} from "../../contracts/interfaces/ILedgerState.sol";
import {JointFixture} from "../support/JointFixture.sol";
import {JointSigning} from "../support/JointSigning.sol";

contract JointReportViewConflictTest is JointFixture {
    /// @dev Records 1 and 2 are of one view.
    function setUp() public override {
        super.setUp();
        relay(AB, 10);
        relay(AB, 20);
        skip(1);
        relay(AB, 20);
    }

    function test_RecordsAndLogsADispute() public {
        JointConflictReport memory report = reportOn(1, FALSE_HASH);
        bytes memory signature = JointSigning.sign(domain(), CAROL, report);
        vm.expectEmit(address(joint));
        emit IJointLedgerState.ViewDisputed(1, vm.addr(CAROL), DisputeKind.Digest, FALSE_HASH, signature);
        joint.reportViewConflict(1, report, signature);

        Dispute memory expected = Dispute({
            viewIndex: 1,
            reporter: vm.addr(CAROL),
            kind: DisputeKind.Digest,
            claimed: FALSE_HASH,
            claimedHeight: 20,
            blockNumber: START_BLOCK,
            timestamp: START_TIME + 1
        });
        assertEq(joint.disputeCount(), 1);
        assertEq(abi.encode(joint.getDisputes(0, 9)[0]), abi.encode(expected));
        assertEq(abi.encode(joint.firstDisputeOf(2)), abi.encode(expected));
        assertEq(joint.getDisputes(2, 9).length, 0);
        assertEq(taintedFrom(0), 1);
        assertFalse(recordAt(1).voided);
    }

    function test_ADisputeIsOfAViewUnderAllItsRecords() public {
        file(CAROL, 2, reportOn(2, 0));
        assertTrue(joint.firstDisputeOf(1).kind == DisputeKind.NoSuchHeight);
        assertTrue(joint.hasDisputed(1, vm.addr(CAROL)));
        assertFalse(joint.hasDisputed(0, vm.addr(CAROL)));
        assertFalse(joint.hasDisputed(3, vm.addr(CAROL)));
        _refused(CAROL, 1, reportOn(1, FALSE_HASH), IJointLedgerState.AlreadyDisputed.selector);

        skip(1);
        object(ALICE, relay(BC, 20));
        assertEq(joint.firstDisputeOf(3).reporter, vm.addr(CAROL));
    }

    function test_AnUndisputedRecordHasNoFirstDispute() public {
        object(CAROL, 1);
        for (uint32 index = 0; index <= 3; index += 3) {
            vm.expectRevert(abi.encodeWithSelector(IJointLedgerState.NotDisputed.selector, index));
            joint.firstDisputeOf(index);
        }
    }

    function test_TheTaintOnlyMovesDown() public {
        object(CAROL, 1);
        object(CAROL, relay(AB, 30));
        assertEq(taintedFrom(0), 1);
        resume();
        object(CAROL, 0);
        assertEq(taintedFrom(0), 0);
        assertEq(taintedFrom(1), UNTAINTED);
    }

    function test_AFormerKeyVoidsOneViewAndTaintsNothing() public {
        rotate(CAROL, DAVE);
        uint32 later = relay(AB, 20);
        object(CAROL, 2);
        assertTrue(recordAt(1).voided && recordAt(2).voided);
        assertFalse(recordAt(0).voided || recordAt(later).voided);
        assertEq(taintedFrom(0), UNTAINTED);
        _refused(CAROL, later, reportOn(later, FALSE_HASH), IJointLedgerState.PublishedAfterLeaving.selector);
    }

    function test_ANewcomerMayDisputeEarlierRecords() public {
        add(DAVE);
        object(DAVE, 0);
        assertEq(taintedFrom(0), 0);
    }

    function test_RefusesWhatIsNoConflict() public {
        _refused(DAVE, 0, reportOn(0, FALSE_HASH), IJointLedgerState.NotMember.selector);
        _refused(BOB, 0, reportOn(0, FALSE_HASH), IJointLedgerState.SignedByReporter.selector);
        _refused(CAROL, 0, reportOn(0, trueDigest(10)), IJointLedgerState.NoConflict.selector);
        _refused(CAROL, 3, reportOn(0, FALSE_HASH), IJointLedgerState.UnknownView.selector);

        JointConflictReport memory report = reportOn(0, FALSE_HASH);
        vm.expectRevert(IJointLedgerState.BadSignature.selector);
        joint.reportViewConflict(0, report, new bytes(64));
    }

    function test_AReportHitsOnlyTheViewThatItNames() public {
        JointConflictReport memory report = reportOn(2, FALSE_HASH);
        _refused(CAROL, relay(AB, 30, trueDigest(20)), report, IJointLedgerState.ViewMismatch.selector);
        add(DAVE);
        _refused(CAROL, relay(AB + 8, 20), report, IJointLedgerState.ViewMismatch.selector);
        report.viewDigest = trueDigest(10);
        _refused(CAROL, 2, report, IJointLedgerState.ViewMismatch.selector);
    }

    function test_NothingReplaysAcrossChainsOrBoards() public {
        JointConflictReport memory report = reportOn(0, FALSE_HASH);
        bytes memory signature = JointSigning.sign(domain(), CAROL, report);
        vm.chainId(5);
        vm.expectPartialRevert(IJointLedgerState.NotMember.selector);
        joint.reportViewConflict(0, report, signature);

        signature = JointSigning.sign(domain(), CAROL, report);
        deploy(3, PARAMETERS_HASH);
        relay(AB, 10);
        vm.expectPartialRevert(IJointLedgerState.NotMember.selector);
        joint.reportViewConflict(0, report, signature);
    }

    function _refused(uint256 who, uint32 index, JointConflictReport memory report, bytes4 reason) private {
        vm.expectPartialRevert(reason);
        file(who, index, report);
    }
}
