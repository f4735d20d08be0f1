#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""DSCP of the outer headers, and ECN as RFC 6040 says."""

import itertools

from lib import ktap
from lib.ktap import eq
from support import subject
from support.addresses import VERSIONS
from support.esp import NWU, NWU6, SWU, SWU6, TRANSPORT, Form
from support.packets import CE, ECT0, ECT1, NOT_ECT, Ip
from support.rig import Relay, downlink, make_rig, uplink

FORMS = NWU, NWU6, TRANSPORT, Form("gre", outer=6), SWU, SWU6
CODEPOINTS = NOT_ECT, ECT0, ECT1, CE
AF11, EF = 10, 46
# RFC 6040 4.2: by arriving inner, then by arriving outer; None is a drop.
DECAPSULATED = {NOT_ECT: (NOT_ECT, NOT_ECT, NOT_ECT, None),
                ECT0: (ECT0, ECT0, ECT1, CE),
                ECT1: (ECT1, ECT1, ECT1, CE),
                CE: (CE, CE, CE, CE)}


def in_every_form(body, kind):
    rig = make_rig(kind)
    for rig.form in FORMS:
        tunnel = rig.connect()
        for version in VERSIONS:
            with subject(rig.form, f"and user IPv{version}"):
                body(rig, tunnel, version)
        rig.n3an.session_del(id=1)


def tos_around(carried):
    return {header.tos for header in carried.outers + carried.inners}


def dscp(rig, tunnel, version):
    for setting, expected in (EF, EF), (0, 0), (64, AF11):
        rig.n3an.tunnel_set(**tunnel.key, dscp=setting)
        carried = rig.transmit(rig.outgoing(version, tos=AF11 << 2))
        eq(tos_around(carried), {expected << 2}, f"TOS with dscp {setting}")
    rig.deliver(tunnel, rig.incoming(version, tos=AF11 << 2), tos=EF << 2)


def ecn_is_copied_outwards(rig, tunnel, version):
    """RFC 6040 4.1, normal mode."""
    rig.n3an.tunnel_set(**tunnel.key, dscp=EF)
    for ecn in CODEPOINTS:
        eq(tos_around(rig.transmit(rig.outgoing(version, tos=ecn))),
           {EF << 2 | ecn}, "TOS")


def decapsulation(rig, build, send, receive):
    for inner, column in itertools.product(CODEPOINTS, range(4)):
        outer, expected = CODEPOINTS[column], DECAPSULATED[inner][column]
        with subject(f"ECN {inner} inside {outer}"):
            if expected is None:
                with rig.discarding("ecn"):
                    send(build(AF11 << 2 | inner), outer)
            else:
                send(build(AF11 << 2 | inner), outer)
                eq(Ip.parse(receive()).tos, AF11 << 2 | expected, "TOS")


def ecn_is_carried_inwards(rig, tunnel, version):
    decapsulation(
        rig, lambda tos: rig.incoming(version, tos=tos),
        lambda user, tos: rig.access.send(tunnel.wrap(user, tos=tos)),
        rig.delivered)


for kind in "ue", "relay":
    for body in dscp, ecn_is_copied_outwards, ecn_is_carried_inwards:
        ktap.add(f"{body.__name__}_{kind}", in_every_form, body, kind)


def gtp_dscp(n3):
    rig = Relay(n3=n3)
    tunnel = rig.connect()
    rig.add_flow(2, gtp_dscp=EF)
    rig.add_flow(3, gtp_dscp=0)
    for session in 0, AF11:
        rig.n3an.session_set(id=1, gtp_dscp=session)
        for qfi, expected in (1, session), (2, EF), (3, 0), (44, session):
            rig.deliver(tunnel, uplink(tos=0x20), qfi=qfi)
            eq(rig.outer.tos, expected << 2, f"TOS of QFI {qfi}")


def gtp_ecn(n3):
    rig = Relay(n3=n3)
    tunnel = rig.connect()
    for version in VERSIONS:
        for ecn in CODEPOINTS:
            rig.deliver(tunnel, uplink(version, tos=ecn), tos=ecn)
            eq(rig.outer.tos, ecn, "ECN around the G-PDU")
        decapsulation(rig, lambda tos: downlink(version, tos=tos),
                      lambda user, tos: rig.inject(user, tos=tos),
                      lambda: rig.carried().user)


for n3 in VERSIONS:
    ktap.add(f"gtp_dscp_ipv{n3}", gtp_dscp, n3)
    ktap.add(f"gtp_ecn_ipv{n3}", gtp_ecn, n3)

ktap.main()
