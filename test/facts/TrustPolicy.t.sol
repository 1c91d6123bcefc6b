// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Arrays} from "@openzeppelin/contracts/utils/Arrays.sol";

import {ANY_AGE, LedgerFacts, PresenceProof, TrustPolicy} from "../../contracts/facts/LedgerFacts.sol";
import {Attestation, ILedgerState} from "../../contracts/interfaces/ILedgerState.sol";
import {FactsFixture} from "../support/FactsFixture.sol";

contract TrustPolicyTest is FactsFixture {
    TrustPolicy private policy;
    /// @dev Under view 1, at height 20, which only Alice has endorsed. Nobody has claimed that view 0 was current.
    PresenceProof private proof;
    bytes32 private digest;

    function setUp() public override {
        super.setUp();
        policy = pinFounders();
        proof = synthetic.make(1, RECORD, 2);
        digest = synthetic.digest(proof, shipment, PARAMETERS_HASH, 20);
        _endorseWithoutClaim(ALICE, attest(10));
        submit(ALICE, attest(20, digest));
    }

    function test_CountsExplicitAndImplicitEndorsements() public {
        publish(BOB, 10);
        publish(CAROL, 10);
        _assertRefused(abi.encodeWithSelector(LedgerFacts.TooFewEndorsements.selector, 1, 3));
        submit(BOB, attest(20, digest));
        _assertRefused(abi.encodeWithSelector(LedgerFacts.TooFewEndorsements.selector, 2, 3));
        publish(CAROL, 30);
        _assertAccepted();
    }

    function test_AcceptsAQuorumSmallerThanTheCommittee() public {
        policy.needed = 2;
        submit(CAROL, attest(20, digest));
        _assertAccepted();
    }

    function test_CountsOnlyPinnedKeys() public {
        add(DAVE);
        submit(BOB, attest(20, digest));
        submit(DAVE, attest(20, digest));
        _assertRefused(abi.encodeWithSelector(LedgerFacts.TooFewEndorsements.selector, 2, 3));
    }

    function test_AgeIsJudgedToTheSecondAndRenewedByHeartbeats() public {
        endorseByAll(20, digest);
        skip(MAX_AGE);
        _assertAccepted();
        skip(1);
        submit(ALICE, attest(20, digest));
        _assertRefused(abi.encodeWithSelector(LedgerFacts.ViewTooOld.selector, 1, 3));
        endorseByAll(20, digest);
        _assertAccepted();
    }

    function test_ClaimsAboutLaterViewsDoNotFreshenThisOne() public {
        endorseByAll(20, digest);
        skip(MAX_AGE + 1);
        endorseByAll(30, trueDigest(30));
        _assertRefused(abi.encodeWithSelector(LedgerFacts.ViewTooOld.selector, 0, 3));
    }

    function test_MemberWhoHasMovedOnStillVouches() public {
        endorseByAll(20, digest);
        for (uint64 height = 30; height <= 40; height += 10) {
            skip(1);
            publish(ALICE, height);
        }
        _assertAccepted();
        skip(1);
        publish(ALICE, 50);
        _assertRefused(abi.encodeWithSelector(LedgerFacts.ViewTooOld.selector, 2, 3));
    }

    function test_ViewWithoutClaimsPassesOnlyAtAnyAge() public {
        _endorseWithoutClaim(BOB, attest(20, digest));
        _endorseWithoutClaim(CAROL, attest(20, digest));
        policy.maxAge = ANY_AGE - 1;
        _assertRefused(abi.encodeWithSelector(LedgerFacts.ViewTooOld.selector, 1, 3));
        policy.maxAge = ANY_AGE;
        _assertAccepted();
    }

    function test_DisputeOfAnyViewInTheSegmentRefuses() public {
        endorseByAll(20, digest);
        publish(ALICE, 30);
        for (uint32 end = 3; end > 0; --end) {
            dispute(BOB, end - 1);
            _assertRefused(abi.encodeWithSelector(LedgerFacts.BoardDisputed.selector, end - 1));
        }
    }

    function test_ResumeSupersedesEarlierViews() public {
        endorseByAll(20, digest);
        publish(ALICE, 30);
        dispute(BOB, 2);
        resume();
        _assertRefused(abi.encodeWithSelector(LedgerFacts.ViewSuperseded.selector, 1));
        endorseByAll(20, digest);
        proof.viewIndex = 3;
        _assertAccepted();
    }

    function test_RefusesUnknownView() public {
        proof.viewIndex = 2;
        _assertRefused(abi.encodeWithSelector(ILedgerState.UnknownView.selector, 2));
    }

    function test_RefusesQuorumOfNobodyOrOfMoreThanAll() public {
        policy.needed = 0;
        _assertRefused(abi.encodeWithSelector(LedgerFacts.InvalidQuorum.selector, 0, 3));
        policy.needed = 4;
        _assertRefused(abi.encodeWithSelector(LedgerFacts.InvalidQuorum.selector, 4, 3));
    }

    function test_RefusesRepeatedKeys() public {
        policy.needed = 2;
        policy.keys = Arrays.sort(keysOf(ALICE, BOB, ALICE));
        _assertRefused(abi.encodeWithSelector(LedgerFacts.KeysNotAscending.selector));
        policy.keys = keysOf(ALICE, BOB, ALICE);
        _assertRefused(abi.encodeWithSelector(LedgerFacts.KeysNotAscending.selector));
    }

    function _endorseWithoutClaim(uint256 who, Attestation memory attestation) private {
        attestation.currentAt = 0;
        submit(who, attestation);
    }

    function _assertAccepted() private view {
        assertEq(reader.read(policy, shipment, proof), RECORD);
    }

    function _assertRefused(bytes memory reason) private {
        vm.expectRevert(reason);
        reader.read(policy, shipment, proof);
    }
}
