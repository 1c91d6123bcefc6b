// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title How Porthole lays out what it hashes
/// @dev Every hash is SHA-256 of a tag and then fields. Numbers are big-endian, and eight bytes wide except in the
/// hash that gives a prime.
library Encoding {
    /// @dev A field of variable length, preceded by that length.
    function sized(bytes memory field) internal pure returns (bytes memory) {
        return abi.encodePacked(SafeCast.toUint64(field.length), field);
    }
}
