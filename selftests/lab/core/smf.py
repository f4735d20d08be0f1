# SPDX-License-Identifier: GPL-2.0-or-later
"""The SMF: PDU sessions (TS 24.501 6.3.3, 6.4.1, 6.4.3)."""

import ipaddress
import itertools
import socket
from typing import Any

from . import nas, ngap, qos
from .connection import Connection
from .errors import Refusal
from .nas import Fields, Mm, Sm, join, lv, lve, tlv
from .settings import Settings
from .upf import Session, Upf

SST = 1
_N1_SM_INFORMATION = 1
_IPV4, _IPV6 = 1, 2
_SSC_MODE_1 = 0x10
_INITIAL_REQUEST = b"\1"
_UNKNOWN_DNN, _REGULAR_DEACTIVATION, _IPV4_ONLY = 27, 36, 50
_PCSCF_IPV4, _DNS_IPV4 = b"\0\x0c", b"\0\x0d"


def _transport(number: int, message: bytes) -> bytes:
    return nas.mm(Mm.DL_NAS_TRANSPORT, _N1_SM_INFORMATION, lve(message),
                  0x12, number)


def _dnn(labels: bytes) -> str:
    fields, found = Fields(labels), []
    while fields.rest:
        found.append(fields.lv().decode(errors="replace"))
    return ".".join(found).lower()


