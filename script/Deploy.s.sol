// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

// forge-lint: disable-start(unsafe-cheatcode) files are this script's input and output

import {Script, console} from "forge-std/Script.sol";
import {VmSafe} from "forge-std/Vm.sol";

import {LedgerState} from "../contracts/LedgerState.sol";
import {BoardDeployment} from "../contracts/deployment/BoardDeployment.sol";
import {Broadcast} from "./Broadcast.sol";
import {CommitteeFile} from "./CommitteeFile.sol";
import {Node} from "./Node.sol";
import {Plan, Plans} from "./Plan.sol";
import {Toml} from "./Toml.sol";

/// @title Deploys a board, and writes its trust file at PORTHOLE_TRUST
/// @notice Reads the committee file at PORTHOLE_COMMITTEE, or what `porthole deploy --plan` printed at PORTHOLE_PLAN.
/// @dev Forge runs a script before it sends anything. So whatever fails here costs nothing, but the trust file is good
/// only if forge then reports success.
contract Deploy is Script {
    /// @notice Exactly one of PORTHOLE_COMMITTEE and PORTHOLE_PLAN must be set.
    error SetEitherCommitteeOrPlan();
    /// @notice There is no node to broadcast to.
    error SetFoundryEthRpcUrl();
    /// @notice The node serves another chain than the file names.
    error WrongChain(uint256 wanted, uint256 connected);
    /// @notice The file may be the only record of an earlier board.
    error TrustFileExists(string path);
    /// @notice The file's folder must exist, be writable and lie inside the checkout.
    error CannotWriteTrustFile(string path);

    function run() external returns (LedgerState board) {
        // Forge would bury an error under a trace that holds the creation code many times over.
        vm.pauseTracing();
        if (vm.isContext(VmSafe.ForgeContext.ScriptBroadcast) && !Node.isConnected()) revert SetFoundryEthRpcUrl();
        string memory committeePath = vm.envOr("PORTHOLE_COMMITTEE", string(""));
        string memory planPath = vm.envOr("PORTHOLE_PLAN", string(""));
        bool planned = bytes(planPath).length != 0;
        if (planned == (bytes(committeePath).length != 0)) revert SetEitherCommitteeOrPlan();
        string memory trustPath = vm.envString("PORTHOLE_TRUST");
        return planned ? deployPlan(planPath, trustPath) : deploy(committeePath, trustPath);
    }

    function deploy(string memory committeePath, string memory trustPath) public returns (LedgerState board) {
        return _carryOut(Plans.fromCommittee(CommitteeFile.parse(vm.readFile(committeePath))), trustPath);
    }

    function deployPlan(string memory planPath, string memory trustPath) public returns (LedgerState board) {
        return _carryOut(Plans.parse(vm.readFile(planPath)), trustPath);
    }

    function _carryOut(Plan memory plan, string memory trustPath) private returns (LedgerState board) {
        if (plan.chainId != block.chainid) revert WrongChain(plan.chainId, block.chainid);
        bool leftOver = _checkTrustPath(trustPath);

        address creator = Broadcast.create(plan.creation);
        board = LedgerState(BoardDeployment(creator).board());
        string memory trust = Plans.trustText(plan, address(board), creator);

        if (vm.isContext(VmSafe.ForgeContext.ScriptDryRun)) {
            console.log("Dry run: add --broadcast to deploy and to write", trustPath);
            return board;
        }
        if (leftOver) _setAside(trustPath);
        _write(trustPath, trust);
        console.log("Trust file, good once forge reports success:", trustPath);
    }

    /// @return leftOver Whether the path holds the trust file of a board that this chain never got.
    function _checkTrustPath(string memory path) private returns (bool leftOver) {
        try vm.exists(path) returns (bool exists) {
            leftOver = exists;
        } catch {
            revert CannotWriteTrustFile(path);
        }
        if (!leftOver) {
            _write(path, "");
            vm.removeFile(path);
        } else if (!vm.isFile(path) || !_namesMissingBoard(Toml.withoutByteOrderMark(vm.readFile(path)))) {
            revert TrustFileExists(path);
        }
    }

    function _namesMissingBoard(string memory toml) private view returns (bool) {
        try vm.parseTomlUint(toml, ".chain_id") returns (uint256 chainId) {
            if (chainId != block.chainid) return false;
        } catch {
            return false;
        }
        try vm.parseTomlAddress(toml, ".board") returns (address board) {
            return board.code.length == 0;
        } catch {
            return false;
        }
    }

    /// @dev Kept, because the node may lag, or the earlier transaction may yet be mined.
    function _setAside(string memory path) private {
        string memory copy = string.concat(path, ".unused");
        for (uint256 i = 2; vm.exists(copy); ++i) {
            copy = string.concat(path, ".unused", vm.toString(i));
        }
        vm.copyFile(path, copy);
        console.log("The earlier trust file names a board that this chain does not have. It is kept as", copy);
    }

    function _write(string memory path, string memory text) private {
        try vm.writeFile(path, text) {}
        catch {
            revert CannotWriteTrustFile(path);
        }
    }
}

// forge-lint: disable-end(unsafe-cheatcode)
