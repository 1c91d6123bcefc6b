// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.27;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @title Membership in an RSA accumulator
library Accumulator {
    /// @dev The RSA-2048 challenge number, whose factors nobody is known to have.
    bytes internal constant MODULUS = hex"c7970ceedcc3b0754490201a7aa613cd73911081c790f5f1a8726f463550bb5b"
        hex"7ff0db8e1ea1189ec72f93d1650011bd721aeeacc2acde32a04107f0648c2813"
        hex"a31f5b0b7765ff8b44b4b6ffc93384b646eb09c7cf5e8592d40ea33c80039f35"
        hex"b4f14a04b51f7bfd781be4d1673164ba8eb991c2c4d730bbbe35f592bdef524a"
        hex"f7e8daefd26c66fc02c479af89d64d373f442709439de66ceb955f3ea37d5159"
        hex"f6135809f85334b5cb1813addc80cd05609f10ac6a95ad65872c909525bdad32"
        hex"bc729592642920f24c61dc5b3c3b7923e56b16a4d9d373d8721f24a3fc0f1b31"
        hex"31f55615172866bccc30f95054c824e733a5eb6817f7bc16399d48c6361cc7e5";

    uint256 private constant ELEMENT_BYTES = 256;
    uint256 private constant TOP_AND_BOTTOM_BITS = 2 ** 255 + 1;

    /// @notice The witness is not 256 bytes, or is not above zero and below the modulus.
    error InvalidWitness();
    /// @notice The `modexp` precompile failed, as it does when the transaction has too little gas.
    error ModExpFailed();

    /// @dev The only accumulator in which `witness` shows `element`. There is no primality test: a 256-bit number
    /// divides a product of 256-bit primes only by being one of them.
    function fromWitness(bytes32 element, uint32 counter, bytes calldata witness) internal view returns (bytes memory) {
        bytes memory modulus = MODULUS;
        if (witness.length != ELEMENT_BYTES || !_isReducedAndNonZero(witness, modulus)) revert InvalidWitness();

        bytes32 candidate = sha256(abi.encodePacked("porthole/v1/prime\x00", uint32(element.length), element, counter));
        uint256 prime = uint256(candidate) | TOP_AND_BOTTOM_BITS;
        (bool succeeded, bytes memory accumulator) = Math.tryModExp(witness, abi.encode(prime), modulus);
        if (!succeeded) revert ModExpFailed();
        return accumulator;
    }

    function _isReducedAndNonZero(bytes calldata witness, bytes memory modulus) private pure returns (bool) {
        if (keccak256(witness) == keccak256(new bytes(ELEMENT_BYTES))) return false;
        for (uint256 i = 0; i < ELEMENT_BYTES; ++i) {
            if (witness[i] != modulus[i]) return witness[i] < modulus[i];
        }
        return false;
    }
}
