// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {ManagementCommittee} from "../ManagementCommittee.sol";
import {IJointLedgerState} from "../interfaces/IJointLedgerState.sol";
import {Governance, Member, Policy} from "../interfaces/IManagementCommittee.sol";

/// @title The committee of a joint board
/// @notice It tells the board of each decision, so that the board's roster is always the committee's keys.
contract JointCommittee is ManagementCommittee {
    constructor(Member[] memory founders, Policy memory policy_, Governance memory governance_)
        ManagementCommittee(founders, policy_, governance_)
    {}

    /// @inheritdoc ManagementCommittee
    function execute(uint32 id) public override {
        super.execute(id);
        IJointLedgerState(address(BOARD)).followCommittee();
    }
}
