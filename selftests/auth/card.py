# SPDX-License-Identifier: GPL-2.0-or-later
"""A USIM card (TS 102 221, TS 31.102) in vsmartcard's virtual reader."""

import contextlib
import socket
import threading
from pathlib import Path
from typing import Iterator

from lab.core.milenage import Milenage, xor
from lab.subscriber import SUBSCRIBER
from lib.command import run
from lib.netns import Namespace
from lib.wait import wait_for

PIN = "4711"
READER = "Virtual PCD 00 0{}"
_PORT = 35963
_AID = bytes.fromhex("a0000000871002ffffffff8907090000")
_ISIM = bytes.fromhex("a0000000871004ffffffff8907090000")
_OK = b"\x90\x00"
# The reader's other one-octet messages switch the power or reset the card.
_GET_ATR = b"\4"


def _tlv(tag: int, value: bytes) -> bytes:
    return bytes([tag, len(value)]) + value


def _swapped(digits: str) -> bytes:
    digits += "f" * (len(digits) % 2)
    return bytes.fromhex("".join(b + a for a, b in zip(digits[::2], digits[1::2])))


class Card(threading.Thread):
    """Slot 0 speaks T=0 and slot 1 speaks T=1."""

    def __init__(self, host: Namespace, slot: int) -> None:
        super().__init__(daemon=True)
        self.reader = READER.format(slot)
        self._t0 = slot == 0
        self._auc = Milenage(bytes.fromhex(SUBSCRIBER.k), bytes.fromhex(SUBSCRIBER.opc))
        self.renew()
        self._socket = host.socket()
        wait_for(lambda: not self._socket.connect_ex(("127.0.0.1", _PORT + slot)),
                 "the virtual reader")
        self.start()

    def renew(self) -> None:
        self.attempts = 3
        self.pins_presented = 0
        self.sqn = 0
        self.mnc_length = 2
        self.reset()

    def reset(self) -> None:
        self._unlocked = self._in_usim = False
        self._file = self._pending = b""

    def _receive(self, length: int) -> bytes:
        # The reader writes a length and its data apart, and waits for the first ACK.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        return self._socket.recv(length, socket.MSG_WAITALL)

    def run(self) -> None:
        with self._socket, contextlib.suppress(ConnectionError):
            while length := self._receive(2):
                message = self._receive(int.from_bytes(length, "big"))
                if answer := self._answer(message):
                    self._socket.sendall(len(answer).to_bytes(2, "big") + answer)

    def _answer(self, message: bytes) -> bytes:
        if message == _GET_ATR:
            return bytes.fromhex("3b00" if self._t0 else "3b800181")
        if len(message) == 1:
            self.reset()
            return b""
        if message[0]:
            return b"\x6e\x00"
        instruction, p1, p2 = message[1:4]
        p3 = message[4] if len(message) > 4 else 0
        data = message[5:5 + p3]
        if self._t0 and len(message) != 5 + len(data):
            return b"\x67\x00"
        match instruction:
            case 0xa4:
                return self._select(p1, p2, data)
            case 0xb0:
                return self._read_binary(p3)
            case 0xb2:
                return self._read_record(p1, p3)
            case 0xc0:
                return self._read(self._pending, p3)
            case 0x20:
                return self._verify(p2, data)
            case 0x88:
                return self._authenticate(p2, data)
        return b"\x6d\x00"

    def _give(self, data: bytes) -> bytes:
        self._pending = data
        return bytes([0x61, len(data)]) if self._t0 else data + _OK

    def _read(self, data: bytes, length: int) -> bytes:
        if length > len(data) or (self._t0 and not length):
            return bytes([0x6c, len(data)])
        return data[:length or None] + _OK

    def _files(self) -> dict[str, bytes]:
        if not self._in_usim:
            return {"2fe2": _swapped("8900100000000000001"), "2f00": b""}
        return {"6f07": b"\x08" + _swapped("9" + SUBSCRIBER.imsi),
                "6fad": bytes([0, 0, 0, self.mnc_length])}

    def _select(self, p1: int, p2: int, name: bytes) -> bytes:
        if name == (_AID if p1 == 4 else b"\x3f\x00"):
            self._in_usim = p1 == 4
            pin_enabled = _tlv(0x90, b"\x80") + _tlv(0x83, b"\x01")
            control = _tlv(0xc6, pin_enabled)
        elif name.hex() in self._files():
            control = _tlv(0x80, len(self._files()[name.hex()]).to_bytes(2, "big"))
        else:
            return b"\x6a\x82"
        self._file = name
        return _OK if p2 == 0x0c else self._give(_tlv(0x62, control))

    def _read_binary(self, length: int) -> bytes:
        if self._file.hex() == "6f07" and not self._unlocked:
            return b"\x69\x82"
        return self._read(self._files()[self._file.hex()], length)

    def _read_record(self, number: int, length: int) -> bytes:
        if self._file.hex() != "2f00" or number not in (1, 2):
            return b"\x6a\x83"
        record = _tlv(0x61, _tlv(0x4f, (_ISIM, _AID)[number - 1]))
        return self._read(record.ljust(38, b"\xff"), length)

    def _verify(self, key: int, pin: bytes) -> bytes:
        if key != 1:
            return b"\x6a\x88"
        self.pins_presented += bool(pin)
        if not self.attempts:
            return b"\x69\x83"
        if pin == PIN.encode().ljust(8, b"\xff"):
            self.attempts, self._unlocked = 3, True
            return _OK
        self.attempts -= bool(pin)
        return bytes([0x63, 0xc0 + self.attempts])

    def _authenticate(self, context: int, data: bytes) -> bytes:
        if not (self._in_usim and self._unlocked):
            return b"\x69\x82"
        rand, autn = data[1:17], data[18:]
        # Under a sequence number of zero, AUTN starts with the anonymity key.
        v = self._auc.compute(rand, bytes(6), bytes(2))
        if context == 0x80:
            both = xor(v.ck, v.ik)
            return self._give(b"\4" + xor(v.res, v.res[4:]) + b"\10" + xor(both, both[8:]))
        sqn = xor(autn[:6], v.autn)
        if self._auc.compute(rand, sqn, autn[6:8]).autn != autn:
            return b"\x98\x62"
        if int.from_bytes(sqn, "big") <= self.sqn:
            return self._give(_tlv(0xdc, self._auts(rand)))
        self.sqn = int.from_bytes(sqn, "big")
        return self._give(_tlv(0xdb, v.res) + b"\x10" + v.ck + b"\x10" + v.ik)

    def _auts(self, rand: bytes) -> bytes:
        sqn = self.sqn.to_bytes(6, "big")
        return (xor(sqn, self._auc._out(5, rand)) +
                self._auc._out(1, rand, (sqn + bytes(2)) * 2)[8:])


@contextlib.contextmanager
def inserted(host: Namespace) -> Iterator[list[Card]]:
    """Start pcscd with a card in each slot. Any pcscd of the host is hidden meanwhile."""
    sockets = Path("/run/pcscd")
    sockets.mkdir(exist_ok=True)
    with contextlib.ExitStack() as stack:
        run(["mount", "-t", "tmpfs", "tmpfs", sockets])
        stack.callback(run, ["umount", sockets])
        pcscd = stack.enter_context(host.start(
            "pcscd --foreground --info --config /etc/reader.conf.d/vpcd"))
        cards = [Card(host, slot) for slot in (0, 1)]
        pcscd.expect(r"(?s)Card ATR.*Card ATR")
        yield cards
