// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

// forge-lint: disable-start(multi-contract-file) each size of committee needs a contract of its own

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Test} from "forge-std/Test.sol";

import {JointLedgerState} from "../../contracts/JointLedgerState.sol";
import {Certificate, Record} from "../../contracts/interfaces/IJointLedgerState.sol";
import {Governance, Member, Policy, Strategy} from "../../contracts/interfaces/IManagementCommittee.sol";
import {JointSigning, Statement} from "../support/JointSigning.sol";
import {Domain} from "../support/Signing.sol";

/// @dev For halmos, which runs each `check_` function on all values of its arguments. "Signed" means that `ecrecover`
/// gives the key for the statement's hash, which is computed here with no code of the board's.
abstract contract CertificateProofs is Test {
    /// @dev The 72 bytes of one signer.
    struct Signed {
        uint64 currentAt;
        bytes32 r;
        bytes32 vs;
    }

    JointLedgerState private board;
    address[] private roster;

    function found(uint8 size) internal {
        Member[] memory members = new Member[](size);
        for (uint8 i = 0; i < size; ++i) {
            roster.push(address(0x1000 + uint160(i)));
            members[i] = Member({key: roster[i], mspId: string(abi.encodePacked(i)), publicKey: ""});
        }
        Policy memory policy =
            Policy({interval: 1, longestDelay: 1, heartbeat: 1, strategy: Strategy.AllMembers, faults: 0});
        board = new JointLedgerState(0, members, policy, Governance({threshold: size, delay: 0}));
    }

    // forge-lint: disable-next-line(mixed-case-function) halmos finds it by its prefix
    function check_OnlyWhatAMajoritySigned(Certificate memory certificate, Signed[] memory statements) public {
        _publish(certificate, statements);
        Record memory record = board.getRecords(0, 1)[0];
        _assertMajority(record, statements);
        _assertNobodyCountedWhoDidNotSign(record, statements);
    }

    function _assertMajority(Record memory record, Signed[] memory statements) private view {
        uint256 members = 0;
        for (uint256 i = 0; i < roster.length; ++i) {
            members += _signed(roster[i], record, statements);
        }
        assert(members > roster.length / 2);
    }

    function _assertNobodyCountedWhoDidNotSign(Record memory record, Signed[] memory statements) private view {
        for (uint256 i = 0; i < record.signers.length; ++i) {
            assert(_signed(record.signers[i], record, statements) == 1);
            // The roster ascends, so this says that nobody is listed twice.
            assert(i == 0 || record.signers[i - 1] < record.signers[i]);
        }
    }

    /// @dev Drops the paths on which the board reverts. Halmos fails a check that has no path left, so a board that
    /// accepted nothing would not pass.
    function _publish(Certificate memory certificate, Signed[] memory statements) private {
        _assumeNoCollisionWithTheRoster();
        // Changes nothing, but gives each set of the roster's positions a path on which it is a known number.
        for (uint64 signers = 0; signers < 2 ** roster.length; ++signers) {
            if (certificate.signers != signers) continue;
            certificate.signers = signers;
            break;
        }
        certificate.statements = "";
        for (uint256 i = 0; i < statements.length; ++i) {
            certificate.statements =
                abi.encodePacked(certificate.statements, statements[i].currentAt, statements[i].r, statements[i].vs);
        }
        board.publishView(certificate);
    }

    /// @dev Halmos takes Keccak to have no collisions, except with known inputs of over 128 bytes, such as the roster.
    /// Hashing unknown keys, and then equating them with the roster, brings it under the same rule.
    function _assumeNoCollisionWithTheRoster() private {
        address[] memory keys = new address[](roster.length);
        for (uint256 i = 0; i < keys.length; ++i) {
            keys[i] = vm.randomAddress();
        }
        vm.assume(keccak256(abi.encode(keys)) == keccak256(abi.encode(roster)));
        for (uint256 i = 0; i < keys.length; ++i) {
            vm.assume(keys[i] == roster[i]);
        }
    }

    /// @dev One if so, and otherwise zero. Each branch here would multiply the paths.
    function _signed(address key, Record memory record, Signed[] memory statements) private view returns (uint256 did) {
        Domain memory domain = Domain({chainId: block.chainid, board: address(board)});
        for (uint256 i = 0; i < statements.length; ++i) {
            Signed memory signed = statements[i];
            Statement memory said = Statement({
                epoch: record.epoch, height: record.height, digest: record.digest, currentAt: signed.currentAt
            });
            uint8 v = 27 + uint8(uint256(signed.vs) >> 255);
            did |= SafeCast.toUint(ecrecover(JointSigning.hash(domain, said), v, signed.r, signed.vs << 1 >> 1) == key);
        }
    }
}

contract ThreeMembers is CertificateProofs {
    function setUp() public {
        found(3);
    }
}

/// @dev An even size, at which half is not a majority.
contract TwoMembers is CertificateProofs {
    function setUp() public {
        found(2);
    }
}

// forge-lint: disable-end(multi-contract-file)
