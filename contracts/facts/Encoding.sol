// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title How Porthole lays out what it hashes
/// @dev Numbers are eight big-endian bytes unless the format says otherwise.
library Encoding {
    function tagged(string memory tag, bytes memory fields) internal pure returns (bytes32) {
        return sha256(bytes.concat("porthole/v1/", bytes(tag), hex"00", fields));
    }

    /// @dev A field of variable length, preceded by that length.
    function sized(bytes memory field) internal pure returns (bytes memory) {
        return abi.encodePacked(SafeCast.toUint64(field.length), field);
    }
}
