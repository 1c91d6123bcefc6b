// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";

/// @notice Names a fact under the ordered scheme. Make one with `OrderedAddresses`; never take it from the prover.
/// @param encoded The kind's byte, and then each field, escaped and ended by a zero.
struct OrderedAddress {
    bytes encoded;
}

/// @title The address of each kind of fact, as bytes that sort as the addresses do
library OrderedAddresses {
    bytes1 internal constant STATE = 0x01;
    bytes1 internal constant PRIVATE = 0x02;
    bytes1 internal constant MEMBER = 0x03;
    bytes1 internal constant POLICY = 0x04;
    bytes1 internal constant TRANSACTION = 0x05;

    bytes1 private constant END = 0x00;
    bytes1 private constant ESCAPE = 0x01;
    /// @dev The tree orders addresses by this many of their first bytes, and beyond that by their hash.
    uint256 private constant ORDERED_BYTES = 128;

    /// @notice A key of the public state.
    function state(string memory namespace, bytes memory key) internal pure returns (OrderedAddress memory) {
        return OrderedAddress({encoded: bytes.concat(STATE, _field(bytes(namespace)), _field(key))});
    }

    /// @notice An entry of a private-data collection. Its value is the SHA-256 of the clear value.
    /// @param keyHash The SHA-256 of the clear key.
    function privateData(string memory namespace, string memory collection, bytes32 keyHash)
        internal
        pure
        returns (OrderedAddress memory)
    {
        bytes memory names = bytes.concat(_field(bytes(namespace)), _field(bytes(collection)));
        return OrderedAddress({encoded: bytes.concat(PRIVATE, names, _field(bytes.concat(keyHash)))});
    }

    /// @notice An organisation in the channel's configuration.
    function member(string memory mspId) internal pure returns (OrderedAddress memory) {
        return OrderedAddress({encoded: bytes.concat(MEMBER, _field(bytes(mspId)))});
    }

    /// @notice A policy in the channel's configuration, such as `/Channel/Application/Endorsement`.
    function policy(string memory name) internal pure returns (OrderedAddress memory) {
        return OrderedAddress({encoded: bytes.concat(POLICY, _field(bytes(name)))});
    }

    /// @notice The first transaction that used an id. Its value is the validation code.
    function transaction(string memory id) internal pure returns (OrderedAddress memory) {
        return OrderedAddress({encoded: bytes.concat(TRANSACTION, _field(bytes(id)))});
    }

    /// @dev The bytes that place the address in the tree.
    function path(OrderedAddress memory self) internal pure returns (bytes memory) {
        if (self.encoded.length <= ORDERED_BYTES) return self.encoded;
        return bytes.concat(Bytes.slice(self.encoded, 0, ORDERED_BYTES), sha256(self.encoded));
    }

    /// @dev Whether the first field is `namespace` and the second starts with `prefix`.
    function startsWith(OrderedAddress memory self, bytes calldata namespace, bytes calldata prefix)
        internal
        pure
        returns (bool matches)
    {
        uint256 end;
        (matches, end) = _read(self.encoded, 1, namespace);
        if (!matches || self.encoded[end] != END) return false;
        (matches,) = _read(self.encoded, end + 1, prefix);
    }

    /// @dev 00 becomes 01 01, and 01 becomes 01 02, so that only the end of a field is a zero.
    function _field(bytes memory raw) private pure returns (bytes memory) {
        bytes memory field = new bytes(2 * raw.length + 1);
        uint256 length = 0;
        for (uint256 i = 0; i < raw.length; ++i) {
            bytes1 next = raw[i];
            if (next <= ESCAPE) (field[length++], next) = (ESCAPE, bytes1(uint8(next) + 1));
            field[length++] = next;
        }
        field[length++] = END;
        return Bytes.splice(field, 0, length);
    }

    /// @dev Whether the field at `position` starts with `raw`, and if so where those bytes end.
    function _read(bytes memory encoded, uint256 position, bytes calldata raw) private pure returns (bool, uint256) {
        // A position is within the address, and only 1 or 2 follows an escape.
        unchecked {
            for (uint256 i = 0; i < raw.length; ++i) {
                bytes1 next = encoded[position++];
                if (next == END) return (false, 0);
                if (next == ESCAPE) next = bytes1(uint8(encoded[position++]) - 1);
                if (next != raw[i]) return (false, 0);
            }
        }
        return (true, position);
    }
}
