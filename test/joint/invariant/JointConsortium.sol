// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {
    Certificate,
    IJointLedgerState,
    JointConflictReport,
    Record
} from "../../../contracts/interfaces/IJointLedgerState.sol";
import {UNTAINTED} from "../../../contracts/interfaces/ILedgerState.sol";
import {Standing} from "../../../contracts/interfaces/IManagementCommittee.sol";
import {JointFixture} from "../../support/JointFixture.sol";
import {JointSigning, Statement} from "../../support/JointSigning.sol";
import {Domain} from "../../support/Signing.sol";

/// @dev Members who sign anything, and relayers who forge and replay. It keeps its own account of what the board
/// should hold, and fails if the board accepts or refuses a certificate against that account.
contract JointConsortium is JointFixture {
    using SafeCast for uint256;

    uint256 private constant FOUNDERS = 4;

    Record[] private _records;
    Certificate[] private _accepted;
    bytes32[] private _disputes;
    uint32 private _epoch;
    uint32 private _segment;
    uint64 private _tip = 3;
    /// @dev Every key so far has a secret from 1 to this.
    uint256 private _lastSecret = FOUNDERS;

    function start() external returns (IJointLedgerState) {
        vm.warp(START_TIME);
        deploy(FOUNDERS.toUint8(), PARAMETERS_HASH);
        return joint;
    }

    // ---- Moves ----

    function sign(uint256 seed) external {
        (Certificate memory certificate, uint64 earliest) = _anyCertificate(seed);
        _offer(certificate, earliest);
    }

    /// @dev One statement of an otherwise good certificate is by another key, or was made for something else.
    function forge(uint256 seed) external {
        address[] memory keys = committee.keys();
        Statement memory said = statement(_tip + 1);
        Certificate memory certificate = certify(everyone(keys.length), said);
        uint256 victim = _draw(seed, "victim", keys.length);
        (uint256 secret, Domain memory signedFor) = (secretOf[keys[victim]], domain());

        uint256 trick = _draw(seed, "trick", 6);
        if (trick == 0) secret = (secret + _draw(seed, "forger", _lastSecret)) % (_lastSecret + 1) + 1;
        else if (trick == 1) said.epoch ^= 1;
        else if (trick == 2) said.height -= 1;
        else if (trick == 3) said.digest = FALSE_HASH;
        else if (trick == 4) signedFor.chainId += 1;
        else signedFor.board = address(this);

        bytes memory forged = JointSigning.sign(signedFor, secret, said);
        for (uint256 i = 0; i < forged.length; ++i) {
            certificate.statements[victim * forged.length + i] = forged[i];
        }
        vm.expectRevert(IJointLedgerState.NotTheRoster.selector);
        joint.publishView(certificate);
    }

    function replay(uint256 seed) external {
        if (_accepted.length == 0) return;
        Certificate memory certificate = _accepted[seed % _accepted.length];
        if (certificate.epoch == _epoch) return _offer(certificate, _earliestIn(certificate.statements));
        if (_draw(seed, "relabel", 2) == 0) certificate.epoch = _epoch;
        vm.expectRevert();
        joint.publishView(certificate);
    }

    function complain(uint256 seed) external {
        if (_records.length == 0) return;
        uint32 index = _draw(seed, "record", _records.length).toUint32();
        uint256 who = _draw(seed, "reporter", _lastSecret) + 1;
        JointConflictReport memory report = reportOn(index, 0);
        try joint.reportViewConflict(index, report, JointSigning.sign(domain(), who, report)) {
            _disputes.push(keccak256(abi.encode(joint.getDisputes(_disputes.length.toUint32(), 1)[0])));
            if (committee.tenureOf(vm.addr(who)).standing == Standing.Former) _void(report);
        } catch {}
    }

    function govern(uint256 seed) external {
        address[] memory keys = committee.keys();
        uint256 someone = secretOf[keys[_draw(seed, "member", keys.length)]];
        uint256 action = _draw(seed, "action", 6);
        if (action == 0 && keys.length < 6) {
            add(++_lastSecret);
        } else if (action == 1 && keys.length > 2) {
            remove(someone);
        } else if (action == 2) {
            rotate(someone, ++_lastSecret);
        } else if (action == 3 && taintedFrom(_segment) != UNTAINTED) {
            resume();
            ++_segment;
        } else {
            return;
        }
        ++_epoch;
    }

    // ---- The account ----

    function records() external view returns (Record[] memory) {
        return _records;
    }

    function disputeHashes() external view returns (bytes32[] memory) {
        return _disputes;
    }

    // ---- Internals ----

    function _anyCertificate(uint256 seed) private returns (Certificate memory certificate, uint64 earliest) {
        skip(_draw(seed, "pause", 3));
        vm.roll(vm.getBlockNumber() + _draw(seed, "blocks", 2));
        _tip += _draw(seed, "growth", 2).toUint64();
        Statement memory said = statement(_tip - _draw(seed, "lag", 2).toUint64());
        if (_draw(seed, "lie", 4) == 0) said.digest = FALSE_HASH;

        uint64[] memory times = new uint64[](committee.keys().length);
        uint64 signers = 0;
        earliest = type(uint64).max;
        for (uint256 i = 0; i < times.length; ++i) {
            if (_draw(seed, abi.encode("silent", i), 4) == 0) continue;
            signers |= uint64(1) << i;
            times[i] = currentTime() - 2 + _draw(seed, abi.encode("clock", i), 12).toUint64();
            if (times[i] < earliest) earliest = times[i];
        }
        certificate = certify(signers, said, times);
    }

    function _offer(Certificate memory certificate, uint64 earliest) private {
        address[] memory keys = committee.keys();
        Record memory record;
        (record.index, record.segment, record.epoch) = (_records.length.toUint32(), _segment, _epoch);
        (record.height, record.digest) = (certificate.height, certificate.digest);
        (record.blockNumber, record.timestamp) = (vm.getBlockNumber().toUint64(), currentTime());
        record.signers = pick(keys, certificate.signers);
        record.currentAt = earliest < record.timestamp ? earliest : record.timestamp;

        if (2 * record.signers.length <= keys.length) {
            vm.expectPartialRevert(IJointLedgerState.TooFewSigners.selector);
        } else if (!_isNewer(record)) {
            vm.expectRevert(IJointLedgerState.NotNewer.selector);
        } else {
            _records.push(record);
            _accepted.push(certificate);
        }
        joint.publishView(certificate);
    }

    function _isNewer(Record memory record) private view returns (bool) {
        for (uint256 i = 0; i < _records.length; ++i) {
            Record storage other = _records[i];
            if (other.epoch != record.epoch || other.signers.length != record.signers.length) continue;
            if (other.height > record.height) return false;
            if (other.height == record.height && other.currentAt >= record.currentAt) return false;
        }
        return true;
    }

    function _void(JointConflictReport memory report) private {
        for (uint256 i = 0; i < _records.length; ++i) {
            Record storage record = _records[i];
            if (record.epoch == report.epoch && record.height == report.height && record.digest == report.viewDigest) {
                record.voided = true;
            }
        }
    }

    function _earliestIn(bytes memory statements) private pure returns (uint64 earliest) {
        earliest = type(uint64).max;
        for (uint256 offset = 0; offset < statements.length; offset += 72) {
            uint64 time = 0;
            for (uint256 i = 0; i < 8; ++i) {
                time = time << 8 | uint8(statements[offset + i]);
            }
            if (time < earliest) earliest = time;
        }
    }

    function _draw(uint256 seed, bytes memory what, uint256 choices) private pure returns (uint256) {
        return uint256(keccak256(abi.encode(seed, what))) % choices;
    }
}
