# SPDX-License-Identifier: GPL-2.0-or-later
"""NGAP information elements (TS 38.413 9.4.5)."""

from .aper import (Bits, Choice, Enumerated, Integer, List, Octets, Open,
                   Optional, Sequence, String, Type, Unsupported)

CRITICALITY = Enumerated("reject ignore notify", ext=False)
FIELD = Sequence(False, id=Integer(0, 65535), criticality=CRITICALITY,
                 value=Open())


def sequence(**fields: Type) -> Sequence:
    """Nearly every SEQUENCE ends in iE-Extensions and an extension marker."""
    return Sequence(True, **fields, extensions=Optional(List(FIELD, 65535)))


def choice(**options: Type) -> Choice:
    return Choice(False, **options, extension=FIELD)


AMF_UE_ID = Integer(0, 2**40 - 1)
RAN_UE_ID = Integer(0, 2**32 - 1)
SESSION_ID = Integer(0, 255)
QFI = Integer(0, 63, ext=True)
RATE = Integer(0, 4_000_000_000_000, ext=True)
NAME = String(150)
PLMN = Octets(3)
ADDRESS = String(160, per_octet=8)

CAUSE = choice(
    radio=Enumerated("""
        unspecified txnrelocoverall-expiry successful-handover
        release-due-to-ngran-generated-reason
        release-due-to-5gc-generated-reason handover-cancelled
        partial-handover ho-failure-in-target ho-target-not-allowed
        tngrelocoverall-expiry tngrelocprep-expiry cell-not-available
        unknown-target-id no-radio-resources-available-in-target-cell
        unknown-local-ue-ngap-id inconsistent-remote-ue-ngap-id
        handover-desirable-for-radio-reason time-critical-handover
        resource-optimisation-handover reduce-load-in-serving-cell
        user-inactivity radio-connection-with-ue-lost
        radio-resources-not-available invalid-qos-combination
        failure-in-radio-interface-procedure interaction-with-other-procedure
        unknown-pdu-session-id unknown-qos-flow-id
        multiple-pdu-session-id-instances multiple-qos-flow-id-instances
        algorithms-not-supported ng-intra-system-handover-triggered
        ng-inter-system-handover-triggered xn-handover-triggered
        not-supported-5qi-value ue-context-transfer ims-voice-fallback
        up-integrity-protection-not-possible
        up-confidentiality-protection-not-possible slice-not-supported
        ue-in-rrc-inactive-state-not-reachable redirection
        resources-not-available-for-the-slice
        ue-max-integrity-protected-data-rate-reason
        release-due-to-cn-detected-mobility"""),
    transport=Enumerated("transport-resource-unavailable unspecified"),
    nas=Enumerated("""
        normal-release authentication-failure deregister unspecified"""),
    protocol=Enumerated("""
        transfer-syntax-error abstract-syntax-error-reject
        abstract-syntax-error-ignore-and-notify
        message-not-compatible-with-receiver-state semantic-error
        abstract-syntax-error-falsely-constructed-message unspecified"""),
    misc=Enumerated("""
        control-processing-overload not-enough-user-plane-resources
        hardware-failure om-intervention unknown-plmn unspecified"""))

SNSSAI = sequence(sst=Octets(1), sd=Optional(Octets(3)))
SLICE = sequence(snssai=SNSSAI)
PLMN_SLICES = List(sequence(plmn=PLMN, slices=List(SLICE, 1024)), 12)
GUAMI = sequence(plmn=PLMN, region=Bits(8), set=Bits(10), pointer=Bits(6))
SERVED_GUAMIS = List(sequence(guami=GUAMI, backup=Optional()), 256)
TRACKING_AREAS = List(sequence(tac=Octets(3), plmns=PLMN_SLICES), 256)
RAN_NODE = choice(gnb=Unsupported(), ng_enb=Unsupported(),
                  n3iwf=sequence(plmn=PLMN, id=choice(id=Bits(16))))
LOCATION = choice(eutra=Unsupported(), nr=Unsupported(),
                  n3iwf=sequence(address=ADDRESS, port=Octets(2)))
ESTABLISHMENT_CAUSE = Enumerated("""
    emergency high-priority-access mt-access mo-signalling mo-data
    mo-voice-call mo-video-call mo-sms mps-priority-access
    mcs-priority-access""")
UE_IDS = choice(pair=sequence(amf=AMF_UE_ID, ran=RAN_UE_ID), amf=AMF_UE_ID)
SECURITY_CAPABILITIES = sequence(
    nea=Bits(16, ext=True), nia=Bits(16, ext=True),
    eea=Bits(16, ext=True), eia=Bits(16, ext=True))
SECURITY_KEY = Octets(32)
RESET_TYPE = choice(interface=Enumerated("all"), part=Unsupported())

AMBR = sequence(down=RATE, up=RATE)
TUNNEL = choice(gtp=sequence(address=ADDRESS, teid=Bits(32)))
SESSION_TYPE = Enumerated("ipv4 ipv6 ipv4v6 ethernet unstructured")
QOS_PARAMETERS = sequence(
    characteristics=choice(
        standard=sequence(five_qi=Integer(0, 255, ext=True),
                          priority=Optional(), window=Optional(),
                          burst=Optional()),
        dynamic=Unsupported()),
    arp=sequence(level=Integer(1, 15), may_preempt=Enumerated("no yes"),
                 preemptable=Enumerated("no yes")),
    gbr=Optional(sequence(
        max_down=RATE, max_up=RATE, guaranteed_down=RATE, guaranteed_up=RATE,
        notify=Optional(), loss_down=Optional(), loss_up=Optional())),
    reflective=Optional(), additional=Optional())
FLOWS_TO_SET_UP = List(sequence(qfi=QFI, qos=QOS_PARAMETERS,
                                erab=Optional()), 64)

_PERFORMED = Enumerated("performed not-performed")
SETUP_RESPONSE_TRANSFER = sequence(
    downlink=sequence(tunnel=TUNNEL, flows=List(sequence(
        qfi=QFI, mapping=Optional(Enumerated("ul dl"))), 64)),
    additional=Optional(),
    security=Optional(sequence(integrity=_PERFORMED,
                               confidentiality=_PERFORMED)),
    failed=Optional(List(sequence(qfi=QFI, cause=CAUSE), 64)))


def sessions(transfer: Type) -> List:
    return List(sequence(id=SESSION_ID, transfer=Open(transfer)), 256)


SESSIONS_SET_UP = sessions(SETUP_RESPONSE_TRANSFER)
SESSIONS_FAILED = sessions(sequence(cause=CAUSE, diagnostics=Optional()))
SESSIONS_TO_RELEASE = sessions(sequence(cause=CAUSE))
SESSIONS_RELEASED = sessions(sequence())
SESSIONS_TO_SET_UP = List(sequence(id=SESSION_ID, nas=Optional(Open()),
                                   snssai=SNSSAI, transfer=Open()), 256)
SESSION_IDS = List(sequence(id=SESSION_ID), 256)
