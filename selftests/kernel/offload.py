#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Paged packets, chained extension headers, GSO, GRO and checksums."""

import socket

from lib import ktap
from lib.command import run
from lib.ktap import case, eq
from support import subject
from support.addresses import GATEWAY, N3, SERVER, UE, UPF, USER, VERSIONS, on_link
from support.esp import NAT_PORT, NWU, NWU6, SWU, SWU6, TRANSPORT, Form, Sa
from support.host import Host
from support.network import Network, cable
from support.node import Node, accept_udp_encapsulation
from support.packets import (DESTINATION, GTP_PORT, HOP_BY_HOP, UDP, Gtp, Ip,
                             downlink_container, pattern)
from support.ports import Wire
from support.rig import KINDS, TEID_IN, TEID_OUT, Relay, Rig, downlink, make_rig, uplink

UDP_SEGMENT = 103
SIZES = [*range(5), 63, 64, 255, 1000, 1300, 1400, 1472, 3000]
UDP_PORT, LONG_PDCP = 0x40, 0x03
CHAINS = [
    (downlink_container(9),),
    ((UDP_PORT, b"\x08\x68"), downlink_container(9)),
    (downlink_container(9), (LONG_PDCP, bytes(6)), (UDP_PORT, b"\x08\x68")),
    # With a paging policy indicator and a time stamp.
    ((0x85, b"\x08\x89\x20" + bytes(11)),),
    ((0x20, bytes(202)), downlink_container(9)),
]


def cuts(first):
    return first, first + 1, first + 8, first + 41, 700


def paged_downlink(n3):
    rig = Relay(n3=n3, paged=True)
    rig.connect()
    rows = [(size, chain, 60) for size in SIZES for chain in CHAINS[:2]]
    rows += [(100, CHAINS[at % len(CHAINS)], at) for at in range(1, 130)]
    for size, chain, cut in rows:
        user = downlink(6 if size % 2 else 4, data=pattern(size))
        with subject(size, "bytes, cut at", cut, "behind", chain):
            rig.core.send(rig.from_upf(Gtp(TEID_IN, user, chain, sequence=1)),
                          cuts(cut))
            carried = rig.carried()
            eq((carried.qfi, carried.user), (9, user))


def paged_uplink(form):
    rig = Relay(form, paged=True)
    rig.accept_udp()
    tunnel = rig.connect()
    rig.add_flow(2, path=rig.gtp_path(1))
    rig.add_filter(1, 2, remote_port=2000)
    rows = [(size, 60) for size in SIZES]
    for size, cut in rows + [(101, at) for at in range(1, 170, 3)]:
        user = uplink(6 if size % 2 else 4, data=pattern(size),
                      extensions=(HOP_BY_HOP, DESTINATION))
        with subject(size, "bytes, cut at", cut):
            rig.access.send(tunnel.wrap(user, qfi=2), cuts(cut))
            eq((rig.delivered(), rig.last.teid), (user, TEID_OUT + 1))


for n3 in VERSIONS:
    ktap.add(f"paged_downlink_ipv{n3}", paged_downlink, n3)
for form in NWU, NWU6, TRANSPORT, Form("none", udp=True):
    ktap.add(f"paged_uplink_{form}", paged_uplink, form)


def train_of_g_pdus(gro):
    """One UDP GSO packet holds G-PDUs for two sessions."""
    rig, upf = Rig("gateway"), Host()
    cable((rig, "core", N3), (upf, "core", UPF))
    if gro:
        rig.run("ethtool -K core gro on rx-udp-gro-forwarding on")
        upf.run("ethtool -K core tso off tx-udp-segmentation off")
    rig.n3an.gtp_add(ifindex=rig.index, local=N3[4])
    tunnels = [rig.connect(id, path={"teid_in": id}) for id in (1, 2)]
    users = [downlink(data=bytes([number]) * 500) for number in range(20)]
    train = [bytes(Gtp(1 + number % 2, user, (downlink_container(number),)))
             for number, user in enumerate(users)]
    sock = upf.bound(UPF[4])
    sock.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(train[0]))
    sock.sendto(b"".join(train), (N3[4], GTP_PORT))
    for number, user in enumerate(users):
        carried = rig.carried()
        eq((carried.user, carried.qfi, carried.sa),
           (user, number, tunnels[number % 2].outbound))


