// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {IManagementCommittee, Member} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

/// @dev Anyone may execute an agreed proposal, so a member who is to be removed picks the order that suits it.
contract RemovalTest is BoardFixture {
    function test_FollowsTheMemberThroughRotations() public {
        uint32 removal = _removal(CAROL, 2, 2);
        rotate(CAROL, DAVE);
        rotate(DAVE, ERIN);
        vm.expectEmit();
        emit IManagementCommittee.MemberLeft(vm.addr(ERIN));
        committee.execute(removal);
        assertEq(committee.keys(), keysOf(ALICE, BOB));
    }

    function test_FollowsARotationThatIsMinedBeforeTheProposal() public {
        rotate(CAROL, DAVE);
        remove(CAROL);
        assertEq(committee.keys(), keysOf(ALICE, BOB));
    }

    function test_SparesANewcomerInTheSameSeatUnderTheSameName() public {
        uint32 spare = _removal(CAROL, 2, 2);
        remove(CAROL);
        pass(_addition(DAVE, "Org3MSP", 2, 1));
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.NotMember.selector, vm.addr(CAROL)));
        committee.execute(spare);
    }

    function test_SurvivesTheCommitteeGrowing() public {
        deploy(4, PARAMETERS_HASH);
        uint32 removal = _removal(4, 2, 3);
        add(DAVE);
        committee.execute(removal);
        assertEq(committee.keys().length, 4);
        assertEq(committee.governance().threshold, 3);
    }

    function test_SurvivesTheCommitteeShrinking() public {
        deploy(4, PARAMETERS_HASH);
        uint32 removal = _removal(4, 3, 3);
        remove(CAROL);
        committee.execute(removal);
        assertEq(committee.keys(), keysOf(ALICE, BOB));
        assertEq(committee.governance().threshold, 2);
    }

    function test_KeepsTheProposedThresholdWhereItStillSuits() public {
        deploy(6, PARAMETERS_HASH);
        uint32 removal = _removal(6, 5, 4);
        add(DAVE);
        committee.execute(removal);
        assertEq(committee.governance().threshold, 5);
    }

    function test_CannotEmptyTheCommittee() public {
        deploy(2, PARAMETERS_HASH);
        uint32 removal = _removal(ALICE, 1, 2);
        remove(BOB);
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.InvalidThreshold.selector, 0, 0));
        committee.execute(removal);
    }

    function test_IsNotUndoneByASpareProposalToAddTheMember() public {
        uint32 spare = _addition(ERIN, member(DAVE).mspId, 3, 1);
        add(DAVE);
        remove(DAVE);
        actAs(BOB);
        committee.approve(spare);
        skip(DELAY);
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.RemovedSinceProposed.selector, spare));
        committee.execute(spare);
    }

    function _removal(uint256 who, uint8 threshold, uint256 votes) private returns (uint32) {
        return backed(abi.encodeCall(committee.proposeRemove, (vm.addr(who), threshold)), votes);
    }

    function _addition(uint256 who, string memory mspId, uint8 threshold, uint256 votes) private returns (uint32) {
        Member memory newcomer = member(who);
        newcomer.mspId = mspId;
        return backed(abi.encodeCall(committee.proposeAdd, (newcomer, threshold)), votes);
    }
}
