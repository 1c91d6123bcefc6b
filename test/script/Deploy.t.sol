// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

// forge-lint: disable-start(unsafe-cheatcode) the script under test works on files

import {Test} from "forge-std/Test.sol";

import {LedgerState} from "../../contracts/LedgerState.sol";
import {BoardDeployment} from "../../contracts/deployment/BoardDeployment.sol";
import {
    Governance,
    IManagementCommittee,
    Member,
    Policy,
    Strategy
} from "../../contracts/interfaces/IManagementCommittee.sol";
import {Committee, CommitteeFile} from "../../script/CommitteeFile.sol";
import {Deploy} from "../../script/Deploy.s.sol";
import {ParametersTable} from "../../script/Parameters.sol";
import {Plan, Plans} from "../../script/Plan.sol";
import {Toml} from "../../script/Toml.sol";

contract DeployTest is Test {
    uint256 private constant SEPOLIA = 11_155_111;
    string private constant COMMITTEE = "test/script/committee.toml";
    string private constant EXPECTED_TRUST = "test/script/trust.toml";
    string private constant UNWRITTEN = "cache/deploy-test-bad-plan.toml";

    Deploy private script = new Deploy();

    function setUp() public {
        vm.chainId(SEPOLIA);
    }

    function test_DeploysTheCommitteeAndWritesItsTrustFile() public {
        string memory path = "cache/deploy-test-trust.toml";
        if (vm.exists(path)) vm.removeFile(path);
        address creator = _nextCreator();
        LedgerState board = script.deploy(COMMITTEE, path);
        string memory trust = vm.readFile(path);
        vm.removeFile(path);

        assertEq(trust, _expectedTrust(address(board), creator));
        assertEq(BoardDeployment(creator).board(), address(board));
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

    function test_DeploysAPlan() public {
        (string memory planPath, string memory path) = ("cache/deploy-test-plan.json", "cache/deploy-test-plan.toml");
        vm.writeFile(planPath, string.concat("\ufeff", _planText()));
        vm.writeFile(path, "");
        vm.removeFile(path);
        address creator = _nextCreator();
        LedgerState board = script.deployPlan(planPath, path);
        assertEq(vm.readFile(path), _expectedTrust(address(board), creator));
        assertEq(board.committee().keys().length, 3);
        vm.removeFile(path);
        vm.removeFile(planPath);
    }

    function test_DeploysAJointBoardFromAPlan() public {
        (string memory planPath, string memory path) = ("cache/deploy-test-joint.json", "cache/deploy-test-joint.toml");
        Committee memory founding = this.parse(vm.readFile(COMMITTEE));
        bytes memory code = vm.getCode("JointLedgerState.sol");
        bytes memory arguments = abi.encode(bytes32(0), founding.members, founding.policy, founding.governance);
        bytes memory creation =
            bytes.concat(type(BoardDeployment).creationCode, abi.encode(bytes.concat(code, arguments), code.length));
        string memory chained = vm.toString(Plans.fromCommittee(founding).creation);
        vm.writeFile(planPath, vm.replace(_planText(), chained, vm.toString(creation)));
        if (vm.exists(path)) vm.removeFile(path);

        address creator = _nextCreator();
        LedgerState board = script.deployPlan(planPath, path);
        assertEq(vm.readFile(path), _expectedTrust(address(board), creator));
        assertEq(board.FORMAT(), 2);
        vm.removeFile(path);
        vm.removeFile(planPath);
    }

    function test_PlansOnlyAChainedBoardByItself() public {
        string memory plain = vm.readFile(COMMITTEE);
        assertEq(abi.encode(this.parse(string.concat('board = "chained"\n', plain))), abi.encode(this.parse(plain)));
        _assertBlames("chain_id", 'board = "other"\nchain_id', ".board");

        string memory remedy =
            "is joint: for that, set PORTHOLE_PLAN to a file with what `porthole deploy --plan` prints";
        vm.expectRevert(abi.encodeWithSelector(Toml.InvalidSetting.selector, ".board", remedy));
        this.parse(string.concat('board = "joint"\n', plain));
    }

    function test_SaysWhatIsWrongWithAPlan() public {
        _assertPlanRefused('{"format":1', '{"format":2', "format must be 1");
        _assertPlanRefused('{"format"', "format", "it must be JSON in which format is a number");
        _assertPlanRefused('"chain_id":', '"chain":', "it must be JSON in which chain_id is a number");
        _assertPlanRefused('"creation_hex":"0x', '"creation_hex":"0y', "creation_hex must be hex digits after 0x");
        _assertPlanRefused('"trust":', '"trusted":', "trust must be a string");
        _assertPlanRefused("{creator}", "", "trust must contain {creator}");
    }

    function test_FillsInNothingButTheTwoAddresses() public pure {
        Plan memory plan = Plan({chainId: 1, creation: "", trust: unicode"é {board} {creator} {board}"});
        string memory filled =
            string.concat(unicode"é ", vm.toString(address(1)), " ", vm.toString(address(2)), " {board}");
        assertEq(Plans.trustText(plan, address(1), address(2)), filled);
    }

    function test_LeavesNoTrustFileIfTheContractsRefuse() public {
        (string memory wrong, string memory path) = ("cache/deploy-test-wrong.toml", "cache/deploy-test-refused.toml");
        vm.writeFile(wrong, _edited("threshold = 2", "threshold = 1"));
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.InvalidThreshold.selector, 1, 3));
        script.deploy(wrong, path);
        assertFalse(vm.exists(path));
        vm.removeFile(wrong);
    }

    function test_RefusesATrustFileThatCannotBeWritten() public {
        string[2] memory paths = ["cache/no-such-folder/trust.toml", "../trust.toml"];
        for (uint256 i = 0; i < paths.length; ++i) {
            vm.expectRevert(abi.encodeWithSelector(Deploy.CannotWriteTrustFile.selector, paths[i]));
            script.deploy(COMMITTEE, paths[i]);
        }
    }

    function test_RefusesToOverwriteAnythingThatMayBeOfUse() public {
        string memory path = "cache/deploy-test-existing.toml";
        string[4] memory files = [
            "not a trust file",
            vm.readFile(COMMITTEE),
            _expectedTrust(address(this), address(1)),
            vm.replace(_expectedTrust(address(0xdead), address(1)), "11155111", "1")
        ];
        for (uint256 i = 0; i < files.length; ++i) {
            vm.writeFile(path, files[i]);
            vm.expectRevert(abi.encodeWithSelector(Deploy.TrustFileExists.selector, path));
            script.deploy(COMMITTEE, path);
        }
        vm.removeFile(path);
    }

    function test_SetsAsideTheTrustFileOfABoardThatWasNeverCreated() public {
        string memory folder = "cache/deploy-test-left-over";
        if (vm.exists(folder)) vm.removeDir(folder, true);
        vm.createDir(folder, false);
        string memory path = string.concat(folder, "/trust.toml");
        string memory leftOver = _expectedTrust(address(0xdead), address(1));
        vm.writeFile(path, leftOver);
        vm.writeFile(string.concat(path, ".unused"), "an older one");

        LedgerState board = script.deploy(COMMITTEE, path);
        assertEq(vm.parseTomlAddress(vm.readFile(path), ".board"), address(board));
        assertEq(vm.readFile(string.concat(path, ".unused")), "an older one");
        assertEq(vm.readFile(string.concat(path, ".unused2")), leftOver);
        vm.removeDir(folder, true);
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
        _assertBlames('"rsa2048-sha256"', '"ordered-sha256"\nsecret_hash = "00"', ".parameters.scheme");
        _assertBlames("fabric:trade", "fabric:", ".parameters.ledger");
        _assertBlames("0XAEEB", "0XEB", ".parameters.genesis_hash");
        _assertBlames("bucket_capacity = 4", "bucket_capacity = 1025", ".parameters.bucket_capacity");
        _assertBlames("bucket_capacity = 4", "bucket_capacity = 4\ntransactions = 3", ".parameters.transactions");
        _assertBlames("scope = [", 'scope = { namespace = "trade" } #', ".parameters.scope");
        _assertBlames("key_prefix =", "prefix =", ".parameters.scope[1].prefix");
        _assertBlames("key_prefix =", 'key_prefix_hex = "00", key_prefix =', ".parameters.scope[1]");
        _assertBlames('"006F"', '"06F"', ".parameters.scope[2].key_prefix_hex");
        _assertBlames("0x7e5f", "0x7g5f", ".members[0].address");
        _assertBlames("0x6813Eb", "0x6813EB", ".members[2].address");
        _assertBlames("0x6813Eb", "6813EB", ".members[2].address");
        _assertBlames('name = "Org2MSP"', "", ".members[1].name");
    }

    function test_RefusesEveryPlaceholderAddress() public view {
        for (uint160 digit = 0; digit < 16; ++digit) {
            address placeholder = address(type(uint160).max / 15 * digit);
            _assertBlames("0x7e5f4552091a69125d5dfcb7b8c2659029395bdf", vm.toString(placeholder), ".members[0].address");
        }
    }

    /// @dev External, so that a revert can be caught.
    function parse(string memory toml) external view returns (Committee memory) {
        return CommitteeFile.parse(toml);
    }

    function blamedSetting(bytes calldata reason) external pure returns (string memory path) {
        assertEq(reason[:4], abi.encodePacked(Toml.InvalidSetting.selector));
        (path,) = abi.decode(reason[4:], (string, string));
    }

    function _nextCreator() private view returns (address) {
        return vm.computeCreateAddress(tx.origin, vm.getNonce(tx.origin));
    }

    function _expectedTrust(address board, address creator) private view returns (string memory) {
        string memory text = vm.replace(vm.readFile(EXPECTED_TRUST), "{board}", vm.toString(board));
        return vm.replace(text, "{creator}", vm.toString(creator));
    }

    function _planText() private view returns (string memory) {
        Plan memory plan = Plans.fromCommittee(this.parse(vm.readFile(COMMITTEE)));
        return string.concat(
            '{"format":1,"chain_id":11155111,"creation_hex":"',
            vm.toString(plan.creation),
            '","trust":',
            Toml.quote(vm.readFile(EXPECTED_TRUST)),
            "}"
        );
    }

    function _assertPlanRefused(string memory from, string memory to, string memory problem) private {
        string memory path = "cache/deploy-test-bad-plan.json";
        vm.writeFile(path, vm.replace(_planText(), from, to));
        vm.expectRevert(abi.encodeWithSelector(Plans.InvalidPlan.selector, problem));
        script.deployPlan(path, UNWRITTEN);
        assertFalse(vm.exists(UNWRITTEN));
        vm.removeFile(path);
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
