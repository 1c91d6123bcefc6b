// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {BoardDeployment} from "../../contracts/deployment/BoardDeployment.sol";
import {Governance, Member} from "../../contracts/interfaces/IManagementCommittee.sol";
import {JointFixture} from "../support/JointFixture.sol";

/// @dev In isolation each call is a transaction of its own: it pays the base fee and calldata, and starts cold.
/// forge-config: default.isolate = true
/// forge-config: default.evm_version = "osaka"
contract JointGasTest is JointFixture {
    uint256 private constant OSAKA_GAS_CAP = 16_777_216;
    uint256 private constant INITCODE_LIMIT = 49_152;
    uint256 private constant CODE_LIMIT = 24_576;

    function test_ThreeMembers() public {
        assertLe(_measureView(3), 110_000);
    }

    function test_TenMembers() public {
        assertLe(_measureView(10), 150_000);
    }

    function test_FiftyMembers() public {
        assertLe(_measureView(50), 380_000);
    }

    function test_OutsideTheSteadyState() public {
        relay(ABC, 1);
        _snapshot("first view of an epoch");
        relay(AB, 2);
        relay(ABC, 3);
        _snapshot("view with another number of signers than the last");
        object(CAROL, 1);
        _snapshot("first dispute");
    }

    function test_FiftyFoundersFitOneTransaction() public {
        Member[] memory members = founders(50);
        for (uint256 i = 0; i < members.length; ++i) {
            members[i].publicKey = "";
        }
        bytes memory code = vm.getCode("JointLedgerState.sol");
        Governance memory governance = Governance({threshold: 26, delay: DELAY});
        bytes memory creation = bytes.concat(code, abi.encode(PARAMETERS_HASH, members, defaultPolicy(), governance));
        uint256 size = type(BoardDeployment).creationCode.length + abi.encode(creation, code.length).length;
        assertLe(size, INITCODE_LIMIT);

        uint256 gasBefore = gasleft();
        BoardDeployment deployment = new BoardDeployment(creation, code.length);
        // Each of the three nested levels holds back a 64th of its gas.
        assertLe((gasBefore - gasleft()) * 64 ** 3 / 63 ** 3, OSAKA_GAS_CAP);
        assertLe(deployment.board().code.length, CODE_LIMIT);
    }

    function _measureView(uint8 size) private returns (uint256 used) {
        deploy(size, PARAMETERS_HASH);
        relay(everyone(size), 1);
        skip(12);
        relay(everyone(size), 2);
        used = _snapshot(string.concat("view that all sign, ", vm.toString(size), " members"));
        assertEq(recordAt(1).signers, committee.keys());
        assertEq(address(committee), vm.computeCreateAddress(address(joint), 1));
    }

    function _snapshot(string memory name) private returns (uint256 used) {
        used = vm.lastCallGas().gasTotalUsed;
        vm.snapshotValue("joint", name, used);
    }
}
