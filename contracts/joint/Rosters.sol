// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Create2} from "@openzeppelin/contracts/utils/Create2.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @dev A list of at most 64 keys that never changes: an account whose code is `abi.encode(keys)`. Code is far cheaper
/// than storage to write and to read, and comes with its hash. Its first byte is zero, which is STOP.
type FrozenRoster is address;

using Rosters for FrozenRoster global;

/// @title Rosters, and sets of positions in them
library Rosters {
    /// @param salt Must differ from that of every earlier roster.
    function freeze(address[] memory list, bytes32 salt) internal returns (FrozenRoster) {
        bytes memory code = abi.encode(list);
        // PUSH2 length, DUP1, PUSH1 10, PUSH0, CODECOPY, PUSH0, RETURN: returns what follows these ten bytes.
        bytes memory creation = abi.encodePacked(hex"61", SafeCast.toUint16(code.length), hex"80600a5f395ff3", code);
        return FrozenRoster.wrap(Create2.deploy(0, salt, creation));
    }

    function keys(FrozenRoster roster) internal view returns (address[] memory) {
        return abi.decode(FrozenRoster.unwrap(roster).code, (address[]));
    }

    function equals(FrozenRoster roster, address[] memory list) internal view returns (bool) {
        return FrozenRoster.unwrap(roster).codehash == keccak256(abi.encode(list));
    }

    /// @dev The keys at `positions`, in the roster's order.
    function keysAt(FrozenRoster roster, uint256 positions) internal view returns (address[] memory chosen) {
        address[] memory all = keys(roster);
        chosen = new address[](count(positions));
        uint256 found = 0;
        for (uint256 i = 0; i < all.length; ++i) {
            if (has(positions, i)) chosen[found++] = all[i];
        }
    }

    /// @dev The positions of those of `wanted` that the roster holds.
    function positionsOf(FrozenRoster roster, address[] memory wanted) internal view returns (uint256 positions) {
        address[] memory all = keys(roster);
        for (uint256 i = 0; i < wanted.length; ++i) {
            uint256 position = indexOf(all, wanted[i]);
            if (position < all.length) positions |= uint256(1) << position;
        }
    }

    /// @dev Where `key` first occurs in `list`, or the list's length.
    function indexOf(address[] memory list, address key) internal pure returns (uint256 i) {
        for (; i < list.length; ++i) {
            if (list[i] == key) break;
        }
    }

    function has(uint256 positions, uint256 position) internal pure returns (bool) {
        return (positions >> position) & 1 == 1;
    }

    function count(uint256 positions) internal pure returns (uint8 total) {
        // Each round clears the lowest bit that is set, and there are at most 64.
        unchecked {
            for (; positions != 0; positions &= positions - 1) {
                ++total;
            }
        }
    }
}
