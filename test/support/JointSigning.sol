// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {StdConstants} from "forge-std/StdConstants.sol";

import {JointConflictReport} from "../../contracts/interfaces/IJointLedgerState.sol";
import {Domain} from "./Signing.sol";

struct Statement {
    uint32 epoch;
    uint64 height;
    bytes32 digest;
    uint64 currentAt;
}

/// @dev The joint board's EIP-712 spelt out field by field, sharing no code with the board.
library JointSigning {
    function hash(Domain memory domain, Statement memory s) internal pure returns (bytes32) {
        bytes32 typeHash = keccak256("Statement(uint32 epoch,uint64 height,bytes32 digest,uint64 currentAt)");
        return _hash(domain, abi.encode(typeHash, s.epoch, s.height, s.digest, s.currentAt));
    }

    function hash(Domain memory domain, JointConflictReport memory r) internal pure returns (bytes32) {
        bytes32 typeHash = keccak256("ConflictReport(uint32 epoch,uint64 height,bytes32 viewDigest,bytes32 ownDigest)");
        return _hash(domain, abi.encode(typeHash, r.epoch, r.height, r.viewDigest, r.ownDigest));
    }

    /// @dev The 72 bytes that a certificate holds for one signer.
    function sign(Domain memory domain, uint256 secret, Statement memory s) internal pure returns (bytes memory) {
        (bytes32 r, bytes32 vs) = StdConstants.VM.signCompact(secret, hash(domain, s));
        return abi.encodePacked(s.currentAt, r, vs);
    }

    function sign(Domain memory domain, uint256 secret, JointConflictReport memory report)
        internal
        pure
        returns (bytes memory)
    {
        (uint8 v, bytes32 r, bytes32 s) = StdConstants.VM.sign(secret, hash(domain, report));
        return abi.encodePacked(r, s, v);
    }

    function _hash(Domain memory domain, bytes memory fields) private pure returns (bytes32) {
        bytes32 separator = keccak256(
            abi.encode(
                keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"),
                keccak256("Porthole"),
                keccak256("2"),
                domain.chainId,
                domain.board
            )
        );
        return keccak256(bytes.concat(hex"1901", separator, keccak256(fields)));
    }
}
