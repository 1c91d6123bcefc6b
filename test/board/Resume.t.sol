// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Attestation, ILedgerState, Segment, UNTAINTED} from "../../contracts/interfaces/ILedgerState.sol";
import {IManagementCommittee} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

contract ResumeTest is BoardFixture {
    function setUp() public override {
        super.setUp();
        publish(ALICE, 10);
    }

    function test_OneDelayRemovesALiarAndResumes() public {
        submit(CAROL, attest(type(uint64).max, FALSE_HASH));
        submit(ALICE, objection(1, 0));
        actAs(ALICE);
        uint32 removal = committee.proposeRemove(vm.addr(CAROL), 2);
        actAs(ALICE);
        uint32 resumption = committee.proposeResume(0);
        vm.startPrank(vm.addr(BOB));
        committee.approve(removal);
        committee.approve(resumption);
        vm.stopPrank();
        skip(DELAY);
        committee.execute(removal);
        committee.execute(resumption);

        publish(ALICE, 10);
        publish(BOB, 10);
        assertEq(board.explicitEndorsers(2), keysOf(ALICE, BOB));
        assertEq(board.explicitEndorsers(1), keysOf(CAROL));
        assertEq(board.firstDisputeOf(1).reporter, vm.addr(ALICE));
        assertEq(committee.formerMembers()[0].mspId, "Org3MSP");
    }

    function test_OpensAFreshSegment() public {
        dispute(BOB, 0);
        vm.expectEmit();
        emit ILedgerState.SegmentOpened(1, 1, _seed(1));
        vm.prank(address(committee));
        board.resume(0);

        assertEq(board.currentSegment(), 1);
        assertEq(
            abi.encode(board.getSegment(0)), abi.encode(Segment({first: 0, end: 1, taintedFrom: 0, seed: _seed(0)}))
        );
        assertEq(
            abi.encode(board.getSegment(1)),
            abi.encode(Segment({first: 1, end: 1, taintedFrom: UNTAINTED, seed: _seed(1)}))
        );
        assertEq(progress(ALICE).endorsedEnd, 0);
        assertEq(board.progressOf(0, keysOf(ALICE))[0].endorsedEnd, 1);
    }

    function test_VoidsOldSignatures() public {
        Attestation memory old = attest(20);
        dispute(BOB, 0);
        resume();
        vm.expectRevert(ILedgerState.StaleSegment.selector);
        submit(ALICE, old);
    }

    function testFuzz_OnlyTheCommitteeResumes(address caller) public {
        vm.assume(caller != address(committee));
        dispute(BOB, 0);
        vm.expectRevert(abi.encodeWithSelector(ILedgerState.NotCommittee.selector, caller));
        vm.prank(caller);
        board.resume(0);
    }

    function test_BoardResumesOnlyItsHaltedCurrentSegment() public {
        vm.startPrank(address(committee));
        vm.expectRevert(ILedgerState.NotHalted.selector);
        board.resume(0);
        dispute(BOB, 0);
        vm.expectRevert(ILedgerState.StaleSegment.selector);
        board.resume(1);
    }

    function test_CannotBeProposedInAdvance() public {
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.SegmentNotHalted.selector, 0));
        actAs(ALICE);
        committee.proposeResume(0);
    }

    function test_SpareProposalCannotClearALaterDispute() public {
        dispute(BOB, 0);
        actAs(ALICE);
        uint32 spare = committee.proposeResume(0);
        actAs(BOB);
        committee.approve(spare);
        resume();
        publish(ALICE, 10);
        dispute(BOB, 1);

        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.SegmentNotHalted.selector, 0));
        committee.execute(spare);
    }

    function _seed(uint32 segment) private view returns (bytes32) {
        return sha256(abi.encodePacked("porthole/v1/segment", block.chainid, address(board), segment));
    }
}
