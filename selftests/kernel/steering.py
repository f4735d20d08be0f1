#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Which session, flow, tunnel and TEID a packet takes."""

from lib import ktap
from lib.ktap import case, eq
from support.addresses import OTHER_USER, SERVER, VERSIONS
from support.esp import SWU
from support.packets import (ETH_IP, ETH_IPV6, GTP_PORT, TCP, UDP, Gtp, tcp,
                             udp, uplink_container)
from support.ports import Link
from support.rig import TEID_IN, TEID_OUT, Relay, Rig, downlink, uplink


def filter_flow_tunnel(role):
    """TS 24.502 4.4.2.3, 8.3.2."""
    rig = Rig(role)
    default, voice = rig.connect(), rig.add_tunnel(2)
    rig.add_flow(5, tunnel=2)
    rig.add_flow(63)
    rig.add_filter(1, 63, precedence=20, proto=UDP)
    rig.add_filter(2, 5, precedence=10, remote_port=5060)
    for version in VERSIONS:
        for packet, qfi, tunnel in (
                (rig.outgoing(version, remote=5060), 5, voice),
                (rig.outgoing(version), 63, default),
                (rig.outgoing(version, tcp), 1, default)):
            carried = rig.transmit(packet)
            eq((carried.qfi, carried.rqi, carried.sa),
               (qfi, False, tunnel.outbound))
    eq(rig.run("ip xfrm policy list").stdout, "", "policies")


for role in "ue", "gateway":
    ktap.add(f"filter_flow_tunnel_{role}", filter_flow_tunnel, role)


@case
def changes_take_effect():
    rig = Rig("ue")
    first, second = rig.connect(), rig.add_tunnel(2)
    rig.add_flow(2)

    def expect(qfi, tunnel):
        carried = rig.transmit(uplink())
        eq((carried.qfi, carried.sa), (qfi, tunnel.outbound))

    rig.add_filter(1, 2, proto=UDP)
    expect(2, first)
    rig.n3an.flow_set(id=2, session=1, tunnel=2)
    expect(2, second)
    rig.n3an.filter_set(id=1, session=1, proto=TCP)
    expect(1, first)
    rig.n3an.flow_set(id=2, session=1, default=1)
    expect(2, second)
    rig.n3an.tunnel_del(**second.key)
    expect(2, first)
    rig.n3an.flow_del(id=2, session=1)
    with rig.discarding("no-flow"):
        rig.inject(uplink())


@case
def gre_protocol_type():
    rig = Rig("ue")
    rig.connect()
    for switch, expected in (0, [0, 0]), (1, [ETH_IP, ETH_IPV6]):
        rig.n3an.session_set(id=1, gre_ethertype=switch)
        eq([rig.transmit(uplink(version)).gre_type for version in VERSIONS],
           expected)


@case
def breakout_finds_the_session_by_address():
    rig = Rig("gateway")
    first = rig.connect()
    second = rig.connect(2, address=OTHER_USER[4], prefix=OTHER_USER[6])
    wide = rig.connect(3, address=None, prefix="2001:db8:45::", prefix_len=48)
    for version in VERSIONS:
        eq(rig.transmit(downlink(version)).sa, first.outbound)
        eq(rig.transmit(udp(SERVER[version], OTHER_USER[version])).sa,
           second.outbound)
    eq(rig.transmit(udp(SERVER[6], "2001:db8:45:3::1")).sa, wide.outbound)
    rig.n3an.session_del(id=1)
    eq(rig.transmit(downlink(6)).sa, wide.outbound)


@case
def n3_carries_the_qfi():
    rig = Relay()
    default, voice = rig.connect(), rig.add_tunnel(2)
    rig.add_flow(63, tunnel=2)
    for qfi, tunnel in (1, default), (63, voice):
        carried = rig.transmit(downlink(), qfi=qfi)
        eq((carried.qfi, carried.sa), (qfi, tunnel.outbound))
        rig.deliver(tunnel, uplink(), qfi=qfi)
        eq((rig.last.teid, rig.last.extensions),
           (TEID_OUT, (uplink_container(qfi),)))
        eq((rig.outer.dst, rig.outer.ports[1]), (rig.upf, GTP_PORT))
    rig.core.send(rig.from_upf(Gtp(TEID_IN, downlink())))
    eq(rig.carried().qfi, 1, "QFI without a container")


