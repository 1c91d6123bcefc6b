// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {FactAddress} from "../../contracts/facts/FactAddress.sol";
import {LedgerFacts, PresenceProof, TrustPolicy} from "../../contracts/facts/LedgerFacts.sol";

/// @dev Exposes the library.
contract FactReader {
    function read(TrustPolicy memory policy, FactAddress factAddress, PresenceProof calldata proof)
        external
        view
        returns (bytes memory)
    {
        return LedgerFacts.provenValue(policy, factAddress, proof);
    }
}

