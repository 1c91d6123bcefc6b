// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {LedgerFacts, TrustPolicy} from "../../contracts/facts/LedgerFacts.sol";
import {OrderedAddress} from "../../contracts/facts/ordered/OrderedAddress.sol";
import {OrderedParameters, OrderedScope} from "../../contracts/facts/ordered/OrderedParameters.sol";
import {
    OrderedAbsenceProof,
    OrderedPresenceProof,
    OrderedProofs
} from "../../contracts/facts/ordered/OrderedProofs.sol";

/// @dev Exposes the libraries of the ordered scheme.
contract OrderedReader {
    using OrderedScope for OrderedParameters;

    function read(TrustPolicy memory policy, OrderedAddress memory factAddress, OrderedPresenceProof calldata proof)
        external
        view
        returns (bytes memory)
    {
        return LedgerFacts.provenValue(policy, factAddress, proof);
    }

    function requireAbsent(
        TrustPolicy memory policy,
        OrderedAddress memory factAddress,
        OrderedAbsenceProof calldata proof
    ) external view {
        LedgerFacts.requireAbsent(policy, factAddress, proof);
    }

    function presenceDigest(OrderedPresenceProof calldata proof, OrderedAddress memory factAddress, uint64 height)
        external
        view
        returns (bytes32)
    {
        return OrderedProofs.impliedDigest(proof, factAddress, proof.parameters.hash(), height);
    }

    function absenceDigest(OrderedAbsenceProof calldata proof, OrderedAddress memory factAddress, uint64 height)
        external
        view
        returns (bytes32)
    {
        return OrderedProofs.impliedDigest(proof, factAddress, proof.parameters.hash(), height);
    }

    function hash(OrderedParameters calldata parameters) external pure returns (bytes32) {
        return parameters.hash();
    }

    function covers(OrderedParameters calldata parameters, OrderedAddress memory factAddress)
        external
        pure
        returns (bool)
    {
        return parameters.covers(factAddress);
    }
}
