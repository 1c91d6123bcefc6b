// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Currency, ILedgerState, Progress, UNTAINTED, View} from "../interfaces/ILedgerState.sol";
import {FactAddress} from "./FactAddress.sol";
import {Presence, PresenceProof} from "./Presence.sol";
import {OrderedAddress} from "./ordered/OrderedAddress.sol";
import {OrderedAbsenceProof, OrderedPresenceProof, OrderedProofs} from "./ordered/OrderedProofs.sol";

// A `TrustPolicy.maxAge` that accepts a view however old. Only for facts that stay true once they are true.
uint64 constant ANY_AGE = type(uint64).max;

/// @notice Whom a contract believes. Fix it in the contract; never take it from the prover.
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
/// the proof and reads no board.
library LedgerFacts {
    /// @notice The policy needs no key at all, or more keys than it pins.
    error InvalidQuorum(uint8 needed, uint256 keys);
    /// @notice The policy's keys are out of order, or one is repeated.
    error KeysNotAscending();
    /// @notice The board has resumed since this view. Fetch a proof for a view of the current segment.
    error ViewSuperseded(uint32 viewIndex);
    /// @notice The current segment is disputed from the view `taintedFrom` on. Nothing verifies until it resumes.
    error BoardDisputed(uint32 taintedFrom);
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
    /// @dev For a board of the ordered scheme. Every key was absent once, so never use this with `ANY_AGE`.
    function requireAbsent(
        TrustPolicy memory policy,
        OrderedAddress memory factAddress,
        OrderedAbsenceProof calldata proof
    ) internal view {
        View memory trusted = trustedView(policy, proof.viewIndex);
        _match(OrderedProofs.impliedDigest(proof, factAddress, policy.board.parametersHash(), trusted.height), trusted);
    }

    /// @notice The view at `viewIndex`. Reverts unless it meets the policy.
    /// @dev A dispute of a later view refuses this one too: otherwise a member could pin readers to old state.
    function trustedView(TrustPolicy memory policy, uint32 viewIndex) internal view returns (View memory trusted) {
        validate(policy);
        trusted = policy.board.getView(viewIndex);
        if (trusted.segment != policy.board.currentSegment()) revert ViewSuperseded(viewIndex);
        uint32 taintedFrom = policy.board.getSegment(trusted.segment).taintedFrom;
        if (taintedFrom != UNTAINTED) revert BoardDisputed(taintedFrom);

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
