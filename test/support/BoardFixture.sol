// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Test} from "forge-std/Test.sol";

import {
    Attestation,
    ConflictReport,
    ILedgerState,
    Progress,
    Segment,
    View
} from "../../contracts/interfaces/ILedgerState.sol";
import {
    Governance,
    IManagementCommittee,
    Member,
    Policy,
    Strategy
} from "../../contracts/interfaces/IManagementCommittee.sol";
import {Domain, Signing} from "./Signing.sol";

/// @dev A board, and the moves that members make on it. A member is named by its secret key: 1, 2, 3 and so on.
abstract contract BoardFixture is Test {
    uint256 internal constant ALICE = 1;
    uint256 internal constant BOB = 2;
    uint256 internal constant CAROL = 3;
    /// @dev Dave and Erin are not founders.
    uint256 internal constant DAVE = 1001;
    uint256 internal constant ERIN = 1002;

    uint32 internal constant DELAY = 1 days;
    uint64 internal constant START_TIME = 1_800_000_000;
    uint64 internal constant START_BLOCK = 100;
    bytes32 internal constant PARAMETERS_HASH = keccak256("parameters");
    bytes32 internal constant FALSE_HASH = keccak256("false");

    ILedgerState internal board;
    IManagementCommittee internal committee;
    mapping(address key => uint256) internal secretOf;

    function setUp() public virtual {
        vm.warp(START_TIME);
        vm.roll(START_BLOCK);
        deploy(3, PARAMETERS_HASH);
    }

    // ---- Deploying ----

    function deploy(uint8 size, bytes32 parametersHash) internal virtual {
        Governance memory governance = Governance({threshold: size / 2 + 1, delay: DELAY});
        bytes memory arguments = abi.encode(parametersHash, founders(size), defaultPolicy(), governance);
        board = ILedgerState(vm.deployCode("LedgerState.sol", arguments));
        committee = board.committee();
    }

    function founders(uint256 size) internal returns (Member[] memory list) {
        list = new Member[](size);
        for (uint256 i = 0; i < size; ++i) {
            list[i] = member(i + 1);
        }
    }

    function member(uint256 who) internal returns (Member memory) {
        string memory mspId = string.concat("Org", vm.toString(who), "MSP");
        return Member({key: enrol(who), mspId: mspId, publicKey: abi.encode("public key", who)});
    }

    /// @dev Remembers the secret, so that `pass` can vote with the key.
    function enrol(uint256 who) internal returns (address key) {
        key = vm.addr(who);
        secretOf[key] = who;
    }

    function defaultPolicy() internal pure returns (Policy memory) {
        return Policy({interval: 120, longestDelay: 600, heartbeat: 3600, strategy: Strategy.AllMembers, faults: 0});
    }

    // ---- Publishing ----

    function trueDigest(uint64 height) internal pure returns (bytes32) {
        return keccak256(abi.encode("digest", height));
    }

    function chain(bytes32 previous, uint64 height, bytes32 digest) internal pure returns (bytes32) {
        return sha256(abi.encodePacked(previous, height, digest));
    }

    function attest(uint64 height) internal view returns (Attestation memory) {
        return attest(height, trueDigest(height));
    }

    /// @dev Well formed against the board as it stands.
    function attest(uint64 height, bytes32 digest) internal view returns (Attestation memory) {
        uint32 id = board.currentSegment();
        Segment memory segment = board.getSegment(id);
        (bool found, uint32 index) = board.findByHeight(id, height);
        if (!found) index = segment.end;
        bytes32 basis = index == segment.first ? segment.seed : board.getView(index - 1).rollingHash;
        return Attestation({
            segment: id,
            height: height,
            digest: digest,
            rollingHash: chain(basis, height, digest),
            basis: basis,
            currentAt: currentTime()
        });
    }

    /// @dev Makes no other call, so it can follow `vm.expectRevert`.
    function submit(uint256 who, Attestation memory attestation) internal {
        board.publishView(attestation, Signing.sign(domain(), who, attestation));
    }

    function publish(uint256 who, uint64 height) internal {
        submit(who, attest(height));
    }

    function objection(uint32 index, bytes32 ownDigest) internal view returns (ConflictReport memory) {
        View memory target = board.getView(index);
        return ConflictReport({
            segment: target.segment, height: target.height, viewDigest: target.digest, ownDigest: ownDigest
        });
    }

    function submit(uint256 who, ConflictReport memory report) internal {
        board.reportViewConflict(report, Signing.sign(domain(), who, report));
    }

    function dispute(uint256 who, uint32 index) internal {
        submit(who, objection(index, FALSE_HASH));
    }

    function domain() internal view returns (Domain memory) {
        return Domain({chainId: block.chainid, board: address(board)});
    }

    // ---- Governing ----

    function actAs(uint256 who) internal {
        vm.prank(vm.addr(who));
    }

    /// @dev Every member but the proposer, who must be the first, approves. Then the delay passes and it is executed.
    function pass(uint32 id) internal {
        address[] memory keys = committee.keys();
        for (uint256 i = 1; i < keys.length; ++i) {
            vm.prank(keys[i]);
            committee.approve(id);
        }
        skip(committee.governance().delay);
        committee.execute(id);
    }

    /// @dev `proposal` is a call of the committee. The first `votes` members approve it, which may start its delay.
    function backed(bytes memory proposal, uint256 votes) internal returns (uint32 id) {
        address[] memory keys = committee.keys();
        vm.prank(keys[0]);
        id = abi.decode(Address.functionCall(address(committee), proposal), (uint32));
        for (uint256 i = 1; i < votes; ++i) {
            vm.prank(keys[i]);
            committee.approve(id);
        }
    }

    function add(uint256 who) internal {
        Member memory newcomer = member(who);
        address[] memory keys = committee.keys();
        vm.prank(keys[0]);
        pass(committee.proposeAdd(newcomer, majorityOf(keys.length + 1)));
    }

    function remove(uint256 who) internal {
        address[] memory keys = committee.keys();
        vm.prank(keys[0]);
        pass(committee.proposeRemove(vm.addr(who), majorityOf(keys.length - 1)));
    }

    function rotate(uint256 from, uint256 to) internal {
        vm.prank(committee.keys()[0]);
        pass(committee.proposeRotate(vm.addr(from), enrol(to), ""));
    }

    function resume() internal {
        uint32 segment = board.currentSegment();
        vm.prank(committee.keys()[0]);
        pass(committee.proposeResume(segment));
    }

    function majorityOf(uint256 size) internal pure returns (uint8) {
        return SafeCast.toUint8(size / 2 + 1);
    }

    // ---- Reading ----

    function currentTime() internal view returns (uint64) {
        return SafeCast.toUint64(vm.getBlockTimestamp());
    }

    function progress(uint256 who) internal view returns (Progress memory) {
        return board.progressOf(board.currentSegment(), keysOf(who))[0];
    }

    function taintedFrom(uint32 segment) internal view returns (uint32) {
        return board.getSegment(segment).taintedFrom;
    }

    function keysOf(uint256 who) internal pure returns (address[] memory keys) {
        keys = new address[](1);
        keys[0] = vm.addr(who);
    }

    function keysOf(uint256 first, uint256 second) internal pure returns (address[] memory keys) {
        keys = new address[](2);
        (keys[0], keys[1]) = (vm.addr(first), vm.addr(second));
    }

    function keysOf(uint256 first, uint256 second, uint256 third) internal pure returns (address[] memory keys) {
        keys = new address[](3);
        (keys[0], keys[1], keys[2]) = (vm.addr(first), vm.addr(second), vm.addr(third));
    }
}
