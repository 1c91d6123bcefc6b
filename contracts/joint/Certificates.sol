// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Certificate, IJointLedgerState} from "../interfaces/IJointLedgerState.sol";
import {FrozenRoster, Rosters} from "./Rosters.sol";

/// @title Checks that a majority of a roster signed a view
library Certificates {
    bytes32 private constant STATEMENT_TYPEHASH =
        keccak256("Statement(uint32 epoch,uint64 height,bytes32 digest,uint64 currentAt)");
    uint256 private constant STATEMENT_LENGTH = 72;
    /// @dev Half the order of secp256k1. Above it lies each signature's twin.
    uint256 private constant HIGHEST_S = 0x7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF5D576E7357A4501DDFE92F46681B20A0;

    /// @dev Reverts unless each of `certificate.signers` signed, and they are more than half of the roster.
    /// @param size The number of keys in `roster`.
    /// @return signerCount How many signed.
    /// @return earliest The earliest `currentAt` that any of them signed.
    function verify(Certificate calldata certificate, bytes32 domainSeparator, FrozenRoster roster, uint256 size)
        internal
        view
        returns (uint8 signerCount, uint256 earliest)
    {
        if (certificate.signers >> size != 0) revert IJointLedgerState.MalformedCertificate();
        signerCount = Rosters.count(certificate.signers);
        bool addsUp = signerCount + certificate.absent.length == size
            && certificate.statements.length == signerCount * STATEMENT_LENGTH;
        if (!addsUp) revert IJointLedgerState.MalformedCertificate();
        if (signerCount <= size / 2) revert IJointLedgerState.TooFewSigners(signerCount, size / 2 + 1);

        address[] memory keys = new address[](size);
        earliest = _fill(keys, certificate, domainSeparator);
        if (!roster.equals(keys)) revert IJointLedgerState.NotTheRoster();
    }

    /// @dev Puts the key that the certificate implies at each position.
    function _fill(address[] memory keys, Certificate calldata certificate, bytes32 domainSeparator)
        private
        view
        returns (uint256 earliest)
    {
        // The statements differ in their last word alone, so they share one encoding.
        bytes32[5] memory fields = [
            STATEMENT_TYPEHASH,
            bytes32(uint256(certificate.epoch)),
            bytes32(uint256(certificate.height)),
            certificate.digest,
            0
        ];
        bytes calldata statements = certificate.statements;
        uint256 signers = certificate.signers;
        uint256 absentees = 0;
        earliest = type(uint256).max;
        // `absentees` is at most `i`.
        unchecked {
            for (uint256 i = 0; i < keys.length; ++i) {
                if ((signers >> i) & 1 == 0) {
                    keys[i] = certificate.absent[absentees++];
                } else {
                    uint256 currentAt;
                    (keys[i], currentAt) = _recover(statements, i - absentees, fields, domainSeparator);
                    if (currentAt < earliest) earliest = currentAt;
                }
            }
        }
    }

    /// @dev Assembly, because it runs once for each member: `ECDSA.tryRecover` would add much to the cost of a large
    /// committee's view. `verify` has checked that the statement is there.
    function _recover(bytes calldata statements, uint256 nth, bytes32[5] memory fields, bytes32 domainSeparator)
        private
        view
        returns (address key, uint256 currentAt)
    {
        assembly ("memory-safe") {
            let statement := add(statements.offset, mul(nth, STATEMENT_LENGTH))
            currentAt := shr(192, calldataload(statement))
            mstore(add(fields, 0x80), currentAt)

            let input := mload(0x40)
            mstore(input, hex"1901")
            mstore(add(input, 0x02), domainSeparator)
            mstore(add(input, 0x22), keccak256(fields, 0xa0))
            mstore(input, keccak256(input, 0x42))

            // EIP-2098 keeps the parity of `v` in the top bit of `s`.
            let vs := calldataload(add(statement, 40))
            let s := shr(1, shl(1, vs))
            mstore(add(input, 0x20), add(27, shr(255, vs)))
            mstore(add(input, 0x40), calldataload(add(statement, 8)))
            mstore(add(input, 0x60), s)

            // The precompile writes nothing if it fails or finds no key.
            mstore(0, 0)
            pop(staticcall(gas(), 1, input, 0x80, 0, 0x20))
            key := mul(mload(0), iszero(gt(s, HIGHEST_S)))
        }
        if (key == address(0)) revert IJointLedgerState.BadSignature();
    }
}
