// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {IJointLedgerState, Record} from "../interfaces/IJointLedgerState.sol";
import {Currency, ILedgerState, Progress, UNTAINTED, View} from "../interfaces/ILedgerState.sol";
import {FactAddress} from "./FactAddress.sol";
import {Presence, PresenceProof} from "./Presence.sol";
import {OrderedAddress} from "./ordered/OrderedAddress.sol";
import {OrderedAbsenceProof, OrderedPresenceProof, OrderedProofs} from "./ordered/OrderedProofs.sol";

// A `TrustPolicy.maxAge` that accepts a view however old. Only for facts that stay true once they are true.
uint64 constant ANY_AGE = type(uint64).max;

/// @notice Whom a contract believes. Fix it in the contract; never take it from the prover.
/// @param board A chained or a joint board: `ILedgerState(address)` will do for either.
/// @param keys The members' keys as agreed off-chain, in ascending order. The board's own committee is not consulted.
/// @param needed How many of them must vouch for a view. To withstand `c` colluding members, ask for `c + 1`.
/// @param maxAge Seconds. The prover picks the view, so a value that was replaced this long ago may still verify.
struct TrustPolicy {
    ILedgerState board;
    address[] keys;
    uint8 needed;
    uint64 maxAge;
}

/// @title Facts from a permissioned ledger, for contracts
/// @dev A value that this returns was in the ledger if at least one of any `needed` pinned keys is honest. Each check
/// has two halves: `trustedView` finds a digest on the board and reads no proof, and a scheme's `impliedDigest` hashes
/// the proof and reads no board. On a joint board a `viewIndex` is the index of a record.
library LedgerFacts {
    uint32 private constant CHAINED_FORMAT = 1;
    uint32 private constant JOINT_FORMAT = 2;

    /// @notice The board is of a kind that this library does not know.
    error UnknownBoardFormat(uint32 format);
    /// @notice The policy needs no key at all, or more keys than it pins.
    error InvalidQuorum(uint8 needed, uint256 keys);
    /// @notice The policy's keys are out of order, or one is repeated.
    error KeysNotAscending();
    /// @notice Every key was absent once, so a proof of absence shows nothing without a `maxAge`.
    error AbsenceOfAnyAge();
    /// @notice The board has resumed since this view. Fetch a proof for a view of the current segment.
    error ViewSuperseded(uint32 viewIndex);
    /// @notice The current segment is disputed from the view `taintedFrom` on. Nothing verifies until it resumes.
    error BoardDisputed(uint32 taintedFrom);
    /// @notice A key that has left a joint board's committee has disputed this view. Fetch a proof for a later one.
    error ViewVoided(uint32 viewIndex);
    /// @notice Only `found` of the pinned keys endorse the view.
    error TooFewEndorsements(uint256 found, uint8 needed);
    /// @notice Only `recentClaims` of the pinned keys say that the view was current within the policy's `maxAge`.
    error ViewTooOld(uint256 recentClaims, uint8 needed);
    /// @notice The proof leads to another digest than the view's: its value, address or view is wrong.
    error ProofMismatch(bytes32 implied, bytes32 published);

    /// @notice The value at `factAddress` under a view that meets the policy. Reverts unless the proof shows it.
    /// @dev For a board of the RSA scheme.
    function provenValue(TrustPolicy memory policy, FactAddress factAddress, PresenceProof calldata proof)
        internal
        view
        returns (bytes calldata)
    {
        View memory trusted = trustedView(policy, proof.viewIndex);
        _match(Presence.impliedDigest(proof, factAddress, policy.board.parametersHash(), trusted.height), trusted);
        return proof.value;
    }

    /// @notice The same for a board of the ordered scheme.
    function provenValue(
        TrustPolicy memory policy,
        OrderedAddress memory factAddress,
        OrderedPresenceProof calldata proof
    ) internal view returns (bytes calldata) {
        View memory trusted = trustedView(policy, proof.viewIndex);
        _match(OrderedProofs.impliedDigest(proof, factAddress, policy.board.parametersHash(), trusted.height), trusted);
        return proof.value;
    }

    /// @notice Reverts unless the proof shows that `factAddress` holds nothing under a view that meets the policy.
    /// @dev For a board of the ordered scheme. It refuses a policy with `ANY_AGE`.
    function requireAbsent(
        TrustPolicy memory policy,
        OrderedAddress memory factAddress,
        OrderedAbsenceProof calldata proof
    ) internal view {
        if (policy.maxAge == ANY_AGE) revert AbsenceOfAnyAge();
        View memory trusted = trustedView(policy, proof.viewIndex);
        _match(OrderedProofs.impliedDigest(proof, factAddress, policy.board.parametersHash(), trusted.height), trusted);
    }

    /// @notice The view at `viewIndex`. Reverts unless it meets the policy.
    /// @dev A joint board has no rolling hash, so there that field is zero.
    function trustedView(TrustPolicy memory policy, uint32 viewIndex) internal view returns (View memory) {
        validate(policy);
        return isJoint(policy) ? _trustedRecord(policy, viewIndex) : _trustedChainedView(policy, viewIndex);
    }

    /// @notice Whether a resume, or a former key's dispute, has made the policy refuse this view for good.
    function isWithdrawn(TrustPolicy memory policy, uint32 viewIndex) internal view returns (bool) {
        if (!isJoint(policy)) return policy.board.getView(viewIndex).segment != policy.board.currentSegment();
        Record memory record = _record(policy, viewIndex);
        return policy.needed < policy.keys.length && (record.voided || record.segment != policy.board.currentSegment());
    }

    /// @notice Whether the policy's board is a joint one, and not a chained one.
    function isJoint(TrustPolicy memory policy) internal view returns (bool) {
        uint32 format = policy.board.FORMAT();
        if (format != CHAINED_FORMAT && format != JOINT_FORMAT) revert UnknownBoardFormat(format);
        return format == JOINT_FORMAT;
    }

    /// @notice Reverts if the policy would count a key twice, or could be met by nobody or never.
    /// @dev Every check begins with this. Call it where a policy is stored too, to fail before funds depend on it.
    function validate(TrustPolicy memory policy) internal pure {
        if (policy.needed == 0 || policy.needed > policy.keys.length) {
            revert InvalidQuorum(policy.needed, policy.keys.length);
        }
        for (uint256 i = 1; i < policy.keys.length; ++i) {
            if (policy.keys[i - 1] >= policy.keys[i]) revert KeysNotAscending();
        }
    }

    function _trustedChainedView(TrustPolicy memory policy, uint32 viewIndex)
        private
        view
        returns (View memory trusted)
    {
        trusted = policy.board.getView(viewIndex);
        _checkSegment(policy, trusted.segment, viewIndex);

        Progress[] memory progress = policy.board.progressOf(trusted.segment, policy.keys);
        uint256 endorsements = 0;
        uint256 recentClaims = 0;
        for (uint256 i = 0; i < progress.length; ++i) {
            if (progress[i].endorsedEnd > viewIndex) ++endorsements;
            if (_claimsCurrency(progress[i], viewIndex, policy.maxAge)) ++recentClaims;
        }
        if (endorsements < policy.needed) revert TooFewEndorsements(endorsements, policy.needed);
        if (policy.maxAge != ANY_AGE && recentClaims < policy.needed) revert ViewTooOld(recentClaims, policy.needed);
    }

    function _trustedRecord(TrustPolicy memory policy, uint32 viewIndex) private view returns (View memory trusted) {
        Record memory record = _record(policy, viewIndex);
        // If every pinned key signed, the honest one among them did, whatever anyone has said since.
        if (policy.needed < policy.keys.length) _checkSegment(policy, record.segment, viewIndex);

        uint256 endorsements = 0;
        for (uint256 i = 0; i < record.signers.length; ++i) {
            if (_isPinned(policy.keys, record.signers[i])) ++endorsements;
        }
        if (endorsements < policy.needed) revert TooFewEndorsements(endorsements, policy.needed);
        if (record.voided && endorsements < policy.keys.length) revert ViewVoided(viewIndex);
        // The board lets no time lie in the future.
        bool recent = record.currentAt != 0 && block.timestamp - record.currentAt <= policy.maxAge;
        if (policy.maxAge != ANY_AGE && !recent) revert ViewTooOld(0, policy.needed);

        (trusted.height, trusted.digest, trusted.segment) = (record.height, record.digest, record.segment);
        (trusted.blockNumber, trusted.timestamp) = (record.blockNumber, record.timestamp);
    }

    function _record(TrustPolicy memory policy, uint32 index) private view returns (Record memory) {
        Record[] memory page = IJointLedgerState(address(policy.board)).getRecords(index, 1);
        if (page.length == 0) revert IJointLedgerState.UnknownView(index);
        return page[0];
    }

    /// @dev A dispute of a later view refuses this one too: otherwise a member could pin readers to old state.
    function _checkSegment(TrustPolicy memory policy, uint32 segment, uint32 viewIndex) private view {
        if (segment != policy.board.currentSegment()) revert ViewSuperseded(viewIndex);
        uint32 taintedFrom = policy.board.getSegment(segment).taintedFrom;
        if (taintedFrom != UNTAINTED) revert BoardDisputed(taintedFrom);
    }

    function _isPinned(address[] memory ascending, address key) private pure returns (bool) {
        (uint256 low, uint256 high) = (0, ascending.length);
        while (low < high) {
            uint256 middle = (low + high) / 2;
            if (ascending[middle] == key) return true;
            if (ascending[middle] < key) low = middle + 1;
            else high = middle;
        }
        return false;
    }

    function _match(bytes32 implied, View memory trusted) private pure {
        if (implied != trusted.digest) revert ProofMismatch(implied, trusted.digest);
    }

    /// @dev If an earlier view was current at some time, this one is no older than that.
    function _claimsCurrency(Progress memory progress, uint32 viewIndex, uint64 maxAge) private view returns (bool) {
        for (uint256 i = 0; i < progress.claims.length; ++i) {
            Currency memory claim = progress.claims[i];
            if (claim.currentAt != 0 && claim.viewIndex <= viewIndex) {
                // Claims run from newest to oldest, and the board lets none lie in the future.
                return block.timestamp - claim.currentAt <= maxAge;
            }
        }
        return false;
    }
}
