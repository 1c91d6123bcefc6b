// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Dispute} from "../../contracts/interfaces/ILedgerState.sol";
import {ConsortiumFixture} from "./ConsortiumFixture.sol";

contract TrueViewsInvariants is ConsortiumFixture {
    function setUp() public {
        start({forgesViews: false});
    }

    function invariant_NoReplayOrReorderingMakesAnHonestKeyDispute() public view {
        Dispute[] memory disputes = board.getDisputes(0, ALL);
        for (uint256 i = 0; i < disputes.length; ++i) {
            assertFalse(consortium.isHonest(disputes[i].reporter));
        }
    }
}
