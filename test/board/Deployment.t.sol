// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";

import {BoardDeployment} from "../../contracts/deployment/BoardDeployment.sol";
import {BoardFactory} from "../../contracts/deployment/BoardFactory.sol";
import {ILedgerState} from "../../contracts/interfaces/ILedgerState.sol";
import {Governance, IManagementCommittee} from "../../contracts/interfaces/IManagementCommittee.sol";
import {BoardFixture} from "../support/BoardFixture.sol";

/// @dev Where a test makes the factory itself, it plays a creator whose code is not `BoardDeployment`.
contract DeploymentTest is BoardFixture {
    /// @dev Creation code that leaves an empty contract, whatever follows it.
    bytes private constant FORGERY = hex"00";

    bytes private code = vm.getCode("LedgerState.sol");

    function test_BoardStandsWhereAVerifierExpectsIt() public {
        BoardDeployment creator = new BoardDeployment(_creation(2), code.length);
        assertEq(creator.board(), _expectedBoard(address(creator)));

        board = ILedgerState(creator.board());
        assertEq(abi.encode(board.committee().members()), abi.encode(founders(3)));
        publish(ALICE, 10);
        assertEq(board.viewCount(), 1);
    }

    function test_PassesOnTheConstructorsRefusal() public {
        bytes memory creation = _creation(1);
        vm.expectRevert(abi.encodeWithSelector(IManagementCommittee.InvalidThreshold.selector, 1, 3));
        new BoardDeployment(creation, code.length);
    }

    function test_OtherCodeOrAnotherLengthStandsElsewhere() public {
        BoardDeployment forged = new BoardDeployment(FORGERY, FORGERY.length);
        assertNotEq(forged.board(), _expectedBoard(address(forged)));
        BoardDeployment unhashed = new BoardDeployment(_creation(2), 0);
        assertNotEq(unhashed.board(), _expectedBoard(address(unhashed)));
    }

    function testFuzz_FactoryRefusesCodeWithAnyByteChanged(uint256 position, uint8 flip) public {
        bytes memory creation = _creation(2);
        creation[position % code.length] ^= bytes1(flip == 0 ? 1 : flip);
        _expectRefused(_factory(), creation);
    }

    function test_FactoryRefusesCodeThatIsShiftedOrCutShort() public {
        BoardFactory factory = _factory();
        _expectRefused(factory, bytes.concat(FORGERY, _creation(2)));
        _expectRefused(factory, Bytes.slice(code, 0, code.length - 1));
        _expectRefused(factory, "");
        // Memory past the input is zero, and must not pass for the rest of the code.
        _expectRefused(new BoardFactory(keccak256(hex"0000"), 2), FORGERY);
    }

    function test_FailedAttemptsAndLaterBoardsLeaveTheAddressAlone() public {
        BoardFactory factory = _factory();
        _expectRefused(factory, FORGERY);
        bytes memory refused = _creation(1);
        vm.expectPartialRevert(IManagementCommittee.InvalidThreshold.selector);
        factory.create(refused);

        address first = factory.create(_creation(2));
        assertEq(first, _expectedBoard(address(this)));
        assertNotEq(factory.create(_creation(3)), first);
        assertEq(ILedgerState(first).committee().governance().threshold, 2);
    }

    /// @dev Without these, neither address can be vacated and filled again, and the factory creates in one way only.
    function test_NeitherFactoryNorBoardCanDestroyItselfOrRunOtherCode() public {
        bytes memory factory = address(_factory()).code;
        assertEq(_count(factory, hex"f0"), 1, "CREATE");
        // SELFDESTRUCT, DELEGATECALL, CALLCODE and CREATE2.
        bytes memory forbidden = hex"fff4f2f5";
        assertEq(_count(factory, forbidden), 0);
        assertEq(_count(address(board).code, forbidden), 0);
    }

    function _creation(uint8 threshold) private returns (bytes memory) {
        Governance memory governance = Governance({threshold: threshold, delay: DELAY});
        return bytes.concat(code, abi.encode(PARAMETERS_HASH, founders(3), defaultPolicy(), governance));
    }

    function _factory() private returns (BoardFactory) {
        return new BoardFactory{salt: 0}(keccak256(code), code.length);
    }

    /// @dev The steps of docs/reference/contracts.md, byte for byte.
    function _expectedBoard(address creator) private view returns (address) {
        bytes32 initHash = keccak256(abi.encodePacked(type(BoardFactory).creationCode, keccak256(code), code.length));
        address factory = _lastTwenty(keccak256(abi.encodePacked(hex"ff", creator, bytes32(0), initHash)));
        return _lastTwenty(keccak256(abi.encodePacked(hex"d694", factory, hex"01")));
    }

    function _lastTwenty(bytes32 hash) private pure returns (address) {
        return abi.decode(abi.encode(uint256(hash) & type(uint160).max), (address));
    }

    function _expectRefused(BoardFactory factory, bytes memory creation) private {
        vm.expectRevert(BoardFactory.WrongCreationCode.selector);
        factory.create(creation);
    }

    /// @dev Counts instructions up to the INVALID that ends them, skipping what is pushed.
    function _count(bytes memory runtime, bytes memory opcodes) private pure returns (uint256 found) {
        for (uint256 i = 0; runtime[i] != 0xfe; ++i) {
            uint8 opcode = uint8(runtime[i]);
            if (Bytes.indexOf(opcodes, runtime[i]) != type(uint256).max) ++found;
            if (opcode >= 0x60 && opcode <= 0x7f) i += opcode - 0x5f;
        }
    }
}
