#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Ethernet PDU sessions, and their filter components."""

import socket

from lib import ktap
from lib.ktap import case, eq
from support import subject
from support.addresses import SERVER, USER
from support.esp import NWU, NWU6, TRANSPORT
from support.packets import (C_TAG, ETH_IP, S_TAG, UDP, Ip, ethernet, gre,
                             uplink_container)
from support.rig import Relay, Rig, downlink, uplink

NEAR, FAR = bytes.fromhex("020000000a00"), bytes.fromhex("020000000b00")
PROFINET, TRANSPARENT_BRIDGING = 0x8892, 0x6558
SESSION = dict(type="ethernet", address=None, prefix=None)


def frame(dst=FAR, src=NEAR, kind=PROFINET, payload=bytes(46), tags=()):
    return ethernet(dst, src, kind, payload, tags)


def ethernet_ue(form=NWU, **session):
    rig = Rig("ue", form, type="ethernet")
    tunnel = rig.connect(**SESSION, **session)
    rig.add_flow(2)
    return rig, tunnel


def ue_carries_frames(form):
    rig, tunnel = ethernet_ue(form)
    eq(rig.transmit(frame()).gre_type, 0)
    rig.n3an.session_set(id=1, gre_ethertype=1)
    eq(rig.transmit(frame()).gre_type, TRANSPARENT_BRIDGING)
    # The first starts like an IPv4 header, and the second like IPv6.
    for dst in b"\x44" + NEAR[1:], b"\x62" + NEAR[1:], b"\xff" * 6:
        rig.deliver(tunnel, frame(dst, FAR))
    with rig.discarding("bad-packet"):
        rig.access.send(tunnel.wrap(frame()[:13]))


def gateway_relays_frames(form):
    rig = Relay(form)
    tunnel = rig.connect(**SESSION)
    for tags in (), ((C_TAG, 5),), ((S_TAG, 7), (C_TAG, 0xa005)):
        for payload in bytes(46), bytes(1500):
            sent = frame(tags=tags, payload=payload)
            eq(rig.transmit(sent, qfi=9).qfi, 9)
            rig.deliver(tunnel, sent, qfi=9)
            eq(rig.last.extensions, (uplink_container(9),))


for form in NWU, NWU6, TRANSPORT:
    ktap.add(f"ue_carries_frames_{form}", ue_carries_frames, form)
    ktap.add(f"gateway_relays_frames_{form}", gateway_relays_frames, form)


def mac(text):
    return bytes.fromhex(text.rjust(12, "0").replace("00", "02", 1))


def tagged(*tags):
    return dict(tags=tags)


IN_IP = dict(kind=ETH_IP, payload=uplink())
# A filter's components, frames that match, and frames that do not.
COMPONENTS = [
    (dict(dst_mac=FAR), [{}], [dict(dst=NEAR, src=FAR)]),
    (dict(src_mac=NEAR), [{}], [dict(dst=NEAR, src=FAR)]),
    (dict(dst_mac=mac("ff"), dst_mac_max=mac("101")),
     [dict(dst=mac(last)) for last in ("ff", "100", "101")],
     [dict(dst=mac(last)) for last in ("fe", "102")]),
    (dict(src_mac=mac("ff"), src_mac_max=mac("101")),
     [dict(src=mac("100"))], [dict(src=mac("102"))]),
    (dict(ctag=5),
     [tagged((C_TAG, 0xf005)), tagged((S_TAG, 6), (C_TAG, 5)),
      tagged((C_TAG, 5), (C_TAG, 6))],
     [{}, tagged((S_TAG, 5)), tagged((C_TAG, 6), (C_TAG, 5))]),
    (dict(ctag=0), [tagged((C_TAG, 0xa000))], [{}]),
    (dict(ctag=0xb000, ctag_mask=0xf000), [tagged((C_TAG, 0xb123))],
     [tagged((C_TAG, 0xa123)), tagged((C_TAG, 0x3123))]),
    (dict(stag=7), [tagged((S_TAG, 7), (C_TAG, 5)),
                    tagged((S_TAG, 7), (S_TAG, 8))],
     [tagged((C_TAG, 7)), tagged((S_TAG, 8), (S_TAG, 7))]),
    (dict(stag=0x2000, stag_mask=0xf000), [tagged((S_TAG, 0x2007))],
     [tagged((S_TAG, 0x3007))]),
    (dict(ethertype=PROFINET), [{}, tagged((S_TAG, 7), (C_TAG, 5))], [IN_IP]),
    (dict(proto=UDP, remote_port=2000), [IN_IP, IN_IP | tagged((C_TAG, 5))],
     [dict(payload=uplink()), dict(kind=ETH_IP, payload=uplink(remote=1)),
      dict(kind=ETH_IP, payload=b"\x45")]),
]


@case
def components():
    rig, _ = ethernet_ue()
    for values, hits, misses in COMPONENTS:
        rig.n3an.filter_replace(session=1, filter=[
            dict(values, id=1, precedence=1, flow=2)])
        for flow, frames in (2, hits), (1, misses):
            for fields in frames:
                with subject("filter", values, "and frame", fields):
                    eq(rig.transmit(frame(**fields)).qfi, flow)


@case
def stack_talks_through_a_vlan():
    rig, tunnel = ethernet_ue()
    rig.add_filter(1, 2, ctag=5)
    rig.ip(f"link set n3an0 address {NEAR.hex(':')}",
           "link add vlan5 link n3an0 type vlan id 5", "link set vlan5 up",
           f"address add {USER[4]} peer {SERVER[4]} dev vlan5",
           f"neighbour add {SERVER[4]} lladdr {FAR.hex(':')} dev vlan5")
    sock = rig.bound(USER[4], 1000, socket.SOCK_DGRAM)
    sock.sendto(b"up", (SERVER[4], 2000))
    carried = rig.carried()
    eq((carried.qfi, carried.user[:18]),
       (2, frame(kind=ETH_IP, payload=b"", tags=((C_TAG, 5),))))
    assert Ip.parse(carried.user[18:]).checksum_is_right
    rig.access.send(tunnel.wrap(
        frame(NEAR, FAR, ETH_IP, downlink(data=b"down"), ((C_TAG, 5),))))
    eq(sock.recv(100), b"down")


@case
def reflective_qos():
    """TS 24.501 6.2.5.1.4.2 c."""
    rig, tunnel = ethernet_ue(rq_timer=3600_000)
    tags = (S_TAG, 0x2007), (C_TAG, 0xa005)
    for fields in dict(tags=tags), dict(kind=ETH_IP, payload=downlink()):
        rig.access.send(tunnel.seal(tunnel.inside(
            gre(2, frame(NEAR, FAR, **fields), rqi=True))))
        rig.delivered()
    for flow, fields in (
            (2, dict(tags=tags)), (2, IN_IP), (1, {}),
            (1, dict(tags=tags, dst=NEAR)), (1, dict(tags=tags, kind=0x88f7)),
            (1, tagged(tags[0], (C_TAG, 0x8005))),
            (1, dict(kind=ETH_IP, payload=uplink(remote=1)))):
        with subject(fields):
            eq(rig.transmit(frame(**fields)).qfi, flow)


ktap.main()
