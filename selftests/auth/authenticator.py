# SPDX-License-Identifier: GPL-2.0-or-later
"""A RADIUS front for "eap_tool pipe", so that eapol_test can reach it."""

import hashlib
import hmac
import socket
import subprocess
import threading

from lab.core.milenage import xor
from lib.netns import Namespace

from .tool import Exchange, command

SECRET = b"front-secret"
_CODES = {1: 11, 3: 2, 4: 3}  # EAP request, success, failure: challenge, accept, reject


def _attribute(kind: int, value: bytes) -> bytes:
    return bytes([kind, len(value) + 2]) + value


def _eap_of(request: bytes) -> bytes:
    eap, rest = b"", request[20:]
    while rest:
        if rest[0] == 79:
            eap += rest[2:rest[1]]
        rest = rest[rest[1]:]
    return eap


def _mppe_key(kind: int, key: bytes, authenticator: bytes) -> bytes:
    """RFC 2548 2.4.2."""
    plain = (bytes([len(key)]) + key).ljust(48, b"\0")
    value = bytes([0x80, kind])
    chain = authenticator + value
    for at in range(0, len(plain), 16):
        chain = xor(plain[at:at + 16], hashlib.md5(SECRET + chain).digest())
        value += chain
    return _attribute(26, (311).to_bytes(4, "big") + _attribute(kind, value))


class Authenticator(threading.Thread):
    def __init__(self, host: Namespace, **options: object) -> None:
        super().__init__(daemon=True)
        self.exchanges: list[Exchange] = []
        self._socket = host.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.port = self._socket.getsockname()[1]
        with host.entered():
            self._tool = subprocess.Popen(command("pipe", **options), text=True, bufsize=1,
                                          stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.start()

    def run(self) -> None:
        answers: dict[bytes, bytes] = {}
        while True:
            request, client = self._socket.recvfrom(4096)
            if not request:
                return
            if request not in answers:
                answers[request] = self._answer(request)
            self._socket.sendto(answers[request], client)

    def _relay(self, response: bytes) -> Exchange:
        assert self._tool.stdin and self._tool.stdout
        if not self.exchanges or self.exchanges[-1].packets[-1][0] != 1:
            self.exchanges.append(Exchange())
        exchange = self.exchanges[-1]
        exchange.packets.append(response)
        self._tool.stdin.write(response.hex() + "\n")
        for line in self._tool.stdout:
            exchange.add(line)
            if line.startswith("eap "):
                break
        return exchange

    def _answer(self, request: bytes) -> bytes:
        exchange = self._relay(_eap_of(request))
        eap, authenticator = exchange.packets[-1], request[4:20]
        body = b"".join(_attribute(79, eap[at:at + 253]) for at in range(0, len(eap), 253))
        if msk := bytes.fromhex(exchange.get("server-msk", "")):
            body += _mppe_key(17, msk[:32], authenticator) + _mppe_key(16, msk[32:], authenticator)
        head = bytes([_CODES[eap[0]], request[1]]) + (len(body) + 38).to_bytes(2, "big")
        body += _attribute(80, hmac.digest(
            SECRET, head + authenticator + body + _attribute(80, bytes(16)), "md5"))
        return head + hashlib.md5(head + authenticator + body + SECRET).digest() + body

    def __enter__(self) -> "Authenticator":
        return self

    def __exit__(self, *exception: object) -> None:
        with self._socket, self._tool:
            self._socket.sendto(b"", self._socket.getsockname())
            self._tool.kill()
            self.join()