class Smf:
    def __init__(self, settings: Settings, upf: Upf) -> None:
        self.settings, self.upf = settings, upf
        self.sessions: dict[tuple[Connection, int], Session] = {}
        # All four octets differ, to expose a mistake of byte order.
        self._teids = itertools.count(0x0a0b0c01)

    def receive(self, ue: Connection, transport: Fields) -> None:
        """Act on the body of an UL NAS TRANSPORT."""
        if transport.octet() != _N1_SM_INFORMATION:
            raise Refusal("the payload container is not N1 SM information")
        body = Fields(transport.lve())
        routing = transport.optional({0x12: 1, 0x59: 1})
        protocol, number, transaction, kind = body.take(4)
        if protocol != nas.SESSION or routing.get(0x12) != join(number) or \
           not 1 <= number <= 15:
            raise Refusal("wrong 5GSM header or PDU session identity")
        if kind == Sm.ESTABLISHMENT_REQUEST:
            if routing.get(0x80) != _INITIAL_REQUEST or \
               not 1 <= transaction <= 254:
                raise Refusal("wrong request type or transaction identity")
            dnn = _dnn(routing.get(0x25, b"")) or self.settings.dnns[0]
            self._establish(ue, number, transaction, dnn, body)
        elif kind == Sm.RELEASE_REQUEST:
            self.release(ue, number, transaction)
        elif kind == Sm.RELEASE_COMPLETE:
            ue.report("session-release-complete", session=number)
        else:
            raise Refusal(f"unexpected 5GSM message {kind:#x}")

    def _establish(self, ue: Connection, number: int, transaction: int,
                   dnn: str, body: Fields) -> None:
        body.take(2)  # integrity protection maximum data rate
        request = body.optional({0x55: 2})
        wanted = request.get(0x90, join(_IPV4))[0]
        if dnn not in self.settings.dnns or wanted == _IPV6:
            cause = _IPV4_ONLY if wanted == _IPV6 else _UNKNOWN_DNN
            ue.report("session-rejected", session=number, cause=cause)
            ue.send_nas(_transport(number, nas.sm(
                Sm.ESTABLISHMENT_REJECT, number, transaction, cause)))
            return
        self._forget(ue, number)
        session = self.sessions[ue, number] = self._allocate()
        accept = nas.sm(
            Sm.ESTABLISHMENT_ACCEPT, number, transaction, _SSC_MODE_1 | _IPV4,
            lve(qos.rules(self.settings)), lv(qos.ambr(self.settings)),
            b"" if wanted == _IPV4 else join(0x59, _IPV4_ONLY),
            tlv(0x29, join(_IPV4, session.address)), tlv(0x22, join(SST)),
            tlv(0x79, qos.descriptions(self.settings)),
            self._options(request.get(0x7b)),
            tlv(0x25, join(*(lv(x.encode()) for x in dnn.split(".")))))
        ue.report("session-requested", session=number, dnn=dnn)
        ue.send("PDUSessionResourceSetupRequest", sessions_to_set_up=[{
            "id": number, "nas": ue.protect(_transport(number, accept)),
            "snssai": {"sst": join(SST)},
            "transfer": self._setup_transfer(session)}])

    def _allocate(self) -> Session:
        settings = self.settings
        hosts = ipaddress.IPv4Network(settings.pool).hosts()
        address = next(host.packed for host in hosts
                       if host.packed not in self.upf.by_address)
        first, last = settings.voice_ports
        session = Session(address, next(self._teids), settings.default_qfi,
                          settings.voice_qfi, range(first, last + 1))
        self.upf.add(session)
        return session

    def _options(self, request: bytes | None) -> bytes:
        """Answer only what was asked (TS 24.008 10.5.6.3)."""
        if not request:
            return b""
        known = {_DNS_IPV4: self.settings.dns,
                 _PCSCF_IPV4: self.settings.pcscf}
        asked, answer = Fields(request[1:]), b"\x80"
        while asked.rest:
            container = asked.take(2)
            asked.lv()
            if container in known:
                answer += container + lv(socket.inet_aton(known[container]))
        return tlv(0x7b, answer)

    def _setup_transfer(self, session: Session) -> bytes:
        rate = self.settings.ambr_mbps * 10**6
        return ngap.encode_setup_transfer({
            "session_ambr": {"down": rate, "up": rate},
            "uplink_tunnel": ("gtp", {
                "address": socket.inet_aton(self.settings.address),
                "teid": session.teid}),
            "session_type": "ipv4", "flows": qos.profiles(self.settings)})

    def set_up(self, ue: Connection, response: ngap.Message) -> None:
        for item in response.get("sessions_failed", []):
            self._forget(ue, item["id"])
            ue.report("session-failed", session=item["id"],
                      cause=item["transfer"]["cause"][1])
        for item in response.get("sessions_set_up", []):
            self._connect(ue, item["id"], item["transfer"]["downlink"])

    def _connect(self, ue: Connection, number: int,
                 downlink: dict[str, Any]) -> None:
        session = self.sessions.get((ue, number))
        tunnel = downlink["tunnel"][1]
        if not session or len(tunnel.get("address", b"")) != 4:
            raise Refusal(f"session {number} is unknown or not on IPv4")
        session.peer = socket.inet_ntoa(tunnel["address"])
        session.peer_teid = tunnel["teid"]
        ue.report("session-up", session=number,
                  address=socket.inet_ntoa(session.address),
                  teid_up=session.teid, teid_down=session.peer_teid,
                  qfis=sorted(flow["qfi"] for flow in downlink["flows"]))

    def release(self, ue: Connection, number: int,
                transaction: int = 0) -> None:
        if not self._forget(ue, number):
            raise Refusal(f"there is no session {number} to release")
        command = nas.sm(Sm.RELEASE_COMMAND, number, transaction,
                         _REGULAR_DEACTIVATION)
        ue.send("PDUSessionResourceReleaseCommand",
                nas=ue.protect(_transport(number, command)),
                sessions_to_release=[{"id": number, "transfer": {
                    "cause": ("nas", "normal-release")}}])

    def _forget(self, ue: Connection, number: int) -> bool:
        session = self.sessions.pop((ue, number), None)
        if session:
            self.upf.remove(session)
        return session is not None

    def forget_all(self, ue: Connection) -> None:
        for owner, number in list(self.sessions):
            if owner is ue:
                self._forget(ue, number)
