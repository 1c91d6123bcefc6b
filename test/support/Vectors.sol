// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";
import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm} from "forge-std/Vm.sol";

/// @dev One place in a file of vectors.
struct Entry {
    string json;
    string path;
}

using Vectors for Entry global;

/// @dev Reads the vectors that the Rust crates are held to as well.
library Vectors {
    Vm private constant VM = StdConstants.VM;

    function section(string memory file, string memory name) internal view returns (Entry[] memory entries) {
        // forge-lint: disable-next-line(unsafe-cheatcode) reads a committed fixture
        entries = Entry({json: VM.readFile(file), path: ""}).items(name);
        VM.assertGt(entries.length, 0, name);
    }

    /// @dev None if the list is missing.
    function items(Entry memory entry, string memory key) internal view returns (Entry[] memory list) {
        uint256 count = 0;
        while (entry.has(_item(key, count))) ++count;
        list = new Entry[](count);
        for (uint256 i = 0; i < count; ++i) {
            list[i] = entry.child(_item(key, i));
        }
    }

    function child(Entry memory entry, string memory key) internal pure returns (Entry memory) {
        return Entry({json: entry.json, path: string.concat(entry.path, ".", key)});
    }

    function has(Entry memory entry, string memory key) internal view returns (bool) {
        return VM.keyExistsJson(entry.json, entry.child(key).path);
    }

    function says(Entry memory entry, string memory key, string memory value) internal pure returns (bool) {
        return Strings.equal(entry.text(key), value);
    }

    function text(Entry memory entry, string memory key) internal pure returns (string memory) {
        return VM.parseJsonString(entry.json, entry.child(key).path);
    }

    function data(Entry memory entry, string memory key) internal pure returns (bytes memory) {
        return VM.parseJsonBytes(entry.json, entry.child(key).path);
    }

    function hash(Entry memory entry, string memory key) internal pure returns (bytes32) {
        return VM.parseJsonBytes32(entry.json, entry.child(key).path);
    }

    function hashes(Entry memory entry, string memory key) internal pure returns (bytes32[] memory) {
        return VM.parseJsonBytes32Array(entry.json, entry.child(key).path);
    }

    function number(Entry memory entry, string memory key) internal pure returns (uint256) {
        return VM.parseJsonUint(entry.json, entry.child(key).path);
    }

    function flag(Entry memory entry, string memory key) internal pure returns (bool) {
        return VM.parseJsonBool(entry.json, entry.child(key).path);
    }

    function flags(Entry memory entry, string memory key) internal pure returns (bool[] memory) {
        return VM.parseJsonBoolArray(entry.json, entry.child(key).path);
    }

    /// @dev Of a range of the parameters' scope.
    function keyPrefix(Entry memory range) internal view returns (bytes memory) {
        if (range.has("key_prefix_hex")) return range.data("key_prefix_hex");
        return bytes(range.has("key_prefix") ? range.text("key_prefix") : "");
    }

    function _item(string memory key, uint256 index) private pure returns (string memory) {
        return string.concat(key, "[", Strings.toString(index), "]");
    }
}
