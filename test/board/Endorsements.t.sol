// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Attestation, Currency, Progress} from "../../contracts/interfaces/ILedgerState.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

contract EndorsementsTest is BoardFixture {
    function test_EndorsingAnOlderViewTakesNothingAway() public {
        publish(ALICE, 10);
        publish(BOB, 20);
        publish(BOB, 10);
        assertEq(progress(BOB).endorsedEnd, 2);
        assertEq(board.explicitEndorsers(0), keysOf(ALICE, BOB));
    }

    function test_KeepsTheThreeLatestClaims() public {
        for (uint64 height = 1; height <= 4; ++height) {
            skip(10);
            publish(ALICE, height);
        }
        _assertClaim(0, 3, START_TIME + 40);
        _assertClaim(1, 2, START_TIME + 30);
        _assertClaim(2, 1, START_TIME + 20);
    }

    function test_HeartbeatsDoNotPushOutOlderClaims() public {
        publish(ALICE, 1);
        for (uint256 beat = 0; beat < 4; ++beat) {
            skip(10);
            publish(ALICE, 2);
        }
        _assertClaim(0, 1, START_TIME + 40);
        _assertClaim(1, 0, START_TIME);
        _assertClaim(2, 0, 0);
    }

    function testFuzz_ClaimNeverLiesInTheFuture(uint64 currentAt) public {
        _claim(1, currentAt);
        _assertClaim(0, 0, currentAt < START_TIME ? currentAt : START_TIME);
    }

    function testFuzz_ClaimThatIsNoLaterOnlyEndorses(uint64 currentAt) public {
        publish(ALICE, 1);
        skip(10);
        _claim(2, currentAt % (START_TIME + 1));
        assertEq(progress(ALICE).endorsedEnd, 2);
        _assertClaim(0, 0, START_TIME);
        _assertClaim(1, 0, 0);
    }

    function test_ReplayRenewsNothing() public {
        Attestation memory attestation = attest(1);
        submit(ALICE, attestation);
        Progress memory before = progress(ALICE);
        skip(1 hours);
        submit(ALICE, attestation);
        assertEq(abi.encode(progress(ALICE)), abi.encode(before));
    }

    function test_RotatedKeyInheritsNothing() public {
        publish(BOB, 10);
        rotate(BOB, DAVE);
        assertEq(progress(DAVE).endorsedEnd, 0);
        assertEq(progress(BOB).endorsedEnd, 1);
    }

    function test_ReusedSeatCreditsTheKeyThatSigned() public {
        publish(BOB, 10);
        remove(BOB);
        publish(ALICE, 20);
        add(DAVE);
        publish(DAVE, 30);
        rotate(DAVE, ERIN);
        publish(ERIN, 40);

        assertEq(board.explicitEndorsers(0), keysOf(BOB));
        assertEq(board.explicitEndorsers(1), keysOf(ALICE));
        assertEq(board.explicitEndorsers(2), keysOf(DAVE));
        assertEq(board.explicitEndorsers(3), keysOf(ERIN));
    }

    function test_SuccessorCannotEndorseInItsPredecessorsName() public {
        publish(ALICE, 10);
        rotate(BOB, DAVE);
        publish(DAVE, 10);
        assertEq(board.explicitEndorsers(0), keysOf(ALICE));
        assertEq(progress(DAVE).endorsedEnd, 1);
    }

    function test_EverySeatOfAFullCommitteeHasABit() public {
        deploy(64, PARAMETERS_HASH);
        for (uint256 who = 1; who <= 64; ++who) {
            publish(who, 10);
        }
        assertEq(board.explicitEndorsers(0), committee.keys());
    }

    function _claim(uint64 height, uint64 currentAt) private {
        Attestation memory attestation = attest(height);
        attestation.currentAt = currentAt;
        submit(ALICE, attestation);
    }

    function _assertClaim(uint256 position, uint32 viewIndex, uint64 currentAt) private view {
        Currency memory claim = progress(ALICE).claims[position];
        assertEq(claim.viewIndex, viewIndex);
        assertEq(claim.currentAt, currentAt);
    }
}
