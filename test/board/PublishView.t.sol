// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {
    Attestation,
    Dispute,
    DisputeKind,
    ILedgerState,
    UNTAINTED,
    View
} from "../../contracts/interfaces/ILedgerState.sol";
import {BoardFixture} from "../support/BoardFixture.sol";
import {Domain, Signing} from "../support/Signing.sol";

/// @dev One section for each row of the table in docs/reference/contracts.md.
contract PublishViewTest is BoardFixture {
    // ---- Not a member, or a bad signature ----

    function testFuzz_RefusesStranger(uint256 who) public {
        who = bound(who, CAROL + 1, SECP256K1_ORDER - 1);
        _expectRefusal(who, attest(10), abi.encodeWithSelector(ILedgerState.NotMember.selector, vm.addr(who)));
    }

    function test_RefusesFormerKeys() public {
        rotate(BOB, DAVE);
        remove(CAROL);
        _expectRefusal(BOB, attest(10), abi.encodeWithSelector(ILedgerState.NotMember.selector, vm.addr(BOB)));
        _expectRefusal(CAROL, attest(10), abi.encodeWithSelector(ILedgerState.NotMember.selector, vm.addr(CAROL)));
    }

    function test_AcceptsOneEncodingOfASignature() public {
        Attestation memory attestation = attest(10);
        bytes memory signature = Signing.sign(domain(), ALICE, attestation);
        (bytes32 r, uint256 s) = abi.decode(signature, (bytes32, uint256));
        uint8 v = uint8(signature[64]);
        bytes[5] memory variants = [
            abi.encodePacked(r, SECP256K1_ORDER - s, 55 - v),
            abi.encodePacked(r, s, v - 27),
            abi.encodePacked(r, s | uint256(v - 27) << 255),
            bytes.concat(signature, hex"00"),
            bytes("")
        ];
        for (uint256 i = 0; i < variants.length; ++i) {
            vm.expectRevert(ILedgerState.BadSignature.selector);
            board.publishView(attestation, variants[i]);
        }
        board.publishView(attestation, signature);
    }

    function test_RefusesSignatureForAnotherChainOrBoard() public {
        Attestation memory attestation = attest(10);
        Domain[2] memory elsewhere = [
            Domain({chainId: block.chainid + 1, board: address(board)}),
            Domain({chainId: block.chainid, board: address(committee)})
        ];
        for (uint256 i = 0; i < elsewhere.length; ++i) {
            vm.expectPartialRevert(ILedgerState.NotMember.selector);
            board.publishView(attestation, Signing.sign(elsewhere[i], ALICE, attestation));
        }
    }

    function test_SignatureCoversEveryField() public {
        Attestation memory attestation = attest(10);
        bytes memory signature = Signing.sign(domain(), ALICE, attestation);
        for (uint256 field = 0; field < 6; ++field) {
            bytes memory encoded = abi.encode(attestation);
            encoded[32 * field + 31] ^= 0x01;
            vm.expectPartialRevert(ILedgerState.NotMember.selector);
            board.publishView(abi.decode(encoded, (Attestation)), signature);
        }
    }

    // ---- Another segment, or an empty field ----

    function testFuzz_RefusesAnotherSegment(uint32 segment) public {
        vm.assume(segment != 0);
        publish(ALICE, 10);
        Attestation memory attestation = attest(10, FALSE_HASH);
        attestation.segment = segment;
        _expectRefusal(BOB, attestation, ILedgerState.StaleSegment.selector);
    }

    function test_RefusesZeroHeight() public {
        _expectRefusal(ALICE, attest(0), ILedgerState.ZeroHeight.selector);
    }

    function test_RefusesZeroDigest() public {
        _expectRefusal(ALICE, attest(10, 0), ILedgerState.ZeroDigest.selector);
    }

    // ---- Another digest ----

    function testFuzz_AnotherDigestDisputesWhateverTheBasis(bytes32 digest, bytes32 basis) public {
        vm.assume(digest != 0 && digest != trueDigest(20));
        _publishThree();
        Attestation memory attestation = attest(20, digest);
        attestation.basis = basis;

        vm.expectEmit();
        emit ILedgerState.ViewDisputed(1, vm.addr(BOB), DisputeKind.Digest, digest);
        submit(BOB, attestation);

        _assertSoleDispute(1, DisputeKind.Digest, digest, 20);
    }

    function test_AnotherDigestIsRecordedWhileHalted() public {
        _publishThree();
        dispute(CAROL, 2);
        submit(BOB, attest(10, FALSE_HASH));
        assertEq(board.disputeCount(), 2);
        assertEq(taintedFrom(0), 0);
    }

    function test_RefusesSecondDisputeOfAViewByOneKey() public {
        publish(ALICE, 10);
        submit(BOB, attest(10, FALSE_HASH));
        _expectRefusal(BOB, attest(10, keccak256("yet another")), ILedgerState.AlreadyDisputed.selector);
    }

    // ---- Halted ----

    function test_HaltedBoardRefusesEverythingElse() public {
        _publishThree();
        dispute(CAROL, 2);
        Attestation memory wrongRollingHash = attest(40);
        wrongRollingHash.rollingHash = FALSE_HASH;

        _expectRefusal(BOB, attest(40), ILedgerState.Halted.selector);
        _expectRefusal(BOB, attest(10), ILedgerState.Halted.selector);
        _expectRefusal(BOB, attest(15), ILedgerState.Halted.selector);
        _expectRefusal(BOB, wrongRollingHash, ILedgerState.Halted.selector);
    }

    // ---- Stale ----

    function testFuzz_LostRaceAccusesNobody(uint64 winner, uint64 loser) public {
        vm.assume(winner != loser && winner != 0 && loser != 0);
        Attestation memory late = attest(loser);
        publish(ALICE, winner);
        _expectRefusal(BOB, late, loser < winner ? ILedgerState.StaleHeight.selector : ILedgerState.StaleBasis.selector);
    }

    function test_RefusesHeightBetweenViews() public {
        _publishThree();
        _expectRefusal(BOB, attest(25), ILedgerState.StaleHeight.selector);
    }

    function test_EndorsementFromBeforeAReorgAccusesNobody() public {
        uint256 beforeReorg = vm.snapshotState();
        publish(ALICE, 10);
        Attestation memory orphan = attest(30);
        vm.revertToState(beforeReorg);
        publish(ALICE, 20);
        publish(ALICE, 30);
        _expectRefusal(BOB, orphan, ILedgerState.StaleBasis.selector);
    }

    // ---- Another rolling hash ----

    function test_WrongRollingHashDisputesTheExistingView() public {
        _publishThree();
        Attestation memory attestation = attest(10);
        attestation.rollingHash = FALSE_HASH;
        submit(BOB, attestation);
        _assertSoleDispute(0, DisputeKind.RollingHash, FALSE_HASH, 10);
    }

    function test_WrongRollingHashAtNewHeightDisputesTheHead() public {
        _publishThree();
        Attestation memory attestation = attest(40);
        attestation.rollingHash = FALSE_HASH;
        submit(BOB, attestation);
        _assertSoleDispute(2, DisputeKind.RollingHash, FALSE_HASH, 40);
    }

    function test_WrongRollingHashInEmptySegmentDisputesNothing() public {
        publish(ALICE, 10);
        dispute(BOB, 0);
        resume();
        Attestation memory attestation = attest(10);
        attestation.rollingHash = FALSE_HASH;
        _expectRefusal(CAROL, attestation, ILedgerState.WrongFirstRollingHash.selector);
    }

    // ---- The view exists ----

    function test_EndorsesTheViewAndThoseBeforeIt() public {
        _publishThree();
        Attestation memory attestation = attest(20);
        vm.expectEmit();
        emit ILedgerState.ViewEndorsed(1, vm.addr(BOB));
        submit(BOB, attestation);

        assertEq(board.viewCount(), 3);
        assertEq(progress(BOB).endorsedEnd, 2);
        assertEq(board.explicitEndorsers(0), keysOf(ALICE));
        assertEq(board.explicitEndorsers(1), keysOf(ALICE, BOB));
    }

    function test_RepeatOnlyRenewsCurrency() public {
        publish(ALICE, 10);
        bytes memory published = abi.encode(board.getView(0));
        skip(1 hours);
        vm.roll(START_BLOCK + 300);
        publish(ALICE, 10);

        assertEq(abi.encode(board.getView(0)), published);
        assertEq(board.viewCount(), 1);
        assertEq(board.explicitEndorsers(0), keysOf(ALICE));
        assertEq(progress(ALICE).claims[0].currentAt, START_TIME + 1 hours);
    }

    // ---- A new view ----

    function testFuzz_RecordsViewFromAnyRelayer(address relayer, uint64 height, bytes32 digest) public {
        vm.assume(height != 0 && digest != 0);
        Attestation memory attestation = attest(height, digest);
        vm.expectEmit();
        emit ILedgerState.ViewPublished(0, 0, height, digest);
        vm.prank(relayer);
        submit(CAROL, attestation);

        View memory expected = View({
            height: height,
            digest: digest,
            rollingHash: chain(board.getSegment(0).seed, height, digest),
            blockNumber: START_BLOCK,
            timestamp: START_TIME,
            segment: 0
        });
        assertEq(abi.encode(board.getView(0)), abi.encode(expected));
        assertEq(board.explicitEndorsers(0), keysOf(CAROL));
        assertEq(progress(CAROL).endorsedEnd, 1);
        assertEq(taintedFrom(0), UNTAINTED);
    }

    function test_RefusesToTruncateTheBlockNumber() public {
        vm.roll(2 ** 48);
        bytes memory overflow = abi.encodeWithSelector(SafeCast.SafeCastOverflowedUintDowncast.selector, 48, 2 ** 48);
        _expectRefusal(ALICE, attest(10), overflow);
    }

    function _publishThree() private {
        publish(ALICE, 10);
        publish(ALICE, 20);
        publish(ALICE, 30);
    }

    function _expectRefusal(uint256 who, Attestation memory attestation, bytes4 selector) private {
        _expectRefusal(who, attestation, abi.encodePacked(selector));
    }

    function _expectRefusal(uint256 who, Attestation memory attestation, bytes memory reason) private {
        vm.expectRevert(reason);
        submit(who, attestation);
    }

    /// @dev Bob's dispute is recorded, and has neither published nor endorsed anything.
    function _assertSoleDispute(uint32 index, DisputeKind kind, bytes32 claimed, uint64 claimedHeight) private view {
        Dispute memory expected = Dispute({
            viewIndex: index,
            reporter: vm.addr(BOB),
            kind: kind,
            claimed: claimed,
            claimedHeight: claimedHeight,
            blockNumber: START_BLOCK,
            timestamp: START_TIME
        });
        assertEq(board.disputeCount(), 1);
        assertEq(abi.encode(board.firstDisputeOf(index)), abi.encode(expected));
        assertEq(taintedFrom(0), index);
        assertEq(board.viewCount(), 3);
        assertEq(progress(BOB).endorsedEnd, 0);
    }
}
