// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";

import {TrustPolicy} from "../../../contracts/facts/LedgerFacts.sol";
import {OrderedAddress, OrderedAddresses} from "../../../contracts/facts/ordered/OrderedAddress.sol";
import {OrderedParameters, ScopeRange} from "../../../contracts/facts/ordered/OrderedParameters.sol";
import {
    OrderedAbsenceProof,
    OrderedPresenceProof,
    OrderedProofs
} from "../../../contracts/facts/ordered/OrderedProofs.sol";
import {Leaf} from "../../support/NaiveTree.sol";
import {OrderedFixture} from "../../support/OrderedFixture.sol";

contract OrderedScopeTest is OrderedFixture {
    bytes private constant ALPHABET = hex"000102";

    TrustPolicy private policy;

    function setUp() public override {
        super.setUp();
        parameters.scope.push(ScopeRange({namespace: NAMESPACE, keyPrefix: "in-"}));
        parameters.scope.push(ScopeRange({namespace: "bank", keyPrefix: ""}));
        deployOrdered();
        policy = pinFounders();
    }

    function test_AbsenceHoldsOnlyInsideTheScope() public {
        Leaf[] memory tree = publishTree(trades("in-1"));
        OrderedAddress[6] memory inside = [
            trade("in-"),
            trade("in-2"),
            OrderedAddresses.state("bank", ""),
            OrderedAddresses.privateData("bank", "secrets", FALSE_HASH),
            OrderedAddresses.member("Org9MSP"),
            OrderedAddresses.policy("/Channel/Readers")
        ];
        OrderedAddress[6] memory outside = [
            trade("in"),
            trade("out-1"),
            OrderedAddresses.state("ban", "k"),
            OrderedAddresses.state("banker", ""),
            OrderedAddresses.privateData(NAMESPACE, "in-", FALSE_HASH),
            OrderedAddresses.transaction("id")
        ];
        for (uint256 i = 0; i < inside.length; ++i) {
            ordered.requireAbsent(policy, inside[i], absence(tree, inside[i]));
            OrderedAbsenceProof memory proof = absence(tree, outside[i]);
            vm.expectRevert(OrderedProofs.OutOfScope.selector);
            ordered.requireAbsent(policy, outside[i], proof);
        }
    }

    function test_PresenceHoldsOnlyInsideTheScope() public {
        Leaf[] memory tree = publishTree(trades("in-1 out-1"));
        assertEq(ordered.read(policy, trade("in-1"), presence(tree, trade("in-1"))), RECORD);
        OrderedPresenceProof memory proof = presence(tree, trade("out-1"));
        vm.expectRevert(OrderedProofs.OutOfScope.selector);
        ordered.read(policy, trade("out-1"), proof);
    }

    function test_AProverCannotChangeTheParameters() public {
        OrderedAbsenceProof memory proof = absence(publishTree(trades("in-1")), trade("out-1"));
        OrderedParameters[8] memory changed;
        for (uint256 i = 0; i < changed.length; ++i) {
            changed[i] = parameters;
        }
        changed[0].scope = new ScopeRange[](0);
        changed[1].scope[0].keyPrefix = "";
        changed[2].scope[1].namespace = NAMESPACE;
        changed[3].scope[0] = ScopeRange({namespace: "tradein-", keyPrefix: ""});
        changed[4].transactions = true;
        changed[5].ledger = "jsonl";
        changed[6].genesisHash = FALSE_HASH;
        changed[7].secretHash = FALSE_HASH;
        for (uint256 i = 0; i < changed.length; ++i) {
            proof.parameters = changed[i];
            vm.expectRevert(OrderedProofs.OtherParameters.selector);
            ordered.requireAbsent(policy, trade("out-1"), proof);
        }
    }

    /// @dev Over every short word of the bytes that are escaped, or that escapes are made of.
    function testFuzz_ARangeCoversTheKeysThatStartWithItsPrefix(uint8 namespaceDice, uint8 prefixDice) public view {
        OrderedParameters memory narrow;
        narrow.scope = new ScopeRange[](1);
        (bytes memory namespace, bytes memory prefix) = (_word(namespaceDice % 4), _word(prefixDice % 13));
        narrow.scope[0] = ScopeRange({namespace: string(namespace), keyPrefix: prefix});
        for (uint256 i = 0; i < 4 * 13; ++i) {
            (bytes memory name, bytes memory key) = (_word(i % 4), _word(i / 4));
            bool same = Bytes.equal(name, namespace);
            assertEq(
                ordered.covers(narrow, OrderedAddresses.state(string(name), key)),
                same && Bytes.equal(Bytes.slice(key, 0, prefix.length), prefix)
            );
            assertEq(
                ordered.covers(narrow, OrderedAddresses.privateData(string(name), string(key), 0)),
                same && prefix.length == 0
            );
        }
    }

    /// @dev The words over the alphabet, shortest first.
    function _word(uint256 index) private pure returns (bytes memory word) {
        for (; index > 0; index = (index - 1) / ALPHABET.length) {
            word = bytes.concat(word, ALPHABET[(index - 1) % ALPHABET.length]);
        }
    }
}
