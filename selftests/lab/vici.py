# SPDX-License-Identifier: GPL-2.0-or-later
"""A client of strongSwan's control protocol: far quicker than swanctl."""

import socket
from pathlib import Path
from typing import Any

from lib.wait import DEADLINE

Message = dict[str, Any]

_REQUEST, _RESPONSE, _REGISTER, _UNREGISTER, _EVENT = 0, 1, 3, 4, 7
_SECTION, _SECTION_END, _VALUE, _LIST, _ITEM, _LIST_END = range(1, 7)


class ViciError(Exception):
    pass


def _named(kind: int, name: str) -> bytes:
    return bytes([kind, len(name)]) + name.encode()


def _value(value: object) -> bytes:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    data = value if isinstance(value, bytes) else str(value).encode()
    return len(data).to_bytes(2, "big") + data


def _encode(message: Message) -> bytes:
    out = b""
    for name, value in message.items():
        if isinstance(value, dict):
            out += _named(_SECTION, name) + _encode(value) + \
                bytes([_SECTION_END])
        elif isinstance(value, list):
            out += _named(_LIST, name) + b"".join(
                bytes([_ITEM]) + _value(item) for item in value) + \
                bytes([_LIST_END])
        else:
            out += _named(_VALUE, name) + _value(value)
    return out


def _string(data: bytes, width: int) -> tuple[str, bytes]:
    end = width + int.from_bytes(data[:width], "big")
    return data[width:end].decode(errors="replace"), data[end:]


def _decode(data: bytes) -> Message:
    message: Message = {}
    nest: list[Any] = [message]
    while data:
        kind, data = data[0], data[1:]
        if kind in (_SECTION_END, _LIST_END):
            nest.pop()
        elif kind == _ITEM:
            item, data = _string(data, 2)
            nest[-1].append(item)
        else:
            name, data = _string(data, 1)
            if kind == _VALUE:
                nest[-1][name], data = _string(data, 2)
            else:
                nest[-1][name] = {} if kind == _SECTION else []
                nest.append(nest[-1][name])
    return message


class Vici:
    def __init__(self, path: Path) -> None:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(2 * DEADLINE)
            connection.connect(str(path))
            self._stream = connection.makefile("rwb")

    def _send(self, packet: bytes) -> bytes:
        self._stream.write(len(packet).to_bytes(4, "big") + packet)
        self._stream.flush()
        return self._receive()

    def _receive(self) -> bytes:
        size = int.from_bytes(self._stream.read(4), "big")
        if not size:
            raise ViciError("strongSwan closed its control socket")
        return self._stream.read(size)

    def call(self, command: str, message: Message = {}) -> Message:
        packet = self._send(_named(_REQUEST, command) + _encode(message))
        reply = _decode(packet[1:])
        if packet[0] != _RESPONSE or reply.get("success") == "no":
            raise ViciError(f"{command}: {reply.get('errmsg', 'refused')}")
        return reply

    def stream(self, command: str, event: str) -> list[Message]:
        """Call a command that answers with events."""
        self._send(_named(_REGISTER, event))
        packet, events = self._send(_named(_REQUEST, command)), []
        while packet[0] == _EVENT:
            events.append(_decode(_string(packet[1:], 1)[1]))
            packet = self._receive()
        self._send(_named(_UNREGISTER, event))
        return events

    def close(self) -> None:
        self._stream.close()
