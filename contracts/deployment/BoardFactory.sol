// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

/// @title Creates contracts from one creation code, with any constructor arguments
/// @notice A factory made with CREATE2 has an address that commits to this code and to `codeHash` and `codeLength`.
/// So whatever stands at an address that it creates was built by the constructor with that hash, whoever asked.
/// @dev That holds because nothing else here creates, delegates or self-destructs.
contract BoardFactory {
    bytes32 private immutable CODE_HASH;
    uint256 private immutable CODE_LENGTH;

    /// @notice The creation code does not begin with the code that this factory was made for.
    error WrongCreationCode();

    /// @param codeHash The Keccak-256 of the creation code without its constructor arguments.
    /// @param codeLength That code's length in bytes.
    constructor(bytes32 codeHash, uint256 codeLength) {
        CODE_HASH = codeHash;
        CODE_LENGTH = codeLength;
    }

    /// @notice Creates a contract, or reverts as its constructor did.
    /// @param creationCode The code, followed by its constructor arguments.
    function create(bytes calldata creationCode) external returns (address created) {
        (bytes32 codeHash, uint256 codeLength) = (CODE_HASH, CODE_LENGTH);
        bool genuine;
        // Assembly, because every byte here is one fewer for the founding members under the initcode limit.
        assembly ("memory-safe") {
            let code := mload(0x40)
            calldatacopy(code, creationCode.offset, creationCode.length)
            if iszero(gt(codeLength, creationCode.length)) {
                genuine := eq(keccak256(code, codeLength), codeHash)
            }
            if genuine {
                created := create(0, code, creationCode.length)
                if iszero(created) {
                    returndatacopy(code, 0, returndatasize())
                    revert(code, returndatasize())
                }
            }
        }
        if (!genuine) revert WrongCreationCode();
    }
}
