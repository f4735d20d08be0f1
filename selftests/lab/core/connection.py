# SPDX-License-Identifier: GPL-2.0-or-later
"""One UE's signalling connection: NGAP to its N3IWF, and NAS within it."""

import socket
import struct
from typing import Any

from . import ngap
from .events import report
from .security import NasSecurity

SCTP_SNDRCV = 1


def send(n2: socket.socket, name: str, stream: int = 0,
         **message: Any) -> None:
    """TS 38.412 7: stream 0 is for what concerns no UE."""
    info = struct.pack("=H6xI20x", stream,
                       socket.htonl(ngap.PAYLOAD_PROTOCOL))
    n2.sendmsg([ngap.encode(name, message)],
               [(socket.IPPROTO_SCTP, SCTP_SNDRCV, info)])


class Connection:
    def __init__(self, n2: socket.socket, amf_id: int, ran_id: int) -> None:
        self.n2, self.amf_id, self.ran_id = n2, amf_id, ran_id
        self.imsi = ""
        self.security: NasSecurity | None = None
        self.releasing = False

    def report(self, event: str, **details: Any) -> None:
        report(event, imsi=self.imsi, **details)

    def send(self, name: str, **message: Any) -> None:
        send(self.n2, name, 1, amf_ue_id=self.amf_id, ran_ue_id=self.ran_id,
             **message)

    def protect(self, plain: bytes) -> bytes:
        return self.security.protect(plain) if self.security else plain

    def send_nas(self, plain: bytes) -> None:
        self.send("DownlinkNASTransport", nas=self.protect(plain))

    def release(self, cause: tuple[str, str]) -> None:
        if not self.releasing:
            self.releasing = True
            self.send("UEContextReleaseCommand", cause=cause, ue_ids=(
                "pair", {"amf": self.amf_id, "ran": self.ran_id}))
