// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Governance, IManagementCommittee} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

/// @dev A proposal that loses the threshold, by whatever change, waits out a whole new delay.
contract LapsingTest is BoardFixture {
    uint32 private id;

    function test_ThresholdRaisedAndLoweredAgain() public {
        _move(2);
        _setThreshold(3);
        _setThreshold(2);
        _assertWaitsAfresh(CAROL);
    }

    function test_MemberAddedAndRemovedAgain() public {
        _move(2);
        add(DAVE);
        remove(DAVE);
        _assertWaitsAfresh(CAROL);
    }

    function test_ApproverRotatedOutAndThresholdLowered() public {
        deploy(4, PARAMETERS_HASH);
        _move(3);
        rotate(CAROL, DAVE);
        remove(4);
        _assertWaitsAfresh(DAVE);
    }

    function test_RevokingASpareApprovalDoesNotReviveTheDelay() public {
        deploy(5, PARAMETERS_HASH);
        _move(4);
        _setThreshold(5);
        _setThreshold(3);
        actAs(4);
        committee.revoke(id);
        _assertWaitsAfresh(4);
    }

    function test_KeepsItsDelayIfItNeverLackedTheThreshold() public {
        deploy(7, PARAMETERS_HASH);
        _move(4);
        // Four of four needed, and then three of three.
        remove(7);
        remove(4);
        assertEq(committee.getProposal(id).executableAt, START_TIME + DELAY);
        committee.execute(id);
    }

    /// @dev Against a model that looks at the count after every step.
    function testFuzz_DelayRunsOnlyWhileTheThresholdHolds(uint8[14] calldata steps) public {
        deploy(5, PARAMETERS_HASH);
        _move(3);
        uint64 expected = START_TIME + DELAY;
        for (uint256 i = 0; i < steps.length; ++i) {
            bool approved = _step(steps[i] % 5, steps[i] / 5, DAVE + i);
            if (committee.getProposal(id).approvals.length < committee.governance().threshold) expected = 0;
            else if (approved && expected == 0) expected = currentTime() + DELAY;
            assertEq(committee.getProposal(id).executableAt, expected);
        }
    }

    function _step(uint256 kind, uint256 pick, uint256 newcomer) private returns (bool approved) {
        address[] memory keys = committee.keys();
        uint256 who = secretOf[keys[pick % keys.length]];
        if (kind == 0) return _toggleVote(who);
        if (kind == 1) _setThreshold(majorityOf(keys.length + pick % keys.length));
        else if (kind == 2) rotate(who, newcomer);
        else if (kind == 3 && keys.length > 1) remove(who);
        else add(newcomer);
    }

    function _toggleVote(uint256 who) private returns (bool approved) {
        actAs(who);
        try committee.approve(id) {
            return true;
        } catch {
            actAs(who);
            committee.revoke(id);
        }
    }

    function _move(uint256 votes) private {
        id = backed(abi.encodeCall(committee.proposeRotate, (vm.addr(ALICE), vm.addr(9999), "")), votes);
        assertEq(committee.getProposal(id).executableAt, START_TIME + DELAY);
    }

    function _setThreshold(uint8 threshold) private {
        Governance memory governance = Governance({threshold: threshold, delay: DELAY});
        pass(backed(abi.encodeCall(committee.proposePolicy, (defaultPolicy(), governance)), 1));
    }

    function _assertWaitsAfresh(uint256 nextApprover) private {
        assertGe(committee.getProposal(id).approvals.length, committee.governance().threshold);
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.ThresholdNotReached.selector, id));
        committee.execute(id);

        actAs(nextApprover);
        committee.approve(id);
        skip(DELAY - 1);
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.DelayNotOver.selector, currentTime() + 1));
        committee.execute(id);
        skip(1);
        committee.execute(id);
    }
}
