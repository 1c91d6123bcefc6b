// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";

import {Committee} from "./CommitteeFile.sol";
import {ParametersTable} from "./Parameters.sol";
import {Toml} from "./Toml.sol";

/// @title Writes the file in which clients pin a board and its members
library TrustFile {
    /// @dev The text, with `{board}` and `{creator}` to fill in.
    function template(Committee memory committee) internal pure returns (string memory toml) {
        toml = string.concat(
            Toml.line("format", "1"),
            Toml.line("chain_id", Strings.toString(committee.chainId)),
            Toml.line("board", Toml.quote("{board}")),
            Toml.line("rpc", _list(committee.clientRpc))
        );
        toml = string.concat(toml, "\n[deployment]\n", Toml.line("creator", Toml.quote("{creator}")));
        toml = string.concat(toml, "\n", ParametersTable.render(committee.parameters));
        for (uint256 i = 0; i < committee.members.length; ++i) {
            toml = string.concat(toml, "\n[[members]]\n", Toml.line("name", Toml.quote(committee.members[i].mspId)));
            toml = string.concat(toml, Toml.line("address", _address(committee.members[i].key)));
        }
        for (uint256 i = 0; i < committee.agents.length; ++i) {
            if (bytes(committee.agents[i]).length == 0) continue;
            toml = string.concat(toml, "\n[[agents]]\n", Toml.line("url", Toml.quote(committee.agents[i])));
        }
    }

    function _address(address value) private pure returns (string memory) {
        return Toml.quote(Strings.toChecksumHexString(value));
    }

    function _list(string[] memory values) private pure returns (string memory items) {
        for (uint256 i = 0; i < values.length; ++i) {
            items = string.concat(items, i == 0 ? "" : ", ", Toml.quote(values[i]));
        }
        return string.concat("[", items, "]");
    }
}
