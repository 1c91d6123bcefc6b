// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm} from "forge-std/Vm.sol";

import {LedgerState} from "../contracts/LedgerState.sol";
import {BoardDeployment} from "../contracts/deployment/BoardDeployment.sol";
import {Committee} from "./CommitteeFile.sol";
import {ParametersTable} from "./Parameters.sol";
import {Toml} from "./Toml.sol";
import {TrustFile} from "./TrustFile.sol";

/// @param creation The data of the one transaction, which creates a contract with a `board()` getter.
/// @param trust The trust file's text, with `{board}` and `{creator}` to fill in.
struct Plan {
    uint256 chainId;
    bytes creation;
    string trust;
}

/// @title What to deploy, in a form that knows nothing of schemes or boards
library Plans {
    Vm private constant VM = StdConstants.VM;
    uint256 private constant FORMAT = 1;

    /// @notice The plan is not what `porthole deploy --plan` of this version prints.
    error InvalidPlan(string problem);

    /// @dev The one kind of board that the script can plan by itself. Every other comes through `parse`.
    function fromCommittee(Committee memory committee) internal pure returns (Plan memory) {
        bytes memory code = type(LedgerState).creationCode;
        bytes32 parametersHash = ParametersTable.hash(committee.parameters);
        bytes memory arguments = abi.encode(parametersHash, committee.members, committee.policy, committee.governance);
        return Plan({
            chainId: committee.chainId,
            creation: bytes.concat(
                type(BoardDeployment).creationCode, abi.encode(bytes.concat(code, arguments), code.length)
            ),
            trust: TrustFile.template(committee)
        });
    }

    function parse(string memory file) internal pure returns (Plan memory plan) {
        string memory json = Toml.withoutByteOrderMark(file);
        if (_number(json, "format") != FORMAT) revert InvalidPlan("format must be 1");
        plan.chainId = _number(json, "chain_id");
        try VM.parseJsonBytes(json, ".creation_hex") returns (bytes memory creation) {
            plan.creation = creation;
        } catch {
            revert InvalidPlan("creation_hex must be hex digits after 0x");
        }
        try VM.parseJsonString(json, ".trust") returns (string memory trust) {
            plan.trust = trust;
        } catch {
            revert InvalidPlan("trust must be a string");
        }
    }

    function trustText(Plan memory plan, address board, address creator) internal pure returns (string memory) {
        return _fill(_fill(plan.trust, "{board}", board), "{creator}", creator);
    }

    /// @dev Only the first, since a member's name further down may look the same.
    function _fill(string memory text, string memory blank, address value) private pure returns (string memory) {
        uint256 start = VM.indexOf(text, blank);
        if (start == type(uint256).max) revert InvalidPlan(string.concat("trust must contain ", blank));
        bytes memory rest = Bytes.slice(bytes(text), start + bytes(blank).length);
        return string.concat(string(Bytes.slice(bytes(text), 0, start)), VM.toString(value), string(rest));
    }

    function _number(string memory json, string memory key) private pure returns (uint256) {
        try VM.parseJsonUint(json, string.concat(".", key)) returns (uint256 value) {
            return value;
        } catch {
            revert InvalidPlan(string.concat("it must be JSON in which ", key, " is a number"));
        }
    }
}