def train_of_esp_in_udp(form):
    node, ue = Node("gateway", form), Host()
    cable((node, "access", GATEWAY), (ue, "access", UE))
    node.ip(f"route add {UE[4]} dev access")
    ue.ip(f"route add {GATEWAY[4]} dev access")
    accept_udp_encapsulation(node, GATEWAY[4])
    core = Wire(node, "core", [on_link(N3[4])])
    node.n3an.gtp_add(ifindex=node.index, local=N3[4])
    tunnel = node.connect(path={"teid_out": 1, "peer": UPF[4]})
    users = [uplink(data=bytes([number]) * 500) for number in range(20)]
    train = [Ip.parse(tunnel.wrap(user)).payload[8:] for user in users]
    sock = ue.bound(UE[4], NAT_PORT)
    sock.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, len(train[0]))
    sock.sendto(b"".join(train), (GATEWAY[4], NAT_PORT))
    eq([Gtp.parse(core.receive().payload[8:]).payload for _ in users], users)
    eq(core.drain(), [])


for form in Form("gre", 4, udp=True), Form("gre", udp=True):
    ktap.add(f"train_of_esp_in_udp_{form}", train_of_esp_in_udp, form)
for gro in False, True:
    ktap.add(f"train_of_g_pdus_gro_{'on' if gro else 'off'}",
             train_of_g_pdus, gro)


def checksums_and_segments_are_finished(form):
    rig = Rig("ue", form)
    rig.connect()
    rig.use_stack()
    data, size = pattern(10_500), 1000
    for version in VERSIONS:
        sock = rig.bound(USER[version])
        sock.connect((SERVER[version], 9))
        sock.send(b"odd")
        sock.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, size)
        sock.send(data)
        for expected in b"odd", *(data[at:at + size]
                                  for at in range(0, len(data), size)):
            user = Ip.parse(rig.carried().user)
            eq(user.payload[8:], expected)
            assert user.checksum_is_right
    stats = rig.stats("flow")
    eq((stats["up_packets"], stats["up_bytes"]),
       (24, 2 * 10_503 + 12 * (28 + 48)))


for form in NWU, TRANSPORT, SWU:
    ktap.add(f"checksums_and_segments_are_finished_{form}",
             checksums_and_segments_are_finished, form)


@case
def link_offers_offloads():
    features = Rig("ue").run("ethtool -k n3an0").stdout
    for feature in ("tx-checksumming", "scatter-gather",
                    "tcp-segmentation-offload", "generic-receive-offload"):
        ktap.contains(features, f"{feature}: on")


@case
def outer_checksum_does_not_vouch_for_the_user_packet():
    rig = Rig("ue", Form("gre", 4, udp=True), paged=True)
    rig.accept_udp()
    tunnel = rig.connect()
    rig.use_stack()
    sock = rig.bound(USER[4], 1000)
    rig.access.send(tunnel.wrap(downlink(data=b"bad")[:-1] + b"g"))
    rig.access.send(tunnel.wrap(downlink(data=b"good")))
    eq(sock.recv(100), b"good")


def esp_inside_swu(kind):
    """IMS signalling is ESP, which ESP's own GRO must not take from the tunnel."""
    run("modprobe -a esp4_offload esp6_offload")
    rig = make_rig(kind, SWU)
    tunnel = rig.connect()
    rig.use_stack()
    for version in VERSIONS:
        ends = (SERVER[version], USER[version])[::1 if kind == "ue" else -1]
        user = Sa(*ends, TRANSPORT)
        rig.deliver(tunnel, user.seal(UDP, bytes(8)))
        if kind == "ue":
            rig.ip(user.add())
            sock = rig.bound(USER[version], 1000)
            rig.access.send(tunnel.wrap(user.seal(UDP, Ip.parse(downlink(version)).payload)))
            eq(sock.recv(100), b"data")
            rig.link.drain()
    if kind == "ue":
        eq(rig.stats("flow")["down_packets"], 4)


def streams(kind, form, offloads):
    """With esp4_offload and esp6_offload, GRO decrypts before the IP layer."""
    if offloads == "on":
        run("modprobe -a esp4_offload esp6_offload")
    role = "ue" if kind == "ue" else "gateway"
    network = Network(role, form)
    devices = ["access", "n3an0"]
    if kind == "relay":
        network.relay_to_stock_gtp()
        devices.append("core")
    features = f"gro {offloads} gso {offloads} tso {offloads} sg {offloads}"
    for device in devices:
        network.node.run(f"ethtool -K {device} {features}")
    network.router.run(f"ethtool -K to-{role} tso off")
    for version in [4] if kind == "relay" else VERSIONS:
        network.exchange(version, 100_000)
    eq((network.node.drops(), network.node.xfrm_errors()), ({}, {}), "drops")


for offloads in "off", "on":
    for kind, form in (("ue", NWU), ("ue", Form("none", udp=True)), ("breakout", NWU6),
                       ("breakout", TRANSPORT), ("relay", SWU), ("relay", SWU6)):
        ktap.add(f"streams_{kind}_{form}_offloads_{offloads}", streams, kind, form, offloads)
for kind in KINDS:
    ktap.add(f"esp_inside_swu_{kind}", esp_inside_swu, kind)

ktap.main()
