// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Arrays} from "@openzeppelin/contracts/utils/Arrays.sol";

import {FactAddress, FactAddresses} from "../../contracts/facts/FactAddress.sol";
import {PresenceProof, TrustPolicy} from "../../contracts/facts/LedgerFacts.sol";
import {BoardFixture} from "./BoardFixture.sol";
import {FactReader} from "./FactReader.sol";
import {SyntheticProof} from "./SyntheticProof.sol";

abstract contract FactsFixture is BoardFixture {
    string internal constant NAMESPACE = "trade";
    bytes internal constant KEY = "trade-0001";
    bytes internal constant RECORD = '{"id":"trade-0001","buyer":"Org1MSP","seller":"Org2MSP","status":"SHIPPED"}';
    uint64 internal constant MAX_AGE = 1 hours;

    FactReader internal reader = new FactReader();
    SyntheticProof internal synthetic = new SyntheticProof();
    FactAddress internal shipment = FactAddresses.state(NAMESPACE, KEY);

    function pinFounders() internal view returns (TrustPolicy memory) {
        return TrustPolicy({board: board, keys: Arrays.sort(keysOf(ALICE, BOB, CAROL)), needed: 3, maxAge: MAX_AGE});
    }

    function endorseByAll(uint64 height, bytes32 digest) internal virtual {
        for (uint256 who = ALICE; who <= CAROL; ++who) {
            submit(who, attest(height, digest));
        }
    }

    /// @dev Publishes a view, endorsed by all, under which the shipment holds `value`.
    function publishShipment(uint64 height, bytes memory value, uint256 depth)
        internal
        returns (PresenceProof memory proof)
    {
        proof = synthetic.make(board.viewCount(), value, depth);
        endorseByAll(height, synthetic.digest(proof, shipment, PARAMETERS_HASH, height));
    }
}
