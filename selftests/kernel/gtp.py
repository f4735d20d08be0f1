#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""GTP-U endpoints and path management (TS 29.281)."""

import struct

from lib import ktap
from lib.ktap import case, eq
from support.addresses import N3, VERSIONS, on_link
from support.packets import (GTP_ECHO_REQUEST, GTP_ECHO_RESPONSE,
                             GTP_END_MARKER, GTP_ERROR_INDICATION, GTP_PORT,
                             Gtp, downlink_container, packed, udp)
from support.rig import TEID_IN, TEID_OUT, Relay, downlink, uplink

RECOVERY = b"\x0e\0"
UDP_PORT_EXTENSION, SUPPORTED_EXTENSIONS = 0x40, 31


def error_indication(teid, address):
    """7.3.1: TEID Data I, then GTP-U Peer Address."""
    address = packed(address)
    return struct.pack("!BIBH", 16, teid, 133, len(address)) + address


def gateway(n3):
    rig = Relay(n3=n3)
    rig.tunnel = rig.connect()
    rig.add_flow(6, path=rig.gtp_path(6))
    rig.events = rig.family().subscribe()
    return rig


def expect_event(rig, kind, **values):
    eq(rig.events.event(),
       ("gtp_event_ntf", dict(rig.endpoint, type=kind, peer=rig.upf, **values)))


def counter(rig, name):
    return rig.n3an.gtp_get(**rig.endpoint)[name]


def echo_is_answered(n3):
    """7.2.2, and 4.4.2.2 for the ports."""
    rig = gateway(n3)
    rig.core.send(rig.from_upf(
        Gtp(0, b"", kind=GTP_ECHO_REQUEST, sequence=0x1234), sport=40000))
    eq(rig.relayed(), Gtp(0, RECOVERY, (), GTP_ECHO_RESPONSE, 0x1234))
    eq((rig.outer.dst, rig.outer.ports), (rig.upf, (GTP_PORT, 40000)))
    eq(counter(rig, "echoes_received"), 1)


def unknown_teid_is_reported(n3):
    """7.3.1, and 4.4.2.4 for the port."""
    rig = gateway(n3)
    with rig.dropping("unknown-teid"):
        rig.core.send(rig.from_upf(Gtp(0xbad, downlink()), sport=40000))
    error = rig.relayed()
    eq((error.kind, error.teid, error.payload),
       (GTP_ERROR_INDICATION, 0, error_indication(0xbad, rig.n3)))
    assert error.sequence is not None, "5.1 asks for the S flag"
    ktap.contains(((), ((UDP_PORT_EXTENSION, struct.pack("!H", 40000)),)),
                  error.extensions)
    eq((rig.outer.ports[1], counter(rig, "errors_sent")), (GTP_PORT, 1))


def error_indication_is_an_event(n3):
    rig = gateway(n3)
    for teid in 0xbad, TEID_OUT, TEID_OUT + 6:
        rig.core.send(rig.from_upf(Gtp(0, error_indication(teid, rig.upf),
                                       kind=GTP_ERROR_INDICATION, sequence=0)))
    expect_event(rig, "error-indication", teid=TEID_OUT, session=1)
    expect_event(rig, "error-indication", teid=TEID_OUT + 6, session=1, flow=6)
    eq(counter(rig, "errors_received"), 3)
    rig.check(rig.tunnel)


def end_marker_is_an_event(n3):
    """7.3.2: one for an unknown TEID is discarded without an answer."""
    rig = gateway(n3)
    for teid in 0xbad, TEID_IN, TEID_IN + 6:
        rig.core.send(rig.from_upf(Gtp(teid, b"", kind=GTP_END_MARKER)))
    expect_event(rig, "end-marker", teid=TEID_IN, session=1)
    expect_event(rig, "end-marker", teid=TEID_IN + 6, session=1, flow=6)
    rig.check(rig.tunnel)


