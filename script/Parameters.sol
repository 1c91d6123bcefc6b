// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Encoding} from "../contracts/facts/Encoding.sol";
import {Toml} from "./Toml.sol";

struct KeyRange {
    string namespace;
    bytes keyPrefix;
}

struct Parameters {
    string ledger;
    bytes32 genesisHash;
    uint64 bucketCapacity;
    bool transactions;
    KeyRange[] scope;
}

/// @title The `[parameters]` table that committee and trust files share, and its hash
library ParametersTable {
    using SafeCast for uint256;
    using Toml for string;

    uint64 private constant FORMAT = 1;
    string private constant SCHEME = "rsa2048-sha256";
    string private constant OTHER_SCHEME =
        "must be rsa2048-sha256: for another, set PORTHOLE_PLAN to a file with what `porthole deploy --plan` prints";
    uint256 private constant MAX_BUCKET_CAPACITY = 1024;
    bytes private constant FABRIC_PREFIX = "fabric:";

    function parse(string memory toml) internal view returns (Parameters memory parameters) {
        // First, because another scheme has other keys.
        if (toml.has(".parameters") && !Strings.equal(toml.trimmed(".parameters.scheme"), SCHEME)) {
            revert Toml.InvalidSetting(".parameters.scheme", OTHER_SCHEME);
        }
        toml.allowOnly(".parameters", "format scheme ledger genesis_hash bucket_capacity transactions scope");
        toml.number(".parameters.format", FORMAT, FORMAT);
        parameters.ledger = toml.trimmed(".parameters.ledger");
        if (!_isLedger(bytes(parameters.ledger))) {
            revert Toml.InvalidSetting(".parameters.ledger", "must be fabric:CHANNEL or jsonl");
        }
        parameters.genesisHash = bytes32(toml.hexBytes(".parameters.genesis_hash", 32));
        parameters.bucketCapacity = toml.number(".parameters.bucket_capacity", 1, MAX_BUCKET_CAPACITY).toUint64();
        parameters.transactions = toml.has(".parameters.transactions") && toml.flag(".parameters.transactions");
        parameters.scope = new KeyRange[](toml.count(".parameters.scope"));
        for (uint256 i = 0; i < parameters.scope.length; ++i) {
            parameters.scope[i] = _parseRange(toml, Toml.item(".parameters.scope", i));
        }
    }

    function render(Parameters memory parameters) internal pure returns (string memory toml) {
        toml = string.concat(
            "[parameters]\n",
            Toml.line("format", Strings.toString(FORMAT)),
            Toml.line("scheme", Toml.quote(SCHEME)),
            Toml.line("ledger", Toml.quote(parameters.ledger))
        );
        toml = string.concat(
            toml,
            Toml.line("genesis_hash", Toml.quoteHex(bytes.concat(parameters.genesisHash))),
            Toml.line("bucket_capacity", Strings.toString(parameters.bucketCapacity)),
            Toml.line("transactions", parameters.transactions ? "true" : "false")
        );
        for (uint256 i = 0; i < parameters.scope.length; ++i) {
            toml = string.concat(toml, "\n[[parameters.scope]]\n", _renderRange(parameters.scope[i]));
        }
    }

    function hash(Parameters memory parameters) internal pure returns (bytes32) {
        bytes memory fields = bytes.concat(
            bytes8(FORMAT),
            Encoding.sized(bytes(SCHEME)),
            Encoding.sized(bytes(parameters.ledger)),
            parameters.genesisHash
        );
        uint64 transactions = parameters.transactions ? 1 : 0;
        fields = abi.encodePacked(fields, parameters.bucketCapacity, transactions, parameters.scope.length.toUint64());
        for (uint256 i = 0; i < parameters.scope.length; ++i) {
            KeyRange memory range = parameters.scope[i];
            fields = bytes.concat(fields, Encoding.sized(bytes(range.namespace)), Encoding.sized(range.keyPrefix));
        }
        return sha256(bytes.concat("porthole/v1/parameters\x00", fields));
    }

    function _parseRange(string memory toml, string memory table) private view returns (KeyRange memory range) {
        toml.allowOnly(table, "namespace key_prefix key_prefix_hex");
        range.namespace = toml.text(string.concat(table, ".namespace"));
        string memory asText = string.concat(table, ".key_prefix");
        string memory asHex = string.concat(table, ".key_prefix_hex");
        if (toml.has(asText) && toml.has(asHex)) {
            revert Toml.InvalidSetting(table, "takes key_prefix or key_prefix_hex, not both");
        }
        if (toml.has(asText)) range.keyPrefix = bytes(toml.text(asText));
        if (toml.has(asHex)) range.keyPrefix = toml.hexBytes(asHex);
    }

    function _renderRange(KeyRange memory range) private pure returns (string memory toml) {
        toml = Toml.line("namespace", Toml.quote(range.namespace));
        if (range.keyPrefix.length == 0) return toml;
        return _isVisibleAscii(range.keyPrefix)
            ? string.concat(toml, Toml.line("key_prefix", Toml.quote(string(range.keyPrefix))))
            : string.concat(toml, Toml.line("key_prefix_hex", Toml.quoteHex(range.keyPrefix)));
    }

    function _isLedger(bytes memory ledger) private pure returns (bool) {
        return Bytes.equal(ledger, "jsonl")
            || (ledger.length > FABRIC_PREFIX.length
                && Bytes.equal(Bytes.slice(ledger, 0, FABRIC_PREFIX.length), FABRIC_PREFIX));
    }

    function _isVisibleAscii(bytes memory value) private pure returns (bool) {
        for (uint256 i = 0; i < value.length; ++i) {
            if (value[i] < "!" || value[i] > "~") return false;
        }
        return true;
    }
}
