// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {StdConstants} from "forge-std/StdConstants.sol";

import {Attestation, ConflictReport} from "../../contracts/interfaces/ILedgerState.sol";

struct Domain {
    uint256 chainId;
    address board;
}

/// @dev EIP-712 spelt out field by field, sharing no code with the board.
library Signing {
    function sign(Domain memory domain, uint256 secret, Attestation memory a) internal pure returns (bytes memory) {
        bytes32 typeHash = keccak256(
            "Attestation(uint32 segment,uint64 height,bytes32 digest,bytes32 rollingHash,bytes32 basis,uint64 currentAt)"
        );
        bytes memory fields = abi.encode(typeHash, a.segment, a.height, a.digest, a.rollingHash, a.basis, a.currentAt);
        return _sign(domain, secret, fields);
    }

    function sign(Domain memory domain, uint256 secret, ConflictReport memory r) internal pure returns (bytes memory) {
        bytes32 typeHash =
            keccak256("ConflictReport(uint32 segment,uint64 height,bytes32 viewDigest,bytes32 ownDigest)");
        return _sign(domain, secret, abi.encode(typeHash, r.segment, r.height, r.viewDigest, r.ownDigest));
    }

    function _sign(Domain memory domain, uint256 secret, bytes memory fields) private pure returns (bytes memory) {
        bytes32 separator = keccak256(
            abi.encode(
                keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"),
                keccak256("Porthole"),
                keccak256("1"),
                domain.chainId,
                domain.board
            )
        );
        (uint8 v, bytes32 r, bytes32 s) =
            StdConstants.VM.sign(secret, keccak256(bytes.concat(hex"1901", separator, keccak256(fields))));
        return abi.encodePacked(r, s, v);
    }
}