def silent_peer_is_an_event(n3):
    rig = gateway(n3)
    rig.n3an.gtp_set(**rig.endpoint, echo_interval=1, echo_retries=2)
    eq(rig.events.event()[0], "gtp_change_ntf")
    expect_event(rig, "peer-down")
    assert counter(rig, "echoes_sent") >= 2
    ktap.contains(rig.n3an.session_get(id=1)["path"], "peer_down")
    while "peer_down" in rig.n3an.session_get(id=1)["path"]:
        request = rig.relayed()
        eq((request.kind, request.teid, rig.outer.dst, rig.outer.ports[1]),
           (GTP_ECHO_REQUEST, 0, rig.upf, GTP_PORT))
        rig.core.send(rig.from_upf(
            Gtp(0, RECOVERY, (), GTP_ECHO_RESPONSE, request.sequence)))
    expect_event(rig, "peer-up")


for n3 in VERSIONS:
    for body in (echo_is_answered, unknown_teid_is_reported,
                 error_indication_is_an_event, end_marker_is_an_event,
                 silent_peer_is_an_event):
        ktap.add(f"{body.__name__}_ipv{n3}", body, n3)


@case
def truncated_error_indications_are_dropped():
    rig = gateway(4)
    whole = error_indication(TEID_OUT, rig.upf)
    for length in range(len(whole)):
        with rig.discarding("bad-gtp"):
            rig.core.send(rig.from_upf(Gtp(
                0, whole[:length], kind=GTP_ERROR_INDICATION, sequence=0)))


@case
def extension_that_must_be_understood_is_refused():
    """5.2.1 and 7.2.3."""
    rig = gateway(4)
    with rig.dropping("bad-gtp"):
        rig.core.send(rig.from_upf(Gtp(
            TEID_IN, downlink(), ((0xf0, b"\0\0"), downlink_container(1)))))
    notification = rig.relayed()
    eq((notification.kind, notification.payload[0]),
       (SUPPORTED_EXTENSIONS, 141))
    ktap.contains(notification.payload[2:], 0x85)
    rig.expect_silence()


@case
def extension_type_counts_only_with_the_e_flag():
    """5.1."""
    rig = gateway(4)
    user = downlink()
    message = bytearray(bytes(Gtp(TEID_IN, user, sequence=1)))
    message[11] = 0x85
    rig.core.send(rig.from_upf(message))
    eq(rig.carried().user, user)


@case
def path_chooses_endpoint_and_port():
    rig = gateway(4)
    second = "198.51.100.9"
    rig.ip(f"address add {on_link(second)} dev core")
    rig.n3an.gtp_add(ifindex=rig.index, local=second, port=3386)
    rig.deliver(rig.tunnel, uplink())
    rig.n3an.session_set(id=1, path=rig.gtp_path() | {"local": second, "peer_port": 9})
    rig.n3 = second
    rig.deliver(rig.tunnel, uplink())
    eq(rig.outer.ports, (3386, 9))
    rig.core.send(udp("198.51.100.77", second, 5, 3386,
                      bytes(Gtp(TEID_IN, downlink()))))
    eq(rig.carried().sa, rig.tunnel.outbound)


@case
def spread_varies_the_source_port():
    rig = gateway(4)
    rig.n3an.gtp_set(**rig.endpoint, spread=1)

    def ports():
        for qfi in range(10, 20):
            rig.deliver(rig.tunnel, uplink(remote=qfi), qfi=qfi)
            yield rig.outer.ports[0]

    first = list(ports())
    assert len(set(first)) > 5, first
    eq(list(ports()), first, "ports of the same flows")


@case
def teids_belong_to_their_link():
    rig = gateway(4)
    other = rig.add_link("n3an1", role="gateway")
    rig.n3an.gtp_add(ifindex=other, local=N3[4], port=3386)
    tunnel = rig.connect(2, ifindex=other, path=rig.gtp_path())
    rig.core.send(udp(rig.upf, rig.n3, 5, 3386,
                      bytes(Gtp(TEID_IN, downlink()))))
    eq(rig.carried().sa, tunnel.outbound)
    rig.check(rig.tunnel)


ktap.main()
