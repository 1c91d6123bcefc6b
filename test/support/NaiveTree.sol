// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

import {OrderedAddress} from "../../contracts/facts/ordered/OrderedAddress.sol";
import {Branch, Edge, OrderedAbsenceProof, OrderedPresenceProof} from "../../contracts/facts/ordered/OrderedProofs.sol";

struct Leaf {
    OrderedAddress factAddress;
    bytes path;
    bytes value;
    bytes32 hash;
}

/// @dev The ordered scheme's tree as a sorted list of leaves, written from the specification. It shares no code with
/// the verifier. Its proofs lack what the tree does not know: the view, the block's hash and the parameters.
library NaiveTree {
    bytes32 private constant SECRET = keccak256("secret");
    uint64 private constant BLOCK = 0x0102030405;
    uint32 private constant TX = 0x0607;

    /// @dev The two sentinels, and `value` at each address.
    function build(OrderedAddress[] memory addresses, bytes memory value) internal pure returns (Leaf[] memory tree) {
        Leaf[] memory sorted = new Leaf[](addresses.length + 2);
        sorted[0] = _leaf(OrderedAddress({encoded: hex"00"}), "");
        sorted[1] = _leaf(OrderedAddress({encoded: hex"ff"}), "");
        uint256 count = 2;
        for (uint256 i = 0; i < addresses.length; ++i) {
            (bool found, uint256 place) = find(sorted, addresses[i]);
            if (found) continue;
            for (uint256 j = count++; j > place; --j) {
                sorted[j] = sorted[j - 1];
            }
            sorted[place] = _leaf(addresses[i], value);
        }
        tree = new Leaf[](count);
        for (uint256 i = 0; i < count; ++i) {
            tree[i] = sorted[i];
        }
    }

    /// @return found Whether the address has a leaf.
    /// @return index That leaf, or else the first after it.
    function find(Leaf[] memory tree, OrderedAddress memory factAddress)
        internal
        pure
        returns (bool found, uint256 index)
    {
        bytes memory path = pathOf(factAddress);
        for (; !Bytes.equal(tree[index].path, path); ++index) {
            if (!_bit(path, _firstDifference(path, tree[index].path))) return (false, index);
        }
        return (true, index);
    }

    function root(Leaf[] memory tree) internal pure returns (bytes32) {
        return _hash(tree, 0, tree.length);
    }

    function presence(Leaf[] memory tree, uint256 index) internal pure returns (OrderedPresenceProof memory proof) {
        Leaf memory leaf = tree[index];
        (proof.value, proof.blockNumber, proof.txIndex) = (leaf.value, BLOCK, TX);
        (proof.salt, proof.link, proof.branch) = (_salt(leaf), _link(leaf, 0), _branch(tree, 0, tree.length, index));
    }

    /// @dev Opens any two leaves, each just far enough to tell it from the address. Only neighbours make a true proof.
    function absence(Leaf[] memory tree, uint256 below, uint256 above, OrderedAddress memory factAddress)
        internal
        pure
        returns (OrderedAbsenceProof memory proof)
    {
        (uint256 from, uint256 middle, uint256 to) = (0, _split(tree, 0, tree.length), tree.length);
        while (above < middle || below >= middle) {
            (from, to) = above < middle ? (from, middle) : (middle, to);
            middle = _split(tree, from, to);
        }
        proof.below = _edge(tree[below], pathOf(factAddress), _branch(tree, from, middle, below));
        proof.above = _edge(tree[above], pathOf(factAddress), _branch(tree, middle, to, above));
        proof.branch = _top(_branch(tree, 0, tree.length, below), proof.below.siblings.length + 1);
    }

    /// @dev Has the edge of `leaf` show `length` bytes. It hashes as before.
    function show(Edge memory edge, Leaf memory leaf, uint256 length) internal pure {
        (edge.shown, edge.link) = (Bytes.slice(leaf.path, 0, length), _link(leaf, length));
    }

    function pathOf(OrderedAddress memory factAddress) internal pure returns (bytes memory) {
        bytes memory encoded = factAddress.encoded;
        return encoded.length > 128 ? bytes.concat(Bytes.slice(encoded, 0, 128), sha256(encoded)) : encoded;
    }

    function _edge(Leaf memory leaf, bytes memory path, Branch memory way) private pure returns (Edge memory edge) {
        show(edge, leaf, Math.min(_firstDifference(leaf.path, path) / 8 + 1, leaf.path.length));
        (edge.fact, edge.siblings) = (_fact(leaf), way.siblings);
    }

    /// @dev The way from the leaf at `index` up to the node that holds the leaves in `[from, to)`.
    function _branch(Leaf[] memory tree, uint256 from, uint256 to, uint256 index)
        private
        pure
        returns (Branch memory way)
    {
        if (to - from == 1) return way;
        uint256 middle = _split(tree, from, to);
        bool right = index >= middle;
        Branch memory lower = right ? _branch(tree, middle, to, index) : _branch(tree, from, middle, index);
        way.turns = abi.encodePacked(lower.turns, right);
        way.siblings = new bytes32[](way.turns.length);
        for (uint256 i = 0; i < lower.siblings.length; ++i) {
            way.siblings[i] = lower.siblings[i];
        }
        way.siblings[lower.siblings.length] = right ? _hash(tree, from, middle) : _hash(tree, middle, to);
    }

    function _top(Branch memory way, uint256 skipped) private pure returns (Branch memory top) {
        top.turns = Bytes.slice(way.turns, skipped);
        top.siblings = new bytes32[](top.turns.length);
        for (uint256 i = 0; i < top.siblings.length; ++i) {
            top.siblings[i] = way.siblings[skipped + i];
        }
    }

    function _hash(Leaf[] memory tree, uint256 from, uint256 to) private pure returns (bytes32) {
        if (to - from == 1) return tree[from].hash;
        uint256 middle = _split(tree, from, to);
        return sha256(bytes.concat(hex"01", _hash(tree, from, middle), _hash(tree, middle, to)));
    }

    /// @dev The first leaf with a 1 at the first bit where those in `[from, to)` differ.
    function _split(Leaf[] memory tree, uint256 from, uint256 to) private pure returns (uint256 middle) {
        uint256 bit = _firstDifference(tree[from].path, tree[to - 1].path);
        middle = from;
        while (!_bit(tree[middle].path, bit)) ++middle;
    }

    function _firstDifference(bytes memory one, bytes memory other) private pure returns (uint256 bit) {
        uint256 length = Math.min(one.length, other.length);
        while (bit < 8 * length && one[bit / 8] == other[bit / 8]) bit += 8;
        while (bit < 8 * length && _bit(one, bit) == _bit(other, bit)) ++bit;
    }

    function _bit(bytes memory path, uint256 bit) private pure returns (bool) {
        return (uint8(path[bit / 8]) >> (7 - bit % 8)) & 1 == 1;
    }

    function _leaf(OrderedAddress memory factAddress, bytes memory value) private pure returns (Leaf memory leaf) {
        (leaf.factAddress, leaf.path, leaf.value) = (factAddress, pathOf(factAddress), value);
        leaf.hash = sha256(bytes.concat(hex"02", _link(leaf, 0), _fact(leaf)));
    }

    function _fact(Leaf memory leaf) private pure returns (bytes32) {
        bytes32 addressHash = sha256(leaf.factAddress.encoded);
        return sha256(abi.encodePacked(hex"00", _salt(leaf), BLOCK, TX, addressHash, sha256(leaf.value)));
    }

    function _salt(Leaf memory leaf) private pure returns (bytes32) {
        return sha256(abi.encodePacked(hex"04", SECRET, sha256(leaf.factAddress.encoded), BLOCK, TX));
    }

    function _link(Leaf memory leaf, uint256 position) private pure returns (bytes32 link) {
        link = sha256(bytes.concat(hex"05", SECRET, sha256(leaf.factAddress.encoded)));
        for (uint256 i = leaf.path.length; i > position; --i) {
            link = sha256(bytes.concat(hex"03", leaf.path[i - 1], link));
        }
    }
}
