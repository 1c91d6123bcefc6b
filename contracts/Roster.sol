// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity 0.8.39;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

import {IManagementCommittee, Member, Standing, Tenure} from "./interfaces/IManagementCommittee.sol";

/// @title Who sits on the committee, and who sat there before
/// @dev Keeps the records and their invariants. `ManagementCommittee` decides when they change.
abstract contract Roster is IManagementCommittee {
    /// @notice The width of a view's endorser bitmap.
    uint8 public constant MAX_MEMBERS = 64;
    uint256 public constant MAX_MSP_ID_LENGTH = 128;
    uint256 public constant MAX_PUBLIC_KEY_LENGTH = 4096;

    struct Identity {
        string mspId;
        bytes publicKey;
    }

    /// @dev The latest holder of each seat. A seat is vacant if that key has left.
    address[] private _seats;
    address[] private _formerKeys;
    uint256 private _size;
    mapping(address key => Tenure) private _tenures;
    mapping(address key => Identity) private _identities;
    /// @dev Set by a rotation only. A newcomer to a vacant seat succeeds nobody.
    mapping(address key => address) private _rotatedTo;
    mapping(string mspId => bool) private _mspIdSeated;

    /// @inheritdoc IManagementCommittee
    function members() external view returns (Member[] memory) {
        return _identify(keys());
    }

    /// @inheritdoc IManagementCommittee
    function formerMembers() external view returns (Member[] memory) {
        return _identify(_formerKeys);
    }

    /// @inheritdoc IManagementCommittee
    function keys() public view returns (address[] memory current) {
        current = new address[](_size);
        uint256 found = 0;
        for (uint256 seat = 0; found < current.length; ++seat) {
            address key = _seats[seat];
            if (_isMember(key)) current[found++] = key;
        }
    }

    /// @inheritdoc IManagementCommittee
    function tenureOf(address key) external view returns (Tenure memory) {
        return _tenures[key];
    }

    /// @inheritdoc IManagementCommittee
    function seatHolders(uint64 seats, uint32 viewIndex) external view returns (address[] memory holders) {
        uint256 count = 0;
        for (uint64 rest = seats; rest != 0; rest >>= 1) {
            count += rest & 1;
        }
        holders = new address[](count);
        uint256 found = 0;
        for (uint256 seat = 0; found < count; ++seat) {
            if ((seats >> seat) & 1 == 1) holders[found++] = _holderAt(seat, viewIndex);
        }
    }

    /// @dev Seats a newcomer in the first vacant seat.
    function _admit(Member memory member, uint32 viewCount) internal {
        _checkAdmissible(member);
        uint256 seat = 0;
        uint256 seatCount = _seats.length;
        // With no vacancy, as throughout deployment, there is nothing to search for.
        if (_size == seatCount) {
            seat = seatCount;
            _seats.push();
        } else {
            while (_isMember(_seats[seat])) ++seat;
        }
        _seat(member, SafeCast.toUint8(seat), viewCount);
    }

    function _dismiss(address key, uint32 viewCount) internal {
        _checkMember(key);
        _tenures[key].standing = Standing.Former;
        _tenures[key].leftAt = viewCount;
        _mspIdSeated[_identities[key].mspId] = false;
        _formerKeys.push(key);
        --_size;
        emit MemberLeft(key);
    }

    function _rotate(address oldKey, address newKey, bytes memory publicKey, uint32 viewCount) internal {
        _checkNewKeys(newKey, publicKey);
        _dismiss(oldKey, viewCount);
        _rotatedTo[oldKey] = newKey;
        Member memory member = _member(oldKey);
        member.key = newKey;
        if (publicKey.length != 0) member.publicKey = publicKey;
        _seat(member, _tenures[oldKey].seat, viewCount);
    }

    /// @dev Follows a member's rotations. A key serves once, so they cannot form a circle.
    function _latestKey(address key) internal view returns (address) {
        while (_rotatedTo[key] != address(0)) key = _rotatedTo[key];
        return key;
    }

    function _member(address key) internal view returns (Member memory) {
        return Member({key: key, mspId: _identities[key].mspId, publicKey: _identities[key].publicKey});
    }

    function _memberCount() internal view returns (uint256) {
        return _size;
    }

    function _checkMember(address key) internal view {
        if (!_isMember(key)) revert NotMember(key);
    }

    function _checkAdmissible(Member memory member) internal view {
        if (_size == MAX_MEMBERS) revert CommitteeFull();
        _checkNewKeys(member.key, member.publicKey);
        uint256 length = bytes(member.mspId).length;
        if (length == 0 || length > MAX_MSP_ID_LENGTH) revert InvalidMspIdLength(length);
        if (_mspIdSeated[member.mspId]) revert MspIdTaken(member.mspId);
    }

    /// @dev A key serves once, so that whatever it signed belongs to one member and one tenure.
    function _checkNewKeys(address key, bytes memory publicKey) internal view {
        if (key == address(0)) revert ZeroKey();
        if (_tenures[key].standing != Standing.Stranger) revert KeyAlreadyUsed(key);
        if (publicKey.length > MAX_PUBLIC_KEY_LENGTH) revert PublicKeyTooLong(publicKey.length);
    }

    function _seat(Member memory member, uint8 seat, uint32 viewCount) private {
        _tenures[member.key] =
            Tenure({standing: Standing.Current, seat: seat, joinedAt: viewCount, leftAt: 0, predecessor: _seats[seat]});
        _identities[member.key] = Identity({mspId: member.mspId, publicKey: member.publicKey});
        _mspIdSeated[member.mspId] = true;
        _seats[seat] = member.key;
        ++_size;
        emit MemberJoined(member.key, member.mspId);
    }

    function _isMember(address key) private view returns (bool) {
        return _tenures[key].standing == Standing.Current;
    }

    function _holderAt(uint256 seat, uint32 viewIndex) private view returns (address key) {
        if (seat >= _seats.length) return address(0);
        key = _seats[seat];
        // Ends at the latest with the zero address, whose tenure is all zeros.
        while (_tenures[key].joinedAt > viewIndex) key = _tenures[key].predecessor;
        return _isMember(key) || viewIndex < _tenures[key].leftAt ? key : address(0);
    }

    function _identify(address[] memory list) private view returns (Member[] memory identified) {
        identified = new Member[](list.length);
        for (uint256 i = 0; i < list.length; ++i) {
            identified[i] = _member(list[i]);
        }
    }
}
