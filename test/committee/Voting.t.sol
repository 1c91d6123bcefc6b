// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {
    ActionKind,
    Governance,
    IManagementCommittee,
    Member,
    Proposal
} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

contract VotingTest is BoardFixture {
    uint64 private constant EXPIRY = START_TIME + DELAY + 30 days;

    /// @dev Alice's proposal to rotate Carol's key.
    uint32 private id;

    function setUp() public override {
        super.setUp();
        actAs(ALICE);
        id = committee.proposeRotate(vm.addr(CAROL), vm.addr(ERIN), "new");
    }

    function test_ProposingCountsAsApproving() public {
        vm.expectEmit();
        emit IManagementCommittee.Proposed(1, vm.addr(BOB), ActionKind.Remove);
        vm.expectEmit();
        emit IManagementCommittee.Approved(1, vm.addr(BOB));
        actAs(BOB);
        assertEq(committee.proposeRemove(vm.addr(CAROL), 2), 1);

        Proposal memory expected = Proposal({
            kind: ActionKind.Remove,
            arguments: abi.encode(vm.addr(CAROL), 2),
            proposer: vm.addr(BOB),
            executableAt: 0,
            expiresAt: EXPIRY,
            executed: false,
            approvals: keysOf(BOB)
        });
        assertEq(abi.encode(committee.getProposal(1)), abi.encode(expected));
        assertEq(committee.proposalCount(), 2);
    }

    function test_OnlyCurrentMembersProposeOrVote() public {
        rotate(BOB, DAVE);
        publish(ALICE, 10);
        dispute(ALICE, 0);
        Member memory erin = member(ERIN);
        Proposal memory open = committee.getProposal(id);
        bytes[8] memory calls = [
            abi.encodeCall(committee.proposeAdd, (erin, 3)),
            abi.encodeCall(committee.proposeRemove, (vm.addr(CAROL), 2)),
            abi.encodeCall(committee.proposeRotate, (vm.addr(CAROL), erin.key, "")),
            abi.encodeCall(committee.proposePolicy, (defaultPolicy(), Governance({threshold: 2, delay: 0}))),
            abi.encodeCall(committee.proposeResume, (0)),
            abi.encodeCall(committee.approve, (id)),
            abi.encodeCall(committee.approveExact, (id, keccak256(abi.encode(open.kind, open.arguments)))),
            abi.encodeCall(committee.revoke, (id))
        ];
        address[] memory outsiders = keysOf(BOB, ERIN);
        for (uint256 i = 0; i < 2 * calls.length; ++i) {
            vm.prank(outsiders[i % 2]);
            (bool succeeded, bytes memory reason) = address(committee).call(calls[i / 2]);
            assertFalse(succeeded);
            assertEq(reason, abi.encodeWithSelector(IManagementCommittee.NotMember.selector, outsiders[i % 2]));
        }
    }

    function testFuzz_AnyoneExecutesOnceTheDelayHasRunFromTheThreshold(address executor, uint16 wait) public {
        skip(wait);
        _approve(BOB);
        uint64 executableAt = START_TIME + wait + DELAY;

        vm.warp(executableAt - 1);
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.DelayNotOver.selector, executableAt));
        committee.execute(id);

        skip(1);
        vm.expectEmit();
        emit IManagementCommittee.Executed(id);
        vm.prank(executor);
        committee.execute(id);
        assertTrue(committee.getProposal(id).executed);
        assertEq(committee.getProposal(id).executableAt, executableAt);
    }

    function test_TimeAloneDoesNotPassAProposal() public {
        skip(2 * DELAY);
        _expect(IManagementCommittee.ThresholdNotReached.selector);
        committee.execute(id);
    }

    function test_SpareApprovalsLeaveTheDelayAlone() public {
        _approve(BOB);
        skip(10);
        _approve(CAROL);
        actAs(BOB);
        committee.revoke(id);
        assertEq(committee.getProposal(id).executableAt, START_TIME + DELAY);
    }

    function test_FallingBelowTheThresholdCancelsTheDelay() public {
        _approve(BOB);
        skip(DELAY);
        vm.expectEmit();
        emit IManagementCommittee.Revoked(id, vm.addr(BOB));
        actAs(BOB);
        committee.revoke(id);
        _expect(IManagementCommittee.ThresholdNotReached.selector);
        committee.execute(id);

        _approve(CAROL);
        assertEq(committee.getProposal(id).executableAt, START_TIME + 2 * DELAY);
    }

    function test_RotationGivesNoSecondVote() public {
        rotate(ALICE, DAVE);
        _approve(DAVE);
        skip(DELAY);
        assertEq(committee.getProposal(id).approvals, keysOf(DAVE));
        _expect(IManagementCommittee.ThresholdNotReached.selector);
        committee.execute(id);
    }

    function test_DepartedApproverCancelsTheDelay() public {
        _approve(BOB);
        remove(BOB);
        assertEq(committee.getProposal(id).executableAt, 0);
        _expect(IManagementCommittee.ThresholdNotReached.selector);
        committee.execute(id);

        _approve(CAROL);
        assertEq(committee.getProposal(id).executableAt, currentTime() + DELAY);
    }

    function test_RaisedThresholdAppliesToProposalsInFlight() public {
        _approve(BOB);
        add(DAVE);
        _expect(IManagementCommittee.ThresholdNotReached.selector);
        committee.execute(id);
    }

    function test_LoweredThresholdDoesNotSkipTheDelay() public {
        add(DAVE);
        _approve(BOB);
        remove(DAVE);
        _expect(IManagementCommittee.ThresholdNotReached.selector);
        committee.execute(id);

        actAs(BOB);
        committee.revoke(id);
        _approve(BOB);
        assertEq(committee.getProposal(id).executableAt, currentTime() + DELAY);
    }

    function test_ExactApprovalCountsOnlyForTheProposalThatWasRead() public {
        uint256 fork = vm.snapshotState();
        uint32 next = backed(abi.encodeCall(committee.proposeRemove, (vm.addr(CAROL), 2)), 1);
        bytes32 read = keccak256(abi.encode(uint8(ActionKind.Remove), abi.encode(vm.addr(CAROL), 2)));
        actAs(BOB);
        committee.approveExact(next, read);
        assertEq(committee.getProposal(next).approvals, keysOf(ALICE, BOB));
        assertEq(committee.getProposal(next).executableAt, START_TIME + DELAY);

        vm.revertToState(fork);
        assertEq(backed(abi.encodeCall(committee.proposeRemove, (vm.addr(BOB), 2)), 1), next);
        bytes32 otherKind = keccak256(abi.encode(uint8(ActionKind.Add), abi.encode(vm.addr(BOB), 2)));
        bytes memory mismatch = abi.encodeWithSelector(IManagementCommittee.ProposalMismatch.selector, next);
        vm.startPrank(vm.addr(BOB));
        vm.expectRevert(mismatch);
        committee.approveExact(next, read);
        vm.expectRevert(mismatch);
        committee.approveExact(next, otherKind);
    }

    function test_SaysThatItIsOfRevisionTwo() public view {
        assertEq(committee.REVISION(), 2);
        assertEq(board.FORMAT(), 1);
    }

    function test_RefusesSecondApproval() public {
        _expect(IManagementCommittee.AlreadyApproved.selector);
        _approve(ALICE);
    }

    function test_RefusesRevokingWithoutApproval() public {
        _expect(IManagementCommittee.NotApproved.selector);
        actAs(BOB);
        committee.revoke(id);
    }

    function test_ExecutedProposalIsClosed() public {
        pass(id);
        _assertClosed(IManagementCommittee.AlreadyExecuted.selector);
    }

    function test_ExpiredProposalIsClosed() public {
        vm.warp(EXPIRY - 1);
        _approve(BOB);
        skip(1);
        _assertClosed(IManagementCommittee.ProposalExpired.selector);
    }

    function test_UnknownProposalIsClosed() public {
        ++id;
        _assertClosed(IManagementCommittee.UnknownProposal.selector);
        _expect(IManagementCommittee.UnknownProposal.selector);
        committee.getProposal(id);
    }

    function _approve(uint256 who) private {
        actAs(who);
        committee.approve(id);
    }

    function _expect(bytes4 selector) private {
        vm.expectRevert(abi.encodeWithSelector(selector, id));
    }

    function _assertClosed(bytes4 selector) private {
        _expect(selector);
        _approve(BOB);
        _expect(selector);
        actAs(ALICE);
        committee.revoke(id);
        _expect(selector);
        committee.execute(id);
    }
}
