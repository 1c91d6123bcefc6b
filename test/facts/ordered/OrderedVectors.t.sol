// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {LedgerFacts} from "../../../contracts/facts/LedgerFacts.sol";
import {OrderedAddress, OrderedAddresses} from "../../../contracts/facts/ordered/OrderedAddress.sol";
import {OrderedParameters, ScopeRange} from "../../../contracts/facts/ordered/OrderedParameters.sol";
import {
    Branch,
    Edge,
    OrderedAbsenceProof,
    OrderedPresenceProof,
    OrderedProofs
} from "../../../contracts/facts/ordered/OrderedProofs.sol";
import {OrderedFixture} from "../../support/OrderedFixture.sol";
import {Entry, Vectors} from "../../support/Vectors.sol";

contract OrderedVectorsTest is OrderedFixture {
    using SafeCast for uint256;

    string private constant FILE = "fixtures/ordered/vectors.json";

    function test_PresenceVerifies() public {
        Entry[] memory entries = Vectors.section(FILE, "presence");
        for (uint256 i = 0; i < entries.length; ++i) {
            OrderedAddress memory asked = _prepare(entries[i]);
            assertEq(ordered.read(pinFounders(), asked, _presence(entries[i])), entries[i].data("value"));
        }
    }

    function test_AbsenceVerifies() public {
        Entry[] memory entries = Vectors.section(FILE, "absence");
        for (uint256 i = 0; i < entries.length; ++i) {
            OrderedAddress memory asked = _prepare(entries[i]);
            ordered.requireAbsent(pinFounders(), asked, _absence(entries[i]));
        }
    }

    function test_FalsePresenceIsRefused() public {
        Entry[] memory entries = Vectors.section(FILE, "false_presence");
        for (uint256 i = 0; i < entries.length; ++i) {
            OrderedAddress memory asked = _prepare(entries[i]);
            _assertRefused(entries[i], abi.encodeCall(ordered.read, (pinFounders(), asked, _presence(entries[i]))));
        }
    }

    function test_FalseAbsenceIsRefused() public {
        Entry[] memory entries = Vectors.section(FILE, "false_absence");
        for (uint256 i = 0; i < entries.length; ++i) {
            OrderedAddress memory asked = _prepare(entries[i]);
            OrderedAbsenceProof memory proof = _absence(entries[i]);
            _assertRefused(entries[i], abi.encodeCall(ordered.requireAbsent, (pinFounders(), asked, proof)));
        }
    }

    /// @dev Puts the entry's digest on a new board, and returns the address that it asks about.
    function _prepare(Entry memory entry) private returns (OrderedAddress memory asked) {
        deploy(3, entry.hash("parameters_hash"));
        endorseByAll(entry.number("height").toUint64(), entry.hash("digest"));
        asked = _address(entry);
        assertEq(asked.encoded, entry.data("address_bytes"), entry.path);
        assertEq(OrderedAddresses.path(asked), entry.data("path_bytes"), entry.path);
    }

    function _assertRefused(Entry memory entry, bytes memory call) private view {
        (bool accepted, bytes memory reason) = address(ordered).staticcall(call);
        assertFalse(accepted, entry.path);
        // forge-lint: disable-next-line(unsafe-typecast) the cast cuts the selector out
        assertEq(bytes4(reason), _error(entry), entry.path);
    }

    function _error(Entry memory entry) private pure returns (bytes4) {
        if (entry.says("reason", "out-of-scope")) return OrderedProofs.OutOfScope.selector;
        // Swapped edges have both faults, and the library looks at the order before the digest.
        bool wrongDigest = entry.says("reason", "digest") && !entry.says("name", "the edges swapped");
        return wrongDigest ? LedgerFacts.ProofMismatch.selector : OrderedProofs.NotBetweenEdges.selector;
    }

    function _address(Entry memory entry) private pure returns (OrderedAddress memory) {
        if (entry.says("kind", "state")) return OrderedAddresses.state(entry.text("namespace"), entry.data("key"));
        if (entry.says("kind", "member")) return OrderedAddresses.member(entry.text("msp_id"));
        if (entry.says("kind", "policy")) return OrderedAddresses.policy(entry.text("path"));
        if (entry.says("kind", "transaction")) return OrderedAddresses.transaction(entry.text("id"));
        return OrderedAddresses.privateData(entry.text("namespace"), entry.text("collection"), entry.hash("key_hash"));
    }

    function _presence(Entry memory entry) private view returns (OrderedPresenceProof memory proof) {
        proof.blockHash = entry.hash("block_hash");
        proof.parameters = _parameters(entry.child("parameters"));
        proof.value = entry.data("value");
        proof.blockNumber = entry.number("block").toUint64();
        proof.txIndex = entry.number("tx").toUint32();
        proof.salt = entry.hash("salt");
        proof.link = entry.hash("link");
        proof.branch = _branch(entry);
    }

    function _absence(Entry memory entry) private view returns (OrderedAbsenceProof memory proof) {
        proof.blockHash = entry.hash("block_hash");
        proof.parameters = _parameters(entry.child("parameters"));
        proof.below = _edge(entry.child("below"));
        proof.above = _edge(entry.child("above"));
        proof.branch = _branch(entry);
    }

    function _edge(Entry memory entry) private pure returns (Edge memory edge) {
        (edge.shown, edge.siblings) = (entry.data("shown"), entry.hashes("siblings"));
        (edge.link, edge.fact) = (entry.hash("link"), entry.hash("fact"));
    }

    function _branch(Entry memory entry) private pure returns (Branch memory branch) {
        branch.siblings = entry.hashes("siblings");
        bool[] memory goesRight = entry.flags("goes_right");
        for (uint256 i = 0; i < goesRight.length; ++i) {
            branch.turns = abi.encodePacked(branch.turns, goesRight[i]);
        }
    }

    function _parameters(Entry memory entry) private view returns (OrderedParameters memory written) {
        written.ledger = entry.text("ledger");
        (written.genesisHash, written.secretHash) = (entry.hash("genesis_hash"), entry.hash("secret_hash"));
        written.transactions = entry.flag("transactions");
        Entry[] memory ranges = entry.items("scope");
        written.scope = new ScopeRange[](ranges.length);
        for (uint256 i = 0; i < ranges.length; ++i) {
            written.scope[i] = ScopeRange({namespace: ranges[i].text("namespace"), keyPrefix: ranges[i].keyPrefix()});
        }
    }
}
