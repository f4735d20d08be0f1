#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""MTUs, too-big errors, fragmentation, reassembly and MSS clamping."""

import itertools
import socket
import struct

from lib import ktap
from lib.ktap import case, eq
from lib.wait import wait_for
from support import subject
from support.addresses import ACCESS_NET, N3, SERVER, USER, VERSIONS, on_link
from support.esp import CBC, FORMS, GCM, NWU, NWU6, SWU, TRANSPORT, Form
from support.network import ROUTER, Pair, stream
from support.packets import (ACK, SYN, Ip, fragments, gre, pattern, tcp,
                             too_big)
from support.ports import Wire
from support.rig import (KINDS, TEID_OUT, Relay, Rig, downlink, make_rig,
                         uplink)

IP_MTU, IPV6_MTU = 14, 24
HEADERS = {4: 20, 6: 40}


def sized(build, version, size, **header):
    return build(version, data=pattern(size - HEADERS[version] - 8), **header)


def mtu_of(node, tunnel):
    return node.n3an.tunnel_get(**tunnel.key)["mtu"]


def path_mtu(sock):
    if sock.family == socket.AF_INET:
        return sock.getsockopt(socket.IPPROTO_IP, IP_MTU)
    return sock.getsockopt(socket.IPPROTO_IPV6, IPV6_MTU)


def each_form(rig, forms):
    rig.accept_udp()
    for rig.form in forms:
        yield rig.connect()
        rig.n3an.session_del(id=1)


def tunnel_mtu_is_exact(cipher, block):
    rig = Rig("ue", cipher=cipher)
    rig.ip("link set n3an0 mtu 1500")
    for tunnel in each_form(rig, FORMS):
        with subject(rig.form):
            mtu = mtu_of(rig, tunnel)
            rig.inject(sized(uplink, 4, mtu, df=True))
            outer = rig.access.receive()
            assert not outer.more and 1500 - block < len(outer.raw) <= 1500, \
                f"{mtu} bytes became {len(outer.raw)}"
            rig.inject(sized(uplink, 4, mtu + 1))
            assert len(rig.access.take()) + len(rig.access.take()) > 1500


ktap.add("tunnel_mtu_is_exact_gcm", tunnel_mtu_is_exact, GCM, 4)
ktap.add("tunnel_mtu_is_exact_cbc", tunnel_mtu_is_exact, CBC, 16)


@case
def default_link_mtu_fits_ethernet():
    rig = Rig("ue", cipher=GCM)
    for tunnel in each_form(rig, (Form("gre", 4, udp=True),
                                  Form("none", outer=6, udp=True))):
        assert (rig.n3an.link_get(ifindex=rig.index)["mtu"] <=
                mtu_of(rig, tunnel)), rig.form


def sender_learns_the_mtu(role, version):
    rig = Rig(role)
    tunnel = rig.connect()
    rig.use_stack()
    rig.ip("link set access mtu 1400")
    near, far = (USER, SERVER) if role == "ue" else (SERVER, USER)
    sock = rig.bound(near[version])
    sock.connect((far[version], 9))
    with rig.dropping("too-big"):
        sock.send(bytes(1400 - HEADERS[version] - 8))
    wait_for(lambda: path_mtu(sock) == mtu_of(rig, tunnel), "the path MTU")


def too_big_reaches_a_forwarded_sender(version):
    rig = Rig("gateway")
    tunnel = rig.connect()
    rig.forward()
    core = Wire(rig, "core", [on_link(N3[version])])
    rig.ip("link set access mtu 1400", f"route add {USER[version]} dev n3an0",
           f"route add {SERVER[version]} dev core")
    offender = sized(downlink, version, 1400, df=True)
    core.send(offender)
    error = core.receive()
    eq((error.dst, *struct.unpack_from("!BB2xI", error.payload)),
       (SERVER[version], *((3, 4) if version == 4 else (2, 0)),
        mtu_of(rig, tunnel)))
    eq(error.payload[8 + HEADERS[version]:][:8],
       offender[HEADERS[version]:][:8], "quoted header")


