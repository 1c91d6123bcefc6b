// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";

import {ShipmentEscrow} from "../../../contracts/examples/ShipmentEscrow.sol";
import {OrderedAddress, OrderedAddresses} from "../../../contracts/facts/ordered/OrderedAddress.sol";
import {ScopeRange} from "../../../contracts/facts/ordered/OrderedParameters.sol";
import {OrderedAbsenceProof, OrderedPresenceProof} from "../../../contracts/facts/ordered/OrderedProofs.sol";
import {Leaf, NaiveTree} from "../../support/NaiveTree.sol";
import {OrderedFixture} from "../../support/OrderedFixture.sol";

/// @dev Whole transactions of the example escrow. The million keys are `trade-000000` to `trade-999999`. Their digits
/// split unevenly, so the deepest lie four forks lower than random keys would.
/// forge-config: default.isolate = true
/// forge-config: default.evm_version = "osaka"
contract OrderedGasTest is OrderedFixture {
    uint256 private constant BUDGET = 170_000;
    uint256 private constant RANGE_BUDGET = 8000;
    uint256 private constant OSAKA_GAS_CAP = 16_777_216;
    uint256 private constant FIRST_DIGIT = 6;
    uint256 private constant DIGITS = 6;

    function setUp() public virtual override {
        super.setUp();
        deployOrdered();
    }

    function test_DeepestOfAMillionKeys() public {
        assertLe(_release("a million keys"), BUDGET);
    }

    function test_DeepestOfAMillionKeysWithAScope() public {
        parameters.scope.push(ScopeRange({namespace: NAMESPACE, keyPrefix: "trade-"}));
        deployOrdered();
        assertLe(_release("a million keys, a scope of one range"), BUDGET + RANGE_BUDGET);
    }

    function test_UsualGapInAMillionKeys() public {
        OrderedAbsenceProof memory proof = absence(_million("trade-123456", "trade-123457"), trade("trade-123456a"));
        assertEq(_forks(proof), 29);
        assertLe(_refund("trade-123456a", proof, "a million keys"), BUDGET);
    }

    /// @dev These neighbours part at the first digit, so each brings a long branch of its own.
    function test_WidestGapInAMillionKeys() public {
        OrderedAbsenceProof memory proof = absence(_million("trade-399999", "trade-400000"), trade("trade-399999a"));
        assertEq(_forks(proof), 41);
        assertLe(_refund("trade-399999a", proof, "a million keys, the widest gap"), BUDGET);
    }

    function test_PresenceAtTheDepthBound() public {
        bytes memory key = repeated("k", 160);
        OrderedPresenceProof memory proof = presence(publishTree(trades(string(key))), trade(key));
        (proof.viewIndex, proof.branch) = (1, madeUpBranch(MAX_DEPTH));
        endorseByAll(20, ordered.presenceDigest(proof, trade(key), 20));
        _open(key).releaseOrdered(proof);
        assertLe(_snapshot("release the escrow, ordered, at the depth bound"), OSAKA_GAS_CAP);
    }

    /// @dev The most that the library accepts: each edge shows a whole path, and lies at the bound.
    function test_AbsenceAtTheDepthBound() public {
        bytes memory key = repeated("k", 160);
        OrderedAbsenceProof memory proof = absence(publishTree(trades("a z")), trade(key));
        bytes memory shared = Bytes.slice(NaiveTree.pathOf(trade(key)), 0, 159);
        (proof.below.shown, proof.above.shown) = (bytes.concat(shared, hex"00"), bytes.concat(shared, hex"ff"));
        proof.below.siblings = proof.above.siblings = madeUpBranch(MAX_DEPTH - 1).siblings;
        (proof.viewIndex, proof.branch) = (1, madeUpBranch(0));
        endorseByAll(20, ordered.absenceDigest(proof, trade(key), 20));
        assertLe(_refund(key, proof, "at the depth bound"), OSAKA_GAS_CAP);
    }

    /// @dev The keys that differ from one of these two in a single digit, with the other kinds of fact that a channel
    /// has. They give the two the same forks as the whole million would.
    function _million(bytes memory one, bytes memory other) private returns (Leaf[] memory) {
        OrderedAddress[] memory addresses = new OrderedAddress[](20 * DIGITS + 4);
        addresses[0] = OrderedAddresses.state("_lifecycle", "namespaces/metadata/trade");
        addresses[1] = OrderedAddresses.privateData(NAMESPACE, "prices", FALSE_HASH);
        addresses[2] = OrderedAddresses.member("Org1MSP");
        addresses[3] = OrderedAddresses.policy("/Channel/Application/Endorsement");
        for (uint256 i = 0; i < 20 * DIGITS; ++i) {
            bytes memory key = bytes.concat(i % 2 == 0 ? one : other);
            key[FIRST_DIGIT + i / 20] = bytes(vm.toString(i % 20 / 2))[0];
            addresses[4 + i] = trade(key);
        }
        return publishTree(addresses);
    }

    function _forks(OrderedAbsenceProof memory proof) private pure returns (uint256) {
        return proof.below.siblings.length + proof.above.siblings.length + 1 + proof.branch.siblings.length;
    }

    function _release(string memory setting) private returns (uint256) {
        bytes memory key = "trade-123456";
        OrderedPresenceProof memory proof = presence(_million(key, key), trade(key));
        assertEq(proof.branch.siblings.length, 29);
        _open(key).releaseOrdered(proof);
        return _snapshot(string.concat("release the escrow, ordered, ", setting));
    }

    function _refund(bytes memory key, OrderedAbsenceProof memory proof, string memory setting)
        private
        returns (uint256)
    {
        _open(key).refundAbsent(proof);
        return _snapshot(string.concat("refund the escrow, ordered, ", setting));
    }

    /// @dev The seller has no account yet, which is the dearer case.
    function _open(bytes memory key) private returns (ShipmentEscrow) {
        (address payable seller, bytes32 recordHash) = (payable(makeAddr("seller")), sha256(RECORD));
        hoax(makeAddr("buyer"), 2 ether);
        return new ShipmentEscrow{value: 1 ether}(pinFounders(), NAMESPACE, key, recordHash, seller, START_TIME);
    }

    function _snapshot(string memory name) private returns (uint256 used) {
        used = vm.lastCallGas().gasTotalUsed;
        vm.snapshotValue(snapshotFile(), name, used);
    }

    function snapshotFile() internal pure virtual returns (string memory) {
        return "gas";
    }
}
