// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

// forge-lint: disable-start(unsafe-cheatcode) the vectors are a file

import {IERC5267} from "@openzeppelin/contracts/interfaces/IERC5267.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Certificate, IJointLedgerState, JointConflictReport} from "../../contracts/interfaces/IJointLedgerState.sol";
import {ILedgerState} from "../../contracts/interfaces/ILedgerState.sol";
import {JointFixture} from "../support/JointFixture.sol";
import {JointSigning, Statement} from "../support/JointSigning.sol";

/// @dev Holds a board at the vectors' address, and in their epoch, to the bytes that Rust must also produce.
contract JointVectorsTest is JointFixture {
    using SafeCast for uint256;

    string private json = vm.readFile("fixtures/joint/statement.json");

    function setUp() public override {
        super.setUp();
        vm.chainId(vm.parseJsonUint(json, ".domain.chain_id"));
        address place = vm.parseJsonAddress(json, ".domain.board");
        deployCodeTo(
            "JointLedgerState.sol",
            abi.encode(PARAMETERS_HASH, founders(3), defaultPolicy(), committee.governance()),
            place
        );
        (joint, board) = (IJointLedgerState(place), ILedgerState(place));
        committee = joint.committee();
        rotate(CAROL, DAVE);
    }

    function test_DomainAndKey() public view {
        (, string memory name, string memory version,,,,) = IERC5267(address(joint)).eip712Domain();
        assertEq(name, vm.parseJsonString(json, ".domain.name"));
        assertEq(version, vm.parseJsonString(json, ".domain.version"));
        assertEq(uint256(vm.parseJsonBytes32(json, ".private_key")), BOB);
        assertEq(vm.parseJsonAddress(json, ".address"), vm.addr(BOB));
    }

    function test_Statement() public {
        Statement memory said = Statement({
            epoch: vm.parseJsonUint(json, ".statement.epoch").toUint32(),
            height: vm.parseJsonUint(json, ".statement.height").toUint64(),
            digest: vm.parseJsonBytes32(json, ".statement.digest"),
            currentAt: vm.parseJsonUint(json, ".statement.current_at").toUint64()
        });
        assertEq(JointSigning.hash(domain(), said), vm.parseJsonBytes32(json, ".statement.hash"));
        (uint8 v, bytes32 r, bytes32 s) = vm.sign(BOB, JointSigning.hash(domain(), said));
        assertEq(abi.encodePacked(r, s, v), vm.parseJsonBytes(json, ".statement.signature"));

        Certificate memory certificate = certify(AB, said);
        certificate.statements = bytes.concat(
            JointSigning.sign(domain(), ALICE, said), vm.parseJsonBytes(json, ".statement.in_certificate")
        );
        joint.publishView(certificate);
        assertEq(recordAt(0).signers, keysOf(ALICE, BOB));
    }

    function test_ConflictReport() public {
        JointConflictReport memory report = JointConflictReport({
            epoch: vm.parseJsonUint(json, ".conflict_report.epoch").toUint32(),
            height: vm.parseJsonUint(json, ".conflict_report.height").toUint64(),
            viewDigest: vm.parseJsonBytes32(json, ".conflict_report.view_digest"),
            ownDigest: vm.parseJsonBytes32(json, ".conflict_report.own_digest")
        });
        assertEq(JointSigning.hash(domain(), report), vm.parseJsonBytes32(json, ".conflict_report.hash"));
        uint32 index = relay(AC, report.height, report.viewDigest);
        joint.reportViewConflict(index, report, vm.parseJsonBytes(json, ".conflict_report.signature"));
        assertTrue(joint.hasDisputed(index, vm.addr(BOB)));
    }
}

// forge-lint: disable-end(unsafe-cheatcode)
