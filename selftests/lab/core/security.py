# SPDX-License-Identifier: GPL-2.0-or-later
"""The 5G key hierarchy and NAS protection (TS 33.501 annexes A and D)."""

import hmac
import struct

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC

from .errors import Refusal
from .milenage import Vector
from .nas import MOBILITY, Header

ABBA = bytes(2)
NEA0, NEA2, NIA2 = 0, 2, 2
# Both the access type distinguisher and the NAS connection identifier.
_NON_3GPP = 2
_UP, _DOWN = 0, 1


def _kdf(key: bytes, code: int, *parameters: bytes) -> bytes:
    text = b"".join(p + len(p).to_bytes(2, "big") for p in parameters)
    return hmac.digest(key, bytes([code]) + text, "sha256")


def network_name(mcc: str, mnc: str) -> bytes:
    return f"5G:mnc{mnc:0>3}.mcc{mcc}.3gppnetwork.org".encode()


def res_star(vector: Vector, network: bytes) -> bytes:
    return _kdf(vector.ck + vector.ik, 0x6b, network, vector.rand,
                vector.res)[16:]


def k_amf(vector: Vector, network: bytes, imsi: str) -> bytes:
    k_ausf = _kdf(vector.ck + vector.ik, 0x6a, network, vector.autn[:6])
    return _kdf(_kdf(k_ausf, 0x6c, network), 0x6d, imsi.encode(), ABBA)


def k_n3iwf(key: bytes, uplink_count: int) -> bytes:
    return _kdf(key, 0x6e, uplink_count.to_bytes(4, "big"),
                bytes([_NON_3GPP]))


def _nonce(count: int, direction: int) -> bytes:
    return struct.pack("!IB3x", count, _NON_3GPP << 3 | direction << 2)


class NasSecurity:
    """One UE's NAS security context on non-3GPP access."""

    def __init__(self, key: bytes, ciphering: int) -> None:
        self.k_amf = key
        self.ciphering = ciphering
        self.k_enc = _kdf(key, 0x69, b"\1", bytes([ciphering]))[16:]
        self.k_int = _kdf(key, 0x69, b"\2", bytes([NIA2]))[16:]
        self._next_down = 0
        self.last_up = -1

    def _cipher(self, count: int, direction: int, data: bytes) -> bytes:
        if self.ciphering == NEA0:
            return data
        counter = modes.CTR(_nonce(count, direction) + bytes(8))
        return Cipher(algorithms.AES(self.k_enc),
                      counter).encryptor().update(data)

    def _mac(self, count: int, direction: int, data: bytes) -> bytes:
        mac = CMAC(algorithms.AES(self.k_int))
        mac.update(_nonce(count, direction) + data)
        return mac.finalize()[:4]

    def protect(self, plain: bytes, header: Header = Header.CIPHERED) -> bytes:
        count = self._next_down
        self._next_down += 1
        if header.ciphered:
            plain = self._cipher(count, _DOWN, plain)
        signed = bytes([count & 0xff]) + plain
        return bytes([MOBILITY, header]) + \
            self._mac(count, _DOWN, signed) + signed

    def unprotect(self, pdu: bytes) -> bytes:
        if len(pdu) < 10:
            raise Refusal("a protected NAS message is cut short")
        count = self.last_up + 1
        count += (pdu[6] - count) % 256
        if pdu[2:6] != self._mac(count, _UP, pdu[6:]):
            raise Refusal(f"wrong NAS MAC at uplink COUNT {count}")
        self.last_up = count
        if Header.of(pdu).ciphered:
            return self._cipher(count, _UP, pdu[7:])
        return pdu[7:]
