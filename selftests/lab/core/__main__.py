# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the core: python3 -m lab.core SETTINGS-AS-JSON.

Commands come on standard input and events leave on standard output, each a
line of JSON. The core ends with its input.
"""

import json
import os
import selectors
import socket
import struct
import sys
from typing import Any, Callable

from . import ngap
from .amf import Amf
from .connection import SCTP_SNDRCV
from .errors import Refusal
from .events import report
from .settings import Settings
from .smf import Smf
from .upf import Upf

_SCTP_NODELAY, _SCTP_EVENTS = 3, 11


class Core:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.upf = Upf(settings.address)
        self.smf = Smf(settings, self.upf)
        self.amf = Amf(settings, self.smf)
        self._input = b""
        self._listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM,
                                       socket.IPPROTO_SCTP)
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._listener.bind((settings.address, ngap.PORT))
        self._listener.listen()
        self._selector = selectors.DefaultSelector()
        self._watch(self._listener, self._accept)
        self._watch(self.upf.n3, self.upf.uplink)
        self._watch(self.upf.n6, self.upf.downlink)
        self._watch(sys.stdin.fileno(), self._read_commands)

    def _watch(self, source: int | socket.socket,
               handler: Callable[[], None]) -> None:
        self._selector.register(source, selectors.EVENT_READ, handler)

    def _accept(self) -> None:
        n2, _ = self._listener.accept()
        n2.setsockopt(socket.IPPROTO_SCTP, _SCTP_NODELAY, 1)
        n2.setsockopt(socket.IPPROTO_SCTP, _SCTP_EVENTS, b"\1")
        self._watch(n2, lambda: self._read_n2(n2))

    def _read_n2(self, n2: socket.socket) -> None:
        try:
            data, ancillary, _, _ = n2.recvmsg(65535, 256)
        except OSError:
            data = b""
        if not data:
            self._selector.unregister(n2)
            self.amf.disconnected(n2)
            n2.close()
            return
        info = next(item[2] for item in ancillary if item[1] == SCTP_SNDRCV)
        protocol, = struct.unpack_from("!8xI", info)
        if protocol != ngap.PAYLOAD_PROTOCOL:
            raise Refusal(f"SCTP payload protocol {protocol} is not NGAP")
        self.amf.receive(n2, data)

    def _read_commands(self) -> None:
        data = os.read(sys.stdin.fileno(), 4096)
        if not data:
            sys.exit(0)
        *lines, self._input = (self._input + data).split(b"\n")
        for line in lines:
            arguments = json.loads(line)
            result = self._obey(arguments.pop("command"), arguments)
            report("done", **(result or {}))

    def _obey(self, command: str,
              arguments: dict[str, Any]) -> dict[str, Any] | None:
        match command:
            case "status":
                return {"contexts": len(self.amf.contexts),
                        **self.upf.counters()}
            case "set":
                self.settings.update(arguments)
            case "set-sqn":
                self.amf.subscribers[arguments["imsi"]].sqn = arguments["sqn"]
            case "release-session":
                self.smf.release(self.amf.find(arguments["imsi"]).ue,
                                 arguments["session"])
            case "release-context":
                self.amf.find(arguments["imsi"]).ue.release(
                    ("misc", "om-intervention"))
            case "deregister":
                self.amf.find(arguments["imsi"]).deregister()
            case "reset":
                self.amf.reset()
            case _:
                raise ValueError(f"unknown command {command}")
        return None

    def run(self) -> None:
        report("ready")
        while True:
            for key, _ in self._selector.select():
                try:
                    key.data()
                except Refusal as why:
                    report("refused", why=str(why))
                except ConnectionError as why:
                    report("send-failed", why=str(why))


if __name__ == "__main__":
    Core(Settings(**json.loads(sys.argv[1]))).run()
