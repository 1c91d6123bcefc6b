// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Certificate, Cutoff, IJointLedgerState, Record} from "../interfaces/IJointLedgerState.sol";
import {Lane} from "./Lanes.sol";
import {FrozenRoster, Rosters} from "./Rosters.sol";

/// @dev Two slots, which are half the cost of publishing for a small committee. Its epoch follows from its index.
struct StoredRecord {
    bytes32 digest;
    uint64 height;
    uint64 signers;
    uint40 currentAt;
    uint40 timestamp;
    uint48 blockNumber;
}

struct StoredEpoch {
    FrozenRoster roster;
    uint32 first;
    uint32 segment;
}

/// @dev The first five fields share a slot, which is all that publishing needs to know of the current epoch.
/// @param openLane The number of signers of the epoch's newest record; zero if it has none.
/// @param voided By `RecordLogs.viewId`.
struct RecordLog {
    FrozenRoster roster;
    uint8 rosterSize;
    uint8 openLane;
    uint32 epoch;
    uint32 count;
    mapping(uint256 id => StoredEpoch) epochs;
    mapping(uint256 index => StoredRecord) records;
    mapping(uint256 epoch => mapping(uint256 signerCount => Lane)) lanes;
    mapping(bytes32 viewId => bool) voided;
}

using RecordLogs for RecordLog global;

