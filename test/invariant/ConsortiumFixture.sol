// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Test} from "forge-std/Test.sol";

import {ILedgerState} from "../../contracts/interfaces/ILedgerState.sol";
import {IManagementCommittee} from "../../contracts/interfaces/IManagementCommittee.sol";
import {Consortium} from "./Consortium.sol";

abstract contract ConsortiumFixture is Test {
    uint32 internal constant ALL = type(uint32).max;

    Consortium internal consortium;
    ILedgerState internal board;
    IManagementCommittee internal committee;

    function start(bool forgesViews) internal {
        consortium = new Consortium(forgesViews);
        (board, committee) = consortium.contracts();

        // A move that is listed twice is made twice as often.
        bytes4[] memory moves = new bytes4[](13);
        moves[0] = moves[1] = moves[2] = Consortium.attestHonestly.selector;
        moves[3] = moves[4] = Consortium.attestDishonestly.selector;
        moves[5] = moves[6] = Consortium.relay.selector;
        moves[7] = Consortium.attestElsewhere.selector;
        moves[8] = Consortium.reportFalsely.selector;
        moves[9] = Consortium.resumeIfHalted.selector;
        moves[10] = Consortium.replaceKey.selector;
        moves[11] = Consortium.passTime.selector;
        moves[12] = Consortium.approveMotion.selector;
        targetContract(address(consortium));
        targetSelector(FuzzSelector({addr: address(consortium), selectors: moves}));
    }
}

