# SPDX-License-Identifier: GPL-2.0-or-later
"""An authentication centre's side of Milenage (TS 35.206, TS 33.102 6.3)."""

import os
from typing import NamedTuple

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

# The rotations in octets, and the last octet of the constants, of OUT1 to 5.
_ROTATION = (8, 0, 4, 8, 12)
_CONSTANT = (0, 1, 2, 4, 8)
_SEPARATION_BIT = b"\x80\x00"
# The low five bits of a sequence number index the USIM's array (C.3.2).
SQN_STEP = 32


class Vector(NamedTuple):
    rand: bytes
    autn: bytes
    res: bytes
    ck: bytes
    ik: bytes


def xor(left: bytes, right: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(left, right))


class Milenage:
    """The secrets and the sequence number of one subscriber."""

    def __init__(self, key: bytes, opc: bytes, sqn: int = 0) -> None:
        self._aes = Cipher(algorithms.AES(key), modes.ECB()).encryptor()
        self._opc = opc
        self.sqn = sqn

    def _out(self, number: int, rand: bytes, in1: bytes = b"") -> bytes:
        temp = self._aes.update(xor(rand, self._opc))
        block = xor(in1 or temp, self._opc)
        turn = _ROTATION[number - 1]
        block = xor(block[turn:] + block[:turn],
                    _CONSTANT[number - 1].to_bytes(16, "big"))
        if in1:
            block = xor(block, temp)
        return xor(self._aes.update(block), self._opc)

    def compute(self, rand: bytes, sqn: bytes, amf: bytes) -> Vector:
        mac = self._out(1, rand, (sqn + amf) * 2)[:8]
        out2 = self._out(2, rand)
        return Vector(rand, xor(sqn, out2) + amf + mac, out2[8:],
                      self._out(3, rand), self._out(4, rand))

    def next_vector(self) -> Vector:
        self.sqn += SQN_STEP
        return self.compute(os.urandom(16), self.sqn.to_bytes(6, "big"),
                            _SEPARATION_BIT)

    def resynchronise(self, rand: bytes, auts: bytes) -> bool:
        """Adopt the USIM's sequence number, if AUTS is genuine."""
        sqn = xor(auts[:6], self._out(5, rand))
        if len(auts) != 14 or \
           self._out(1, rand, (sqn + bytes(2)) * 2)[8:] != auts[6:]:
            return False
        self.sqn = int.from_bytes(sqn, "big")
        return True
