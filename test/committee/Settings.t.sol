// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {ManagementCommittee} from "../../contracts/ManagementCommittee.sol";
import {
    Governance,
    IManagementCommittee,
    Member,
    Policy,
    Strategy
} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

contract SettingsTest is BoardFixture {
    function test_SetsPolicyAndGovernanceUpToTheirLimits() public {
        Policy memory policy = Policy({
            interval: type(uint32).max,
            longestDelay: 365 days,
            heartbeat: 365 days,
            strategy: Strategy.RoundRobin,
            faults: 63
        });
        Governance memory governance = Governance({threshold: 3, delay: 30 days});
        actAs(ALICE);
        pass(committee.proposePolicy(policy, governance));
        assertEq(abi.encode(committee.policy(), committee.governance()), abi.encode(policy, governance));

        // Not even these settings block a removal.
        remove(CAROL);
        assertEq(committee.keys(), keysOf(ALICE, BOB));
    }

    function test_RefusesPolicyOutOfBounds() public {
        Policy[6] memory policies;
        for (uint256 i = 0; i < policies.length; ++i) {
            policies[i] = defaultPolicy();
        }
        policies[0].interval = 0;
        policies[1].longestDelay = 0;
        policies[2].longestDelay = 365 days + 1;
        policies[3].heartbeat = 0;
        policies[4].heartbeat = 365 days + 1;
        policies[5].faults = 64;
        for (uint256 i = 0; i < policies.length; ++i) {
            _assertRefused(
                policies[i], committee.governance(), abi.encodeWithSelector(IManagementCommittee.InvalidPolicy.selector)
            );
        }
    }

    function test_RefusesLongDelay() public {
        _assertRefused(
            defaultPolicy(),
            Governance({threshold: 2, delay: 30 days + 1}),
            abi.encodeWithSelector(IManagementCommittee.DelayTooLong.selector, 30 days + 1)
        );
    }

    function test_ThresholdIsAStrictMajorityAndAtMostTheSize() public {
        for (uint8 size = 1; size <= 6; ++size) {
            deploy(size, PARAMETERS_HASH);
            for (uint8 threshold = 0; threshold <= 7; ++threshold) {
                Governance memory governance = Governance({threshold: threshold, delay: 0});
                if (2 * threshold > size && threshold <= size) {
                    actAs(ALICE);
                    committee.proposePolicy(defaultPolicy(), governance);
                } else {
                    _assertRefused(defaultPolicy(), governance, _invalidThreshold(threshold, size));
                }
            }
        }
    }

    function test_ThresholdMustSuitTheChangedCommittee() public {
        Member memory dave = member(DAVE);
        vm.startPrank(vm.addr(ALICE));
        vm.expectRevert(_invalidThreshold(2, 4));
        committee.proposeAdd(dave, 2);
        vm.expectRevert(_invalidThreshold(3, 2));
        committee.proposeRemove(vm.addr(CAROL), 3);
    }

    function test_ThresholdIsValidatedAgainAtExecution() public {
        actAs(ALICE);
        uint32 id = committee.proposePolicy(defaultPolicy(), Governance({threshold: 3, delay: 0}));
        actAs(BOB);
        committee.approve(id);
        remove(CAROL);
        vm.expectRevert(_invalidThreshold(3, 2));
        committee.execute(id);
    }

    function test_RefusesEmptyOrRepeatedFounders() public {
        vm.expectRevert(_invalidThreshold(1, 0));
        new ManagementCommittee(new Member[](0), defaultPolicy(), Governance({threshold: 1, delay: 0}));

        Member[] memory list = founders(3);
        list[2].key = list[0].key;
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.KeyAlreadyUsed.selector, list[0].key));
        new ManagementCommittee(list, defaultPolicy(), Governance({threshold: 2, delay: 0}));
    }

    /// @dev Both as a proposal and at deployment.
    function _assertRefused(Policy memory policy, Governance memory governance, bytes memory reason) private {
        Member[] memory members = committee.members();
        vm.expectRevert(reason);
        actAs(ALICE);
        committee.proposePolicy(policy, governance);
        vm.expectRevert(reason);
        new ManagementCommittee(members, policy, governance);
    }

    function _invalidThreshold(uint8 threshold, uint256 size) private pure returns (bytes memory) {
        return abi.encodeWithSelector(IManagementCommittee.InvalidThreshold.selector, threshold, size);
    }
}
