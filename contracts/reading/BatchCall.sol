// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

/// @title Many reads from one state of the chain, in one `eth_call`
/// @notice Never deployed. A reader sends the creation code with no `to`, and the answer comes back as the would-be
/// contract's code, packed: a zero byte, `uint64 block.number`, `uint64 block.timestamp`, and for each call answered
/// `uint8 success`, `uint24 length` and the data returned or reverted with.
/// @dev The zero byte is there because code may not start with 0xEF.
contract BatchCall {
    struct Call {
        address target;
        bytes data;
    }

    /// @param budget The most bytes to answer with, which must be within the chain's limit on code. The calls are made
    /// in order, and the answer ends before the first that does not fit. The 17 bytes of the head are always sent.
    constructor(Call[] memory calls, uint256 budget) {
        // Assembly, because this code travels with every read.
        assembly ("memory-safe") {
            let answer := mload(0x40)
            mstore(answer, or(shl(184, number()), shl(120, timestamp())))
            let size := 17
            for { let i := 1 } iszero(gt(i, mload(calls))) { i := add(i, 1) } {
                let request := mload(add(calls, shl(5, i)))
                let data := mload(add(request, 0x20))
                let success := staticcall(gas(), mload(request), add(data, 0x20), mload(data), 0, 0)
                let grown := add(add(size, 4), returndatasize())
                if gt(grown, budget) { break }

                let entry := add(answer, size)
                mstore(entry, or(shl(248, success), shl(224, returndatasize())))
                returndatacopy(add(entry, 4), 0, returndatasize())
                size := grown
            }
            return(answer, size)
        }
    }
}
