// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Accumulator} from "./Accumulator.sol";
import {Encoding} from "./Encoding.sol";
import {FactAddress} from "./FactAddress.sol";

/// @notice What `porthole get --calldata` prints. Nothing in it is true until `LedgerFacts.provenValue` accepts it.
/// @param viewIndex The view on the board under which the fact is present.
/// @param blockHash The hash of the last ledger block that the view covers.
/// @param blockNumber The ledger block that wrote the value.
/// @param txIndex The position in that block of the transaction that wrote it.
/// @param txId That transaction's id.
/// @param counter The counter at which the fact's hash gives its prime.
/// @param addressesHash The hash of the bucket's other accumulator.
/// @param path The siblings on the way from the root down to the bucket.
struct PresenceProof {
    uint32 viewIndex;
    bytes32 blockHash;
    bytes value;
    uint64 blockNumber;
    uint32 txIndex;
    string txId;
    uint32 counter;
    bytes witness;
    bytes32 addressesHash;
    bytes32[] path;
}

/// @title From a proof of presence to a digest
/// @dev Knows nothing of the board. Contracts should call `LedgerFacts`.
library Presence {
    uint256 private constant ADDRESS_BITS = 256;

    /// @notice The path has more levels than an address has bits.
    error PathTooLong();

    /// @dev The only digest under which the proof shows its value at `factAddress`.
    function impliedDigest(PresenceProof calldata proof, FactAddress factAddress, bytes32 parametersHash, uint64 height)
        internal
        view
        returns (bytes32)
    {
        if (proof.path.length > ADDRESS_BITS) revert PathTooLong();
        bytes32 root = _root(_leaf(proof, factAddress), factAddress, proof.path);
        return sha256(abi.encodePacked("porthole/v1/digest\x00", parametersHash, height, proof.blockHash, root));
    }

    function _leaf(PresenceProof calldata proof, FactAddress factAddress) private view returns (bytes32) {
        bytes memory version =
            abi.encodePacked(proof.blockNumber, uint64(proof.txIndex), Encoding.sized(bytes(proof.txId)));
        bytes32 fact = sha256(abi.encodePacked("porthole/v1/fact\x00", factAddress, sha256(proof.value), version));
        bytes memory facts = Accumulator.fromWitness(fact, proof.counter, proof.witness);
        bytes32 factsHash = sha256(abi.encodePacked("porthole/v1/accumulator\x00", facts));
        return sha256(abi.encodePacked("porthole/v1/leaf\x00", factsHash, proof.addressesHash));
    }

    /// @dev The address gives each turn, so a prover cannot point at another bucket.
    function _root(bytes32 leaf, FactAddress factAddress, bytes32[] calldata path) private pure returns (bytes32 node) {
        node = leaf;
        // The address's first bits, one for each level, so that the lowest is the turn nearest the leaf.
        uint256 turns = uint256(FactAddress.unwrap(factAddress)) >> (ADDRESS_BITS - path.length);
        for (uint256 depth = path.length; depth > 0; turns >>= 1) {
            bytes32 sibling = path[--depth];
            (bytes32 left, bytes32 right) = turns & 1 == 0 ? (node, sibling) : (sibling, node);
            node = sha256(abi.encodePacked("porthole/v1/node\x00", left, right));
        }
    }
}
