// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {IManagementCommittee, Member, Standing, Tenure} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

contract MembershipTest is BoardFixture {
    function test_FoundersKeepTheirOrder() public {
        assertEq(abi.encode(committee.members()), abi.encode(founders(3)));
        assertEq(committee.keys(), keysOf(ALICE, BOB, CAROL));
        assertEq(committee.formerMembers().length, 0);
    }

    // ---- Adding ----

    function test_AddSetsTheThresholdToo() public {
        add(DAVE);
        assertEq(abi.encode(committee.members()[3]), abi.encode(member(DAVE)));
        assertEq(committee.governance().threshold, 3);
        assertEq(committee.governance().delay, DELAY);
    }

    function test_NewcomerTakesTheFirstVacantSeat() public {
        remove(BOB);
        assertEq(committee.keys(), keysOf(ALICE, CAROL));
        publish(ALICE, 10);
        add(DAVE);

        assertEq(committee.keys(), keysOf(ALICE, DAVE, CAROL));
        Tenure memory expected =
            Tenure({standing: Standing.Current, seat: 1, joinedAt: 1, leftAt: 0, predecessor: vm.addr(BOB)});
        assertEq(abi.encode(committee.tenureOf(vm.addr(DAVE))), abi.encode(expected));
        address[] memory holders = committee.seatHolders(0xb, 0);
        assertEq(holders[0], vm.addr(ALICE));
        assertEq(holders[1], address(0), "vacant at the time");
        assertEq(holders[2], address(0), "never held");
    }

    function test_OrganisationMayReturnButItsKeyMayNot() public {
        remove(CAROL);
        Member memory carol = member(CAROL);
        _expectAddRefused(carol, abi.encodeWithSelector(IManagementCommittee.KeyAlreadyUsed.selector, carol.key));

        carol.key = vm.addr(DAVE);
        actAs(ALICE);
        pass(committee.proposeAdd(carol, 2));
        assertEq(committee.members()[2].mspId, "Org3MSP");
    }

    function test_RefusesZeroKey() public {
        Member memory dave = member(DAVE);
        dave.key = address(0);
        _expectAddRefused(dave, abi.encodeWithSelector(IManagementCommittee.ZeroKey.selector));
    }

    function test_RefusesTakenMspIdEvenAfterRotation() public {
        rotate(BOB, ERIN);
        Member memory dave = member(DAVE);
        dave.mspId = "Org2MSP";
        _expectAddRefused(dave, abi.encodeWithSelector(IManagementCommittee.MspIdTaken.selector, "Org2MSP"));
    }

    function test_BoundsLengths() public {
        Member memory dave = member(DAVE);
        dave.mspId = "";
        _expectAddRefused(dave, abi.encodeWithSelector(IManagementCommittee.InvalidMspIdLength.selector, 0));
        dave.mspId = new string(129);
        _expectAddRefused(dave, abi.encodeWithSelector(IManagementCommittee.InvalidMspIdLength.selector, 129));
        dave.mspId = new string(128);
        dave.publicKey = new bytes(4097);
        _expectAddRefused(dave, abi.encodeWithSelector(IManagementCommittee.PublicKeyTooLong.selector, 4097));
        dave.publicKey = new bytes(4096);
        actAs(ALICE);
        pass(committee.proposeAdd(dave, 3));
    }

    function test_FullCommitteeAdmitsNobodyButStillRotates() public {
        deploy(64, PARAMETERS_HASH);
        _expectAddRefused(member(DAVE), abi.encodeWithSelector(IManagementCommittee.CommitteeFull.selector));
        rotate(64, DAVE);
        assertEq(committee.keys()[63], vm.addr(DAVE));
    }

    function test_AddIsValidatedAgainAtExecution() public {
        Member memory dave = member(DAVE);
        uint32 id = _agreed(abi.encodeCall(committee.proposeAdd, (dave, 3)));
        rotate(CAROL, DAVE);
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.KeyAlreadyUsed.selector, dave.key));
        committee.execute(id);
    }

    // ---- Removing ----

    function test_RemovedMemberStaysAttributable() public {
        uint32 id = _agreed(abi.encodeCall(committee.proposeRemove, (vm.addr(CAROL), 2)));
        vm.expectEmit();
        emit IManagementCommittee.MemberLeft(vm.addr(CAROL));
        committee.execute(id);
        assertEq(committee.keys(), keysOf(ALICE, BOB));
        assertEq(abi.encode(committee.formerMembers()[0]), abi.encode(member(CAROL)));
    }

    function test_RefusesToRemoveOrRotateAStranger() public {
        vm.startPrank(vm.addr(ALICE));
        _expectNotMember(DAVE);
        committee.proposeRemove(vm.addr(DAVE), 2);
        _expectNotMember(DAVE);
        committee.proposeRotate(vm.addr(DAVE), vm.addr(ERIN), "");
    }

    function test_KeyLeavesOnlyOnce() public {
        uint32 removal = _agreed(abi.encodeCall(committee.proposeRemove, (vm.addr(CAROL), 2)));
        uint32 rotation = _agreed(abi.encodeCall(committee.proposeRotate, (vm.addr(CAROL), vm.addr(DAVE), "")));
        remove(CAROL);
        _expectNotMember(CAROL);
        committee.execute(removal);
        _expectNotMember(CAROL);
        committee.execute(rotation);
    }

    function testFuzz_LastMemberStays(uint8 threshold) public {
        deploy(1, PARAMETERS_HASH);
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.InvalidThreshold.selector, threshold, 0));
        actAs(ALICE);
        committee.proposeRemove(vm.addr(ALICE), threshold);
    }

    // ---- Rotating ----

    function test_RotationKeepsSeatAndIdentity() public {
        rotate(BOB, DAVE);
        Member memory expected = member(BOB);
        assertEq(abi.encode(committee.formerMembers()[0]), abi.encode(expected));
        expected.key = vm.addr(DAVE);
        assertEq(abi.encode(committee.members()[1]), abi.encode(expected));
    }

    function test_RotationMayReplaceTheLedgerKey() public {
        uint32 id = _agreed(abi.encodeCall(committee.proposeRotate, (vm.addr(BOB), vm.addr(DAVE), "new")));
        vm.expectEmit();
        emit IManagementCommittee.MemberJoined(vm.addr(DAVE), "Org2MSP");
        committee.execute(id);
        assertEq(committee.members()[1].publicKey, "new");
        assertEq(committee.formerMembers()[0].publicKey, member(BOB).publicKey);
    }

    function test_RefusesRotationToAUsedKey() public {
        uint32 id = _agreed(abi.encodeCall(committee.proposeRotate, (vm.addr(BOB), vm.addr(DAVE), "")));
        rotate(CAROL, DAVE);
        bytes memory used = abi.encodeWithSelector(IManagementCommittee.KeyAlreadyUsed.selector, vm.addr(DAVE));
        vm.expectRevert(used);
        committee.execute(id);
        vm.expectRevert(used);
        actAs(ALICE);
        committee.proposeRotate(vm.addr(BOB), vm.addr(DAVE), "");
    }

    /// @dev Proposed by Alice, approved by Bob, and past its delay.
    function _agreed(bytes memory proposal) private returns (uint32 id) {
        id = backed(proposal, 2);
        skip(DELAY);
    }

    function _expectAddRefused(Member memory candidate, bytes memory reason) private {
        vm.expectRevert(reason);
        actAs(ALICE);
        committee.proposeAdd(candidate, 3);
    }

    function _expectNotMember(uint256 who) private {
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.NotMember.selector, vm.addr(who)));
    }
}
