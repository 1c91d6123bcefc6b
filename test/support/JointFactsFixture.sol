// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {PresenceProof, TrustPolicy} from "../../contracts/facts/LedgerFacts.sol";
import {BoardFixture} from "./BoardFixture.sol";
import {JointFixture} from "./JointFixture.sol";
import {OrderedFixture} from "./OrderedFixture.sol";

/// @dev Proofs of either scheme under a joint board's records.
abstract contract JointFactsFixture is JointFixture, OrderedFixture {
    function deploy(uint8 size, bytes32 parametersHash) internal override(BoardFixture, JointFixture) {
        JointFixture.deploy(size, parametersHash);
    }

    function endorseByAll(uint64 height, bytes32 digest) internal override {
        relay(ABC, height, digest);
    }

    /// @dev Publishes a record under which the shipment holds `RECORD`.
    function ship(uint64 signers, uint64 height) internal returns (PresenceProof memory proof) {
        proof = synthetic.make(joint.viewCount(), RECORD, 0);
        relay(signers, height, synthetic.digest(proof, shipment, PARAMETERS_HASH, height));
    }

    function pinFounders(uint8 needed) internal view returns (TrustPolicy memory policy) {
        policy = pinFounders();
        policy.needed = needed;
    }
}
