// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {RLP} from "@openzeppelin/contracts/utils/RLP.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm, VmSafe} from "forge-std/Vm.sol";
import {console} from "forge-std/console.sol";

import {Node} from "./Node.sol";
import {Footprint, Rehearsal} from "./Rehearsal.sol";

/// @title Hands Forge a creation to send, with a gas limit that suits the chain
/// @dev Forge gives a creation 130% of what it used in Forge's own EVM, and lets a script set no other limit. Where
/// that is too little, as under Glamsterdam, or above Osaka's cap, the transaction is signed here and Forge relays it.
library Broadcast {
    using RLP for RLP.Encoder;

    Vm private constant VM = StdConstants.VM;

    uint256 private constant FORGE_PERCENT = 130;
    uint256 private constant OWN_PERCENT = 110;
    uint256 private constant OSAKA_GAS_CAP = 1 << 24;
    uint256 private constant MOST_GAS_PER_DATA_BYTE = 16;
    bytes1 private constant EIP_1559 = 0x02;

    /// @notice The sender cannot pay for the deployment. Amounts are in wei.
    error TooLittleEther(address sender, uint256 balance, uint256 needed);
    /// @notice No block can hold the deployment. Found the board with fewer members, and add the rest by proposal.
    error AboveBlockGasLimit(uint256 needed, uint256 blockGasLimit);
    /// @notice The wallet signs only whole transactions, as hardware wallets and unlocked accounts do.
    error CannotSetGasLimit(string remedy);

    function create(bytes memory creation) internal returns (address created) {
        Footprint memory footprint = Rehearsal.measure(creation);
        VM.startBroadcast();
        bytes memory signed;
        (, address sender,) = VM.readCallers();
        if (Node.isConnected() && !VM.envOr("PORTHOLE_FORGE_SETS_GAS", false)) {
            signed = _signIfNeeded(sender, creation, footprint);
        }
        if (signed.length == 0) {
            created = Rehearsal.create(creation);
        } else {
            created = VM.computeCreateAddress(sender, VM.getNonce(sender));
            VM.broadcastRawTransaction(signed);
        }
        VM.stopBroadcast();
    }

    /// @return signed Empty where Forge is to set the limit.
    function _signIfNeeded(address sender, bytes memory creation, Footprint memory footprint)
        private
        returns (bytes memory signed)
    {
        uint256 needed = Node.estimate(sender, creation, footprint);
        console.log("Gas needed, by the node's estimate:", needed);
        if (needed > block.gaslimit) revert AboveBlockGasLimit(needed, block.gaslimit);
        // A dry run may have neither a wallet nor ether.
        if (VM.isContext(VmSafe.ForgeContext.ScriptDryRun)) return "";
        _checkFunds(sender, needed * Node.gasPrice());

        uint256 ceiling = Math.min(block.gaslimit, needed <= OSAKA_GAS_CAP ? OSAKA_GAS_CAP : block.gaslimit);
        bool forgeGivesEnough = footprint.gas * FORGE_PERCENT / 100 >= needed;
        uint256 mostInForge = footprint.gas + creation.length * MOST_GAS_PER_DATA_BYTE;
        if (forgeGivesEnough && mostInForge * FORGE_PERCENT / 100 <= ceiling) return "";

        signed = _sign(sender, creation, Math.min(needed * OWN_PERCENT / 100, ceiling));
        if (signed.length == 0 && !forgeGivesEnough) {
            revert CannotSetGasLimit(string.concat(
                    "use a keystore, or set PORTHOLE_FORGE_SETS_GAS=true and add --gas-estimate-multiplier ",
                    VM.toString(needed * OWN_PERCENT / footprint.gas)
                ));
        }
    }

    /// @return Empty if the wallet cannot sign a hash.
    function _sign(address sender, bytes memory creation, uint256 gasLimit) private returns (bytes memory) {
        uint256 tip = Node.tip();
        // Room for the base fee to double.
        uint256 maxFee = Math.max(2 * Node.gasPrice(), tip);
        _checkFunds(sender, gasLimit * maxFee);

        RLP.Encoder memory fields = RLP.encoder().push(block.chainid).push(uint256(VM.getNonce(sender)));
        fields = fields.push(tip).push(maxFee).push(gasLimit);
        // No recipient, no value, the data, and no access list.
        fields = fields.push(bytes("")).push(uint256(0)).push(creation).push(new bytes[](0));
        try VM.sign(sender, keccak256(bytes.concat(EIP_1559, fields.encode()))) returns (
            uint8 v, bytes32 r, bytes32 s
        ) {
            return bytes.concat(EIP_1559, fields.push(v == 28).push(uint256(r)).push(uint256(s)).encode());
        } catch {
            return "";
        }
    }

    /// @dev Forge would find out only after the trust file is written.
    function _checkFunds(address sender, uint256 needed) private {
        uint256 balance = Node.balanceOf(sender);
        if (balance < needed) revert TooLittleEther(sender, balance, needed);
    }
}
