// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {OrderedGasTest} from "../facts/ordered/OrderedGas.t.sol";
import {BoardFixture} from "../support/BoardFixture.sol";
import {JointFixture} from "../support/JointFixture.sol";

/// @dev The same transactions and budgets as on a chained board.
/// forge-config: default.isolate = true
/// forge-config: default.evm_version = "osaka"
contract JointEscrowGasTest is JointFixture, OrderedGasTest {
    function setUp() public override(BoardFixture, OrderedGasTest) {
        OrderedGasTest.setUp();
    }

    function deploy(uint8 size, bytes32 parametersHash) internal override(BoardFixture, JointFixture) {
        JointFixture.deploy(size, parametersHash);
    }

    function endorseByAll(uint64 height, bytes32 digest) internal override {
        relay(ABC, height, digest);
    }

    function snapshotFile() internal pure override returns (string memory) {
        return "joint";
    }
}
