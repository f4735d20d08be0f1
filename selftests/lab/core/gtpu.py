# SPDX-License-Identifier: GPL-2.0-or-later
"""GTP-U (TS 29.281 5) and the PDU Session Container (TS 38.415 5.5.2)."""

import struct
from typing import NamedTuple

from .errors import Refusal

PORT = 2152
ECHO_REQUEST, ECHO_RESPONSE, G_PDU = 1, 2, 255
_VERSION_1, _EXTENSION, _SEQUENCE, _ANY_OPTION = 0x30, 0x04, 0x02, 0x07
_CONTAINER = 0x85
_UPLINK = 1
_RECOVERY = 14


class Packet(NamedTuple):
    kind: int
    teid: int
    sequence: int
    qfi: int | None
    payload: bytes


def downlink(teid: int, qfi: int, payload: bytes) -> bytes:
    return struct.pack("!BBHI3xBBBBx", _VERSION_1 | _EXTENSION, G_PDU,
                       len(payload) + 8, teid, _CONTAINER, 1, 0, qfi) + payload


def echo_response(sequence: int) -> bytes:
    return struct.pack("!BBH4xH2xBx", _VERSION_1 | _SEQUENCE, ECHO_RESPONSE,
                       6, sequence, _RECOVERY)


def parse_uplink(data: bytes) -> Packet:
    try:
        return _parse(data)
    except (struct.error, IndexError):
        raise Refusal("a GTP-U header is cut short") from None


def _parse(data: bytes) -> Packet:
    flags, kind, length, teid = struct.unpack_from("!BBHI", data)
    if flags & 0xf8 != _VERSION_1 or length != len(data) - 8:
        raise Refusal(f"wrong GTP-U flags or length: {data[:8].hex()}")
    offset, sequence, following, qfi = 8, 0, 0, None
    if flags & _ANY_OPTION:
        sequence, following = struct.unpack_from("!HxB", data, offset)
        offset += 4
    while flags & _EXTENSION and following:
        if not data[offset]:
            raise Refusal("a GTP-U extension header has no length")
        if following == _CONTAINER:
            if data[offset + 1] >> 4 != _UPLINK:
                raise Refusal("the PDU Session Container is not uplink")
            qfi = data[offset + 2] & 0x3f
        offset += 4 * data[offset]
        following = data[offset - 1]
    return Packet(kind, teid, sequence, qfi, data[offset:])
