#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""IPv4 and IPv6 in every position, UDP encapsulation, and both profiles."""

import struct

from lib import ktap
from lib.ktap import case, eq
from lib.wait import wait_for
from support import subject
from support.addresses import SERVER, VERSIONS
from support.esp import FORMS, NWU, NWU6, SWU
from support.packets import DESTINATION, checksum, gre, icmp, packed, udp
from support.rig import KINDS, Rig, downlink, make_rig


def both_ways(rig, tunnel):
    for version in VERSIONS:
        carried = rig.transmit(rig.outgoing(version, ttl=3))
        eq(carried.outers[0].ttl, 64, "outer TTL")
        for inner in carried.inners:
            eq((inner.src, inner.dst),
               (tunnel.inner_local, tunnel.inner_remote), "inner addresses")
        rig.deliver(tunnel, rig.incoming(version))


def every_form(kind, options):
    rig = make_rig(kind, **options)
    rig.accept_udp()
    for rig.form in FORMS:
        with subject(rig.form):
            both_ways(rig, rig.connect())
            rig.n3an.session_del(id=1)
    eq((rig.drops(), rig.xfrm_errors()), ({}, {}), "drops")


for name, kind, options in (("ue", "ue", {}), ("breakout", "breakout", {}),
                            ("gtp4", "relay", {"n3": 4}),
                            ("gtp6", "relay", {"n3": 6})):
    ktap.add(f"every_form_{name}", every_form, kind, options)


@case
def gre_variants_are_tolerated():
    """The protocol type is ignored; RFC 2784 and 2890 options are skipped."""
    rig = Rig("ue")
    tunnel = rig.connect()
    user, key = downlink(), struct.pack("!I", 1 << 24)
    summed = b"\xa0\0\0\0", key + user
    for payload in (
            gre(1, user, kind=0x86dd), gre(1, user, kind=0xffff),
            b"\x30\0\0\0" + key + b"\0\0\0\7" + user,
            struct.pack("!H2x", checksum(b"".join(summed))).join(summed),
            b"\x20\0\0\0\xc1\xff\xff\x7f" + user):
        rig.access.send(tunnel.seal(tunnel.inside(payload)))
        eq(rig.delivered(), user)
    eq(rig.stats("flow")["down_packets"], 5)


@case
def inner_header_options_are_skipped():
    for form, header in ((NWU, {"options": b"\1\1\1\0"}),
                         (NWU6, {"extensions": (DESTINATION,)})):
        rig = Rig("ue", form)
        tunnel, user = rig.connect(), downlink()
        rig.access.send(tunnel.seal(tunnel.inside(gre(1, user), **header)))
        eq(rig.delivered(), user)


def ipv6_session_is_its_prefix(kind):
    rig = make_rig(kind)
    tunnel = rig.connect()
    for user in "2001:db8:45:1::", "2001:db8:45:1:ffff:ffff:ffff:ffff":
        up, down = udp(user, SERVER[6]), udp(SERVER[6], user)
        rig.transmit(up if kind == "ue" else down)
        rig.deliver(tunnel, down if kind == "ue" else up)


def router_discovery(kind, form):
    rig = make_rig(kind, form)
    tunnel = rig.connect()
    for source in "::", "fe80::2":
        solicitation = icmp(source, "ff02::2", 133, 0, bytes(4), ttl=255)
        if kind == "ue":
            rig.transmit(solicitation)
        else:
            rig.deliver(tunnel, solicitation)
    for target in "ff02::1", "fe80::2":
        advertisement = icmp("fe80::1", target, 134, 0, bytes(12), ttl=255)
        if kind == "ue":
            rig.deliver(tunnel, advertisement)
        else:
            rig.transmit(advertisement)


for kind in KINDS:
    ktap.add(f"ipv6_session_is_its_prefix_{kind}", ipv6_session_is_its_prefix,
             kind)
for kind in "ue", "relay":
    for form in NWU, SWU:
        ktap.add(f"router_discovery_{kind}_{form}", router_discovery, kind,
                 form)


@case
def ue_configures_itself_from_an_advertisement():
    rig = Rig("ue")
    tunnel = rig.connect(prefix="::", prefix_len=0)
    rig.ip("address add fe80::2/64 dev n3an0 nodad")
    prefix = struct.pack("!BBBBII4x", 3, 4, 64, 0x40, 600, 600) + packed(
        "2001:db8:45:1::")
    rig.deliver(tunnel, icmp("fe80::1", "ff02::1", 134, 0,
                             struct.pack("!BBH8x", 64, 0, 600) + prefix,
                             ttl=255))
    wait_for(lambda: "2001:db8:45:1:" in rig.run("ip address show n3an0").stdout,
             "an address in the prefix")


ktap.main()
