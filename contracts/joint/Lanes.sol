// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

/// @dev The records of one epoch that have one number of signers, as runs of consecutive indexes. A record that
/// continues a run writes nothing here.
/// @param bounds Ascending: where a run begins, where it ends, where the next begins. The last run may have no end.
struct Lane {
    uint32[] bounds;
}

using Lanes for Lane global;

/// @title Finds records by their number of signers, whatever lies between them
library Lanes {
    /// @dev Begins a run at `index`, or ends the open one before it.
    function toggle(Lane storage lane, uint32 index) internal {
        lane.bounds.push(index);
    }

    /// @param end At most the end of the lane's epoch, which is where an open run stops.
    /// @return One more than the index of the lane's newest record below `end`; zero if there is none.
    function endBelow(Lane storage lane, uint32 end) internal view returns (uint32) {
        uint256 low = 0;
        uint256 high = lane.bounds.length;
        // Most searches are for the newest record, so the first probe is the last bound.
        for (uint256 probe = high; low < high; probe = (low + high + 1) / 2) {
            if (lane.bounds[probe - 1] < end) low = probe;
            else high = probe - 1;
        }
        // `low` bounds lie below `end`. An odd number means that a run covers `end - 1`.
        if (low % 2 == 1) return end;
        return low == 0 ? 0 : lane.bounds[low - 1];
    }
}
