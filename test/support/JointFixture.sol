// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {
    Certificate,
    IJointLedgerState,
    JointConflictReport,
    Record
} from "../../contracts/interfaces/IJointLedgerState.sol";
import {ILedgerState} from "../../contracts/interfaces/ILedgerState.sol";
import {Governance} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "./BoardFixture.sol";
import {JointSigning, Statement} from "./JointSigning.sol";

/// @dev A joint board, and the moves that members make on it. Signers are given as positions in the roster.
abstract contract JointFixture is BoardFixture {
    /// @dev Sets of Alice, Bob and Carol, while they hold the first three positions.
    uint64 internal constant AB = 3;
    uint64 internal constant AC = 5;
    uint64 internal constant BC = 6;
    uint64 internal constant ABC = 7;

    IJointLedgerState internal joint;

    function deploy(uint8 size, bytes32 parametersHash) internal virtual override {
        Governance memory governance = Governance({threshold: size / 2 + 1, delay: DELAY});
        bytes memory arguments = abi.encode(parametersHash, founders(size), defaultPolicy(), governance);
        joint = IJointLedgerState(vm.deployCode("JointLedgerState.sol", arguments));
        // For governing and for trust policies, which are the same on both boards.
        board = ILedgerState(address(joint));
        committee = joint.committee();
    }

    /// @dev What an honest member signs now.
    function statement(uint64 height) internal view returns (Statement memory) {
        return
            Statement({
                epoch: joint.currentEpoch(), height: height, digest: trueDigest(height), currentAt: currentTime()
            });
    }

    function certify(uint64 signers, Statement memory said) internal view returns (Certificate memory) {
        uint64[] memory times = new uint64[](64);
        for (uint256 i = 0; i < times.length; ++i) {
            times[i] = said.currentAt;
        }
        return certify(signers, said, times);
    }

    /// @param times The `currentAt` that the key at each position signs.
    function certify(uint64 signers, Statement memory said, uint64[] memory times)
        internal
        view
        returns (Certificate memory certificate)
    {
        address[] memory keys = committee.keys();
        (certificate.epoch, certificate.height, certificate.digest) = (said.epoch, said.height, said.digest);
        certificate.signers = signers;
        certificate.absent = pick(keys, ~signers);
        for (uint256 i = 0; i < keys.length; ++i) {
            if ((signers >> i) & 1 == 0) continue;
            Statement memory own =
                Statement({epoch: said.epoch, height: said.height, digest: said.digest, currentAt: times[i]});
            certificate.statements =
                bytes.concat(certificate.statements, JointSigning.sign(domain(), secretOf[keys[i]], own));
        }
    }

    function relay(uint64 signers, Statement memory said) internal returns (uint32 index) {
        index = joint.viewCount();
        joint.publishView(certify(signers, said));
    }

    function relay(uint64 signers, uint64 height) internal returns (uint32 index) {
        return relay(signers, statement(height));
    }

    function relay(uint64 signers, uint64 height, bytes32 digest) internal returns (uint32 index) {
        Statement memory said = statement(height);
        said.digest = digest;
        return relay(signers, said);
    }

    function reportOn(uint32 index, bytes32 ownDigest) internal view returns (JointConflictReport memory) {
        Record memory target = recordAt(index);
        return JointConflictReport({
            epoch: target.epoch, height: target.height, viewDigest: target.digest, ownDigest: ownDigest
        });
    }

    /// @dev Makes no other call, so it can follow `vm.expectRevert`.
    function file(uint256 who, uint32 index, JointConflictReport memory report) internal {
        joint.reportViewConflict(index, report, JointSigning.sign(domain(), who, report));
    }

    function object(uint256 who, uint32 index) internal {
        file(who, index, reportOn(index, FALSE_HASH));
    }

    function recordAt(uint32 index) internal view returns (Record memory) {
        return joint.getRecords(index, 1)[0];
    }

    function everyone(uint256 size) internal pure returns (uint64) {
        return SafeCast.toUint64(2 ** size - 1);
    }

    function pick(address[] memory keys, uint64 positions) internal pure returns (address[] memory picked) {
        picked = new address[](keys.length);
        uint256 count = 0;
        for (uint256 i = 0; i < keys.length; ++i) {
            if ((positions >> i) & 1 == 1) picked[count++] = keys[i];
        }
        assembly ("memory-safe") {
            mstore(picked, count)
        }
    }
}
