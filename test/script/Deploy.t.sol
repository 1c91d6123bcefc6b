// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

// forge-lint: disable-start(unsafe-cheatcode) the script under test works on files

import {Test} from "forge-std/Test.sol";

import {LedgerState} from "../../contracts/LedgerState.sol";
import {Governance, Member, Policy, Strategy} from "../../contracts/interfaces/IManagementCommittee.sol";
import {Committee, CommitteeFile} from "../../script/CommitteeFile.sol";
import {Deploy} from "../../script/Deploy.s.sol";
import {ParametersTable} from "../../script/Parameters.sol";
import {Toml} from "../../script/Toml.sol";

contract DeployTest is Test {
    uint256 private constant SEPOLIA = 11_155_111;
    string private constant COMMITTEE = "test/script/committee.toml";
    string private constant EXPECTED_TRUST = "test/script/trust.toml";

    Deploy private script = new Deploy();

    function setUp() public {
        vm.chainId(SEPOLIA);
    }

    function test_DeploysTheCommitteeAndWritesItsTrustFile() public {
        string memory path = "cache/deploy-test-trust.toml";
        if (vm.exists(path)) vm.removeFile(path);
        LedgerState board = script.deploy(COMMITTEE, path);
        string memory trust = vm.readFile(path);
        vm.removeFile(path);

        assertEq(trust, vm.replace(vm.readFile(EXPECTED_TRUST), "BOARD", vm.toString(address(board))));
        assertEq(board.parametersHash(), ParametersTable.hash(ParametersTable.parse(trust)));

        Member[] memory members = new Member[](3);
        members[0] = Member({key: vm.addr(1), mspId: "Org1MSP", publicKey: hex"0401"});
        members[1] = Member({key: vm.addr(2), mspId: "Org2MSP", publicKey: ""});
        members[2] = Member({key: vm.addr(3), mspId: "Org3MSP", publicKey: hex"0403"});
        Policy memory policy =
            Policy({interval: 120, longestDelay: 600, heartbeat: 3600, strategy: Strategy.RoundRobin, faults: 1});
        assertEq(abi.encode(board.committee().members()), abi.encode(members));
        assertEq(abi.encode(board.committee().policy()), abi.encode(policy));
        assertEq(abi.encode(board.committee().governance()), abi.encode(Governance({threshold: 2, delay: 1 days})));
    }

    function test_RefusesAnotherChain() public {
        vm.chainId(1);
        vm.expectRevert(abi.encodeWithSelector(Deploy.WrongChain.selector, SEPOLIA, 1));
        script.deploy(COMMITTEE, "cache/deploy-test-unwritten.toml");
    }

    function test_RefusesToOverwriteATrustFile() public {
        string memory path = "cache/deploy-test-existing.toml";
        vm.writeFile(path, "an earlier board");
        vm.expectRevert(abi.encodeWithSelector(Deploy.TrustFileExists.selector, path));
        script.deploy(COMMITTEE, path);
        vm.removeFile(path);
    }

    function test_ReadsByteOrderMarkAndCrlf() public view {
        string memory plain = vm.readFile(COMMITTEE);
        string memory windows = string.concat("\ufeff", vm.replace(plain, "\n", "\r\n"));
        assertEq(abi.encode(this.parse(windows)), abi.encode(this.parse(plain)));
    }

    function test_OptionalSettingsHaveDefaults() public view {
        string memory toml = vm.replace(_edited("faults = 1", ""), "round-robin", "all");
        Committee memory committee = this.parse(vm.replace(toml, "scope = [", "scope = [] #"));
        assertEq(committee.policy.faults, 0);
        assertTrue(committee.policy.strategy == Strategy.AllMembers);
        assertFalse(committee.parameters.transactions);
        assertEq(committee.parameters.scope.length, 0);
    }

    function test_QuotingRoundTripsEveryAsciiCharacter() public pure {
        bytes memory text = unicode"é";
        for (uint8 code = 0; code < 128; ++code) {
            text = abi.encodePacked(text, code);
        }
        assertEq(Toml.text(Toml.line("key", Toml.quote(string(text))), ".key"), string(text));
    }

    function test_NamesTheSettingThatIsWrong() public view {
        _assertBlames("format = 1\nchain", "format = 2\nchain", ".format");
        _assertBlames("client_rpc = [", "client_rpc = 1 #", ".client_rpc");
        _assertBlames("client_rpc", "rpc", ".rpc");
        _assertBlames("interval = 120", "interval = 4294967296", ".policy.interval");
        _assertBlames("interval = 120", "interval = -1", ".policy.interval");
        _assertBlames("interval = 120", "", ".policy.interval");
        _assertBlames("faults", "fault", ".policy.fault");
        _assertBlames("round-robin", "random", ".policy.strategy");
        _assertBlames("[governance]\nthreshold = 2\ndelay_seconds = 86400", "", ".governance");
        _assertBlames("rsa2048", "rsa1024", ".parameters.scheme");
        _assertBlames("fabric:trade", "fabric:", ".parameters.ledger");
        _assertBlames("0XAEEB", "0XEB", ".parameters.genesis_hash");
        _assertBlames("bucket_capacity = 4", "bucket_capacity = 1025", ".parameters.bucket_capacity");
        _assertBlames("bucket_capacity = 4", "bucket_capacity = 4\ntransactions = 3", ".parameters.transactions");
        _assertBlames("scope = [", 'scope = { namespace = "trade" } #', ".parameters.scope");
        _assertBlames("key_prefix =", "prefix =", ".parameters.scope[1].prefix");
        _assertBlames("key_prefix =", 'key_prefix_hex = "00", key_prefix =', ".parameters.scope[1]");
        _assertBlames('"006F"', '"06F"', ".parameters.scope[2].key_prefix_hex");
        _assertBlames("0x7e5f", "0x7g5f", ".members[0].address");
        _assertBlames('name = "Org2MSP"', "", ".members[1].name");
    }

    /// @dev External, so that a revert can be caught.
    function parse(string memory toml) external view returns (Committee memory) {
        return CommitteeFile.parse(toml);
    }

    function blamedSetting(bytes calldata reason) external pure returns (string memory path) {
        assertEq(reason[:4], abi.encodePacked(Toml.InvalidSetting.selector));
        (path,) = abi.decode(reason[4:], (string, string));
    }

    function _edited(string memory from, string memory to) private view returns (string memory) {
        return vm.replace(vm.readFile(COMMITTEE), from, to);
    }

    function _assertBlames(string memory from, string memory to, string memory path) private view {
        try this.parse(_edited(from, to)) {
            assertTrue(false, string.concat("accepted a bad ", path));
        } catch (bytes memory reason) {
            assertEq(this.blamedSetting(reason), path);
        }
    }
}

// forge-lint: disable-end(unsafe-cheatcode)
