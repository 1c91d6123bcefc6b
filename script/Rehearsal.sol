// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm, VmSafe} from "forge-std/Vm.sol";

/// @param gas By Forge's rules, without the cost of the transaction's data.
/// @param slots The storage slots that it fills.
/// @param codeBytes The code that it leaves, in all its contracts together.
struct Footprint {
    uint256 gas;
    uint256 slots;
    uint256 codeBytes;
}

/// @title Runs a creation in Forge's own EVM
library Rehearsal {
    Vm private constant VM = StdConstants.VM;

    /// @dev Leaves no trace, and reverts as the constructor does.
    function measure(bytes memory creation) internal returns (Footprint memory footprint) {
        uint256 before = VM.snapshotState();
        VM.startStateDiffRecording();
        uint256 gasBefore = gasleft();
        create(creation);
        footprint.gas = gasBefore - gasleft();

        VmSafe.AccountAccess[] memory accesses = VM.stopAndReturnStateDiff();
        for (uint256 i = 0; i < accesses.length; ++i) {
            footprint.codeBytes += accesses[i].deployedCode.length;
            VmSafe.StorageAccess[] memory slots = accesses[i].storageAccesses;
            for (uint256 j = 0; j < slots.length; ++j) {
                if (slots[j].isWrite && slots[j].previousValue == 0 && slots[j].newValue != 0) ++footprint.slots;
            }
        }
        VM.revertToState(before);
    }

    function create(bytes memory creation) internal returns (address created) {
        assembly ("memory-safe") {
            created := create(0, add(creation, 0x20), mload(creation))
        }
        if (created == address(0)) LowLevelCall.bubbleRevert();
    }
}