for version in VERSIONS:
    for role in "ue", "gateway":
        ktap.add(f"sender_learns_the_mtu_{role}_ipv{version}",
                 sender_learns_the_mtu, role, version)
    ktap.add(f"too_big_reaches_a_forwarded_sender_ipv{version}",
             too_big_reaches_a_forwarded_sender, version)


def expect_fragments(rig, user, path=1500):
    """TS 23.501 8.3.2 with an inner header, else TS 24.502 8.3.2."""
    carried = rig.transmit(user)
    assert len(carried.outers) > 1, "not fragmented"
    assert all(len(outer.raw) <= path for outer in carried.outers), "too big"
    eq(carried.outers[0].more, not rig.form.inner, "fragmentation after ESP")


def fragmentation(kind):
    rig = make_rig(kind)
    rig.ip("link set n3an0 mtu 9000")
    for tunnel in each_form(rig, FORMS):
        with subject(rig.form):
            for size in mtu_of(rig, tunnel) + 1, 4000:
                expect_fragments(rig, sized(rig.outgoing, 4, size))
            rig.n3an.session_set(id=1, ignore_df=kind != "relay")
            for version in VERSIONS:
                expect_fragments(rig, sized(rig.outgoing, version, 1500,
                                            df=True))


for kind in "ue", "relay":
    ktap.add(f"fragmentation_{kind}", fragmentation, kind)


@case
def ipv6_minimum_always_passes():
    rig = Rig("ue")
    rig.ip("link set access mtu 1280")
    for _ in each_form(rig, (NWU, NWU6, TRANSPORT, SWU)):
        with subject(rig.form):
            expect_fragments(rig, sized(uplink, 6, 1280), 1280)


def inner_reassembly(kind, form):
    rig = make_rig(kind, form)
    tunnel = rig.connect()
    rig.add_flow(9)
    user = sized(rig.incoming, 4, 1400)
    for order in itertools.permutations(range(3)):
        pieces = fragments(tunnel.inside(gre(9, user)), 512)
        for at in order:
            rig.access.send(tunnel.seal(pieces[at]))
        eq(rig.delivered(), user)
    eq(sum(rig.stats("flow", 9)[f"{way}_packets"] for way in ("up", "down")),
       6)
    for piece in fragments(tunnel.wrap(user), 512):
        rig.access.send(piece)
    eq(rig.delivered(), user, "packet from outer fragments")


def fragments_of_sessions_do_not_mix(form):
    """Two UEs may use the same inner addresses and identification."""
    rig = Relay(form)
    tunnels = rig.connect(1), rig.connect(2)
    user = sized(uplink, 4, 600)
    head, tail = fragments(tunnels[0].inside(gre(1, user)), 512)
    rig.access.send(tunnels[0].seal(head))
    rig.access.send(tunnels[1].seal(tail[:-8] + b"intruder"))
    rig.access.send(tunnels[0].seal(tail))
    eq((rig.delivered(), rig.last.teid), (user, TEID_OUT))
    rig.expect_silence()


def overlapping_fragments_are_dropped(form):
    rig = Relay(form)
    tunnel = rig.connect()
    inner = tunnel.inside(gre(1, sized(uplink, 4, 600)))
    with rig.discarding("reassembly"):
        for piece in fragments(inner, 256, 7)[0], fragments(inner, 248, 7)[1]:
            rig.access.send(tunnel.seal(piece))
    rig.check(tunnel)


for form in NWU, NWU6:
    for kind in KINDS:
        ktap.add(f"inner_reassembly_{kind}_{form}", inner_reassembly, kind,
                 form)
    for body in (fragments_of_sessions_do_not_mix,
                 overlapping_fragments_are_dropped):
        ktap.add(f"{body.__name__}_{form}", body, form)


