// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Encoding} from "./Encoding.sol";

/// @notice The hash that names a fact. Make one with `FactAddresses`; never take it from the prover.
type FactAddress is bytes32;

/// @title The address of each kind of fact
library FactAddresses {
    /// @notice A key of the public state.
    function state(string memory namespace, bytes memory key) internal pure returns (FactAddress) {
        return _address("state", bytes.concat(Encoding.sized(bytes(namespace)), Encoding.sized(key)));
    }

    /// @notice An entry of a private-data collection. Its value is the SHA-256 of the clear value.
    /// @param keyHash The SHA-256 of the clear key.
    function privateData(string memory namespace, string memory collection, bytes32 keyHash)
        internal
        pure
        returns (FactAddress)
    {
        bytes memory fields = bytes.concat(
            Encoding.sized(bytes(namespace)), Encoding.sized(bytes(collection)), Encoding.sized(bytes.concat(keyHash))
        );
        return _address("private", fields);
    }

    /// @notice An organisation in the channel's configuration.
    function member(string memory mspId) internal pure returns (FactAddress) {
        return _address("member", Encoding.sized(bytes(mspId)));
    }

    /// @notice A policy in the channel's configuration, such as `/Channel/Application/Endorsement`.
    function policy(string memory path) internal pure returns (FactAddress) {
        return _address("policy", Encoding.sized(bytes(path)));
    }

    /// @notice The first transaction that used an id. Its value is the validation code.
    function transaction(string memory id) internal pure returns (FactAddress) {
        return _address("transaction", Encoding.sized(bytes(id)));
    }

    function _address(bytes memory kind, bytes memory fields) private pure returns (FactAddress) {
        return FactAddress.wrap(sha256(bytes.concat("porthole/v1/address\x00", Encoding.sized(kind), fields)));
    }
}
