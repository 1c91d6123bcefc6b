// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {FactAddress, FactAddresses} from "../contracts/facts/FactAddress.sol";
import {PresenceProof} from "../contracts/facts/LedgerFacts.sol";
import {KeyRange, Parameters, ParametersTable} from "../script/Parameters.sol";
import {FactsFixture} from "./support/FactsFixture.sol";
import {Entry, Vectors} from "./support/Vectors.sol";

/// @dev The vectors that the Rust crates are held to as well.
contract VectorsTest is FactsFixture {
    using SafeCast for uint256;

    string private constant FILE = "fixtures/vectors.json";

    function test_Addresses() public view {
        Entry[] memory entries = Vectors.section(FILE, "addresses");
        for (uint256 i = 0; i < entries.length; ++i) {
            assertEq(FactAddress.unwrap(_address(entries[i])), entries[i].hash("address_hash"));
        }
    }

    function test_ProofsVerifyAgainstABoard() public {
        Entry[] memory entries = Vectors.section(FILE, "presence");
        for (uint256 i = 0; i < entries.length; ++i) {
            Entry memory entry = entries[i];
            deploy(3, entry.hash("parameters_hash"));
            endorseByAll(entry.number("height").toUint64(), entry.hash("digest"));
            assertEq(reader.read(pinFounders(), _address(entry), _proof(entry)), entry.data("value"));
        }
    }

    function test_ParametersHashSurvivesATrustFile() public view {
        Entry[] memory entries = Vectors.section(FILE, "parameters");
        for (uint256 i = 0; i < entries.length; ++i) {
            string memory written = ParametersTable.render(_parameters(entries[i].child("written")));
            assertEq(ParametersTable.hash(ParametersTable.parse(written)), entries[i].hash("hash"));
        }
    }

    function _address(Entry memory entry) private pure returns (FactAddress) {
        if (entry.says("kind", "state")) return FactAddresses.state(entry.text("namespace"), entry.data("key"));
        if (entry.says("kind", "member")) return FactAddresses.member(entry.text("msp_id"));
        if (entry.says("kind", "policy")) return FactAddresses.policy(entry.text("path"));
        if (entry.says("kind", "transaction")) return FactAddresses.transaction(entry.text("id"));
        return FactAddresses.privateData(entry.text("namespace"), entry.text("collection"), entry.hash("key_hash"));
    }

    function _proof(Entry memory entry) private pure returns (PresenceProof memory proof) {
        proof.blockHash = entry.hash("block_hash");
        proof.value = entry.data("value");
        proof.blockNumber = entry.number("block").toUint64();
        proof.txIndex = entry.number("tx").toUint32();
        proof.txId = entry.text("tx_id");
        proof.counter = entry.number("counter").toUint32();
        proof.witness = entry.data("witness");
        proof.addressesHash = entry.hash("addresses_hash");
        proof.path = entry.hashes("siblings");
    }

    function _parameters(Entry memory entry) private view returns (Parameters memory parameters) {
        parameters.ledger = entry.text("ledger");
        parameters.genesisHash = entry.hash("genesis_hash");
        parameters.bucketCapacity = entry.number("bucket_capacity").toUint64();
        parameters.transactions = entry.flag("transactions");
        Entry[] memory ranges = entry.items("scope");
        parameters.scope = new KeyRange[](ranges.length);
        for (uint256 i = 0; i < ranges.length; ++i) {
            parameters.scope[i] = KeyRange({namespace: ranges[i].text("namespace"), keyPrefix: ranges[i].keyPrefix()});
        }
    }
}
