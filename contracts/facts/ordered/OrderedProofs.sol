// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {OrderedAddress, OrderedAddresses} from "./OrderedAddress.sol";
import {OrderedHashes} from "./OrderedHashes.sol";
import {OrderedParameters, OrderedScope} from "./OrderedParameters.sol";

/// @notice The forks on the way from a node up to the root.
/// @param siblings The other child of each.
/// @param turns A byte for each: zero if the way comes up from its left child, and one if from its right.
struct Branch {
    bytes32[] siblings;
    bytes turns;
}

/// @notice One of the two leaves between which an absent address would be.
/// @param shown The first bytes of its path.
/// @param link The link after those bytes.
/// @param fact The hash of its fact.
/// @param siblings From the leaf up to, and without, the fork that joins it to the other leaf.
struct Edge {
    bytes shown;
    bytes32 link;
    bytes32 fact;
    bytes32[] siblings;
}

/// @notice What `porthole get --calldata` prints for a value. None of it is true until `LedgerFacts` accepts it.
/// @param viewIndex The view on the board under which the fact is present.
/// @param blockHash The hash of the last ledger block that the view covers.
/// @param blockNumber The ledger block that wrote the value.
/// @param txIndex The position in that block of the transaction that wrote it.
/// @param link The first link of the address's path.
/// @param branch From the fact's leaf.
struct OrderedPresenceProof {
    uint32 viewIndex;
    bytes32 blockHash;
    OrderedParameters parameters;
    bytes value;
    uint64 blockNumber;
    uint32 txIndex;
    bytes32 salt;
    bytes32 link;
    Branch branch;
}

/// @notice What `porthole get --calldata` prints for an address that holds nothing.
/// @param below The last leaf before the address.
/// @param above The first leaf after it.
/// @param branch From the fork that joins those two.
struct OrderedAbsenceProof {
    uint32 viewIndex;
    bytes32 blockHash;
    OrderedParameters parameters;
    Edge below;
    Edge above;
    Branch branch;
}

/// @title From a proof of the ordered scheme to a digest
/// @dev Knows nothing of the board. Contracts should call `LedgerFacts`. An honest member computed the digest that the
/// result is compared with, so its tree's leaves are in the order of their paths, and nothing here checks its shape.
library OrderedProofs {
    using OrderedAddresses for OrderedAddress;
    using OrderedScope for OrderedParameters;

    uint256 private constant MAX_PATH_BYTES = 160;
    uint256 private constant MAX_DEPTH = 8 * MAX_PATH_BYTES;

    /// @notice The proof's parameters are not the board's, which may be of another scheme.
    error OtherParameters();
    /// @notice The parameters commit nothing at this address, so nothing can be proven about it.
    error OutOfScope();
    /// @notice A leaf has more forks above it than the longest path has bits.
    error TooDeep();
    /// @notice An edge shows more bytes than any path has.
    error EdgeTooLong();
    /// @notice The bytes that the edges show do not put the address between them.
    error NotBetweenEdges();

    /// @dev The only digest under which the proof shows its value at `factAddress`.
    function impliedDigest(
        OrderedPresenceProof calldata proof,
        OrderedAddress memory factAddress,
        bytes32 parametersHash,
        uint64 height
    ) internal view returns (bytes32) {
        _checkScope(proof.parameters, factAddress, parametersHash);
        bytes32 root = _climb(_leaf(proof, factAddress), 0, proof.branch);
        return OrderedHashes.digest(parametersHash, height, proof.blockHash, root);
    }

    /// @dev The only digest under which the proof shows that `factAddress` holds nothing.
    function impliedDigest(
        OrderedAbsenceProof calldata proof,
        OrderedAddress memory factAddress,
        bytes32 parametersHash,
        uint64 height
    ) internal view returns (bytes32) {
        _checkScope(proof.parameters, factAddress, parametersHash);
        bytes32 root = _root(proof, factAddress.path());
        return OrderedHashes.digest(parametersHash, height, proof.blockHash, root);
    }

    function _checkScope(OrderedParameters calldata parameters, OrderedAddress memory factAddress, bytes32 expected)
        private
        pure
    {
        if (parameters.hash() != expected) revert OtherParameters();
        if (!parameters.covers(factAddress)) revert OutOfScope();
    }

    function _leaf(OrderedPresenceProof calldata proof, OrderedAddress memory factAddress)
        private
        pure
        returns (bytes32)
    {
        bytes12 version = bytes12(uint96(proof.blockNumber) << 32 | proof.txIndex);
        return OrderedHashes.leaf(proof.link, OrderedHashes.fact(proof.salt, version, factAddress.encoded, proof.value));
    }

    /// @dev The prover gives no turns below the joint. `below` is hashed as the last leaf of its left child, and `above`
    /// as the first of its right, so no leaf can lie between them.
    function _root(OrderedAbsenceProof calldata proof, bytes memory path) private view returns (bytes32) {
        (Edge calldata below, Edge calldata above) = (proof.below, proof.above);
        if (!_sortsBefore(below.shown, path) || !_sortsBefore(path, above.shown)) revert NotBetweenEdges();
        bytes32 joint = OrderedHashes.fork(_subtree(below, true), _subtree(above, false));
        return _climb(joint, Math.max(below.siblings.length, above.siblings.length) + 1, proof.branch);
    }

    /// @dev Whether everything that starts with `low` sorts before everything that starts with `high`. Not so if one
    /// starts the other: the bytes that an edge hides could take it to either side.
    function _sortsBefore(bytes memory low, bytes memory high) private pure returns (bool) {
        uint256 length = Math.min(low.length, high.length);
        for (uint256 start = 0; start < length; start += 32) {
            (bytes32 lowWord, bytes32 highWord) = (_word(low, start, length), _word(high, start, length));
            if (lowWord != highWord) return lowWord < highWord;
        }
        return false;
    }

    /// @dev The first 32 of the bytes from `start` to `end`, filled up with zeros.
    function _word(bytes memory text, uint256 start, uint256 end) private pure returns (bytes32) {
        return bytes32(Bytes.slice(text, start, end));
    }

    /// @dev The hash of a subtree of which `edge` is the last leaf, or else the first.
    function _subtree(Edge calldata edge, bool isLast) private view returns (bytes32) {
        (bytes calldata shown, bytes32[] calldata siblings) = (edge.shown, edge.siblings);
        if (shown.length > MAX_PATH_BYTES) revert EdgeTooLong();
        bytes32 leaf = OrderedHashes.leaf(OrderedHashes.firstLink(shown, edge.link), edge.fact);
        // The way up from the first leaf always comes from the left, and that from the last is its mirror image.
        return OrderedHashes.climb(leaf, siblings, new bytes(siblings.length), isLast);
    }

    /// @dev The root, from a node that is `levels` forks above the lowest leaf shown.
    function _climb(bytes32 node, uint256 levels, Branch calldata branch) private view returns (bytes32) {
        bytes32[] calldata siblings = branch.siblings;
        if (levels + siblings.length > MAX_DEPTH) revert TooDeep();
        return OrderedHashes.climb(node, siblings, branch.turns, false);
    }
}
