// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {BoardFactory} from "./BoardFactory.sol";

/// @title Deploys a board, in one transaction, at an address that proves its creation code
/// @notice This contract's address is the trust file's `creator`. The board is the first contract created by the
/// `BoardFactory` that the creator makes with CREATE2 and salt zero.
/// @dev A verifier recomputes the board's address from the creator's, so it need not trust or even see this code.
contract BoardDeployment {
    address private immutable BOARD;

    /// @param creationCode The board's creation code, followed by its constructor arguments.
    /// @param codeLength The length in bytes of the code alone.
    constructor(bytes memory creationCode, uint256 codeLength) {
        bytes32 codeHash;
        assembly ("memory-safe") {
            codeHash := keccak256(add(creationCode, 0x20), codeLength)
        }
        BOARD = new BoardFactory{salt: 0}(codeHash, codeLength).create(creationCode);
    }

    /// @notice The board that was deployed.
    function board() external view returns (address) {
        return BOARD;
    }
}
