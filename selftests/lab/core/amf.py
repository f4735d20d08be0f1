# SPDX-License-Identifier: GPL-2.0-or-later
"""The AMF's side of N2: N3IWFs and their UE contexts (TS 38.413 8)."""

import ipaddress
import itertools
import socket

from . import connection, nas, ngap
from .connection import Connection
from .errors import Refusal
from .events import report
from .milenage import Milenage
from .mobility import Mobility, guami
from .settings import Settings
from .smf import SST, Smf


class Amf:
    def __init__(self, settings: Settings, smf: Smf) -> None:
        self.settings, self.smf = settings, smf
        self.subscribers = {
            imsi: Milenage(bytes.fromhex(key), bytes.fromhex(opc))
            for imsi, (key, opc) in settings.subscribers.items()}
        self.contexts: dict[int, Mobility] = {}
        self.nodes: set[socket.socket] = set()
        # Above 32 bits, to expose an N3IWF that keeps too few.
        self._ids = itertools.count(0x01_0000_0001)

    def receive(self, n2: socket.socket, data: bytes) -> None:
        name, message = ngap.decode(data)
        if name == "NGSetupRequest":
            self._setup(n2, message)
        elif n2 not in self.nodes:
            raise Refusal(f"{name} before NG setup")
        elif name == "InitialUEMessage":
            self._initial_message(n2, message)
        elif name == "NGResetAcknowledge":
            report("reset-acknowledged")
        elif name == "ErrorIndication":
            report("error-indication", cause=message.get("cause", ("", ""))[1])
        else:
            context = self.contexts.get(message.get("amf_ue_id", 0))
            if not context or context.ue.ran_id != message["ran_ue_id"]:
                raise Refusal(f"{name} for an unknown UE")
            self._ue_message(context, name, message)

    def _setup(self, n2: socket.socket, request: ngap.Message) -> None:
        plmn = nas.plmn(self.settings.mcc, self.settings.mnc)
        if not any(offered["plmn"] == plmn
                   for area in request["tracking_areas"]
                   for offered in area["plmns"]):
            report("ng-setup-failed")
            connection.send(n2, "NGSetupFailure",
                            cause=("misc", "unknown-plmn"))
            return
        self.nodes.add(n2)
        connection.send(
            n2, "NGSetupResponse", amf_name=b"lab-amf", capacity=255,
            served_guamis=[{"guami": guami(self.settings)}],
            plmns=[{"plmn": plmn,
                    "slices": [{"snssai": {"sst": bytes([SST])}}]}])
        report("ng-setup", n3iwf=request["ran_node"][1]["id"][1])

    def _initial_message(self, n2: socket.socket,
                         message: ngap.Message) -> None:
        kind, place = message["location"]
        if kind != "n3iwf" or len(place["address"]) not in (4, 16):
            raise Refusal("the user location is not an address and port")
        report("ue-seen", address=str(ipaddress.ip_address(place["address"])),
               port=int.from_bytes(place["port"], "big"),
               cause=message["establishment_cause"])
        ue = Connection(n2, next(self._ids), message["ran_ue_id"])
        context = Mobility(ue, self.settings, self.subscribers, self.smf)
        self.contexts[ue.amf_id] = context
        context.receive(message["nas"])

    def _ue_message(self, context: Mobility, name: str,
                    message: ngap.Message) -> None:
        ue = context.ue
        match name:
            case "UplinkNASTransport":
                if not ue.releasing:
                    context.receive(message["nas"])
            case "InitialContextSetupResponse":
                self._release_older(ue)
                context.context_set_up()
            case "InitialContextSetupFailure":
                ue.report("context-failed", cause=message["cause"][1])
                ue.release(message["cause"])
            case "PDUSessionResourceSetupResponse":
                self.smf.set_up(ue, message)
            case "PDUSessionResourceReleaseResponse":
                for item in message["sessions_released"]:
                    ue.report("session-released", session=item["id"])
            case "NASNonDeliveryIndication":
                ue.report("nas-not-delivered", cause=message["cause"][1])
            case "UEContextReleaseRequest":
                ue.report("release-requested", cause=message["cause"][1])
                ue.release(message["cause"])
            case "UEContextReleaseComplete" if ue.releasing:
                self._forget(ue)
            case _:
                raise Refusal(f"unexpected {name}")

    def _release_older(self, ue: Connection) -> None:
        """Only the AMF knows that two connections are of one subscriber."""
        for other in self.contexts.values():
            if other.ue is not ue and other.ue.imsi == ue.imsi:
                self.smf.forget_all(other.ue)
                other.ue.release(("nas", "normal-release"))

    def _forget(self, ue: Connection) -> None:
        self.smf.forget_all(ue)
        del self.contexts[ue.amf_id]
        ue.report("context-released")

    def _forget_node(self, n2: socket.socket) -> None:
        for context in list(self.contexts.values()):
            if context.ue.n2 is n2:
                self._forget(context.ue)

    def disconnected(self, n2: socket.socket) -> None:
        self._forget_node(n2)
        self.nodes.discard(n2)
        report("ng-down")

    def reset(self) -> None:
        for n2 in self.nodes:
            self._forget_node(n2)
            connection.send(n2, "NGReset", cause=("misc", "om-intervention"),
                            reset_type=("interface", "all"))

    def find(self, imsi: str) -> Mobility:
        """The newest context of a subscriber."""
        return [context for context in self.contexts.values()
                if context.ue.imsi == imsi][-1]
