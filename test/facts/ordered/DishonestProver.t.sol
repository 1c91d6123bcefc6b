// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {ANY_AGE, LedgerFacts, PresenceProof, TrustPolicy} from "../../../contracts/facts/LedgerFacts.sol";
import {OrderedAddress, OrderedAddresses} from "../../../contracts/facts/ordered/OrderedAddress.sol";
import {OrderedHashes} from "../../../contracts/facts/ordered/OrderedHashes.sol";
import {
    Edge,
    OrderedAbsenceProof,
    OrderedPresenceProof,
    OrderedProofs
} from "../../../contracts/facts/ordered/OrderedProofs.sol";
import {Leaf, NaiveTree} from "../../support/NaiveTree.sol";
import {OrderedFixture} from "../../support/OrderedFixture.sol";

contract DishonestProverTest is OrderedFixture {
    using NaiveTree for Leaf[];

    address private constant SHA256 = address(2);
    /// @dev Where a key's second character is in its path.
    uint256 private constant SECOND_CHARACTER = 8;

    TrustPolicy private policy;
    /// @dev In order: the first sentinel, a1, a2, a3, b1, b2, c1 and the last sentinel.
    Leaf[] private tree;

    function setUp() public override {
        super.setUp();
        deployOrdered();
        policy = pinFounders();
        Leaf[] memory leaves = publishTree(trades("a1 a2 a3 b1 b2 c1"));
        for (uint256 i = 0; i < leaves.length; ++i) {
            tree.push(leaves[i]);
        }
        assertEq(ordered.read(policy, trade("a2"), _present()), RECORD);
        ordered.requireAbsent(policy, trade("a4"), _absent());
    }

    function test_RefusesAnAbsenceOfAnyAge() public {
        policy.maxAge = ANY_AGE;
        (OrderedAddress memory asked, OrderedAbsenceProof memory proof) = (trade("a4"), _absent());
        vm.expectRevert(LedgerFacts.AbsenceOfAnyAge.selector);
        ordered.requireAbsent(policy, asked, proof);
    }

    function test_RefusesAnyChangedFieldOfAPresence() public {
        OrderedPresenceProof[9] memory changed;
        for (uint256 i = 0; i < changed.length; ++i) {
            changed[i] = _present();
        }
        endorseByAll(20, board.getView(0).digest);
        changed[0].viewIndex = 1;
        changed[1].blockHash = FALSE_HASH;
        changed[2].value = "another value";
        changed[3].blockNumber += 1;
        changed[4].txIndex += 1;
        changed[5].salt = FALSE_HASH;
        changed[6].link = FALSE_HASH;
        changed[7].branch.siblings[2] = FALSE_HASH;
        changed[8].branch.turns[2] ^= 0x01;
        for (uint256 i = 0; i < changed.length; ++i) {
            _refusePresence(trade("a2"), changed[i], LedgerFacts.ProofMismatch.selector);
        }
    }

    function test_RefusesAnyChangedFieldOfAnAbsence() public {
        OrderedAbsenceProof[12] memory changed;
        for (uint256 i = 0; i < changed.length; ++i) {
            changed[i] = _absent();
        }
        endorseByAll(20, board.getView(0).digest);
        changed[0].viewIndex = 1;
        changed[1].blockHash = FALSE_HASH;
        changed[2].branch.siblings[0] = FALSE_HASH;
        changed[3].branch.turns[0] ^= 0x01;
        (changed[4].below.link, changed[5].above.link) = (FALSE_HASH, FALSE_HASH);
        (changed[6].below.fact, changed[7].above.fact) = (FALSE_HASH, FALSE_HASH);
        (changed[8].below.siblings[0], changed[9].above.siblings[0]) = (FALSE_HASH, FALSE_HASH);
        changed[10].below.shown[SECOND_CHARACTER] = "0";
        changed[11].above.shown[SECOND_CHARACTER - 1] = "z";
        for (uint256 i = 0; i < changed.length; ++i) {
            _refuseAbsence(trade("a4"), changed[i], LedgerFacts.ProofMismatch.selector);
        }
    }

    function test_RefusesAnotherAddress() public {
        _refusePresence(trade("a1"), _present(), LedgerFacts.ProofMismatch.selector);
        _refusePresence(OrderedAddresses.state("tradea", "2"), _present(), LedgerFacts.ProofMismatch.selector);
        _refuseAbsence(trade("a3"), _absent(), OrderedProofs.NotBetweenEdges.selector);
        _refuseAbsence(trade("b1"), _absent(), OrderedProofs.NotBetweenEdges.selector);
    }

    function test_RefusesLeavesThatAreNotNeighbours() public {
        _refuseAbsence(trade("a2"), between(tree, 1, 3, trade("a2")), LedgerFacts.ProofMismatch.selector);
        _refuseAbsence(trade("a3"), between(tree, 2, 4, trade("a3")), LedgerFacts.ProofMismatch.selector);
        _refuseAbsence(trade("b1"), between(tree, 0, 7, trade("b1")), LedgerFacts.ProofMismatch.selector);
    }

    /// @dev The hashes are all true. Cut short, the key's own leaf sorts before the key.
    function test_RefusesAKeysOwnLeafAsAnEdgeOfAnyLength() public {
        Leaf memory own = tree[2];
        OrderedAbsenceProof memory asBelow = between(tree, 2, 3, own.factAddress);
        OrderedAbsenceProof memory asAbove = between(tree, 1, 2, own.factAddress);
        for (uint256 length = 0; length <= own.path.length; ++length) {
            NaiveTree.show(asBelow.below, own, length);
            NaiveTree.show(asAbove.above, own, length);
            _refuseAbsence(own.factAddress, asBelow, OrderedProofs.NotBetweenEdges.selector);
            _refuseAbsence(own.factAddress, asAbove, OrderedProofs.NotBetweenEdges.selector);
        }
    }

    function test_RefusesSwappedSides() public {
        OrderedAbsenceProof memory proof = _absent();
        (proof.below, proof.above) = (proof.above, proof.below);
        _refuseAbsence(trade("a4"), proof, OrderedProofs.NotBetweenEdges.selector);

        (proof.below.shown, proof.above.shown) = (proof.above.shown, proof.below.shown);
        _refuseAbsence(trade("a4"), proof, LedgerFacts.ProofMismatch.selector);
    }

    /// @dev A leaf and a fork each hash two words, and differ only in their tags.
    function test_RefusesAForkPassedOffAsALeaf() public {
        OrderedAbsenceProof memory proof = between(tree, 1, 2, trade("a1x"));
        ordered.requireAbsent(policy, trade("a1x"), proof);
        // The fork of a2 and a3, which would hide both.
        proof.above = Edge({shown: "", link: tree[2].hash, fact: tree[3].hash, siblings: new bytes32[](0)});
        _refuseAbsence(trade("a2"), proof, OrderedProofs.NotBetweenEdges.selector);
        proof.above.shown = trade("a4").encoded;
        _refuseAbsence(trade("a2"), proof, LedgerFacts.ProofMismatch.selector);
    }

    function test_RefusesASentinelAsAFact() public {
        for (uint256 i = 0; i < tree.length; i += tree.length - 1) {
            OrderedAddress memory sentinel = tree[i].factAddress;
            _refusePresence(sentinel, presence(tree, sentinel), OrderedProofs.OutOfScope.selector);
        }
    }

    function test_RefusesAProofOfOneSchemeOnABoardOfTheOther() public {
        PresenceProof memory rsa = synthetic.make(0, RECORD, 3);
        vm.expectPartialRevert(LedgerFacts.ProofMismatch.selector);
        reader.read(policy, shipment, rsa);

        bytes32 digest = board.getView(0).digest;
        deploy(3, PARAMETERS_HASH);
        endorseByAll(10, digest);
        policy.board = board;
        _refusePresence(trade("a2"), _present(), OrderedProofs.OtherParameters.selector);
        _refuseAbsence(trade("a4"), _absent(), OrderedProofs.OtherParameters.selector);
    }

    function test_RefusesAViewThatThePolicyRefuses() public {
        skip(MAX_AGE + 1);
        _refusePresence(trade("a2"), _present(), LedgerFacts.ViewTooOld.selector);
        _refuseAbsence(trade("a4"), _absent(), LedgerFacts.ViewTooOld.selector);
    }

    function test_RefusesTooFewTurnsOrTooMany() public {
        OrderedPresenceProof memory tooFew = _present();
        tooFew.branch.turns = hex"00";
        _refusePresence(trade("a2"), tooFew, OrderedHashes.UnevenBranch.selector);
        OrderedAbsenceProof memory tooMany = _absent();
        tooMany.branch.turns = bytes.concat(tooMany.branch.turns, hex"00");
        _refuseAbsence(trade("a4"), tooMany, OrderedHashes.UnevenBranch.selector);
    }

    function test_AnEdgeIsAtMostAsLongAsAPath() public {
        OrderedAbsenceProof memory proof = _absent();
        proof.above.shown = repeated(0xfe, 160);
        _refuseAbsence(trade("a4"), proof, LedgerFacts.ProofMismatch.selector);
        proof.above.shown = repeated(0xfe, 161);
        _refuseAbsence(trade("a4"), proof, OrderedProofs.EdgeTooLong.selector);
    }

    function test_ALeafIsAtMostAsDeepAsAPathHasBits() public {
        for (uint256 excess = 0; excess <= 1; ++excess) {
            bytes4 reason = excess == 0 ? LedgerFacts.ProofMismatch.selector : OrderedProofs.TooDeep.selector;
            OrderedPresenceProof memory deep = _present();
            deep.branch = madeUpBranch(MAX_DEPTH + excess);
            _refusePresence(trade("a2"), deep, reason);

            OrderedAbsenceProof memory gap = _absent();
            gap.below.siblings = madeUpBranch(MAX_DEPTH + excess - 1 - gap.branch.siblings.length).siblings;
            _refuseAbsence(trade("a4"), gap, reason);
            (gap.below.siblings, gap.above.siblings) = (gap.above.siblings, gap.below.siblings);
            _refuseAbsence(trade("a4"), gap, reason);
        }
    }

    function test_FailedPrecompileRefuses() public {
        (OrderedPresenceProof memory present, OrderedAbsenceProof memory absent) = (_present(), _absent());
        vm.mockCallRevert(SHA256, bytes(hex"03"), bytes(""));
        _refuseAbsence(trade("a4"), absent, OrderedHashes.Sha256Failed.selector);
        vm.mockCallRevert(SHA256, bytes.concat(hex"01", tree[2].hash), bytes(""));
        _refusePresence(trade("a2"), present, OrderedHashes.Sha256Failed.selector);
    }

    function _present() private view returns (OrderedPresenceProof memory) {
        return presence(tree, trade("a2"));
    }

    function _absent() private view returns (OrderedAbsenceProof memory) {
        return absence(tree, trade("a4"));
    }

    function _refusePresence(OrderedAddress memory asked, OrderedPresenceProof memory proof, bytes4 reason) private {
        vm.expectPartialRevert(reason);
        ordered.read(policy, asked, proof);
    }

    function _refuseAbsence(OrderedAddress memory asked, OrderedAbsenceProof memory proof, bytes4 reason) private {
        vm.expectPartialRevert(reason);
        ordered.requireAbsent(policy, asked, proof);
    }
}