/// @title A joint board's records and epochs, and the searches over them
library RecordLogs {
    using SafeCast for uint256;

    /// @dev How many records of each lane `newestSignedBy` looks at.
    uint256 private constant LOOKBACK = 32;

    /// @dev What a reader asks for.
    /// @param distinct How many different keys it pins.
    struct Quorum {
        address[] keys;
        uint256 distinct;
        uint256 needed;
    }

    // ---- Writing ----

    function openEpoch(RecordLog storage log, uint32 id, uint32 segment, address[] memory keys) internal {
        if (!log.roster.equals(keys)) log.roster = Rosters.freeze(keys, bytes32(uint256(id)));
        log.rosterSize = keys.length.toUint8();
        log.openLane = 0;
        log.epoch = id;
        log.epochs[id] = StoredEpoch({roster: log.roster, first: log.count, segment: segment});
        emit IJointLedgerState.EpochOpened(id, segment, log.count);
    }

    /// @dev Records a verified certificate, unless it would move its lane back.
    function append(RecordLog storage log, Certificate calldata certificate, uint8 signerCount, uint256 earliest)
        internal
        returns (uint32 index)
    {
        index = log.count;
        // A claim about the future would keep the view fresh after its signers had fallen silent.
        uint40 currentAt = Math.min(earliest, block.timestamp).toUint40();

        uint32 laneEnd = index;
        if (signerCount != log.openLane) {
            mapping(uint256 => Lane) storage lanes = log.lanes[log.epoch];
            laneEnd = lanes[signerCount].endBelow(index);
            if (log.openLane != 0) lanes[log.openLane].toggle(index);
            lanes[signerCount].toggle(index);
            log.openLane = signerCount;
        }
        if (laneEnd != 0) {
            StoredRecord storage head = log.records[laneEnd - 1];
            bool newer =
                certificate.height == head.height ? currentAt > head.currentAt : certificate.height > head.height;
            if (!newer) revert IJointLedgerState.NotNewer();
        }

        log.records[index] = StoredRecord({
            digest: certificate.digest,
            height: certificate.height,
            signers: certificate.signers,
            currentAt: currentAt,
            timestamp: block.timestamp.toUint40(),
            blockNumber: block.number.toUint48()
        });
        log.count = index + 1;
    }

    // ---- Reading ----

    /// @dev What the records of one view have in common.
    function viewId(uint32 epoch, uint64 height, bytes32 digest) internal pure returns (bytes32) {
        // forge-lint: disable-next-line(asm-keccak256) publishing never computes it
        return keccak256(abi.encode(epoch, height, digest));
    }

    function get(RecordLog storage log, uint32 index) internal view returns (Record memory record) {
        if (index >= log.count) revert IJointLedgerState.UnknownView(index);
        StoredRecord storage stored = log.records[index];
        record.index = index;
        record.epoch = epochOf(log, index);
        StoredEpoch storage epoch = log.epochs[record.epoch];
        record.segment = epoch.segment;
        record.height = stored.height;
        record.digest = stored.digest;
        record.signers = epoch.roster.keysAt(stored.signers);
        record.currentAt = stored.currentAt;
        record.blockNumber = stored.blockNumber;
        record.timestamp = stored.timestamp;
        record.voided = log.voided[viewId(record.epoch, record.height, record.digest)];
    }

    /// @dev The last epoch that begins at or before `index`.
    function epochOf(RecordLog storage log, uint32 index) internal view returns (uint32) {
        uint256 low = 0;
        uint256 high = log.epoch;
        // Most records that are asked for are recent, so the first probe is the current epoch.
        for (uint256 probe = high; low < high; probe = (low + high + 1) / 2) {
            if (log.epochs[probe].first <= index) low = probe;
            else high = probe - 1;
        }
        return low.toUint32();
    }

    /// @dev How many of the first `end` records are within `cutoff`.
    function countWithin(RecordLog storage log, Cutoff calldata cutoff, uint32 end) internal view returns (uint32 low) {
        while (low < end) {
            uint32 middle = low + (end - low) / 2;
            StoredRecord storage record = log.records[middle];
            if (record.blockNumber <= cutoff.blockNumber && record.timestamp <= cutoff.timestamp) low = middle + 1;
            else end = middle;
        }
    }

    // ---- Searching by signers ----

    function quorum(address[] memory keys, uint8 needed) internal pure returns (Quorum memory wanted) {
        wanted.keys = keys;
        wanted.needed = needed;
        for (uint256 i = 0; i < keys.length; ++i) {
            if (Rosters.indexOf(keys, keys[i]) == i) ++wanted.distinct;
        }
    }

    /// @dev See `IJointLedgerState.newestSignedBy`.
    function newestSignedBy(RecordLog storage log, Quorum memory wanted, uint32 first, uint32 end)
        internal
        view
        returns (Record[] memory found)
    {
        if (end > log.count) end = log.count;
        while (first < end && found.length == 0) {
            uint32 epoch = epochOf(log, end - 1);
            found = _newestInEpoch(log, wanted, epoch, first, end);
            end = log.epochs[epoch].first;
        }
    }

    function _newestInEpoch(RecordLog storage log, Quorum memory wanted, uint32 epoch, uint32 first, uint32 end)
        private
        view
        returns (Record[] memory found)
    {
        uint256 pinned = log.epochs[epoch].roster.positionsOf(wanted.keys);
        if (Rosters.count(pinned) < wanted.needed) return found;

        uint256 size = log.epochs[epoch].roster.keys().length;
        found = new Record[](size);
        uint256 total = 0;
        for (uint256 signerCount = size; signerCount > size / 2 && signerCount >= wanted.needed; --signerCount) {
            Lane storage lane = log.lanes[epoch][signerCount];
            uint32 index = end;
            for (uint256 looked = 0; looked < LOOKBACK; ++looked) {
                index = lane.endBelow(index);
                if (index <= first) break;
                if (_meets(log, wanted, pinned, epoch, --index)) {
                    found[total++] = get(log, index);
                    break;
                }
            }
        }
        // Shortens the array in place.
        assembly ("memory-safe") {
            mstore(found, total)
        }
    }

    function _meets(RecordLog storage log, Quorum memory wanted, uint256 pinned, uint32 epoch, uint32 index)
        private
        view
        returns (bool)
    {
        StoredRecord storage record = log.records[index];
        uint256 signed = Rosters.count(record.signers & pinned);
        if (signed < wanted.needed) return false;
        return signed == wanted.distinct || !log.voided[viewId(epoch, record.height, record.digest)];
    }
}