def router_lowers_the_path_mtu(form):
    rig = Rig("ue", form)
    rig.accept_udp()
    tunnel = rig.connect()
    before = mtu_of(rig, tunnel)
    outer, = rig.transmit(sized(uplink, 4, 1350, df=True)).outers
    assert outer.df or form.outer == 6, "DF is not copied"
    rig.access.send(too_big(ROUTER["ue"][form.outer], outer.src, 1300,
                            outer.raw))
    wait_for(lambda: mtu_of(rig, tunnel) == before - 200, "the lower MTU")
    expect_fragments(rig, sized(uplink, 4, 1350), 1300)


for form in (NWU, NWU6, TRANSPORT, Form("none", udp=True),
             Form("gre", 4, 6, udp=True)):
    ktap.add(f"router_lowers_the_path_mtu_{form}", router_lowers_the_path_mtu,
             form)


@case
def tunnel_follows_device_and_route_mtu():
    rig = Rig("ue")
    tunnel = rig.connect()
    before = mtu_of(rig, tunnel)
    for command, less in (
            ("link set access mtu 1400", 100), ("link set access mtu 1500", 0),
            (f"route change {ACCESS_NET[4]} dev access mtu 1300", 200)):
        rig.transmit(uplink())
        rig.ip(command)
        eq(mtu_of(rig, tunnel), before - less, f"MTU after {command}")


def mss_clamping(kind):
    rig = make_rig(kind)
    tunnel = rig.connect(clamp_mss=1)

    def sent(user):
        rig.inject(user)
        return rig.carried().user

    def received(user):
        rig.access.send(tunnel.wrap(user))
        return rig.delivered()

    for version, (build, carry) in itertools.product(
            VERSIONS, ((rig.outgoing, sent), (rig.incoming, received))):
        fit = mtu_of(rig, tunnel) - HEADERS[version] - 20
        # An odd number of no-ops moves the option off the checksum's grid.
        for flags, nops, mss, expected in (
                (SYN, 0, 1460, fit), (SYN | ACK, 1, 9000, fit),
                (SYN, 0, 536, 536), (ACK, 0, 1460, 1460)):
            options = b"\1" * nops + struct.pack("!BBH", 2, 4, mss)
            packet = Ip.parse(carry(build(version, tcp, flags=flags,
                                          tcp_options=options.ljust(8, b"\1"))))
            with subject(build.__name__, version, flags, mss):
                eq(struct.unpack_from("!H", packet.payload, 22 + nops),
                   (expected,), "MSS")
                assert packet.checksum_is_right
        for options in b"\3\0\2\4", b"\1\1\2\4", b"\2\xff\xff\xff":
            malformed = build(version, tcp, flags=SYN, tcp_options=options)
            eq(carry(malformed), malformed, "packet with bad options")


for kind in KINDS:
    ktap.add(f"mss_clamping_{kind}", mss_clamping, kind)


def bulk_tcp(form, path):
    """Rates are compared as packets for the same data, not as times."""
    pair = Pair(form, path_mtu=path)
    for version in VERSIONS:
        ends = pair.tcp_pair(version)
        for sender, receiver in ends, ends[::-1]:
            stream(sender, receiver, 100_000)
        fit = min(mtu_of(pair.node, pair.tunnel), 1400)
        assert path - 140 < fit < path, f"tunnel MTU {fit}"
        for end in ends:
            eq(path_mtu(end), max(fit, 1280 * (version == 6)), "path MTU")
        eq(*(end.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG)
             for end in ends), "MSS of one end against the other's")
    for node in pair.ue, pair.gateway:
        eq(set(node.drops()) - {"too-big"}, set(), "other drops")


for form in NWU, Form("none", outer=6, udp=True):
    for path in 1500, 1400, 1280:
        ktap.add(f"bulk_tcp_{form}_{path}", bulk_tcp, form, path)

ktap.main()
