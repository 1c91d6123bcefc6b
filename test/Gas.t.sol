// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {BoardDeployment} from "../contracts/deployment/BoardDeployment.sol";
import {ShipmentEscrow} from "../contracts/examples/ShipmentEscrow.sol";
import {PresenceProof} from "../contracts/facts/LedgerFacts.sol";
import {Attestation} from "../contracts/interfaces/ILedgerState.sol";
import {Governance, Member} from "../contracts/interfaces/IManagementCommittee.sol";
import {FactsFixture} from "./support/FactsFixture.sol";

/// @dev In isolation each call is a transaction of its own: it pays the base fee and calldata, and starts cold.
/// forge-config: default.isolate = true
/// forge-config: default.evm_version = "osaka"
contract GasTest is FactsFixture {
    uint256 private constant PUBLISH_BUDGET = 130_000;
    uint256 private constant ENDORSE_BUDGET = 60_000;
    uint256 private constant VERIFY_BUDGET = 700_000;
    uint256 private constant OSAKA_MODEXP_GAS = 522_240;
    uint256 private constant OSAKA_GAS_CAP = 16_777_216;
    uint256 private constant INITCODE_LIMIT = 49_152;

    function test_SmallCommitteeShortHistory() public {
        _measureRound(3, 10);
    }

    function test_LargeCommitteeShortHistory() public {
        _measureRound(50, 10);
    }

    function test_SmallCommitteeLongHistory() public {
        _measureRound(3, 10_000);
    }

    function test_LargeCommitteeLongHistory() public {
        _measureRound(50, 10_000);
    }

    function test_OutsideTheSteadyState() public {
        publish(ALICE, 1);
        _snapshot("first view of a segment");
        publish(BOB, 1);
        _snapshot("first endorsement by a key in a segment");
        skip(12);
        publish(BOB, 1);
        _snapshot("heartbeat");
        publish(ALICE, 2);
        publish(ALICE, 3);
        skip(12);
        publish(BOB, 2);
        _snapshot("endorse the view before the head");
        dispute(CAROL, 2);
        _snapshot("first dispute");
    }

    function test_FiftyFoundersFitOneTransaction() public {
        Member[] memory members = founders(50);
        for (uint256 i = 0; i < members.length; ++i) {
            members[i].publicKey = abi.encodePacked(FALSE_HASH, FALSE_HASH, type(uint216).max);
        }
        bytes memory code = vm.getCode("LedgerState.sol");
        Governance memory governance = Governance({threshold: 26, delay: DELAY});
        bytes memory creation = bytes.concat(code, abi.encode(PARAMETERS_HASH, members, defaultPolicy(), governance));
        uint256 size = type(BoardDeployment).creationCode.length + abi.encode(creation, code.length).length;
        assertLe(size, INITCODE_LIMIT);

        uint256 gasBefore = gasleft();
        new BoardDeployment(creation, code.length);
        // Each of the three nested levels holds back a 64th of its gas.
        assertLe((gasBefore - gasleft()) * 64 ** 3 / 63 ** 3, OSAKA_GAS_CAP);
    }

    function test_VerifyInOneBucket() public {
        _measureRelease(0);
    }

    function test_VerifyTwentyDeep() public {
        _measureRelease(20);
    }

    /// @dev External, so that the whole history is one transaction.
    function fill(uint64 views) external {
        Attestation memory attestation = attest(1);
        for (uint64 height = 1; height <= views; ++height) {
            attestation.height = height;
            attestation.rollingHash = chain(attestation.basis, height, attestation.digest);
            submit(ALICE, attestation);
            attestation.basis = attestation.rollingHash;
        }
    }

    function _measureRound(uint8 size, uint64 views) private {
        deploy(size, PARAMETERS_HASH);
        this.fill(views - 1);
        skip(12);
        publish(size, views);
        skip(12);

        string memory setting = string.concat(", ", vm.toString(size), " members, ", vm.toString(views), " views");
        publish(ALICE, views + 1);
        assertLe(_snapshot(string.concat("publish", setting)), PUBLISH_BUDGET);
        publish(size, views + 1);
        assertLe(_snapshot(string.concat("endorse", setting)), ENDORSE_BUDGET);
        assertEq(board.viewCount(), views + 1);
    }

    function _measureRelease(uint256 depth) private {
        PresenceProof memory proof = publishShipment(10, RECORD, depth);
        // A seller with no account yet, which is the dearer case.
        address payable seller = payable(makeAddr("seller"));
        ShipmentEscrow escrow =
            new ShipmentEscrow{value: 1 ether}(pinFounders(), NAMESPACE, KEY, sha256(RECORD), seller, 0);
        escrow.release(proof);
        uint256 used = _snapshot(string.concat("release the escrow, path of ", vm.toString(depth)));
        assertLe(used, VERIFY_BUDGET);
        assertGt(used, OSAKA_MODEXP_GAS, "not measured under Osaka rules");
    }

    function _snapshot(string memory name) private returns (uint256 used) {
        used = vm.lastCallGas().gasTotalUsed;
        vm.snapshotValue("gas", name, used);
    }
}
