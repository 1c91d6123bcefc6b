// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

/// @title The hashes of the ordered scheme
/// @dev Each kind of preimage has its own first byte and one length, so none can be passed off as another.
library OrderedHashes {
    uint8 private constant FACT_TAG = 0;
    uint8 private constant FORK_TAG = 1;
    uint8 private constant LEAF_TAG = 2;
    uint8 private constant LINK_TAG = 3;
    uint8 private constant SHA256 = 0x02;

    /// @notice A branch does not have one turn for each sibling.
    error UnevenBranch();
    /// @notice The SHA-256 precompile failed, as it does when the transaction has too little gas.
    error Sha256Failed();

    /// @param version The block that wrote the value in eight bytes, and the transaction's position in four.
    function fact(bytes32 salt, bytes12 version, bytes memory encodedAddress, bytes calldata value)
        internal
        pure
        returns (bytes32)
    {
        return sha256(abi.encodePacked(FACT_TAG, salt, version, sha256(encodedAddress), sha256(value)));
    }

    function leaf(bytes32 link, bytes32 factHash) internal pure returns (bytes32) {
        return sha256(abi.encodePacked(LEAF_TAG, link, factHash));
    }

    function fork(bytes32 left, bytes32 right) internal pure returns (bytes32) {
        return sha256(abi.encodePacked(FORK_TAG, left, right));
    }

    function digest(bytes32 parametersHash, uint64 height, bytes32 blockHash, bytes32 root)
        internal
        pure
        returns (bytes32)
    {
        return sha256(abi.encodePacked("porthole/v1/ordered-digest\x00", parametersHash, height, blockHash, root));
    }

    // A proof takes scores of links and forks. In assembly each costs less than half as much, and allocates nothing.

    /// @dev The link before the bytes `shown`, from the link after them.
    function firstLink(bytes calldata shown, bytes32 link) internal view returns (bytes32) {
        bool succeeded = true;
        assembly ("memory-safe") {
            let preimage := mload(0x40)
            mstore8(preimage, LINK_TAG)
            for { let left := shown.length } left {} {
                left := sub(left, 1)
                mstore8(add(preimage, 1), byte(0, calldataload(add(shown.offset, left))))
                mstore(add(preimage, 2), link)
                succeeded := and(succeeded, staticcall(gas(), SHA256, preimage, 34, 0, 32))
                link := mload(0)
            }
        }
        if (!succeeded) revert Sha256Failed();
        return link;
    }

    /// @dev Forks `node` with each sibling in turn.
    /// @param turns A byte for each sibling: zero if the node is the left child.
    /// @param mirrored Swaps the sides of every fork.
    function climb(bytes32 node, bytes32[] calldata siblings, bytes memory turns, bool mirrored)
        internal
        view
        returns (bytes32)
    {
        if (turns.length != siblings.length) revert UnevenBranch();
        bool succeeded = true;
        assembly ("memory-safe") {
            let preimage := mload(0x40)
            mstore8(preimage, FORK_TAG)
            for { let i := 0 } lt(i, siblings.length) { i := add(i, 1) } {
                let onRight := eq(iszero(byte(0, mload(add(add(turns, 32), i)))), mirrored)
                mstore(add(add(preimage, 1), mul(onRight, 32)), node)
                mstore(sub(add(preimage, 33), mul(onRight, 32)), calldataload(add(siblings.offset, mul(i, 32))))
                succeeded := and(succeeded, staticcall(gas(), SHA256, preimage, 65, 0, 32))
                node := mload(0)
            }
        }
        if (!succeeded) revert Sha256Failed();
        return node;
    }
}
