// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

/// @title Never deployed: a creation that only makes state, for a node to price
contract StateSample {
    mapping(uint256 index => bool) private _slots;

    constructor(uint256 slots, uint256 codeBytes) {
        for (uint256 i = 0; i < slots; ++i) {
            _slots[i] = true;
        }
        bytes memory code = new bytes(codeBytes);
        assembly ("memory-safe") {
            return(add(code, 0x20), codeBytes)
        }
    }
}
