// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";

import {ILedgerState} from "../../contracts/interfaces/ILedgerState.sol";
import {BatchCall} from "../../contracts/reading/BatchCall.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

/// @dev The code of the created contract stands in for the answer of `eth_call`.
contract BatchCallTest is BoardFixture {
    uint256 public writes;

    function write() external {
        ++writes;
    }

    function testFuzz_AnswersInOrderUntilTheBudgetIsSpent(uint8 budget) public {
        BatchCall.Call[] memory calls = new BatchCall.Call[](4);
        calls[0] = BatchCall.Call({target: address(board), data: abi.encodeCall(board.FORMAT, ())});
        calls[1] = BatchCall.Call({target: address(board), data: abi.encodeCall(board.getView, (7))});
        calls[2] = BatchCall.Call({target: address(board), data: abi.encodeCall(board.parametersHash, ())});
        calls[3] = BatchCall.Call({target: makeAddr("no code"), data: ""});
        bytes[4] memory entries = [
            abi.encodePacked(true, uint24(32), uint256(1)),
            abi.encodePacked(false, uint24(36), ILedgerState.UnknownView.selector, uint256(7)),
            abi.encodePacked(true, uint24(32), PARAMETERS_HASH),
            abi.encodePacked(true, uint24(0))
        ];

        bytes memory expected = abi.encodePacked(uint8(0), START_BLOCK, START_TIME);
        for (uint256 i = 0; i < entries.length && expected.length + entries[i].length <= budget; ++i) {
            expected = bytes.concat(expected, entries[i]);
        }
        assertEq(address(new BatchCall(calls, budget)).code, expected);
    }

    function test_OneCallCannotChangeWhatTheNextReads() public {
        BatchCall.Call[] memory calls = new BatchCall.Call[](1);
        calls[0] = BatchCall.Call({target: address(this), data: abi.encodeCall(this.write, ())});
        assertEq(Bytes.slice(address(new BatchCall(calls, 100)).code, 17), abi.encodePacked(false, uint24(0)));
        assertEq(writes, 0);
    }
}
