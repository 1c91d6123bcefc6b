// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {OrderedAddress, OrderedAddresses} from "./OrderedAddress.sol";

/// @notice The keys of one namespace that start with a prefix, which may be empty.
struct ScopeRange {
    string namespace;
    bytes keyPrefix;
}

/// @notice The `[parameters]` of a board of the ordered scheme. A board holds only their hash, so a proof brings them.
/// @param transactions Whether transactions are facts too.
/// @param scope The state and private data that are committed. No ranges means everything.
struct OrderedParameters {
    string ledger;
    bytes32 genesisHash;
    bytes32 secretHash;
    bool transactions;
    ScopeRange[] scope;
}

/// @title What a digest of the ordered scheme speaks for
/// @dev A fact outside the scope is in no tree, whatever the ledger holds. Its absence from one shows nothing.
library OrderedScope {
    using OrderedAddresses for OrderedAddress;
    using SafeCast for uint256;

    /// @dev The tag, the format, and the scheme's name after its length.
    bytes private constant PREAMBLE = "porthole/v1/parameters\x00" "\x00\x00\x00\x00\x00\x00\x00\x01"
        "\x00\x00\x00\x00\x00\x00\x00\x0e" "ordered-sha256";

    function hash(OrderedParameters calldata self) internal pure returns (bytes32) {
        (bytes calldata ledger, ScopeRange[] calldata scope) = (bytes(self.ledger), self.scope);
        bytes memory preimage = abi.encodePacked(
            PREAMBLE,
            ledger.length.toUint64(),
            ledger,
            self.genesisHash,
            self.secretHash,
            uint64(self.transactions ? 1 : 0),
            scope.length.toUint64()
        );
        for (uint256 i = 0; i < scope.length; ++i) {
            (bytes calldata namespace, bytes calldata prefix) = _fields(scope[i]);
            preimage =
                abi.encodePacked(preimage, namespace.length.toUint64(), namespace, prefix.length.toUint64(), prefix);
        }
        return sha256(preimage);
    }

    /// @dev Whether a fact at `factAddress` would be committed.
    function covers(OrderedParameters calldata self, OrderedAddress memory factAddress) internal pure returns (bool) {
        bytes1 kind = bytes1(factAddress.encoded);
        if (kind == OrderedAddresses.TRANSACTION) return self.transactions;
        if (kind != OrderedAddresses.STATE && kind != OrderedAddresses.PRIVATE) {
            return kind == OrderedAddresses.MEMBER || kind == OrderedAddresses.POLICY;
        }
        ScopeRange[] calldata scope = self.scope;
        for (uint256 i = 0; i < scope.length; ++i) {
            (bytes calldata namespace, bytes calldata prefix) = _fields(scope[i]);
            // A private key is known only by its hash, so it takes a whole namespace to cover one.
            if (kind == OrderedAddresses.PRIVATE && prefix.length != 0) continue;
            if (factAddress.startsWith(namespace, prefix)) return true;
        }
        return scope.length == 0;
    }

    function _fields(ScopeRange calldata range) private pure returns (bytes calldata, bytes calldata) {
        return (bytes(range.namespace), range.keyPrefix);
    }
}
