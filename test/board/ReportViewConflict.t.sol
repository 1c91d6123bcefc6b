// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {
    ConflictReport,
    Dispute,
    DisputeKind,
    ILedgerState,
    UNTAINTED
} from "../../contracts/interfaces/ILedgerState.sol";
import {BoardFixture} from "../support/BoardFixture.sol";
import {Signing} from "../support/Signing.sol";

contract ReportViewConflictTest is BoardFixture {
    function setUp() public override {
        super.setUp();
        publish(ALICE, 10);
        publish(ALICE, 20);
        publish(ALICE, 30);
    }

    function testFuzz_RecordsWhoClaimedWhat(address relayer, bytes32 ownDigest) public {
        vm.assume(ownDigest != 0 && ownDigest != trueDigest(20));
        ConflictReport memory report = objection(1, ownDigest);
        skip(60);
        vm.roll(START_BLOCK + 5);
        vm.expectEmit();
        emit ILedgerState.ViewDisputed(1, vm.addr(BOB), DisputeKind.Digest, ownDigest);
        vm.prank(relayer);
        submit(BOB, report);

        Dispute memory expected = Dispute({
            viewIndex: 1,
            reporter: vm.addr(BOB),
            kind: DisputeKind.Digest,
            claimed: ownDigest,
            claimedHeight: 20,
            blockNumber: START_BLOCK + 5,
            timestamp: START_TIME + 60
        });
        assertEq(abi.encode(board.getDisputes(0, 1)[0]), abi.encode(expected));
        assertTrue(board.hasDisputed(1, vm.addr(BOB)));
        assertFalse(board.hasDisputed(1, vm.addr(CAROL)));
        assertFalse(board.hasDisputed(2, vm.addr(BOB)));
        assertEq(taintedFrom(0), 1);
    }

    function test_ZeroDigestDeniesTheHeight() public {
        submit(BOB, objection(2, 0));
        assertTrue(board.firstDisputeOf(2).kind == DisputeKind.NoSuchHeight);
    }

    function test_TaintOnlySpreadsBackwards() public {
        dispute(BOB, 1);
        dispute(BOB, 2);
        assertEq(taintedFrom(0), 1);
        dispute(BOB, 0);
        assertEq(taintedFrom(0), 0);
    }

    function test_FirstDisputeStaysFirst() public {
        dispute(ALICE, 2);
        dispute(CAROL, 1);
        dispute(BOB, 1);
        assertEq(board.firstDisputeOf(1).reporter, vm.addr(CAROL));
        assertEq(board.disputeCount(), 3);
    }

    function test_DisputeInClosedSegmentTaintsWithoutHalting() public {
        dispute(BOB, 2);
        resume();
        publish(ALICE, 10);
        dispute(BOB, 0);
        assertEq(taintedFrom(0), 0);
        assertEq(taintedFrom(1), UNTAINTED);
        publish(ALICE, 20);
    }

    function test_NewcomerMayReportEarlierViews() public {
        add(DAVE);
        dispute(DAVE, 0);
        assertEq(taintedFrom(0), 0);
    }

    function test_RemovedKeyMayReportOnlyEarlierViews() public {
        remove(CAROL);
        _assertCarolReachesOnlyEarlierViews();
    }

    function test_RotatedKeyMayReportOnlyEarlierViews() public {
        rotate(CAROL, DAVE);
        _assertCarolReachesOnlyEarlierViews();
    }

    function test_RefusesStranger() public {
        ConflictReport memory report = objection(1, FALSE_HASH);
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.NotMember.selector, vm.addr(DAVE)));
        submit(DAVE, report);
    }

    function test_RefusesMalformedSignature() public {
        ConflictReport memory report = objection(1, FALSE_HASH);
        vm.expectRevert(ILedgerState.BadSignature.selector);
        board.reportViewConflict(report, new bytes(65));
    }

    function test_SignatureCoversEveryField() public {
        ConflictReport memory report = objection(1, FALSE_HASH);
        bytes memory signature = Signing.sign(domain(), BOB, report);
        for (uint256 field = 0; field < 4; ++field) {
            bytes memory encoded = abi.encode(report);
            encoded[32 * field + 31] ^= 0x01;
            vm.expectPartialRevert(ILedgerState.NotMember.selector);
            board.reportViewConflict(abi.decode(encoded, (ConflictReport)), signature);
        }
    }

    function test_RefusesUnknownSegment() public {
        ConflictReport memory report = objection(1, FALSE_HASH);
        report.segment = 1;
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.UnknownSegment.selector, 1));
        submit(BOB, report);
    }

    function test_RefusesHeightWithoutView() public {
        ConflictReport memory report = objection(1, FALSE_HASH);
        report.height = 21;
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.NoViewAtHeight.selector, 0, 21));
        submit(BOB, report);
    }

    function test_ReportFromBeforeAReorgMissesTheReplacementView() public {
        uint256 beforeReorg = vm.snapshotState();
        submit(ALICE, attest(40, FALSE_HASH));
        ConflictReport memory report = objection(3, 0);
        vm.revertToState(beforeReorg);
        publish(CAROL, 40);

        vm.expectRevert(ILedgerState.ViewDigestMismatch.selector);
        submit(BOB, report);
    }

    function test_RefusesAgreement() public {
        ConflictReport memory report = objection(1, trueDigest(20));
        vm.expectRevert(ILedgerState.NoConflict.selector);
        submit(BOB, report);
    }

    function test_RefusesRepeat() public {
        dispute(BOB, 1);
        ConflictReport memory report = objection(1, 0);
        vm.expectRevert(ILedgerState.AlreadyDisputed.selector);
        submit(BOB, report);
    }

    /// @dev All in one Ethereum block, where block numbers could not tell the two views apart.
    function _assertCarolReachesOnlyEarlierViews() private {
        publish(ALICE, 40);
        ConflictReport memory report = objection(3, FALSE_HASH);
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.PublishedAfterLeaving.selector, 3));
        submit(CAROL, report);

        dispute(CAROL, 2);
        assertEq(taintedFrom(0), 2);
    }
}
