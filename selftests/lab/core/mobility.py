# SPDX-License-Identifier: GPL-2.0-or-later
"""One UE's registration, with 5G-AKA (TS 24.501 5.4, 5.5)."""

from typing import Any, Callable

from . import nas, security
from .connection import Connection
from .errors import Refusal
from .milenage import Milenage, Vector
from .nas import Fields, Header, Mm, join, lv, tlv
from .settings import Settings
from .smf import SST, Smf

REGION, SET, POINTER = 0xca, 0x3f8, 1
_SUCI, _GUTI = 1, 0xf2
_NON_3GPP_ACCESS, _SWITCH_OFF = 0x02, 0x08
_RESEND_INITIAL_MESSAGE = b"\2"
_NOT_ALLOWED, _IDENTITY_UNKNOWN, _SYNCH_FAILURE = 7, 9, 21
_CAPABILITY_MISMATCH = 23

Handler = Callable[[Fields], None]


def guami(settings: Settings) -> dict[str, Any]:
    return {"plmn": nas.plmn(settings.mcc, settings.mnc), "region": REGION,
            "set": SET, "pointer": POINTER}


def _spoil(data: bytes, index: int = -1) -> bytes:
    spoilt = bytearray(data)
    spoilt[index] ^= 1
    return bytes(spoilt)


