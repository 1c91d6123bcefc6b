// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";
import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm} from "forge-std/Vm.sol";

/// @title Reading and writing TOML values, with errors that name the setting
/// @dev A path is Foundry's: `.policy.interval`, `.members[0].name`.
library Toml {
    Vm private constant VM = StdConstants.VM;

    /// @notice The setting at `path` is missing, unknown or malformed.
    error InvalidSetting(string path, string problem);

    function withoutByteOrderMark(string memory toml) internal pure returns (string memory) {
        return _withoutPrefix(toml, hex"efbbbf");
    }

    function has(string memory toml, string memory path) internal view returns (bool) {
        return VM.keyExistsToml(toml, path);
    }

    /// @dev The number of tables in an array of tables; zero if it is missing.
    function count(string memory toml, string memory path) internal view returns (uint256 length) {
        while (has(toml, item(path, length))) ++length;
        // Otherwise a table written in place of the array would pass for an empty one.
        if (length == 0 && has(toml, path) && texts(toml, path).length != 0) {
            revert InvalidSetting(path, "must be a list of tables");
        }
    }

    function item(string memory path, uint256 index) internal pure returns (string memory) {
        return string.concat(path, "[", Strings.toString(index), "]");
    }

    /// @dev Refuses a misspelt key, which would otherwise leave a default in force for the life of the board.
    /// @param known The table's keys, separated by spaces.
    function allowOnly(string memory toml, string memory table, string memory known) internal view {
        bool isRoot = bytes(table).length == 0;
        if (!isRoot && !has(toml, table)) revert InvalidSetting(table, "is missing");
        string[] memory allowed = VM.split(known, " ");
        string[] memory present = VM.parseTomlKeys(toml, isRoot ? "$" : table);
        for (uint256 i = 0; i < present.length; ++i) {
            if (!_contains(allowed, present[i])) {
                revert InvalidSetting(string.concat(table, ".", present[i]), string.concat("is not one of: ", known));
            }
        }
    }

    function text(string memory toml, string memory path) internal pure returns (string memory) {
        try VM.parseTomlString(toml, path) returns (string memory value) {
            return value;
        } catch {
            revert InvalidSetting(path, "must be a string");
        }
    }

    function trimmed(string memory toml, string memory path) internal pure returns (string memory) {
        return VM.trim(text(toml, path));
    }

    function texts(string memory toml, string memory path) internal pure returns (string[] memory) {
        try VM.parseTomlStringArray(toml, path) returns (string[] memory values) {
            return values;
        } catch {
            revert InvalidSetting(path, "must be a list");
        }
    }

    function flag(string memory toml, string memory path) internal pure returns (bool) {
        try VM.parseTomlBool(toml, path) returns (bool value) {
            return value;
        } catch {
            revert InvalidSetting(path, "must be true or false");
        }
    }

    function number(string memory toml, string memory path, uint256 min, uint256 max) internal pure returns (uint256) {
        string memory problem = min == max
            ? string.concat("must be ", Strings.toString(min))
            : string.concat("must be a number from ", Strings.toString(min), " to ", Strings.toString(max));
        try VM.parseTomlUint(toml, path) returns (uint256 value) {
            if (value < min || value > max) revert InvalidSetting(path, problem);
            return value;
        } catch {
            revert InvalidSetting(path, problem);
        }
    }

    /// @dev Digits in any case, with or without `0x`.
    function hexBytes(string memory toml, string memory path) internal pure returns (bytes memory) {
        string memory digits = _withoutPrefix(VM.toLowercase(trimmed(toml, path)), "0x");
        try VM.parseBytes(string.concat("0x", digits)) returns (bytes memory value) {
            return value;
        } catch {
            revert InvalidSetting(path, "must be an even number of hex digits");
        }
    }

    function hexBytes(string memory toml, string memory path, uint256 size) internal pure returns (bytes memory value) {
        value = hexBytes(toml, path);
        if (value.length != size) {
            revert InvalidSetting(path, string.concat("must be ", Strings.toString(2 * size), " hex digits"));
        }
    }

    /// @dev Digits of one case carry no checksum. Mixed ones must be as EIP-55 has them.
    function account(string memory toml, string memory path) internal pure returns (address value) {
        value = address(bytes20(hexBytes(toml, path, 20)));
        string memory digits = _withoutPrefix(_withoutPrefix(trimmed(toml, path), "0x"), "0X");
        bool oneCase = Strings.equal(digits, VM.toLowercase(digits)) || Strings.equal(digits, VM.toUppercase(digits));
        if (!oneCase && !Strings.equal(string.concat("0x", digits), Strings.toChecksumHexString(value))) {
            revert InvalidSetting(path, "fails its checksum, so it was probably mistyped: copy it again");
        }
    }

    /// @dev TOML's escapes are JSON's, and it forbids a bare DEL too.
    function quote(string memory value) internal pure returns (string memory) {
        return string.concat('"', VM.replace(Strings.escapeJSON(value), "\x7f", "\\u007f"), '"');
    }

    function quoteHex(bytes memory value) internal pure returns (string memory) {
        return quote(_withoutPrefix(Strings.toHexString(value), "0x"));
    }

    function line(string memory key, string memory value) internal pure returns (string memory) {
        return string.concat(key, " = ", value, "\n");
    }

    function _withoutPrefix(string memory value, bytes memory prefix) private pure returns (string memory) {
        bool prefixed = Bytes.equal(Bytes.slice(bytes(value), 0, prefix.length), prefix);
        return prefixed ? string(Bytes.slice(bytes(value), prefix.length)) : value;
    }

    function _contains(string[] memory list, string memory value) private pure returns (bool) {
        for (uint256 i = 0; i < list.length; ++i) {
            if (Strings.equal(list[i], value)) return true;
        }
        return false;
    }
}
