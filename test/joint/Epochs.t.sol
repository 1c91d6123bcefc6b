// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Epoch, IJointLedgerState} from "../../contracts/interfaces/IJointLedgerState.sol";
import {Segment, UNTAINTED} from "../../contracts/interfaces/ILedgerState.sol";
import {IManagementCommittee} from "../../contracts/interfaces/IManagementCommittee.sol";
import {JointFixture} from "../support/JointFixture.sol";

contract JointEpochsTest is JointFixture {
    function test_StartsWithTheFounders() public view {
        assertEq(joint.FORMAT(), 2);
        assertEq(joint.parametersHash(), PARAMETERS_HASH);
        assertEq(address(committee), vm.computeCreateAddress(address(joint), 1));
        assertEq(committee.board(), address(joint));
        _assertEpoch(0, 0, 0, 0, keysOf(ALICE, BOB, CAROL));
        _assertSegment(0, 0, 0, UNTAINTED);
    }

    function test_EachChangeOfKeysOpensAnEpochAndOldOnesStay() public {
        relay(ABC, 1);
        rotate(BOB, DAVE);
        remove(ALICE);
        relay(everyone(2), 1);
        add(ERIN);
        relay(AB, 1);

        assertEq(joint.currentEpoch(), 3);
        _assertEpoch(0, 0, 0, 1, keysOf(ALICE, BOB, CAROL));
        _assertEpoch(1, 0, 1, 1, keysOf(ALICE, DAVE, CAROL));
        _assertEpoch(2, 0, 1, 2, keysOf(DAVE, CAROL));
        _assertEpoch(3, 0, 2, 3, keysOf(ERIN, DAVE, CAROL));
        assertEq(recordAt(0).signers, keysOf(ALICE, BOB, CAROL));
        assertEq(recordAt(1).epoch, 2);
        assertEq(recordAt(2).signers, keysOf(ERIN, DAVE));
    }

    function test_ARosterMayReturn() public {
        add(DAVE);
        remove(DAVE);
        _assertEpoch(2, 0, 0, 0, keysOf(ALICE, BOB, CAROL));
        assertEq(recordAt(relay(ABC, 1)).epoch, 2);
    }

    function test_ANewPolicyOpensNoEpoch() public {
        pass(backed(abi.encodeCall(IManagementCommittee.proposePolicy, (defaultPolicy(), committee.governance())), 1));
        assertEq(joint.currentEpoch(), 0);
    }

    function test_AResumeOpensOneSegmentAndOneEpoch() public {
        relay(ABC, 1);
        object(CAROL, relay(AB, 2));
        uint32 id = backed(abi.encodeCall(IManagementCommittee.proposeResume, (0)), 2);
        skip(DELAY);
        vm.expectEmit(address(joint));
        emit IJointLedgerState.EpochOpened(1, 1, 2);
        committee.execute(id);

        assertEq(recordAt(relay(AB, 1)).segment, 1);
        assertEq(joint.currentEpoch(), 1);
        _assertEpoch(1, 1, 2, 3, keysOf(ALICE, BOB, CAROL));
        _assertSegment(0, 0, 2, 1);
        _assertSegment(1, 2, 3, UNTAINTED);
    }

    function testFuzz_OnlyTheCommitteeOpensEpochs(address caller) public {
        vm.assume(caller != address(committee));
        vm.startPrank(caller);
        vm.expectRevert(abi.encodeWithSelector(IJointLedgerState.NotCommittee.selector, caller));
        joint.resume(0);
        vm.expectRevert(abi.encodeWithSelector(IJointLedgerState.NotCommittee.selector, caller));
        joint.followCommittee();
    }

    function test_ResumesOnlyTheDisputedCurrentSegment() public {
        vm.startPrank(address(committee));
        vm.expectRevert(IJointLedgerState.NotHalted.selector);
        joint.resume(0);
        vm.expectRevert(IJointLedgerState.StaleSegment.selector);
        joint.resume(1);
    }

    function test_RefusesUnknownNumbers() public {
        vm.expectRevert(abi.encodeWithSelector(IJointLedgerState.UnknownEpoch.selector, 1));
        joint.getEpoch(1);
        vm.expectRevert(abi.encodeWithSelector(IJointLedgerState.UnknownSegment.selector, 1));
        joint.getSegment(1);
    }

    function _assertEpoch(uint32 id, uint32 segment, uint32 first, uint32 end, address[] memory keys) private view {
        assertEq(
            abi.encode(joint.getEpoch(id)), abi.encode(Epoch({segment: segment, first: first, end: end, keys: keys}))
        );
    }

    function _assertSegment(uint32 id, uint32 first, uint32 end, uint32 tainted) private view {
        assertEq(
            abi.encode(joint.getSegment(id)),
            abi.encode(Segment({first: first, end: end, taintedFrom: tainted, seed: 0}))
        );
    }
}
