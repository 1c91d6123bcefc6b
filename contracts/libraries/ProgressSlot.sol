// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Currency, Progress} from "../interfaces/ILedgerState.sol";

/// @dev `Progress` in one slot. An array of claims would start a slot of its own.
struct StoredProgress {
    uint32 endorsedEnd;
    uint32 newestView;
    uint40 newestAt;
    uint32 middleView;
    uint40 middleAt;
    uint32 oldestView;
    uint40 oldestAt;
}

/// @title A key's endorsements and currency claims in one segment
library ProgressSlot {
    /// @dev Only ever moves forward, so replaying an old attestation takes nothing away.
    function advance(StoredProgress storage self, uint32 viewIndex, uint64 currentAt) internal {
        if (viewIndex >= self.endorsedEnd) self.endorsedEnd = viewIndex + 1;

        // A claim about the future would keep the view fresh after the member had fallen silent.
        uint40 claimedAt = SafeCast.toUint40(Math.min(currentAt, block.timestamp));
        if (claimedAt <= self.newestAt) return;

        if (viewIndex != self.newestView) {
            (self.oldestView, self.oldestAt, self.middleView, self.middleAt) =
            (self.middleView, self.middleAt, self.newestView, self.newestAt);
        }
        (self.newestView, self.newestAt) = (viewIndex, claimedAt);
    }

    function unpack(StoredProgress storage self) internal view returns (Progress memory) {
        return Progress({
            endorsedEnd: self.endorsedEnd,
            claims: [
                Currency({viewIndex: self.newestView, currentAt: self.newestAt}),
                Currency({viewIndex: self.middleView, currentAt: self.middleAt}),
                Currency({viewIndex: self.oldestView, currentAt: self.oldestAt})
            ]
        });
    }
}
