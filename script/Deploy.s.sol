// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Script, console} from "forge-std/Script.sol";
import {VmSafe} from "forge-std/Vm.sol";

import {LedgerState} from "../contracts/LedgerState.sol";
import {Committee, CommitteeFile} from "./CommitteeFile.sol";
import {ParametersTable} from "./Parameters.sol";
import {TrustFile} from "./TrustFile.sol";

/// @title Deploys a board from the committee file at PORTHOLE_COMMITTEE, and writes the trust file at PORTHOLE_TRUST
/// @dev Forge runs a script before it sends anything, so the trust file is good only if forge then reports success.
contract Deploy is Script {
    error WrongChain(uint256 wanted, uint256 connected);
    error TrustFileExists(string path);

    function run() external returns (LedgerState board) {
        return deploy(vm.envString("PORTHOLE_COMMITTEE"), vm.envString("PORTHOLE_TRUST"));
    }

    function deploy(string memory committeePath, string memory trustPath) public returns (LedgerState board) {
        // forge-lint: disable-next-line(unsafe-cheatcode) the file is this script's input
        Committee memory committee = CommitteeFile.parse(vm.readFile(committeePath));
        if (committee.chainId != block.chainid) revert WrongChain(committee.chainId, block.chainid);
        // It may be the only record of an earlier board.
        if (vm.exists(trustPath)) revert TrustFileExists(trustPath);
        bytes32 parametersHash = ParametersTable.hash(committee.parameters);

        vm.startBroadcast();
        board = new LedgerState(parametersHash, committee.members, committee.policy, committee.governance);
        vm.stopBroadcast();

        if (vm.isContext(VmSafe.ForgeContext.ScriptDryRun)) {
            console.log("Dry run: add --broadcast to deploy and to write", trustPath);
        } else {
            // forge-lint: disable-next-line(unsafe-cheatcode) the file is this script's output
            vm.writeFile(trustPath, TrustFile.render(committee, address(board)));
            console.log("Trust file:", trustPath);
        }
    }
}
