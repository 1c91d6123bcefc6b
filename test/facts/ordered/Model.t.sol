// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {LedgerFacts, TrustPolicy} from "../../../contracts/facts/LedgerFacts.sol";
import {OrderedAddress, OrderedAddresses} from "../../../contracts/facts/ordered/OrderedAddress.sol";
import {
    OrderedAbsenceProof,
    OrderedPresenceProof,
    OrderedProofs
} from "../../../contracts/facts/ordered/OrderedProofs.sol";
import {Leaf, NaiveTree} from "../../support/NaiveTree.sol";
import {OrderedFixture} from "../../support/OrderedFixture.sol";

/// @dev Random ledgers, with addresses that often start one another, need escaping or straddle 128 bytes.
/// forge-config: default.fuzz.runs = 64
contract OrderedModelTest is OrderedFixture {
    using NaiveTree for Leaf[];

    bytes private constant ALPHABET = hex"000102feff";

    TrustPolicy private policy;

    function setUp() public override {
        super.setUp();
        parameters.transactions = true;
        deployOrdered();
        policy = pinFounders();
    }

    function testFuzz_AnswersAreTheTrees(uint256 seed) public {
        Leaf[] memory tree = _publish(seed, 12);
        for (uint256 i = 0; i < 16; ++i) {
            OrderedAddress memory asked = _address(seed, i);
            OrderedPresenceProof memory nearest = presence(tree, asked);
            (bool found,) = tree.find(asked);
            if (found) {
                assertEq(ordered.read(policy, asked, nearest), RECORD);
            } else {
                ordered.requireAbsent(policy, asked, absence(tree, asked));
                vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
                ordered.read(policy, asked, nearest);
            }
        }
    }

    function testFuzz_OnlyTheTwoNeighboursProveAbsence(uint256 seed, uint8 choice) public {
        Leaf[] memory tree = _publish(seed, 5);
        OrderedAddress memory asked = _address(seed, choice % 8);
        (bool found, uint256 next) = tree.find(asked);
        for (uint256 above = 1; above < tree.length; ++above) {
            for (uint256 below = 0; below < above; ++below) {
                OrderedAbsenceProof memory proof = between(tree, below, above, asked);
                if (below >= next || above < (found ? next + 1 : next)) {
                    vm.expectRevert(OrderedProofs.NotBetweenEdges.selector);
                } else if (above != below + 1) {
                    vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
                }
                ordered.requireAbsent(policy, asked, proof);
            }
        }
    }

    function testFuzz_AnEdgeMayShowMoreThanItMustButNoLess(uint256 seed, uint256 length, bool isBelow) public {
        Leaf[] memory tree = _publish(seed, 8);
        OrderedAddress memory asked = _address(seed, 8);
        (bool found, uint256 next) = tree.find(asked);
        vm.assume(!found);
        OrderedAbsenceProof memory proof = absence(tree, asked);

        Leaf memory leaf = tree[isBelow ? next - 1 : next];
        uint256 needed = (isBelow ? proof.below : proof.above).shown.length;
        length = bound(length, 0, leaf.path.length);
        NaiveTree.show(isBelow ? proof.below : proof.above, leaf, length);
        if (length < needed) vm.expectRevert(OrderedProofs.NotBetweenEdges.selector);
        ordered.requireAbsent(policy, asked, proof);
    }

    function _publish(uint256 seed, uint256 most) private returns (Leaf[] memory) {
        OrderedAddress[] memory addresses = new OrderedAddress[](seed % (most + 1));
        for (uint256 i = 0; i < addresses.length; ++i) {
            addresses[i] = _address(seed, i);
        }
        return publishTree(addresses);
    }

    function _address(uint256 seed, uint256 index) private pure returns (OrderedAddress memory) {
        bytes32 dice = keccak256(abi.encode(seed, index));
        // In a state address, 119 bytes and the rest come to 127 or a few more.
        bytes memory name = repeated("k", uint8(dice[0]) % 3 == 0 ? 119 : 0);
        for (uint256 i = uint8(dice[1]) % 4; i > 0; --i) {
            name = bytes.concat(name, ALPHABET[uint8(dice[2 + i]) % ALPHABET.length]);
        }
        uint256 kind = uint8(dice[2]) % 12;
        if (kind == 0) return OrderedAddresses.privateData(NAMESPACE, string(name), dice);
        if (kind == 1) return OrderedAddresses.member(string(name));
        if (kind == 2) return OrderedAddresses.policy(string(name));
        if (kind == 3) return OrderedAddresses.transaction(string(name));
        return kind == 4 ? OrderedAddresses.state(string(name), "") : trade(name);
    }
}