@case
def qfis_share_an_sa():
    gateway, ue = Relay(), Rig("ue")
    tunnels = {rig: rig.connect() for rig in (gateway, ue)}
    for rig in gateway, ue:
        rig.add_flow(2, tunnel=1)
        rig.add_flow(3, tunnel=1)
    unlisted = 44
    for rqi in False, True, False:
        for qfi in 1, 2, 3, unlisted:
            carried = gateway.transmit(downlink(), qfi=qfi, rqi=rqi)
            eq((carried.qfi, carried.rqi), (qfi, rqi), "key")
            ue.deliver(tunnels[ue], downlink(), qfi=qfi, rqi=rqi)
            # RQI is for downlink only, and must not spill into N3.
            gateway.deliver(tunnels[gateway], uplink(), qfi=qfi, rqi=rqi)
            eq(gateway.last.extensions, (uplink_container(qfi),))
    eq([ue.stats("flow", qfi)["down_packets"] for qfi in (1, 2, 3)], [3] * 3)


@case
def sessions_share_address_and_qfi():
    rig = Relay()
    for offset, tunnel in enumerate([rig.connect(1), rig.connect(2)]):
        rig.deliver(tunnel, uplink())
        eq(rig.last.teid, TEID_OUT + offset, "TEID")
        eq(rig.transmit(downlink(), teid=TEID_IN + offset).sa, tunnel.outbound)


@case
def ue_links_share_address_and_qfi():
    rig = Rig("ue")
    rig.connect()
    second = rig.connect(2, ifindex=rig.add_link("n3an1"))
    rig.link = Link(rig, "n3an1")
    rig.check(second)
    rig.expect_silence()


def epdg():
    """Return an ePDG with bearers 5 (default) and 6, and its first SA."""
    rig = Relay(SWU)
    rig.add_session(path=None, relay=1)
    tunnel = rig.add_tunnel(default=1)
    rig.add_flow(5, default=1, path=rig.gtp_path(5))
    rig.add_flow(6, path=rig.gtp_path(6))
    return rig, tunnel


def bearer_of(rig, tunnel, packet):
    rig.deliver(tunnel, packet)
    eq(rig.last.extensions, (), "extension headers on S2b")
    return rig.last.teid - TEID_OUT


@case
def epdg_steers_one_sa_to_bearers():
    """TS 23.402 4.10.5.1."""
    rig, tunnel = epdg()
    rig.add_filter(1, 6, dir="up", remote_port=5060)
    rig.add_filter(2, 6, dir="down", remote_port=2000)
    eq(bearer_of(rig, tunnel, uplink(remote=5060)), 6)
    eq(bearer_of(rig, tunnel, uplink(remote=2000)), 5)
    for bearer in 5, 6:
        eq(rig.transmit(downlink(), teid=TEID_IN + bearer).sa, tunnel.outbound)
        eq(rig.stats("flow", bearer)["down_packets"], 1)


@case
def epdg_drops_if_every_bearer_has_a_filter():
    """TS 23.402 4.10.5.1: the default flow is the one without a filter."""
    rig, tunnel = epdg()
    rig.add_filter(1, 5, dir="up", proto=TCP)
    rig.n3an.flow_set(id=6, session=1, default=1)
    eq(bearer_of(rig, tunnel, uplink()), 6)
    rig.add_filter(2, 6, dir="up", remote_port=5060)
    rig.n3an.flow_set(id=6, session=1, default=0)
    with rig.discarding("no-flow"):
        rig.access.send(tunnel.wrap(uplink()))
    eq(bearer_of(rig, tunnel, uplink(build=tcp)), 5)


@case
def epdg_maps_sa_to_bearer():
    """TS 23.402 4.10.5.2: the SA decides, though selectors are the same."""
    rig, first = epdg()
    second = rig.add_tunnel(2)
    rig.n3an.flow_set(id=6, session=1, tunnel=2)
    for bearer, tunnel in (5, first), (6, second):
        eq(bearer_of(rig, tunnel, uplink()), bearer)
        eq(rig.transmit(downlink(), teid=TEID_IN + bearer).sa, tunnel.outbound)
    rig.add_filter(1, 5, proto=UDP)
    eq(bearer_of(rig, second, uplink()), 6, "bearer in spite of a filter")


@case
def ue_steers_bearers_to_sas():
    """TS 23.402 4.10.5.2."""
    rig = Rig("ue", SWU)
    first, second = rig.connect(), rig.add_tunnel(2)
    rig.add_flow(6, tunnel=2)
    rig.add_filter(1, 6, dir="up", remote_port=5060)
    eq(rig.transmit(uplink(remote=5060)).sa, second.outbound)
    eq(rig.transmit(uplink()).sa, first.outbound)
    rig.n3an.flow_set(id=1, session=1, default=0)
    with rig.discarding("no-flow"):
        rig.inject(uplink())
    for tunnel in first, second:
        rig.deliver(tunnel, downlink())


ktap.main()
