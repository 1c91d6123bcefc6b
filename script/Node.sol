// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm} from "forge-std/Vm.sol";

import {Footprint} from "./Rehearsal.sol";
import {StateSample} from "./StateSample.sol";

/// @title Asks the node itself, since Forge's EVM may not follow the chain's gas rules
library Node {
    Vm private constant VM = StdConstants.VM;

    /// @dev An eighth of the largest deployment is well within what nodes will estimate.
    uint256 private constant SAMPLES = 8;
    uint256 private constant FORGE_GAS_PER_SLOT = 20_000;
    uint256 private constant FORGE_GAS_PER_CODE_BYTE = 200;

    /// @notice The node answered a request with an error.
    error NodeRefused(string answer);

    function isConnected() internal view returns (bool) {
        try VM.activeFork() {
            return true;
        } catch {
            return false;
        }
    }

    function balanceOf(address account) internal returns (uint256) {
        return _quantity("eth_getBalance", string.concat('["', VM.toString(account), '","latest"]'));
    }

    function gasPrice() internal returns (uint256) {
        return _quantity("eth_gasPrice", "[]");
    }

    function tip() internal returns (uint256) {
        return _quantity("eth_maxPriorityFeePerGas", "[]");
    }

    /// @dev Nodes estimate only up to a cap, which in geth is 50 million. Beyond it the node prices a share of the
    /// state, which is nearly all of the cost, and the rest is taken as Forge measured it.
    function estimate(address sender, bytes memory creation, Footprint memory footprint) internal returns (uint256) {
        try VM.rpc("eth_estimateGas", _creationRequest(sender, creation)) returns (bytes memory answer) {
            return _toNumber(answer);
        } catch {
            bytes memory sample = bytes.concat(
                type(StateSample).creationCode,
                abi.encode(Math.ceilDiv(footprint.slots, SAMPLES), Math.ceilDiv(footprint.codeBytes, SAMPLES))
            );
            // As long as the real one, so that a node that refused that for its length refuses this too.
            sample = bytes.concat(sample, new bytes(Math.saturatingSub(creation.length, sample.length)));
            uint256 stateInForge = footprint.slots * FORGE_GAS_PER_SLOT + footprint.codeBytes * FORGE_GAS_PER_CODE_BYTE;
            return SAMPLES * _quantity("eth_estimateGas", _creationRequest(sender, sample))
                + Math.saturatingSub(footprint.gas, stateInForge);
        }
    }

    function _creationRequest(address sender, bytes memory data) private pure returns (string memory) {
        return string.concat('[{"from":"', VM.toString(sender), '","data":"', VM.toString(data), '"}]');
    }

    function _quantity(string memory method, string memory params) private returns (uint256) {
        try VM.rpc(method, params) returns (bytes memory answer) {
            return _toNumber(answer);
        } catch (bytes memory cheatcodeError) {
            revert NodeRefused(abi.decode(Bytes.slice(cheatcodeError, 4), (string)));
        }
    }

    function _toNumber(bytes memory bigEndian) private pure returns (uint256 value) {
        for (uint256 i = 0; i < bigEndian.length; ++i) {
            value = value << 8 | uint8(bigEndian[i]);
        }
    }
}
