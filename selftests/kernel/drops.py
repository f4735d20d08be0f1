#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Every drop raises its own counter by one, and nothing comes out.

The rates suite reaches mfbr, ambr and ue-ambr; no-memory needs a kernel that
can fail allocations.
"""

import struct

from lib import ktap
from lib.ktap import case, eq
from support import subject
from support.addresses import ACCESS_NET, GATEWAY, OTHER_USER, SERVER, VERSIONS
from support.esp import NWU, NWU6, SWU, TRANSPORT
from support.netlink import N3AN
from support.packets import CE, GRE, IPIP, Gtp, fragments, gre, ip, udp
from support.rig import (KINDS, TEID_IN, Relay, Rig, downlink, make_rig,
                         uplink)

ELSEWHERE = {"no-memory", "mfbr", "ambr", "ue-ambr"}
covered = set()


def reason(*variants):
    """Register a case, named after its reason, for each variant."""
    def register(body):
        name = body.__name__.replace("_", "-")
        covered.add(name)
        for variant in variants:
            ktap.add(f"{body.__name__}_{variant}", body, name, variant)
    return register


@reason(*KINDS)
def link_down(name, kind):
    rig = make_rig(kind)
    tunnel = rig.connect()
    rig.ip("link set n3an0 down")
    rig.ports.remove(rig.link)
    with rig.discarding(name):
        rig.access.send(tunnel.wrap(rig.incoming()))
    if kind == "relay":
        with rig.discarding(name):
            rig.inject(downlink())


@reason("ue", "gateway")
def no_session(name, role):
    rig = Rig(role)
    if role == "gateway":
        rig.connect(address=OTHER_USER[4], prefix=OTHER_USER[6])
    for version in VERSIONS:
        with rig.discarding(name):
            rig.inject(rig.outgoing(version))


@reason("ue", "gateway")
def no_flow(name, role):
    rig = Rig(role)
    rig.connect()
    rig.n3an.flow_set(id=1, session=1, default=0)
    with rig.discarding(name):
        rig.inject(rig.outgoing())
    eq(rig.stats("session")["drops"], 1)


@reason(*KINDS)
def no_tunnel(name, kind):
    rig = make_rig(kind)
    rig.connect()
    rig.n3an.tunnel_set(id=1, session=1, default=0)
    with rig.discarding(name):
        rig.inject(rig.outgoing())
    eq(rig.stats("flow")["drops"], 1)


@reason(*KINDS)
def no_state(name, kind):
    rig = make_rig(kind)
    rig.connect()
    tunnel = rig.add_tunnel(2, default=1, spi_out=None)
    with rig.discarding(name):
        rig.inject(rig.outgoing())
    eq(rig.stats("tunnel", 2)["drops"], 1)
    rig.deliver(tunnel, rig.incoming())


@reason(NWU, NWU6)
def no_route(name, form):
    rig = Relay(form, n3=form.outer)
    tunnel = rig.connect()
    rig.check(tunnel)
    rig.ip(f"route del {ACCESS_NET[form.outer]}",
           f"route add unreachable {rig.upf}")
    with rig.discarding(name):
        rig.inject(downlink())
    with rig.discarding(name):
        rig.access.send(tunnel.wrap(uplink()))


@reason(NWU, NWU6)
def loop(name, form):
    rig = Rig("ue", form)
    rig.connect()
    rig.n3an.tunnel_set(id=1, session=1, oif=rig.index)
    rig.ip(f"route replace {GATEWAY[form.outer]} dev n3an0")
    with rig.discarding(name):
        rig.inject(uplink())


@reason(*VERSIONS)
def too_big(name, version):
    rig = Rig("ue")
    rig.connect()
    rig.ip("link set access mtu 1400")
    with rig.dropping(name):
        rig.inject(uplink(version, data=bytes(1340), df=True))
    eq(rig.access.poll(), None)


@reason(*KINDS)
def bad_packet(name, kind):
    rig = make_rig(kind)
    tunnel = rig.connect()
    for build, send in (
            (rig.outgoing, rig.inject),
            (rig.incoming, lambda user: rig.access.send(
                tunnel.seal(tunnel.inside(gre(1, user)))))):
        four, six = build(4), build(6)
        for user in (four[:19], four[:-1], six[:39], six[:-1],
                     b"\x44" + four[1:], b"\x4f" + four[1:],
                     four[:2] + b"\0\x13" + four[4:], b"\x55" + four[1:]):
            with subject(user.hex()), rig.discarding(name):
                send(user)
    rig.check(tunnel)


@reason(NWU, NWU6)
def bad_inner(name, form):
    rig = Rig("gateway", form)
    tunnel = rig.connect()
    near, far = tunnel.inner_local, tunnel.inner_remote
    other, payload = OTHER_USER[form.inner], gre(1, uplink())
    stranger = OTHER_USER[10 - form.inner]
    for inner in (ip(other, near, GRE, payload), ip(far, other, GRE, payload),
                  ip(stranger, stranger, GRE, payload), udp(far, near),
                  ip(far, near, IPIP, uplink()), uplink()):
        with subject(inner.hex()), rig.discarding(name):
            rig.access.send(tunnel.seal(inner))


@reason(NWU, TRANSPORT)
def bad_gre(name, form):
    rig = Rig("gateway", form)
    tunnel = rig.connect()
    user, key = uplink(), struct.pack("!I", 1 << 24)
    for payload in (b"\x20\0", b"\x20\0\0\0\1", b"\0\0\x08\0" + user,
                    b"\x20\1\0\0" + key + user, b"\x60\0\0\0" + key + user,
                    b"\xa0\0\0\0\x12\x34\0\0" + key + user,
                    b"\x30\0\0\0" + key):
        with subject(payload.hex()), rig.discarding(name):
            rig.access.send(tunnel.seal(tunnel.inside(payload)) if form.inner
                            else tunnel.inbound.seal(GRE, payload))


@reason(NWU, NWU6)
def reassembly(name, form):
    rig = Rig("gateway", form)
    tunnel = rig.connect()
    inner = tunnel.inside(gre(1, uplink(data=bytes(100))))
    # Only the last fragment may have a length that is no multiple of 8.
    with rig.discarding(name):
        rig.access.send(tunnel.seal(fragments(inner, 5)[0]))
    # A datagram that never completes counts once, when it times out.
    if form == NWU:
        with rig.discarding(name):
            for piece in fragments(inner, 32)[:2]:
                rig.access.send(tunnel.seal(piece))


@reason(*KINDS)
def spoofed(name, kind):
    rig = make_rig(kind)
    tunnel = rig.connect()
    for version in VERSIONS:
        up = udp(OTHER_USER[version], SERVER[version])
        down = udp(SERVER[version], OTHER_USER[version])
        with rig.discarding(name):
            rig.access.send(tunnel.wrap(down if kind == "ue" else up))
        if kind != "breakout":
            with rig.discarding(name):
                rig.inject(up if kind == "ue" else down)
    if kind != "ue":
        for source in "fe80::2", "::":
            with rig.discarding(name):
                rig.access.send(tunnel.wrap(udp(source, SERVER[6])))
    rig.n3an.session_set(id=1, prefix="::", prefix_len=128)
    with rig.discarding(name):
        rig.access.send(tunnel.wrap(rig.incoming(6)))


@reason(*VERSIONS)
def cleartext(name, version):
    rig = Rig("ue")
    rig.connect()
    rig.use_stack()
    with rig.discarding(name):
        rig.access.send(downlink(version))


@reason(*KINDS)
def ecn(name, kind):
    rig = make_rig(kind)
    tunnel = rig.connect()
    with rig.discarding(name):
        rig.access.send(tunnel.seal(
            tunnel.inside(gre(1, rig.incoming()), tos=CE)))
    if kind == "relay":
        with rig.discarding(name):
            rig.inject(downlink(), tos=CE)


@reason(NWU, SWU)
def no_path(name, form):
    rig = Relay(form)
    tunnel = rig.connect(path={"teid_in": TEID_IN})
    with rig.discarding(name):
        rig.access.send(tunnel.wrap(uplink()))
    rig.n3an.session_set(id=1, path=rig.gtp_path())
    rig.check(tunnel)
    rig.n3an.gtp_del(**rig.endpoint)
    with rig.discarding(name):
        rig.access.send(tunnel.wrap(uplink()))


@reason(*VERSIONS)
def bad_gtp(name, version):
    rig = Relay(n3=version)
    tunnel = rig.connect()
    good = bytes(Gtp(TEID_IN, downlink(), ((0x85, b"\0\1"),)))

    def patched(at, value):
        return good[:at] + bytes([value]) + good[at + 1:]

    for message in (good[:1], good[:7], good[:11], good[:14], good[:-1],
                    patched(0, 0x54), patched(0, 0x24), patched(1, 99),
                    patched(2, 1), patched(3, 2), patched(12, 0),
                    patched(12, 200)):
        with subject(message.hex()), rig.discarding(name):
            rig.core.send(rig.from_upf(message))
    rig.check(tunnel)


@reason(*VERSIONS)
def unknown_teid(name, version):
    rig = Relay(n3=version)
    rig.connect()
    with rig.discarding(name):
        rig.inject(downlink(), teid=0)


@reason(*KINDS)
def output(name, kind):
    rig = make_rig(kind)
    rig.connect()
    rig.add_tunnel(2, default=1, options="replay-oseq 0xffffffff")
    with rig.discarding(name):
        rig.inject(rig.outgoing())


@case
def every_reason_has_a_case():
    eq(covered | ELSEWHERE, set(N3AN.enums["drop"].values()))


ktap.main()
