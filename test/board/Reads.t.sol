// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Dispute, ILedgerState, Survey, UNTAINTED, View} from "../../contracts/interfaces/ILedgerState.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

contract ReadsTest is BoardFixture {
    function test_NewBoard() public view {
        assertEq(board.FORMAT(), 1);
        assertEq(board.parametersHash(), PARAMETERS_HASH);
        assertEq(committee.board(), address(board));
        assertEq(board.viewCount(), 0);
        assertEq(board.disputeCount(), 0);

        Survey memory survey = board.survey(keysOf(ALICE), type(uint64).max);
        assertEq(survey.viewsInRange, 0);
        assertEq(survey.segmentId, 0);
        assertEq(survey.segment.taintedFrom, UNTAINTED);
    }

    function test_RefusesWhatDoesNotExist() public {
        publish(ALICE, 10);
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.UnknownView.selector, 1));
        board.getView(1);
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.UnknownView.selector, 1));
        board.explicitEndorsers(1);
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.UnknownSegment.selector, 1));
        board.getSegment(1);
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.NotDisputed.selector, 0));
        board.firstDisputeOf(0);
    }

    /// forge-config: default.fuzz.runs = 48
    function testFuzz_FindsExactlyTheHeightsOfASegment(uint32 earlier, uint64 count) public {
        // The closed segment holds odd heights, and the current one even heights.
        earlier = earlier % 5 + 1;
        count %= 40;
        for (uint64 i = 0; i < earlier; ++i) {
            publish(ALICE, 2 * i + 1);
        }
        dispute(BOB, 0);
        resume();
        for (uint64 i = 0; i < count; ++i) {
            publish(ALICE, 2 * i + 2);
        }

        for (uint64 height = 1; height <= 82; ++height) {
            (bool found, uint32 index) = board.findByHeight(1, height);
            assertEq(found, height % 2 == 0 && height / 2 <= count);
            assertEq(index, found ? earlier + height / 2 - 1 : 0);
            (found, index) = board.findByHeight(0, height);
            assertEq(found, height % 2 == 1 && height / 2 < earlier);
            assertEq(index, found ? height / 2 : 0);
        }
    }

    function testFuzz_CountsViewsUpToABlock(uint8[9] memory gaps, uint8 offset) public {
        uint64 atBlock = START_BLOCK - 1 + offset % 22;
        uint256 expected = 0;
        for (uint64 i = 0; i < gaps.length; ++i) {
            vm.roll(vm.getBlockNumber() + gaps[i] % 3);
            publish(ALICE, i + 1);
            if (vm.getBlockNumber() <= atBlock) ++expected;
        }
        assertEq(board.countUpToBlock(atBlock), expected);
    }

    function test_PagesAreClipped() public {
        for (uint32 i = 0; i < 4; ++i) {
            publish(ALICE, i + 1);
        }
        for (uint32 i = 0; i < 4; ++i) {
            dispute(BOB, i);
        }
        _assertPages(0, 0, 0);
        _assertPages(1, 2, 2);
        _assertPages(1, type(uint32).max, 3);
        _assertPages(4, 1, 0);
        _assertPages(type(uint32).max, type(uint32).max, 0);
    }

    function test_SurveyFollowsTheNewestViewInRange() public {
        publish(ALICE, 10);
        dispute(BOB, 0);
        resume();
        assertEq(board.survey(keysOf(ALICE), type(uint64).max).segmentId, 0, "an empty segment holds no newest view");
        vm.roll(START_BLOCK + 1);
        publish(BOB, 10);

        Survey memory then = board.survey(keysOf(ALICE, BOB), START_BLOCK);
        assertEq(then.blockNumber, START_BLOCK + 1);
        assertEq(then.timestamp, START_TIME + DELAY);
        assertEq(then.viewsInRange, 1);
        assertEq(then.segmentId, 0);
        assertEq(then.segment.taintedFrom, 0);
        assertEq(then.progress[0].endorsedEnd, 1);
        assertEq(then.progress[1].endorsedEnd, 0);

        Survey memory latest = board.survey(keysOf(ALICE, BOB), START_BLOCK + 1);
        assertEq(latest.viewsInRange, 2);
        assertEq(latest.segmentId, 1);
        assertEq(latest.segment.taintedFrom, UNTAINTED);
        assertEq(latest.progress[0].endorsedEnd, 0);
        assertEq(latest.progress[1].endorsedEnd, 2);
    }

    function _assertPages(uint32 from, uint32 limit, uint256 length) private view {
        View[] memory views = board.getViews(from, limit);
        Dispute[] memory disputes = board.getDisputes(from, limit);
        assertEq(views.length, length);
        assertEq(disputes.length, length);
        for (uint256 i = 0; i < length; ++i) {
            assertEq(views[i].height, from + i + 1);
            assertEq(disputes[i].viewIndex, from + i);
        }
    }
}
