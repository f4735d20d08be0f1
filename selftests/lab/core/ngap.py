# SPDX-License-Identifier: GPL-2.0-or-later
"""NGAP messages (TS 38.413 9.4.3, 9.4.4), as dicts keyed by element name."""

from typing import Any

from . import ngap_ies as ie
from .aper import (Choice, Enumerated, Integer, List, Open, Sequence, Type)
from .errors import Refusal

PORT = 38412
PAYLOAD_PROTOCOL = 60

Message = dict[str, Any]

ELEMENTS: dict[str, tuple[int, Type]] = {
    "allowed_nssai": (0, List(ie.SLICE, 8)),
    "amf_name": (1, ie.NAME),
    "amf_ue_id": (10, ie.AMF_UE_ID),
    "cause": (15, ie.CAUSE),
    "paging_drx": (21, Enumerated("32 64 128 256")),
    "ran_node": (27, ie.RAN_NODE),
    "guami": (28, ie.GUAMI),
    "nas": (38, Open()),
    "sessions_failed": (58, ie.SESSIONS_FAILED),
    "sessions_released": (70, ie.SESSIONS_RELEASED),
    "sessions_to_set_up": (74, ie.SESSIONS_TO_SET_UP),
    "sessions_set_up": (75, ie.SESSIONS_SET_UP),
    "sessions_to_release": (79, ie.SESSIONS_TO_RELEASE),
    "plmns": (80, ie.PLMN_SLICES),
    "ran_name": (82, ie.NAME),
    "ran_ue_id": (85, ie.RAN_UE_ID),
    "capacity": (86, Integer(0, 255)),
    "reset_type": (88, ie.RESET_TYPE),
    "establishment_cause": (90, ie.ESTABLISHMENT_CAUSE),
    "key": (94, ie.SECURITY_KEY),
    "served_guamis": (96, ie.SERVED_GUAMIS),
    "tracking_areas": (102, ie.TRACKING_AREAS),
    "ue_ids": (114, ie.UE_IDS),
    "security_capabilities": (119, ie.SECURITY_CAPABILITIES),
    "location": (121, ie.LOCATION),
    "session_ambr": (130, ie.AMBR),
    "session_ids": (133, ie.SESSION_IDS),
    "session_type": (134, ie.SESSION_TYPE),
    "flows": (136, ie.FLOWS_TO_SET_UP),
    "uplink_tunnel": (139, ie.TUNNEL),
}

# Name: kind, procedure code, criticality and elements in order. An element
# is of criticality reject if marked "!", and is optional if marked "?".
_UE = "amf_ue_id! ran_ue_id! "
_UE_REPLY = "amf_ue_id ran_ue_id "
MESSAGES = {
    "DownlinkNASTransport": ("request", 4, "ignore", _UE + "nas!"),
    "ErrorIndication": ("request", 9, "ignore",
                        "amf_ue_id? ran_ue_id? cause?"),
    "InitialContextSetupRequest": (
        "request", 14, "reject",
        _UE + "guami! allowed_nssai! security_capabilities! key! nas?"),
    "InitialContextSetupResponse": ("success", 14, "reject", _UE_REPLY),
    "InitialContextSetupFailure": ("failure", 14, "reject",
                                   _UE_REPLY + "cause"),
    "InitialUEMessage": ("request", 15, "ignore",
                         "ran_ue_id! nas! location! establishment_cause"),
    "NASNonDeliveryIndication": ("request", 19, "ignore", _UE + "nas cause"),
    "NGReset": ("request", 20, "reject", "cause reset_type!"),
    "NGResetAcknowledge": ("success", 20, "reject", ""),
    "NGSetupRequest": ("request", 21, "reject",
                       "ran_node! ran_name? tracking_areas! paging_drx"),
    "NGSetupResponse": ("success", 21, "reject",
                        "amf_name! served_guamis! capacity plmns!"),
    "NGSetupFailure": ("failure", 21, "reject", "cause"),
    "PDUSessionResourceReleaseCommand": (
        "request", 28, "reject", _UE + "nas? sessions_to_release!"),
    "PDUSessionResourceReleaseResponse": (
        "success", 28, "reject", _UE_REPLY + "sessions_released location?"),
    "PDUSessionResourceSetupRequest": ("request", 29, "reject",
                                       _UE + "sessions_to_set_up!"),
    "PDUSessionResourceSetupResponse": (
        "success", 29, "reject",
        _UE_REPLY + "sessions_set_up? sessions_failed?"),
    "UEContextReleaseCommand": ("request", 41, "reject", "ue_ids! cause"),
    "UEContextReleaseComplete": ("success", 41, "reject",
                                 _UE_REPLY + "location?"),
    "UEContextReleaseRequest": ("request", 42, "ignore",
                                _UE + "session_ids!? cause"),
    "UplinkNASTransport": ("request", 46, "ignore", _UE + "nas! location"),
}
_SETUP_REQUEST_TRANSFER = "session_ambr! uplink_tunnel! session_type! flows!"

_CONTAINER = Sequence(True, fields=List(ie.FIELD, 65535, low=0))
_PROCEDURE = Sequence(False, code=Integer(0, 255), criticality=ie.CRITICALITY,
                      value=Open())
_PDU = Choice(True, request=_PROCEDURE, success=_PROCEDURE,
              failure=_PROCEDURE)
_NAMES = {entry[:2]: name for name, entry in MESSAGES.items()}


def _rules(layout: str) -> list[tuple[str, str, bool]]:
    return [(word.rstrip("!?"), "reject" if "!" in word else "ignore",
             "?" in word) for word in layout.split()]


def _encode_elements(layout: str, message: Message) -> bytes:
    return _CONTAINER.encode({"fields": [
        {"id": ELEMENTS[name][0], "criticality": criticality,
         "value": ELEMENTS[name][1].encode(message[name])}
        for name, criticality, optional in _rules(layout)
        if name in message or not optional]})


def _decode_elements(layout: str, data: bytes) -> Message:
    fields = {field["id"]: field
              for field in _CONTAINER.decode(data)["fields"]}
    message = {}
    for name, criticality, optional in _rules(layout):
        number, kind = ELEMENTS[name]
        if number not in fields:
            if optional:
                continue
            raise Refusal(f"{name} is missing")
        if fields[number]["criticality"] != criticality:
            raise Refusal(f"{name} must have criticality {criticality}")
        try:
            message[name] = kind.decode(fields[number]["value"])
        except Refusal as why:
            raise Refusal(f"{name}: {why}") from None
    return message


def encode(name: str, message: Message) -> bytes:
    kind, code, criticality, layout = MESSAGES[name]
    return _PDU.encode((kind, {"code": code, "criticality": criticality,
                               "value": _encode_elements(layout, message)}))


def encode_setup_transfer(transfer: Message) -> bytes:
    return _encode_elements(_SETUP_REQUEST_TRANSFER, transfer)


def decode(data: bytes) -> tuple[str, Message]:
    kind, procedure = _PDU.decode(data)
    name = _NAMES.get((kind, procedure["code"]))
    if not name:
        raise Refusal(f"unexpected NGAP {kind} {procedure['code']}")
    _, _, criticality, layout = MESSAGES[name]
    try:
        if procedure["criticality"] != criticality:
            raise Refusal(f"its criticality must be {criticality}")
        return name, _decode_elements(layout, procedure["value"])
    except Refusal as why:
        raise Refusal(f"{name}: {why}") from None
