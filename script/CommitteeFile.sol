// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {Governance, Member, Policy, Strategy} from "../contracts/interfaces/IManagementCommittee.sol";
import {Parameters, ParametersTable} from "./Parameters.sol";
import {Toml} from "./Toml.sol";

/// @param agents The URL of each member's agent; empty where it has none.
struct Committee {
    uint256 chainId;
    string[] clientRpc;
    Policy policy;
    Governance governance;
    Parameters parameters;
    Member[] members;
    string[] agents;
}

/// @title Reads the committee file that `porthole deploy` also reads
/// @dev Checks the file's shape. The contracts judge whether the committee that it describes is acceptable.
library CommitteeFile {
    using SafeCast for uint256;
    using Toml for string;

    uint256 private constant FORMAT = 1;
    /// @dev 0x1111...1111, whose multiples are the addresses with all digits alike.
    uint160 private constant ALL_ONES = type(uint160).max / 15;

    function parse(string memory file) internal view returns (Committee memory committee) {
        string memory toml = file.withoutByteOrderMark();
        // First, since a joint board's file may hold settings that are unknown here.
        if (toml.has(".board")) _checkChained(toml.trimmed(".board"));
        toml.allowOnly("", "format board chain_id client_rpc policy governance parameters members");
        toml.number(".format", FORMAT, FORMAT);
        committee.chainId = toml.number(".chain_id", 1, type(uint64).max);
        if (toml.has(".client_rpc")) committee.clientRpc = toml.texts(".client_rpc");
        committee.policy = _policy(toml);
        committee.governance = _governance(toml);
        committee.parameters = ParametersTable.parse(toml);

        committee.members = new Member[](toml.count(".members"));
        committee.agents = new string[](committee.members.length);
        for (uint256 i = 0; i < committee.members.length; ++i) {
            (committee.members[i], committee.agents[i]) = _member(toml, Toml.item(".members", i));
        }
    }

    function _checkChained(string memory board) private pure {
        if (Strings.equal(board, "chained")) return;
        if (!Strings.equal(board, "joint")) revert Toml.InvalidSetting(".board", "must be chained or joint");
        revert Toml.InvalidSetting(
            ".board", "is joint: for that, set PORTHOLE_PLAN to a file with what `porthole deploy --plan` prints"
        );
    }

    function _policy(string memory toml) private view returns (Policy memory policy) {
        toml.allowOnly(".policy", "interval longest_delay_seconds heartbeat_seconds strategy faults");
        policy.interval = toml.number(".policy.interval", 1, type(uint32).max).toUint32();
        policy.longestDelay = toml.number(".policy.longest_delay_seconds", 1, type(uint32).max).toUint32();
        policy.heartbeat = toml.number(".policy.heartbeat_seconds", 1, type(uint32).max).toUint32();
        policy.strategy = _strategy(toml.trimmed(".policy.strategy"));
        if (toml.has(".policy.faults")) policy.faults = toml.number(".policy.faults", 0, type(uint8).max).toUint8();
    }

    function _strategy(string memory name) private pure returns (Strategy) {
        if (Strings.equal(name, "all")) return Strategy.AllMembers;
        if (Strings.equal(name, "round-robin")) return Strategy.RoundRobin;
        revert Toml.InvalidSetting(".policy.strategy", "must be all or round-robin");
    }

    function _governance(string memory toml) private view returns (Governance memory) {
        toml.allowOnly(".governance", "threshold delay_seconds");
        return Governance({
            threshold: toml.number(".governance.threshold", 1, type(uint8).max).toUint8(),
            delay: toml.number(".governance.delay_seconds", 0, type(uint32).max).toUint32()
        });
    }

    function _member(string memory toml, string memory table)
        private
        view
        returns (Member memory member, string memory agent)
    {
        toml.allowOnly(table, "name address public_key_hex agent");
        member.mspId = toml.trimmed(string.concat(table, ".name"));
        member.key = _key(toml, string.concat(table, ".address"));
        string memory publicKeyPath = string.concat(table, ".public_key_hex");
        if (toml.has(publicKeyPath)) member.publicKey = toml.hexBytes(publicKeyPath);
        string memory agentPath = string.concat(table, ".agent");
        if (toml.has(agentPath)) agent = toml.trimmed(agentPath);
    }

    function _key(string memory toml, string memory path) private pure returns (address key) {
        key = toml.account(path);
        if (uint160(key) % ALL_ONES == 0) {
            revert Toml.InvalidSetting(path, "is a placeholder: put the address that `porthole agent init` printed");
        }
    }
}
