// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {FactAddress, FactAddresses} from "../contracts/facts/FactAddress.sol";
import {PresenceProof} from "../contracts/facts/LedgerFacts.sol";
import {KeyRange, Parameters, ParametersTable} from "../script/Parameters.sol";
import {FactsFixture} from "./support/FactsFixture.sol";

/// @dev The vectors that the Rust crates are held to as well.
contract VectorsTest is FactsFixture {
    using SafeCast for uint256;

    /// @dev One entry of the file.
    struct Entry {
        string json;
        string path;
    }

    function test_Addresses() public view {
        Entry[] memory entries = _entries("addresses");
        for (uint256 i = 0; i < entries.length; ++i) {
            assertEq(FactAddress.unwrap(_address(entries[i])), _hash(entries[i], "address_hash"));
        }
    }

    function test_ProofsVerifyAgainstABoard() public {
        Entry[] memory entries = _entries("presence");
        for (uint256 i = 0; i < entries.length; ++i) {
            Entry memory entry = entries[i];
            deploy(3, _hash(entry, "parameters_hash"));
            endorseByAll(_number(entry, "height").toUint64(), _hash(entry, "digest"));
            assertEq(reader.read(pinFounders(), _address(entry), _proof(entry)), _bytes(entry, "value"));
        }
    }

    function test_ParametersHashSurvivesATrustFile() public view {
        Entry[] memory entries = _entries("parameters");
        for (uint256 i = 0; i < entries.length; ++i) {
            string memory written = ParametersTable.render(_parameters(_child(entries[i], "written")));
            assertEq(ParametersTable.hash(ParametersTable.parse(written)), _hash(entries[i], "hash"));
        }
    }

    function _address(Entry memory entry) private pure returns (FactAddress) {
        string memory kind = _text(entry, "kind");
        if (Strings.equal(kind, "state")) return FactAddresses.state(_text(entry, "namespace"), _bytes(entry, "key"));
        if (Strings.equal(kind, "member")) return FactAddresses.member(_text(entry, "msp_id"));
        if (Strings.equal(kind, "policy")) return FactAddresses.policy(_text(entry, "path"));
        if (Strings.equal(kind, "transaction")) return FactAddresses.transaction(_text(entry, "id"));
        return
            FactAddresses.privateData(_text(entry, "namespace"), _text(entry, "collection"), _hash(entry, "key_hash"));
    }

    function _proof(Entry memory entry) private pure returns (PresenceProof memory proof) {
        proof.blockHash = _hash(entry, "block_hash");
        proof.value = _bytes(entry, "value");
        proof.blockNumber = _number(entry, "block").toUint64();
        proof.txIndex = _number(entry, "tx").toUint32();
        proof.txId = _text(entry, "tx_id");
        proof.counter = _number(entry, "counter").toUint32();
        proof.witness = _bytes(entry, "witness");
        proof.addressesHash = _hash(entry, "addresses_hash");
        proof.path = vm.parseJsonBytes32Array(entry.json, _child(entry, "siblings").path);
    }

    function _parameters(Entry memory entry) private view returns (Parameters memory parameters) {
        parameters.ledger = _text(entry, "ledger");
        parameters.genesisHash = _hash(entry, "genesis_hash");
        parameters.bucketCapacity = _number(entry, "bucket_capacity").toUint64();
        parameters.transactions = vm.parseJsonBool(entry.json, _child(entry, "transactions").path);
        Entry[] memory ranges = _items(_child(entry, "scope"));
        parameters.scope = new KeyRange[](ranges.length);
        for (uint256 i = 0; i < ranges.length; ++i) {
            KeyRange memory range = parameters.scope[i];
            range.namespace = _text(ranges[i], "namespace");
            if (_exists(_child(ranges[i], "key_prefix"))) range.keyPrefix = bytes(_text(ranges[i], "key_prefix"));
            if (_exists(_child(ranges[i], "key_prefix_hex"))) range.keyPrefix = _bytes(ranges[i], "key_prefix_hex");
        }
    }

    function _entries(string memory section) private view returns (Entry[] memory entries) {
        // forge-lint: disable-next-line(unsafe-cheatcode) reads a committed fixture
        entries = _items(_child(Entry({json: vm.readFile("fixtures/vectors.json"), path: ""}), section));
        assertGt(entries.length, 0, section);
    }

    function _items(Entry memory list) private view returns (Entry[] memory items) {
        uint256 count = 0;
        while (_exists(_item(list, count))) ++count;
        items = new Entry[](count);
        for (uint256 i = 0; i < count; ++i) {
            items[i] = _item(list, i);
        }
    }

    function _item(Entry memory list, uint256 index) private pure returns (Entry memory) {
        return Entry({json: list.json, path: string.concat(list.path, "[", vm.toString(index), "]")});
    }

    function _child(Entry memory entry, string memory key) private pure returns (Entry memory) {
        return Entry({json: entry.json, path: string.concat(entry.path, ".", key)});
    }

    function _exists(Entry memory entry) private view returns (bool) {
        return vm.keyExistsJson(entry.json, entry.path);
    }

    function _text(Entry memory entry, string memory key) private pure returns (string memory) {
        return vm.parseJsonString(entry.json, _child(entry, key).path);
    }

    function _bytes(Entry memory entry, string memory key) private pure returns (bytes memory) {
        return vm.parseJsonBytes(entry.json, _child(entry, key).path);
    }

    function _hash(Entry memory entry, string memory key) private pure returns (bytes32) {
        return vm.parseJsonBytes32(entry.json, _child(entry, key).path);
    }

    function _number(Entry memory entry, string memory key) private pure returns (uint256) {
        return vm.parseJsonUint(entry.json, _child(entry, key).path);
    }
}
