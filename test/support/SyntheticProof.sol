// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {FactAddress} from "../../contracts/facts/FactAddress.sol";
import {Presence, PresenceProof} from "../../contracts/facts/Presence.sol";

/// @dev Any proof implies some digest. Publishing that digest gives a valid proof of any shape with no ledger behind
/// it, which suits tests of policy and gas. The shared vectors are what pin the hashing.
contract SyntheticProof {
    function make(uint32 viewIndex, bytes memory value, uint256 depth)
        external
        pure
        returns (PresenceProof memory proof)
    {
        proof.viewIndex = viewIndex;
        proof.blockHash = keccak256("block");
        proof.value = value;
        proof.blockNumber = 7;
        proof.txIndex = 3;
        proof.txId = "5f0c1e0d8a3b4c6d9e7f2a1b0c3d4e5f60718293a4b5c6d7e8f90a1b2c3d4e5f";
        proof.counter = 41;
        proof.addressesHash = keccak256("addresses");
        for (uint256 i = 0; i < 8; ++i) {
            proof.witness = bytes.concat(proof.witness, keccak256(abi.encode("witness", i)));
        }
        proof.witness[0] = 0x11;
        proof.path = new bytes32[](depth);
        for (uint256 i = 0; i < depth; ++i) {
            proof.path[i] = keccak256(abi.encode("sibling", i));
        }
    }

    function digest(PresenceProof calldata proof, FactAddress factAddress, bytes32 parametersHash, uint64 height)
        external
        view
        returns (bytes32)
    {
        return Presence.impliedDigest(proof, factAddress, parametersHash, height);
    }
}
