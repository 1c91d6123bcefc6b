// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Test} from "forge-std/Test.sol";

import {Epoch, IJointLedgerState, Record} from "../../../contracts/interfaces/IJointLedgerState.sol";
import {Dispute} from "../../../contracts/interfaces/ILedgerState.sol";
import {JointConsortium} from "./JointConsortium.sol";

contract JointInvariants is Test {
    uint32 private constant ALL = type(uint32).max;
    uint256 private constant LOOKBACK = 32;

    JointConsortium private consortium;
    IJointLedgerState private joint;

    function setUp() public {
        consortium = new JointConsortium();
        joint = consortium.start();
        bytes4[] memory moves = new bytes4[](7);
        (moves[0], moves[1], moves[2]) = (consortium.sign.selector, consortium.sign.selector, consortium.sign.selector);
        (moves[3], moves[4]) = (consortium.forge.selector, consortium.replay.selector);
        (moves[5], moves[6]) = (consortium.complain.selector, consortium.govern.selector);
        targetContract(address(consortium));
        targetSelector(FuzzSelector({addr: address(consortium), selectors: moves}));
    }

    /// @dev So each record has a majority, lists only those who signed, is no fresher than they said, and never changes.
    function invariant_TheRecordsAreWhatMajoritiesSigned() public view {
        assertEq(abi.encode(joint.getRecords(0, ALL)), abi.encode(consortium.records()));
        assertEq(joint.getEpoch(joint.currentEpoch()).keys, joint.committee().keys());
    }

    function invariant_DisputeNeverVanishes() public view {
        Dispute[] memory disputes = joint.getDisputes(0, ALL);
        bytes32[] memory hashes = consortium.disputeHashes();
        assertEq(disputes.length, hashes.length);
        for (uint256 i = 0; i < disputes.length; ++i) {
            Record memory record = joint.getRecords(disputes[i].viewIndex, 1)[0];
            assertEq(keccak256(abi.encode(disputes[i])), hashes[i]);
            assertTrue(joint.hasDisputed(record.index, disputes[i].reporter));
            assertTrue(record.voided || joint.getSegment(record.segment).taintedFrom <= record.index);
            assertFalse(_contains(record.signers, disputes[i].reporter));
        }
    }

    function invariant_NoLesserQuorumHidesAViewThatAllSigned() public view {
        Record[] memory records = consortium.records();
        for (uint256 i = 0; i < records.length; ++i) {
            Epoch memory epoch = joint.getEpoch(records[i].epoch);
            if (records[i].signers.length < epoch.keys.length) continue;
            Record memory found = joint.newestSignedBy(epoch.keys, uint8(epoch.keys.length), 0, ALL)[0];
            assertGe(found.index, i);
            assertEq(_signedBy(found, epoch.keys), epoch.keys.length);
            if (found.epoch == records[i].epoch) assertGe(found.height, records[i].height);
        }
    }

    function invariant_TheSearchAgreesWithAScan() public view {
        Record[] memory records = consortium.records();
        uint32 count = joint.viewCount();
        if (count == 0) return;
        // Readers who pin the signers of some record, with ranges that begin and end inside runs and epochs.
        for (uint32 third = 1; third <= 3; ++third) {
            (uint32 first, uint32 end) = (count * (third - 1) / 5, count * third / 3);
            address[] memory keys = records[count * third / 4].signers;
            for (uint8 needed = 1; needed <= keys.length; ++needed) {
                Record[] memory found = joint.newestSignedBy(keys, needed, first, end);
                assertEq(abi.encode(found), abi.encode(_scan(records, keys, needed, first, end)));
            }
        }
    }

    function _scan(Record[] memory records, address[] memory keys, uint8 needed, uint32 first, uint32 end)
        private
        pure
        returns (Record[] memory found)
    {
        // By number of signers: one more than the index of the newest that counts, and how many were looked at.
        uint256[8] memory newest;
        uint256[8] memory looked;
        uint256 total = 0;
        for (uint256 i = end; i > first; --i) {
            Record memory record = records[i - 1];
            if (i < end && record.epoch != records[i].epoch) {
                if (total != 0) break;
                delete looked;
            }
            uint256 signed = _signedBy(record, keys);
            if (++looked[record.signers.length] > LOOKBACK || newest[record.signers.length] != 0) continue;
            if (signed < needed || (record.voided && signed < keys.length)) continue;
            newest[record.signers.length] = i;
            ++total;
        }
        found = new Record[](total);
        for (uint256 signers = 0; signers < newest.length; ++signers) {
            if (newest[signers] != 0) found[--total] = records[newest[signers] - 1];
        }
    }

    function _signedBy(Record memory record, address[] memory keys) private pure returns (uint256 count) {
        for (uint256 i = 0; i < keys.length; ++i) {
            if (_contains(record.signers, keys[i])) ++count;
        }
    }

    function _contains(address[] memory list, address key) private pure returns (bool found) {
        for (uint256 i = 0; i < list.length; ++i) {
            found = found || list[i] == key;
        }
    }
}
