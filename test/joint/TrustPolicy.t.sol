// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Arrays} from "@openzeppelin/contracts/utils/Arrays.sol";

import {ANY_AGE, LedgerFacts, PresenceProof, TrustPolicy} from "../../contracts/facts/LedgerFacts.sol";
import {IJointLedgerState} from "../../contracts/interfaces/IJointLedgerState.sol";
import {JointFactsFixture} from "../support/JointFactsFixture.sol";
import {Statement} from "../support/JointSigning.sol";

contract JointTrustPolicyTest is JointFactsFixture {
    function testFuzz_CountsThePinnedSignersOfOneRecord(uint8 signers, uint8 pinned, uint8 needed) public {
        deploy(5, PARAMETERS_HASH);
        address[] memory keys = committee.keys();
        signers = pick(keys, signers).length < 3 ? ~signers & 31 : signers & 31;
        TrustPolicy memory policy = pinFounders();
        policy.keys = Arrays.sort(pick(keys, pinned % 31 + 1));
        policy.needed = uint8(bound(needed, 1, policy.keys.length));

        PresenceProof memory proof = ship(signers, 10);
        uint256 found = pick(keys, signers & (pinned % 31 + 1)).length;
        if (found < policy.needed) {
            vm.expectRevert(abi.encodeWithSelector(LedgerFacts.TooFewEndorsements.selector, found, policy.needed));
            reader.read(policy, shipment, proof);
        } else {
            _accepted(policy, proof);
        }
    }

    function test_SignersAndTimesNeverCombine() public {
        PresenceProof memory byAll = ship(ABC, 10);
        skip(MAX_AGE);
        _accepted(pinFounders(3), byAll);
        skip(1);
        ship(AB, 10);
        skip(1);
        PresenceProof memory byTwo = ship(BC, 10);
        _refused(pinFounders(3), byTwo, LedgerFacts.TooFewEndorsements.selector);
        _refused(pinFounders(2), byAll, LedgerFacts.ViewTooOld.selector);
    }

    function test_ARecordWithNoTimePassesOnlyForAnyAge() public {
        PresenceProof memory proof = ship(AB, 10);
        Statement memory said = statement(10);
        (said.digest, said.currentAt) = (recordAt(0).digest, 0);
        proof.viewIndex = relay(ABC, said);

        TrustPolicy memory policy = pinFounders(3);
        policy.maxAge = ANY_AGE - 1;
        _refused(policy, proof, LedgerFacts.ViewTooOld.selector);
        policy.maxAge = ANY_AGE;
        _accepted(policy, proof);
    }

    function test_ADisputeConcernsOnlyAPolicyThatNeedsFewer() public {
        PresenceProof memory proof = ship(ABC, 10);
        object(CAROL, relay(AB, 20));
        _accepted(_ofAnyAge(3), proof);
        _refused(_ofAnyAge(2), proof, LedgerFacts.BoardDisputed.selector);

        resume();
        _accepted(_ofAnyAge(3), proof);
        _refused(_ofAnyAge(2), proof, LedgerFacts.ViewSuperseded.selector);
        _accepted(_ofAnyAge(2), ship(AB, 10));
    }

    function test_VoidingSparesARecordThatAllPinnedKeysSigned() public {
        PresenceProof memory earlier = ship(ABC, 5);
        PresenceProof memory proof = ship(ABC, 10);
        PresenceProof memory withoutCarol = ship(AB, 10);
        remove(CAROL);
        object(CAROL, withoutCarol.viewIndex);
        _accepted(_ofAnyAge(3), proof);
        _accepted(_ofAnyAge(2), proof);
        _refused(_ofAnyAge(2), withoutCarol, LedgerFacts.ViewVoided.selector);
        _accepted(_ofAnyAge(2), earlier);
    }

    function test_RefusesAnotherRecordOrBoard() public {
        PresenceProof memory proof = ship(ABC, 10);
        proof.viewIndex = 1;
        _refused(pinFounders(3), proof, IJointLedgerState.UnknownView.selector);
        relay(ABC, 20);
        _refused(pinFounders(3), proof, LedgerFacts.ProofMismatch.selector);
        vm.mockCall(address(joint), abi.encodeCall(IJointLedgerState.FORMAT, ()), abi.encode(3));
        _refused(pinFounders(3), proof, LedgerFacts.UnknownBoardFormat.selector);
    }

    function _ofAnyAge(uint8 needed) private view returns (TrustPolicy memory policy) {
        policy = pinFounders(needed);
        policy.maxAge = ANY_AGE;
    }

    function _accepted(TrustPolicy memory policy, PresenceProof memory proof) private view {
        assertEq(reader.read(policy, shipment, proof), RECORD);
    }

    function _refused(TrustPolicy memory policy, PresenceProof memory proof, bytes4 reason) private {
        vm.expectPartialRevert(reason);
        reader.read(policy, shipment, proof);
    }
}
