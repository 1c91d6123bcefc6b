// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Currency, Progress} from "../interfaces/ILedgerState.sol";

/// @dev `Progress` in one slot, where an array of claims would start a slot of its own.
/// @param claims Three claims, the newest in the lowest bits. Each is a 32-bit view index above a 40-bit time.
struct StoredProgress {
    uint32 endorsedEnd;
    uint216 claims;
}

/// @title A key's endorsements and currency claims in one segment
library ProgressSlot {
    uint8 private constant TIME_BITS = 40;
    uint8 private constant CLAIM_BITS = 32 + TIME_BITS;

    /// @dev Only ever moves forward, so replaying an old attestation takes nothing away.
    function advance(StoredProgress storage self, uint32 viewIndex, uint64 currentAt) internal {
        (uint32 endorsedEnd, uint216 claims) = (self.endorsedEnd, self.claims);
        if (viewIndex >= endorsedEnd) endorsedEnd = viewIndex + 1;

        // A claim about the future would keep the view fresh after the member had fallen silent.
        uint40 claimedAt = SafeCast.toUint40(Math.min(currentAt, block.timestamp));
        (uint32 newestView, uint40 newestAt) = _lowest(claims);
        if (claimedAt > newestAt) {
            // A claim replaces the newest if it is about the same view, and otherwise pushes out the oldest.
            if (viewIndex == newestView) claims >>= CLAIM_BITS;
            claims = claims << CLAIM_BITS | uint216(viewIndex) << TIME_BITS | claimedAt;
        }
        (self.endorsedEnd, self.claims) = (endorsedEnd, claims);
    }

    function unpack(StoredProgress storage self) internal view returns (Progress memory progress) {
        progress.endorsedEnd = self.endorsedEnd;
        uint216 claims = self.claims;
        for (uint256 i = 0; i < progress.claims.length; ++i) {
            Currency memory claim = progress.claims[i];
            (claim.viewIndex, claim.currentAt) = _lowest(claims);
            claims >>= CLAIM_BITS;
        }
    }

    function _lowest(uint216 claims) private pure returns (uint32 viewIndex, uint40 currentAt) {
        // forge-lint: disable-next-line(unsafe-typecast) the casts cut the two fields out
        return (uint32(claims >> TIME_BITS), uint40(claims));
    }
}
