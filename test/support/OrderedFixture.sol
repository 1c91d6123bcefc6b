// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {OrderedAddress, OrderedAddresses} from "../../contracts/facts/ordered/OrderedAddress.sol";
import {OrderedParameters} from "../../contracts/facts/ordered/OrderedParameters.sol";
import {Branch, OrderedAbsenceProof, OrderedPresenceProof} from "../../contracts/facts/ordered/OrderedProofs.sol";
import {FactsFixture} from "./FactsFixture.sol";
import {Leaf, NaiveTree} from "./NaiveTree.sol";
import {OrderedReader} from "./OrderedReader.sol";

/// @dev A board of the ordered scheme, and proofs from naive trees under its newest view.
abstract contract OrderedFixture is FactsFixture {
    using NaiveTree for Leaf[];

    bytes32 internal constant BLOCK_HASH = keccak256("block");
    uint256 internal constant MAX_DEPTH = 1280;

    OrderedReader internal ordered = new OrderedReader();
    OrderedParameters internal parameters;

    /// @dev Deploys a board for `parameters` as they stand.
    function deployOrdered() internal {
        parameters.ledger = "fabric:trade";
        (parameters.genesisHash, parameters.secretHash) = (keccak256("genesis"), keccak256("secret hash"));
        deploy(3, ordered.hash(parameters));
    }

    function trade(bytes memory key) internal pure returns (OrderedAddress memory) {
        return OrderedAddresses.state(NAMESPACE, key);
    }

    /// @param keys Separated by spaces.
    function trades(string memory keys) internal pure returns (OrderedAddress[] memory addresses) {
        string[] memory names = vm.split(keys, " ");
        addresses = new OrderedAddress[](names.length);
        for (uint256 i = 0; i < names.length; ++i) {
            addresses[i] = trade(bytes(names[i]));
        }
    }

    function nextHeight() internal view returns (uint64) {
        return 10 * (uint64(board.viewCount()) + 1);
    }

    /// @dev Publishes a view, endorsed by all, under which these addresses hold `RECORD` and no others hold anything.
    function publishTree(OrderedAddress[] memory addresses) internal returns (Leaf[] memory tree) {
        tree = NaiveTree.build(addresses, RECORD);
        uint64 height = nextHeight();
        bytes memory fields = abi.encodePacked(board.parametersHash(), height, BLOCK_HASH, tree.root());
        endorseByAll(height, sha256(bytes.concat("porthole/v1/ordered-digest\x00", fields)));
    }

    function presence(Leaf[] memory tree, OrderedAddress memory factAddress)
        internal
        view
        returns (OrderedPresenceProof memory proof)
    {
        (, uint256 index) = tree.find(factAddress);
        proof = tree.presence(index);
        (proof.viewIndex, proof.blockHash, proof.parameters) = (board.viewCount() - 1, BLOCK_HASH, parameters);
    }

    function absence(Leaf[] memory tree, OrderedAddress memory factAddress)
        internal
        view
        returns (OrderedAbsenceProof memory)
    {
        (, uint256 index) = tree.find(factAddress);
        return between(tree, index - 1, index, factAddress);
    }

    function between(Leaf[] memory tree, uint256 below, uint256 above, OrderedAddress memory factAddress)
        internal
        view
        returns (OrderedAbsenceProof memory proof)
    {
        proof = tree.absence(below, above, factAddress);
        (proof.viewIndex, proof.blockHash, proof.parameters) = (board.viewCount() - 1, BLOCK_HASH, parameters);
    }

    /// @dev Has no tree behind it. Publishing the digest that a proof implies makes it valid, whatever its shape.
    function madeUpBranch(uint256 length) internal pure returns (Branch memory branch) {
        (branch.siblings, branch.turns) = (new bytes32[](length), new bytes(length));
        for (uint256 i = 0; i < length; ++i) {
            (branch.siblings[i], branch.turns[i]) = (keccak256(abi.encode("sibling", i)), 0x01);
        }
    }

    function repeated(bytes1 filler, uint256 length) internal pure returns (bytes memory result) {
        result = new bytes(length);
        for (uint256 i = 0; i < length; ++i) {
            result[i] = filler;
        }
    }
}
