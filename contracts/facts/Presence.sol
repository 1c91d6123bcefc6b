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

    error PathTooLong();

    /// @dev The only digest under which the proof shows its value at `factAddress`.
    function impliedDigest(PresenceProof calldata proof, FactAddress factAddress, bytes32 parametersHash, uint64 height)
        internal
        view
        returns (bytes32)
    {
        if (proof.path.length > ADDRESS_BITS) revert PathTooLong();
        bytes32 root = _root(_leaf(proof, factAddress), factAddress, proof.path);
        return Encoding.tagged("digest", abi.encodePacked(parametersHash, height, proof.blockHash, root));
    }

    function _leaf(PresenceProof calldata proof, FactAddress factAddress) private view returns (bytes32) {
        bytes memory content = abi.encodePacked(sha256(proof.value), proof.blockNumber, uint64(proof.txIndex));
        bytes32 fact = Encoding.tagged(
            "fact", bytes.concat(FactAddress.unwrap(factAddress), content, Encoding.sized(bytes(proof.txId)))
        );
        bytes32 factsHash = Encoding.tagged("accumulator", Accumulator.fromWitness(fact, proof.counter, proof.witness));
        return Encoding.tagged("leaf", abi.encode(factsHash, proof.addressesHash));
    }

    /// @dev The address gives each turn, so a prover cannot point at another bucket.
    function _root(bytes32 leaf, FactAddress factAddress, bytes32[] calldata path) private pure returns (bytes32 node) {
        node = leaf;
        for (uint256 depth = path.length; depth > 0; --depth) {
            bool isRight = (uint256(FactAddress.unwrap(factAddress)) >> (ADDRESS_BITS - depth)) & 1 == 1;
            bytes32 sibling = path[depth - 1];
            node = Encoding.tagged("node", isRight ? abi.encode(sibling, node) : abi.encode(node, sibling));
        }
    }
}
