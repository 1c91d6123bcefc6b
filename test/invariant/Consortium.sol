// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {
    Attestation,
    ConflictReport,
    ILedgerState,
    Segment,
    UNTAINTED,
    View
} from "../../contracts/interfaces/ILedgerState.sol";
import {Governance, IManagementCommittee} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "../support/BoardFixture.sol";
import {Domain, Signing} from "../support/Signing.sol";

/// @dev What the fuzzer drives: two honest members, two dishonest ones, and a relayer who delays, reorders and
/// repeats whatever anyone has signed. Keys rotate and members are replaced, but a seat keeps its character.
contract Consortium is BoardFixture {
    using SafeCast for uint256;

    struct Signed {
        Attestation attestation;
        bytes signature;
    }

    uint256 private constant HONEST_SEATS = 2;
    uint8 private constant SEATS = 4;

    /// @dev If not, the dishonest members publish only true views, but still raise false disputes.
    bool private immutable FORGES_VIEWS;

    Signed[] private _mailbox;
    uint256 private _nextSecret = 100;

    mapping(address key => mapping(bytes32 statement => bool)) private _signed;
    /// @dev Each view and dispute as it first appeared.
    bytes32[] public viewRecords;
    bytes32[] public disputeRecords;

    /// @dev A proposal that is voted on while keys change, and never executed.
    uint32 public motion;

    constructor(bool forgesViews) {
        FORGES_VIEWS = forgesViews;
        deploy(SEATS, PARAMETERS_HASH);
        _raiseMotion();
    }

    // ---- Moves ----

    function attestHonestly(uint256 who, uint256 step, bool sendNow) external {
        _post(_honest(who), _honestAttestation(_heightNearHead(step)), sendNow);
    }

    /// @dev The same keys serve another ledger, on another board or chain.
    function attestElsewhere(uint256 who, uint256 step, bool sameChain) external {
        Domain memory elsewhere = domain();
        if (sameChain) elsewhere.board = address(this);
        else elsewhere.chainId += 1;
        Attestation memory attestation = attest(_heightNearHead(step), FALSE_HASH);
        _mailbox.push(Signed({attestation: attestation, signature: Signing.sign(elsewhere, _honest(who), attestation)}));
    }

    function attestDishonestly(uint256 who, uint256 step, uint8 lie) external {
        uint64 height = _heightNearHead(step);
        Attestation memory attestation = attest(height, FORGES_VIEWS && lie % 4 == 0 ? FALSE_HASH : trueDigest(height));
        if (lie % 16 == 1) attestation.rollingHash = FALSE_HASH;
        if (lie % 16 == 2) attestation.basis = FALSE_HASH;
        if (lie % 16 == 3) attestation.currentAt = type(uint64).max;
        _post(_dishonest(who), attestation, true);
    }

    function relay(uint256 pick) external {
        if (_mailbox.length != 0) _deliver(_mailbox[pick % _mailbox.length]);
    }

    function reportFalsely(uint256 who, uint32 index) external {
        // Seldom, or the board would spend most of a run halted.
        if (board.viewCount() == 0 || who % 3 != 0) return;
        ConflictReport memory report = objection(index % board.viewCount(), 0);
        try board.reportViewConflict(report, Signing.sign(domain(), _dishonest(who), report)) {
            _record();
        } catch (bytes memory reason) {
            assertEq(reason, abi.encodePacked(ILedgerState.AlreadyDisputed.selector));
        }
    }

    function resumeIfHalted() external {
        if (taintedFrom(board.currentSegment()) != UNTAINTED) resume();
    }

    function replaceKey(uint256 seat, bool keepMember) external {
        uint256 leaver = secretOf[committee.keys()[seat % SEATS]];
        if (keepMember) return rotate(leaver, _nextSecret++);
        remove(leaver);
        add(_nextSecret++);
    }

    function approveMotion(uint256 seat) external {
        if (currentTime() >= committee.getProposal(motion).expiresAt) _raiseMotion();
        vm.prank(committee.keys()[seat % SEATS]);
        try committee.approve(motion) {}
        catch (bytes memory reason) {
            assertEq(reason, abi.encodeWithSelector(IManagementCommittee.AlreadyApproved.selector, motion));
        }
    }

    function passTime(uint8 blocks) external {
        vm.roll(vm.getBlockNumber() + blocks);
        skip(12 * uint256(blocks));
    }

    // ---- What the invariants ask ----

    function contracts() external view returns (ILedgerState, IManagementCommittee) {
        return (board, committee);
    }

    function isHonest(address key) external view returns (bool) {
        return committee.tenureOf(key).seat < HONEST_SEATS;
    }

    function isTrue(View memory published) external pure returns (bool) {
        return published.digest == trueDigest(published.height);
    }

    function hasSigned(address key, View memory published) external view returns (bool) {
        return _signed[key][_statement(published.segment, published.height, published.digest, published.rollingHash)];
    }

    function recordCounts() external view returns (uint256 views, uint256 disputes) {
        return (viewRecords.length, disputeRecords.length);
    }

    // ---- Internals ----

    function _raiseMotion() private {
        Governance memory governance = committee.governance();
        vm.prank(committee.keys()[0]);
        motion = committee.proposePolicy(defaultPolicy(), governance);
    }

    /// @dev Heights come from the board, and every digest from the member's own ledger.
    function _honestAttestation(uint64 height) private view returns (Attestation memory attestation) {
        attestation = attest(height);
        Segment memory segment = board.getSegment(attestation.segment);
        View[] memory views = board.getViews(segment.first, segment.end - segment.first);
        (bytes32 own, bytes32 basis) = (segment.seed, segment.seed);
        for (uint256 i = 0; i < views.length && views[i].height < height; ++i) {
            own = chain(own, views[i].height, trueDigest(views[i].height));
            basis = views[i].rollingHash;
        }
        attestation.basis = basis;
        attestation.rollingHash = chain(own, height, attestation.digest);
    }

    /// @dev From three below the head to four above it, so that endorsements, races and new views all occur.
    function _heightNearHead(uint256 step) private view returns (uint64) {
        uint32 count = board.viewCount();
        uint64 head = count == 0 ? 10 : board.getView(count - 1).height;
        uint256 height = head + step % 8;
        return height > 3 ? (height - 3).toUint64() : 1;
    }

    function _post(uint256 who, Attestation memory a, bool sendNow) private {
        _signed[vm.addr(who)][_statement(a.segment, a.height, a.digest, a.rollingHash)] = true;
        Signed memory signed = Signed({attestation: a, signature: Signing.sign(domain(), who, a)});
        _mailbox.push(signed);
        if (sendNow) _deliver(signed);
    }

    function _deliver(Signed memory signed) private {
        try board.publishView(signed.attestation, signed.signature) {
            _record();
        } catch (bytes memory reason) {
            // forge-lint: disable-next-line(unsafe-typecast) the selector is all that is wanted
            bytes4 refusal = bytes4(reason);
            assertTrue(
                refusal == ILedgerState.NotMember.selector || refusal == ILedgerState.StaleSegment.selector
                    || refusal == ILedgerState.StaleBasis.selector || refusal == ILedgerState.StaleHeight.selector
                    || refusal == ILedgerState.Halted.selector || refusal == ILedgerState.AlreadyDisputed.selector
                    || refusal == ILedgerState.WrongFirstRollingHash.selector,
                "unexpected refusal"
            );
        }
    }

    function _record() private {
        if (board.viewCount() > viewRecords.length) {
            viewRecords.push(keccak256(abi.encode(board.getView(viewRecords.length.toUint32()))));
        }
        if (board.disputeCount() > disputeRecords.length) {
            disputeRecords.push(keccak256(abi.encode(board.getDisputes(disputeRecords.length.toUint32(), 1)[0])));
        }
    }

    function _honest(uint256 pick) private view returns (uint256) {
        return secretOf[committee.keys()[pick % HONEST_SEATS]];
    }

    function _dishonest(uint256 pick) private view returns (uint256) {
        return secretOf[committee.keys()[HONEST_SEATS + pick % (SEATS - HONEST_SEATS)]];
    }

    function _statement(uint32 segment, uint64 height, bytes32 digest, bytes32 rollingHash)
        private
        pure
        returns (bytes32)
    {
        return keccak256(abi.encode(segment, height, digest, rollingHash));
    }
}
