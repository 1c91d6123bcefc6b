// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Accumulator} from "../../contracts/facts/Accumulator.sol";
import {FactAddress, FactAddresses} from "../../contracts/facts/FactAddress.sol";
import {LedgerFacts, TrustPolicy} from "../../contracts/facts/LedgerFacts.sol";
import {Presence, PresenceProof} from "../../contracts/facts/Presence.sol";
import {FactsFixture} from "../support/FactsFixture.sol";

contract PresenceTest is FactsFixture {
    address private constant MODEXP = address(5);

    TrustPolicy private policy;
    PresenceProof private proof;

    function setUp() public override {
        super.setUp();
        policy = pinFounders();
        proof = publishShipment(10, RECORD, 4);
        assertEq(reader.read(policy, shipment, proof), RECORD);
    }

    function test_ModulusIsTheRsa2048ChallengeNumber() public pure {
        assertEq(sha256(Accumulator.MODULUS), 0x6ae9d033c1d76c4f535b5ad5c0073933a0b375b4120a75fbb66be814eab1a9ce);
    }

    function test_RefusesAnyChangedField() public {
        endorseByAll(20, board.getView(0).digest);
        PresenceProof[] memory changed = new PresenceProof[](11);
        for (uint256 i = 0; i < changed.length; ++i) {
            changed[i] = proof;
        }
        changed[0].viewIndex = 1;
        changed[1].blockHash = FALSE_HASH;
        changed[2].value = "another value";
        changed[3].blockNumber += 1;
        changed[4].txIndex += 1;
        changed[5].txId = "another id";
        changed[6].counter += 1;
        changed[7].witness[255] ^= 0x01;
        changed[8].addressesHash = FALSE_HASH;
        changed[9].path[2] = FALSE_HASH;
        changed[10].path = new bytes32[](0);
        for (uint256 i = 0; i < changed.length; ++i) {
            vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
            reader.read(policy, shipment, changed[i]);
        }
    }

    function testFuzz_RefusesAnotherAddress(bytes32 other) public {
        vm.assume(other != FactAddress.unwrap(shipment));
        vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
        reader.read(policy, FactAddress.wrap(other), proof);
    }

    function test_RefusesShiftedBoundaryBetweenNamespaceAndKey() public {
        FactAddress shifted = FactAddresses.state("tradet", "rade-0001");
        vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
        reader.read(policy, shifted, proof);
    }

    function test_RefusesDigestUnderOtherParameters() public {
        bytes32 digest = board.getView(0).digest;
        deploy(3, keccak256("other parameters"));
        endorseByAll(10, digest);
        policy.board = board;
        vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
        reader.read(policy, shipment, proof);
    }

    function test_RefusesWitnessOfAnotherLength() public {
        bytes memory witness = proof.witness;
        _assertWitnessRefused(bytes.concat(hex"00", witness), Accumulator.InvalidWitness.selector);
        _assertWitnessRefused(bytes.concat(witness, hex"00"), Accumulator.InvalidWitness.selector);
        _assertWitnessRefused(hex"02", Accumulator.InvalidWitness.selector);
    }

    function test_RefusesZeroAndTheModulus() public {
        _assertWitnessRefused(new bytes(256), Accumulator.InvalidWitness.selector);
        _assertWitnessRefused(Accumulator.MODULUS, Accumulator.InvalidWitness.selector);
    }

    function test_RangeCheckFollowsTheMostSignificantDifference() public {
        for (uint256 word = 0; word < 8; ++word) {
            uint256[8] memory above = abi.decode(Accumulator.MODULUS, (uint256[8]));
            uint256[8] memory below = abi.decode(Accumulator.MODULUS, (uint256[8]));
            above[word] += 1;
            below[word] -= 1;
            for (uint256 lower = word + 1; lower < 8; ++lower) {
                (above[lower], below[lower]) = (0, type(uint256).max);
            }
            _assertWitnessRefused(abi.encode(above), Accumulator.InvalidWitness.selector);
            _assertWitnessRefused(abi.encode(below), LedgerFacts.ProofMismatch.selector);
        }
    }

    function test_FailedPrecompileRefuses() public {
        vm.mockCallRevert(MODEXP, bytes(""), bytes(""));
        vm.expectRevert(Accumulator.ModExpFailed.selector);
        reader.read(policy, shipment, proof);
    }

    function test_PathIsAtMostAsLongAsTheAddress() public {
        assertEq(reader.read(policy, shipment, publishShipment(20, RECORD, 256)), RECORD);
        PresenceProof memory tooDeep = synthetic.make(1, RECORD, 257);
        vm.expectRevert(Presence.PathTooLong.selector);
        reader.read(policy, shipment, tooDeep);
    }

    function _assertWitnessRefused(bytes memory witness, bytes4 selector) private {
        proof.witness = witness;
        vm.expectPartialRevert(selector);
        reader.read(policy, shipment, proof);
    }
}
