# SPDX-License-Identifier: GPL-2.0-or-later
"""What 5GMM and 5GSM messages share (TS 24.007 11.2, TS 24.501 9)."""

from enum import IntEnum

from .errors import Refusal

MOBILITY = 0x7e
SESSION = 0x2e


class Header(IntEnum):
    PLAIN = 0
    SIGNED = 1
    CIPHERED = 2
    SIGNED_NEW = 3
    CIPHERED_NEW = 4

    @property
    def ciphered(self) -> bool:
        return self in (Header.CIPHERED, Header.CIPHERED_NEW)

    @staticmethod
    def of(pdu: bytes) -> "Header":
        if len(pdu) < 3 or pdu[0] != MOBILITY or pdu[1] > max(Header):
            raise Refusal(f"not a 5GMM message: {pdu[:3].hex()}")
        return Header(pdu[1])


class Mm(IntEnum):
    REGISTRATION_REQUEST = 0x41
    REGISTRATION_ACCEPT = 0x42
    REGISTRATION_COMPLETE = 0x43
    REGISTRATION_REJECT = 0x44
    DEREGISTRATION_REQUEST = 0x45
    DEREGISTRATION_ACCEPT = 0x46
    NETWORK_DEREGISTRATION_REQUEST = 0x47
    NETWORK_DEREGISTRATION_ACCEPT = 0x48
    SERVICE_REQUEST = 0x4c
    SERVICE_REJECT = 0x4d
    AUTHENTICATION_REQUEST = 0x56
    AUTHENTICATION_RESPONSE = 0x57
    AUTHENTICATION_REJECT = 0x58
    AUTHENTICATION_FAILURE = 0x59
    IDENTITY_REQUEST = 0x5b
    IDENTITY_RESPONSE = 0x5c
    SECURITY_MODE_COMMAND = 0x5d
    SECURITY_MODE_COMPLETE = 0x5e
    SECURITY_MODE_REJECT = 0x5f
    STATUS = 0x64
    UL_NAS_TRANSPORT = 0x67
    DL_NAS_TRANSPORT = 0x68


class Sm(IntEnum):
    ESTABLISHMENT_REQUEST = 0xc1
    ESTABLISHMENT_ACCEPT = 0xc2
    ESTABLISHMENT_REJECT = 0xc3
    RELEASE_REQUEST = 0xd1
    RELEASE_COMMAND = 0xd3
    RELEASE_COMPLETE = 0xd4


def lv(value: bytes) -> bytes:
    return bytes([len(value)]) + value


def lve(value: bytes) -> bytes:
    return len(value).to_bytes(2, "big") + value


def tlv(tag: int, value: bytes) -> bytes:
    return bytes([tag]) + (lve(value) if tag >> 4 == 7 else lv(value))


def join(*parts: int | bytes) -> bytes:
    return b"".join(bytes([p]) if isinstance(p, int) else p for p in parts)


def mm(kind: Mm, *parts: int | bytes) -> bytes:
    return join(MOBILITY, Header.PLAIN, kind, *parts)


def sm(kind: Sm, session: int, transaction: int, *parts: int | bytes) -> bytes:
    return join(SESSION, session, transaction, kind, *parts)


def digits(data: bytes) -> str:
    """Binary-coded decimal, low half first, without its filler."""
    return "".join(f"{octet:02x}"[::-1] for octet in data).rstrip("f")


def plmn(mcc: str, mnc: str) -> bytes:
    third = mnc[2:] or "f"
    return bytes.fromhex(mcc[1] + mcc[0] + third + mcc[2] + mnc[1] + mnc[0])


class Fields:
    """Reads the elements of one message, in order."""

    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, size: int) -> bytes:
        if size > len(self.rest):
            raise Refusal("a NAS message is cut short")
        value, self.rest = self.rest[:size], self.rest[size:]
        return value

    def octet(self) -> int:
        return self.take(1)[0]

    def lv(self) -> bytes:
        return self.take(self.octet())

    def lve(self) -> bytes:
        return self.take(int.from_bytes(self.take(2), "big"))

    def optional(self, fixed: dict[int, int] = {}) -> dict[int, bytes]:
        """The rest by tag. `fixed` has the sizes of the TV elements."""
        found = {}
        while self.rest:
            tag = self.octet()
            if tag & 0x80:
                found[tag & 0xf0] = bytes([tag & 0x0f])
            elif tag in fixed:
                found[tag] = self.take(fixed[tag])
            else:
                found[tag] = self.lve() if tag >> 4 == 7 else self.lv()
        return found
