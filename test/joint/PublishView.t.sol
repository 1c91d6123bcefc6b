// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";

import {Certificate, IJointLedgerState, Record} from "../../contracts/interfaces/IJointLedgerState.sol";
import {JointFixture} from "../support/JointFixture.sol";
import {JointSigning, Statement} from "../support/JointSigning.sol";

contract JointPublishViewTest is JointFixture {
    function test_RecordsAndLogsACertificate() public {
        Certificate memory certificate = certify(AC, statement(10));
        skip(5);
        vm.expectEmit(address(joint));
        emit IJointLedgerState.ViewPublished(0, 0, 10, trueDigest(10), AC, certificate.statements);
        joint.publishView(certificate);

        Record memory expected;
        (expected.height, expected.digest, expected.signers) = (10, trueDigest(10), keysOf(ALICE, CAROL));
        (expected.currentAt, expected.blockNumber, expected.timestamp) = (START_TIME, START_BLOCK, START_TIME + 5);
        assertEq(abi.encode(recordAt(0)), abi.encode(expected));
        assertEq(joint.viewCount(), 1);
    }

    function testFuzz_RecordsExactlyTheMajorities(uint8 size, uint64 signers) public {
        size = size % 8 + 1;
        deploy(size, PARAMETERS_HASH);
        signers &= everyone(size);
        address[] memory keys = pick(committee.keys(), signers);
        Certificate memory certificate = certify(signers, statement(1));
        if (2 * keys.length > size) {
            joint.publishView(certificate);
            assertEq(recordAt(0).signers, keys);
        } else {
            vm.expectRevert(abi.encodeWithSelector(IJointLedgerState.TooFewSigners.selector, keys.length, size / 2 + 1));
            joint.publishView(certificate);
        }
    }

    function test_AFullCommitteeUsesEveryBit() public {
        deploy(64, PARAMETERS_HASH);
        relay(type(uint64).max, 1);
        relay(type(uint64).max << 31, 1);
        Record[] memory found = joint.newestSignedBy(keysOf(64), 1, 0, 2);
        assertEq(found[0].signers, committee.keys());
        assertEq(found[1].signers.length, 33);
    }

    function testFuzz_NoFresherThanAnySignerOrTheBlock(uint64[3] memory offsets, uint8 extreme) public {
        uint64[] memory times = new uint64[](3);
        for (uint256 i = 0; i < 3; ++i) {
            times[i] = START_TIME - 100 + offsets[i] % 400;
        }
        if (extreme % 4 == 0) times[extreme % 3] = extreme % 8 == 0 ? 0 : type(uint64).max;
        joint.publishView(certify(ABC, statement(1), times));

        uint64 earliest = START_TIME;
        for (uint256 i = 0; i < 3; ++i) {
            if (times[i] < earliest) earliest = times[i];
        }
        assertEq(recordAt(0).currentAt, earliest);
    }

    function test_RefusesAnEmptyView() public {
        _refused(certify(ABC, statement(0)), IJointLedgerState.ZeroHeight.selector);
        Statement memory said = statement(1);
        said.digest = 0;
        _refused(certify(ABC, said), IJointLedgerState.ZeroDigest.selector);
    }

    function test_RefusesPartsThatDoNotAddUp() public {
        Certificate memory certificate = certify(AB, statement(1));
        bytes memory statements = certificate.statements;
        certificate.statements = bytes.concat(statements, hex"00");
        _refused(certificate, IJointLedgerState.MalformedCertificate.selector);
        certificate.statements = Bytes.slice(statements, 0, 143);
        _refused(certificate, IJointLedgerState.MalformedCertificate.selector);

        certificate.statements = statements;
        certificate.absent = keysOf(BOB, CAROL);
        _refused(certificate, IJointLedgerState.MalformedCertificate.selector);

        // The counts agree, but one signer lies beyond the roster.
        (certificate.signers, certificate.absent) = (1 + 8, keysOf(CAROL));
        _refused(certificate, IJointLedgerState.MalformedCertificate.selector);
    }

    function test_OneKeyCannotStandForAnother() public {
        Statement memory said = statement(1);
        Certificate memory certificate = certify(AB, said);
        uint256[2][4] memory pairs = [[ALICE, ALICE], [BOB, ALICE], [ALICE, CAROL], [ALICE, DAVE]];
        for (uint256 i = 0; i < pairs.length; ++i) {
            certificate.statements = bytes.concat(
                JointSigning.sign(domain(), pairs[i][0], said), JointSigning.sign(domain(), pairs[i][1], said)
            );
            _refused(certificate, IJointLedgerState.NotTheRoster.selector);
        }
    }

    function test_RefusesAWrongAbsentKey() public {
        Certificate memory certificate = certify(AB, statement(1));
        certificate.absent = keysOf(DAVE);
        _refused(certificate, IJointLedgerState.NotTheRoster.selector);
    }

    function testFuzz_RefusesAnyChangedBit(uint256 position, uint8 bit) public {
        Certificate memory certificate = certify(ABC, statement(1));
        certificate.statements[position % certificate.statements.length] ^= bytes1(uint8(1) << bit % 8);
        vm.expectRevert();
        joint.publishView(certificate);
    }

    function test_RefusesAnotherViewThanWasSigned() public {
        Certificate memory certificate = certify(ABC, statement(1));
        certificate.height = 2;
        _refused(certificate, IJointLedgerState.NotTheRoster.selector);
        (certificate.height, certificate.digest) = (1, FALSE_HASH);
        _refused(certificate, IJointLedgerState.NotTheRoster.selector);
    }

    function test_RefusesBadSignatures() public {
        Certificate memory certificate = certify(AB, statement(1));
        bytes memory upToLastS = Bytes.slice(certificate.statements, 0, 112);
        certificate.statements = abi.encodePacked(upToLastS, SECP256K1_ORDER / 2 + 1);
        _refused(certificate, IJointLedgerState.BadSignature.selector);
        // The highest low `s` recovers some key.
        certificate.statements = abi.encodePacked(upToLastS, SECP256K1_ORDER / 2);
        _refused(certificate, IJointLedgerState.NotTheRoster.selector);
        certificate.statements = abi.encodePacked(upToLastS, uint256(0));
        _refused(certificate, IJointLedgerState.BadSignature.selector);
    }

    function test_NothingReplaysAcrossEpochs() public {
        Certificate memory certificate = certify(ABC, statement(1));
        object(CAROL, relay(AB, 1));
        resume();
        _refused(certificate, IJointLedgerState.StaleEpoch.selector);
        certificate.epoch = 1;
        _refused(certificate, IJointLedgerState.NotTheRoster.selector);
    }

    function test_NothingReplaysAcrossChainsOrBoards() public {
        Certificate memory certificate = certify(ABC, statement(1));
        vm.chainId(5);
        _refused(certificate, IJointLedgerState.NotTheRoster.selector);

        certificate = certify(ABC, statement(1));
        deploy(3, PARAMETERS_HASH);
        _refused(certificate, IJointLedgerState.NotTheRoster.selector);
    }

    function test_EachNumberOfSignersOnlyMovesForward() public {
        Certificate memory first = certify(ABC, statement(10));
        joint.publishView(first);
        _refused(first, IJointLedgerState.NotNewer.selector);
        skip(1);
        _refused(certify(ABC, statement(9)), IJointLedgerState.NotNewer.selector);
        relay(ABC, 10);

        // The same after records with fewer signers.
        relay(AB, 5);
        _refused(certify(ABC, statement(10)), IJointLedgerState.NotNewer.selector);
        _refused(certify(BC, statement(5)), IJointLedgerState.NotNewer.selector);
        Statement memory timeless = statement(11);
        timeless.currentAt = 0;
        assertEq(relay(ABC, timeless), 3);
    }

    function test_ALesserQuorumBlocksNothingButItself() public {
        relay(AB, type(uint64).max, FALSE_HASH);
        _refused(certify(BC, statement(1)), IJointLedgerState.NotNewer.selector);
        relay(ABC, 1);

        rotate(CAROL, DAVE);
        assertEq(recordAt(relay(BC, 1)).signers, keysOf(BOB, DAVE));
    }

    function test_ADisputeStopsNothing() public {
        object(CAROL, relay(AB, 1));
        assertEq(relay(AB, 2), 1);
    }

    function _refused(Certificate memory certificate, bytes4 reason) private {
        vm.expectRevert(reason);
        joint.publishView(certificate);
    }
}
