// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Cutoff, JointSurvey, Record} from "../../contracts/interfaces/IJointLedgerState.sol";
import {JointFixture} from "../support/JointFixture.sol";

contract JointReadsTest is JointFixture {
    uint32 private constant ALL = type(uint32).max;
    uint64 private constant NEVER = type(uint64).max;

    function test_PagesAreClipped() public {
        relay(ABC, 1);
        relay(ABC, 2);
        assertEq(_indexes(joint.getRecords(0, ALL)), "0 1");
        assertEq(_indexes(joint.getRecords(0, 1)), "0");
        assertEq(_indexes(joint.getRecords(1, ALL)), "1");
        assertEq(_indexes(joint.getRecords(ALL, ALL)), "");
    }

    function test_FindsTheNewestForEachNumberOfSigners() public {
        relay(ABC, 1);
        relay(AB, 2);
        relay(ABC, 3);
        relay(AC, 4);
        relay(BC, 5);
        assertEq(_newest(keysOf(ALICE, BOB, CAROL), 3, 0, ALL), "2");
        assertEq(_newest(keysOf(ALICE, BOB, CAROL), 2, 0, ALL), "2 4");
        assertEq(_newest(keysOf(ALICE, BOB), 2, 0, ALL), "2 1");
        assertEq(_newest(keysOf(ALICE, BOB), 2, 0, 2), "0 1");
        assertEq(_newest(keysOf(ALICE, BOB), 2, 2, ALL), "2");
        assertEq(_newest(keysOf(ALICE, BOB), 2, 3, ALL), "");
        assertEq(_newest(keysOf(ALICE, ALICE), 2, 0, ALL), "");
        assertEq(_newest(new address[](0), 0, 0, ALL), "2 4");
    }

    function test_ALesserQuorumBuriesOnlyItsOwnKind() public {
        relay(ABC, 1);
        relay(AC, 1);
        for (uint64 height = 2; height <= 32; ++height) {
            relay(AB, height, FALSE_HASH);
        }
        assertEq(_newest(keysOf(CAROL), 1, 0, ALL), "0 1");
        relay(AB, 33, FALSE_HASH);
        assertEq(_newest(keysOf(CAROL), 1, 0, ALL), "0");
        assertEq(_newest(keysOf(ALICE, BOB, CAROL), 3, 0, ALL), "0");
    }

    function test_UsesTheNewestEpochThatHasAny() public {
        relay(ABC, 1);
        object(CAROL, relay(AB, 2));
        resume();
        relay(AB, 3);
        rotate(CAROL, DAVE);
        relay(ABC, 4);
        add(ERIN);
        assertEq(_newest(keysOf(ALICE, BOB, CAROL), 3, 0, ALL), "0");
        assertEq(_newest(keysOf(ALICE, BOB, CAROL), 2, 0, ALL), "3");
        assertEq(_newest(keysOf(ALICE, BOB, CAROL), 2, 0, 3), "2");
    }

    function test_AVoidedRecordCountsOnlyIfAllKeysSigned() public {
        relay(AB, 1);
        relay(AB, 2);
        remove(CAROL);
        object(CAROL, 1);
        assertEq(_newest(keysOf(ALICE, BOB, CAROL), 2, 0, ALL), "0");
        assertEq(_newest(keysOf(ALICE, BOB, DAVE), 2, 0, ALL), "0");
        assertEq(_newest(keysOf(ALICE, BOB, ALICE), 2, 0, ALL), "1");
    }

    function test_SurveysAnEmptyBoard() public view {
        JointSurvey memory expected;
        (expected.blockNumber, expected.timestamp, expected.segment) = (START_BLOCK, START_TIME, joint.getSegment(0));
        assertEq(abi.encode(_survey(3, _now(), _now())), abi.encode(expected));
    }

    function test_SurveysByBlockAndByTime() public {
        for (uint64 i = 1; i <= 5; ++i) {
            vm.roll(START_BLOCK + i);
            skip(12);
            relay(ABC, i);
        }
        Cutoff memory fourthBlock = Cutoff({blockNumber: START_BLOCK + 4, timestamp: NEVER});
        Cutoff memory secondTime = Cutoff({blockNumber: NEVER, timestamp: START_TIME + 24});
        JointSurvey memory found = _survey(3, fourthBlock, secondTime);
        assertEq(abi.encode(found.viewsInRange, found.viewsSettled), abi.encode(4, 2));
        assertEq(_indexes(found.candidates), "1");
        found = _survey(3, secondTime, fourthBlock);
        assertEq(abi.encode(found.viewsInRange, found.viewsSettled), abi.encode(2, 2));
    }

    function test_OnlyAReaderWhoNeedsAllLooksBehindAResume() public {
        relay(ABC, 1);
        object(CAROL, relay(AB, 2));
        Cutoff memory settled = _now();
        resume();
        assertEq(_survey(2, _now(), _now()).segment.taintedFrom, 1);

        relay(AB, 3);
        assertEq(_survey(2, _now(), settled).segmentId, 1);
        assertEq(_indexes(_survey(2, _now(), settled).candidates), "");
        assertEq(_indexes(_survey(2, _now(), _now()).candidates), "2");
        assertEq(_indexes(_survey(3, _now(), _now()).candidates), "0");
    }

    function _now() private view returns (Cutoff memory) {
        return Cutoff({blockNumber: NEVER, timestamp: currentTime()});
    }

    function _survey(uint8 needed, Cutoff memory range, Cutoff memory settled)
        private
        view
        returns (JointSurvey memory)
    {
        return joint.survey(keysOf(ALICE, BOB, CAROL), needed, range, settled);
    }

    function _newest(address[] memory keys, uint8 needed, uint32 first, uint32 end)
        private
        view
        returns (string memory)
    {
        return _indexes(joint.newestSignedBy(keys, needed, first, end));
    }

    function _indexes(Record[] memory records) private pure returns (string memory list) {
        for (uint256 i = 0; i < records.length; ++i) {
            list = string.concat(list, i == 0 ? "" : " ", vm.toString(records[i].index));
        }
    }
}
