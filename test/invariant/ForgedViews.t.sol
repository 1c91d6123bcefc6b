// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Dispute, Progress, Segment, View} from "../../contracts/interfaces/ILedgerState.sol";
import {Member, Proposal, Standing} from "../../contracts/interfaces/IManagementCommittee.sol";
import {ConsortiumFixture} from "./ConsortiumFixture.sol";

contract ForgedViewsInvariants is ConsortiumFixture {
    function setUp() public {
        start({forgesViews: true});
    }

    function invariant_HistoryNeverChanges() public view {
        View[] memory views = board.getViews(0, ALL);
        (uint256 recorded,) = consortium.recordCounts();
        assertEq(views.length, recorded);
        for (uint256 i = 0; i < views.length; ++i) {
            assertEq(keccak256(abi.encode(views[i])), consortium.viewRecords(i));
        }
    }

    function invariant_DisputeNeverVanishes() public view {
        Dispute[] memory disputes = board.getDisputes(0, ALL);
        (, uint256 recorded) = consortium.recordCounts();
        assertEq(disputes.length, recorded);
        for (uint256 i = 0; i < disputes.length; ++i) {
            uint32 index = disputes[i].viewIndex;
            assertEq(keccak256(abi.encode(disputes[i])), consortium.disputeRecords(i));
            assertTrue(board.hasDisputed(index, disputes[i].reporter));
            assertLe(board.getSegment(board.getView(index).segment).taintedFrom, index);
        }
    }

    /// @dev A member keeps its seat through rotation, so one member under two keys would show as one seat twice.
    function invariant_NoMemberEndorsesTwiceOrWithoutSigning() public view {
        View[] memory views = board.getViews(0, ALL);
        for (uint32 index = 0; index < views.length; ++index) {
            address[] memory endorsers = board.explicitEndorsers(index);
            for (uint256 i = 0; i < endorsers.length; ++i) {
                assertTrue(consortium.hasSigned(endorsers[i], views[index]));
                if (i > 0) assertLt(committee.tenureOf(endorsers[i - 1]).seat, committee.tenureOf(endorsers[i]).seat);
            }
        }
    }

    /// @dev A seat has one current key, so approvals by distinct current keys are by distinct members.
    function invariant_NoMemberVotesTwice() public view {
        Proposal memory motion = committee.getProposal(consortium.motion());
        address[] memory voters = motion.approvals;
        for (uint256 i = 0; i < voters.length; ++i) {
            assertTrue(committee.tenureOf(voters[i]).standing == Standing.Current);
            if (i > 0) assertLt(committee.tenureOf(voters[i - 1]).seat, committee.tenureOf(voters[i]).seat);
        }
        if (motion.executableAt != 0) assertGe(voters.length, committee.governance().threshold);
    }

    /// @dev The views of a segment form one hash chain, so a signature over one is a signature over its ancestors.
    function invariant_EndorsementRestsOnASignedDescendant() public view {
        address[] memory keys = _everyKey();
        for (uint32 id = 0; id <= board.currentSegment(); ++id) {
            Segment memory segment = board.getSegment(id);
            View[] memory views = board.getViews(segment.first, segment.end - segment.first);
            uint256 trueEnd = segment.first + _assertChained(views, segment.seed);
            Progress[] memory progress = board.progressOf(id, keys);
            for (uint256 i = 0; i < keys.length; ++i) {
                uint32 end = progress[i].endorsedEnd;
                if (end == 0) continue;
                assertTrue(consortium.hasSigned(keys[i], views[end - 1 - segment.first]));
                assertLe(progress[i].claims[0].currentAt, vm.getBlockTimestamp());
                if (consortium.isHonest(keys[i])) assertLe(end, trueEnd, "an honest key endorses a false view");
            }
        }
    }

    /// @return trueViews How many views precede the first false one.
    function _assertChained(View[] memory views, bytes32 rollingHash) private view returns (uint256 trueViews) {
        for (uint256 i = 0; i < views.length; ++i) {
            rollingHash = sha256(abi.encodePacked(rollingHash, views[i].height, views[i].digest));
            assertEq(views[i].rollingHash, rollingHash);
            if (i > 0) assertGt(views[i].height, views[i - 1].height);
            if (trueViews == i && consortium.isTrue(views[i])) ++trueViews;
        }
    }

    function _everyKey() private view returns (address[] memory keys) {
        address[] memory current = committee.keys();
        Member[] memory former = committee.formerMembers();
        keys = new address[](current.length + former.length);
        for (uint256 i = 0; i < keys.length; ++i) {
            keys[i] = i < current.length ? current[i] : former[i - current.length].key;
        }
    }
}

