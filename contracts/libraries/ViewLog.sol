// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @dev Three slots, which are most of the cost of publishing.
/// @param endorserSeats Bit `i` is set once the holder of seat `i` has attested to this view.
struct StoredView {
    bytes32 digest;
    bytes32 rollingHash;
    uint64 height;
    uint48 blockNumber;
    uint48 timestamp;
    uint32 segment;
    uint64 endorserSeats;
}

/// @title Searches over the views, which are ordered by block number and, within a segment, by height
library ViewLog {
    /// @dev Gallops back from `end`, so the cost depends on the distance from the head and not on the number of views.
    function findHeight(mapping(uint256 index => StoredView) storage views, uint32 first, uint32 end, uint64 height)
        internal
        view
        returns (bool found, uint32 index)
    {
        // If the height is there, its index is in [first, end). Once a probe undershoots, the stride is capped by
        // half of what is left, and the gallop becomes a bisection.
        for (uint256 stride = 1; first < end; stride *= 2) {
            uint32 probe;
            // `first < end`, and the step is from 1 to `end - first`.
            unchecked {
                uint32 half = (end - first - 1) / 2 + 1;
                probe = end - uint32(Math.min(stride, half));
            }
            uint64 probed = views[probe].height;
            if (probed == height) return (true, probe);
            if (probed < height) first = probe + 1;
            else end = probe;
        }
        return (false, 0);
    }

    /// @dev How many of the first `count` views were published up to and including `blockNumber`.
    function countUpToBlock(mapping(uint256 index => StoredView) storage views, uint32 count, uint64 blockNumber)
        internal
        view
        returns (uint32 low)
    {
        uint32 high = count;
        while (low < high) {
            uint32 middle = low + (high - low) / 2;
            if (views[middle].blockNumber <= blockNumber) low = middle + 1;
            else high = middle;
        }
    }
}