class Mobility:
    def __init__(self, ue: Connection, settings: Settings,
                 subscribers: dict[str, Milenage], smf: Smf) -> None:
        self.ue, self.settings, self.smf = ue, settings, smf
        self._subscribers = subscribers
        self._capabilities = b""
        self._vector = Vector(b"", b"", b"", b"", b"")
        self._resynchronised = False
        self._key_set = 0
        # The state: the messages that may come next, and what handles each.
        self._expected: dict[int, Handler] = {
            Mm.REGISTRATION_REQUEST: self._registration_request,
            Mm.SERVICE_REQUEST: self._service_request}

    def receive(self, pdu: bytes) -> None:
        plain = self._unprotect(pdu)
        if Header.of(plain) != Header.PLAIN:
            raise Refusal("the inner NAS message has a security header")
        handler = self._expected.get(plain[2])
        if not handler:
            raise Refusal(f"unexpected 5GMM message {plain[2:].hex()}")
        handler(Fields(plain[3:]))

    def _unprotect(self, pdu: bytes) -> bytes:
        header, context = Header.of(pdu), self.ue.security
        if not context:
            # Contexts are not kept, so an old one cannot be checked (4.4.4.3).
            return pdu[7:] if header == Header.SIGNED else pdu
        first = context.last_up < 0
        if first and pdu[:3] == nas.mm(Mm.SECURITY_MODE_REJECT):
            return pdu
        if header != (Header.CIPHERED_NEW if first else Header.CIPHERED):
            raise Refusal(f"NAS security header type {header.name}")
        return context.unprotect(pdu)

    def _end(self, message: bytes, cause: str) -> None:
        self._expected = {}
        if message:
            self.ue.send_nas(message)
        self.ue.release(("nas", cause))

    def _reject(self, cause: int) -> None:
        self.ue.report("registration-rejected", cause=cause)
        self._end(nas.mm(Mm.REGISTRATION_REJECT, cause), "normal-release")

    def _service_request(self, _: Fields) -> None:
        self._end(nas.mm(Mm.SERVICE_REJECT, _IDENTITY_UNKNOWN),
                  "normal-release")

    def _registration_request(self, body: Fields) -> None:
        # Any but the one that the UE has in use (5.4.1.3.4); 7 is none.
        self._key_set = int(body.octet() >> 4 == 0)
        identity = body.lve()
        self._capabilities = body.optional({0x52: 6}).get(0x2e, b"")
        if len(self._capabilities) < 2:
            raise Refusal("the UE's security capabilities are missing")
        if identity and identity[0] & 7 == _SUCI:
            self._identify(identity)
            return
        self._expected = {
            Mm.IDENTITY_RESPONSE: lambda reply: self._identify(reply.lve())}
        self.ue.send_nas(nas.mm(Mm.IDENTITY_REQUEST, _SUCI))

    def _identify(self, suci: bytes) -> None:
        if len(suci) < 9 or suci[0] != _SUCI or suci[6:8] != bytes(2):
            raise Refusal(f"not an IMSI under the null scheme: {suci.hex()}")
        home = nas.digits(suci[1:4])
        self.ue.imsi = home[:3] + home[4:] + home[3].strip("f") + \
            nas.digits(suci[8:])
        self.ue.report("registration-requested")
        if self.ue.imsi in self._subscribers:
            self._challenge()
        else:
            self._reject(_NOT_ALLOWED)

    def _challenge(self) -> None:
        self._vector = self._subscribers[self.ue.imsi].next_vector()
        autn = self._vector.autn
        if "wrong-autn" in self.settings.faults:
            autn = _spoil(autn)
        self._expected = {
            Mm.AUTHENTICATION_RESPONSE: self._authentication_response,
            Mm.AUTHENTICATION_FAILURE: self._authentication_failure}
        self.ue.send_nas(nas.mm(
            Mm.AUTHENTICATION_REQUEST, self._key_set, lv(security.ABBA),
            0x21, self._vector.rand, tlv(0x20, autn)))

    def _fail_authentication(self, why: str) -> None:
        self.ue.report("authentication-failed", why=why)
        self._end(nas.mm(Mm.AUTHENTICATION_REJECT), "authentication-failure")

    def _authentication_failure(self, body: Fields) -> None:
        cause = body.octet()
        subscriber = self._subscribers[self.ue.imsi]
        if cause != _SYNCH_FAILURE or self._resynchronised:
            self._fail_authentication(f"the UE sent cause {cause}")
        elif subscriber.resynchronise(self._vector.rand,
                                      body.optional().get(0x30, bytes(6))):
            self._resynchronised = True
            self.ue.report("resynchronised", sqn=subscriber.sqn)
            self._challenge()
        else:
            self._fail_authentication("wrong AUTS")

    def _authentication_response(self, body: Fields) -> None:
        settings = self.settings
        network = security.network_name(settings.mcc, settings.mnc)
        if "other-network" in settings.faults:
            network = security.network_name("999", "99")
        if body.optional().get(0x2d) != security.res_star(self._vector,
                                                          network):
            self._fail_authentication("wrong RES*")
            return
        self.ue.report("authenticated")
        self._command_security(
            security.k_amf(self._vector, network, self.ue.imsi))

    def _command_security(self, key: bytes) -> None:
        faults, replayed = self.settings.faults, self._capabilities
        cipher = security.NEA2 if self.settings.cipher_nas else security.NEA0
        if not (replayed[0] & 0x80 >> cipher and
                replayed[1] & 0x80 >> security.NIA2):
            self._reject(_CAPABILITY_MISMATCH)
            return
        if "bidding-down" in faults:
            replayed = _spoil(replayed, 0)
        context = self.ue.security = security.NasSecurity(key, cipher)
        command = context.protect(nas.mm(
            Mm.SECURITY_MODE_COMMAND, cipher << 4 | security.NIA2, self._key_set,
            lv(replayed), tlv(0x36, _RESEND_INITIAL_MESSAGE)),
            Header.SIGNED_NEW)
        if "wrong-command-mac" in faults:
            command = _spoil(command, 2)
        self._expected = {Mm.SECURITY_MODE_COMPLETE: self._security_complete,
                          Mm.SECURITY_MODE_REJECT: self._security_reject}
        self.ue.send("DownlinkNASTransport", nas=command)

    def _security_reject(self, body: Fields) -> None:
        self.ue.report("security-rejected", cause=body.octet())
        self.ue.security = None
        self._end(b"", "unspecified")

    def _security_complete(self, body: Fields) -> None:
        context = self.ue.security
        assert context
        if not body.optional().get(0x71, b"").startswith(
                nas.mm(Mm.REGISTRATION_REQUEST)):
            raise Refusal("the registration request was not sent again")
        key = security.k_n3iwf(context.k_amf, context.last_up)
        self.ue.report("secured", ciphering=context.ciphering, keys=[
            k.hex() for k in (self._vector.ck, self._vector.ik, context.k_amf,
                              context.k_enc, context.k_int, key)])
        if "wrong-n3iwf-key" in self.settings.faults:
            key = _spoil(key)
        # NGAP's bit maps leave out the null algorithms.
        nea, nia = (octet << 9 & 0xe000 for octet in self._capabilities[:2])
        self._expected = {}
        early = {"nas": self.ue.protect(self._accept())} \
            if self.settings.early_accept else {}
        self.ue.send(
            "InitialContextSetupRequest", guami=guami(self.settings), key=key,
            allowed_nssai=[{"snssai": {"sst": join(SST)}}],
            security_capabilities={"nea": nea, "nia": nia, "eea": 0, "eia": 0},
            **early)

    def context_set_up(self) -> None:
        self.ue.report("context-up")
        if not self.settings.early_accept:
            self.ue.send_nas(self._accept())

    def _accept(self) -> bytes:
        plmn = nas.plmn(self.settings.mcc, self.settings.mnc)
        guti = join(_GUTI, plmn, REGION,
                    (SET << 6 | POINTER).to_bytes(2, "big"),
                    (self.ue.amf_id & 0xffffffff).to_bytes(4, "big"))
        self._expected = {Mm.REGISTRATION_COMPLETE: self._registered,
                          Mm.DEREGISTRATION_REQUEST: self._deregistration}
        return nas.mm(Mm.REGISTRATION_ACCEPT, lv(join(_NON_3GPP_ACCESS)),
                      tlv(0x77, guti), tlv(0x54, join(0, plmn, 0, 0, 1)),
                      tlv(0x15, lv(join(SST))))

    def _registered(self, _: Fields) -> None:
        self.ue.report("registered")
        self._expected = {
            Mm.UL_NAS_TRANSPORT: lambda body: self.smf.receive(self.ue, body),
            Mm.DEREGISTRATION_REQUEST: self._deregistration}

    def _deregistration(self, body: Fields) -> None:
        kind = body.octet()
        if not kind & _NON_3GPP_ACCESS or not body.lve():
            raise Refusal("deregistration is not for non-3GPP access")
        self.ue.report("deregistered", by="ue")
        self._end(b"" if kind & _SWITCH_OFF else
                  nas.mm(Mm.DEREGISTRATION_ACCEPT), "deregister")

    def deregister(self) -> None:
        self._expected[Mm.NETWORK_DEREGISTRATION_ACCEPT] = self._deregistered
        self.ue.send_nas(nas.mm(Mm.NETWORK_DEREGISTRATION_REQUEST,
                                _NON_3GPP_ACCESS))

    def _deregistered(self, _: Fields) -> None:
        self.ue.report("deregistered", by="network")
        self._end(b"", "deregister")
