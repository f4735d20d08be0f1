#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""A tunnel moves to another address and loses nothing."""

import copy

from lib import ktap
from lib.ktap import case, eq
from lib.wait import wait_for
from support.addresses import on_link
from support.ports import add_address
from support.rig import KINDS, Rig, make_rig

NEW_ADDRESS = "192.0.2.20"


def held_packets_leave_through_the_new_state(kind):
    rig = make_rig(kind)
    tunnel = rig.connect()
    rig.check(tunnel)
    rig.n3an.tunnel_set(**tunnel.key, hold=1)
    eq(rig.n3an.tunnel_get(**tunnel.key)["hold"], 1)
    rig.ip(tunnel.outbound.delete())
    packets = [rig.outgoing(data=bytes([n])) for n in range(20)]
    for packet in packets:
        rig.inject(packet)
    rig.deliver(tunnel, rig.incoming())
    rig.expect_silence()

    tunnel.outbound.dst = NEW_ADDRESS
    rig.ip(tunnel.outbound.add("replay-oseq 1"))
    rig.n3an.tunnel_set(**tunnel.key, remote=NEW_ADDRESS, hold=0)
    eq([rig.carried().user for _ in packets], packets)
    eq(tunnel.outbound.sequence, 21, "last sequence number")
    eq(rig.stats("session", 1)["drops"], 0)
    assert "hold" not in rig.n3an.tunnel_get(**tunnel.key)


for kind in KINDS:
    ktap.add(f"held_packets_leave_through_the_new_state_{kind}",
             held_packets_leave_through_the_new_state, kind)


@case
def hold_is_bounded_and_ends_with_its_tunnel():
    rig = make_rig("relay")
    tunnel = rig.connect()
    rig.n3an.tunnel_set(**tunnel.key, hold=1)
    packet = rig.pdu(rig.outgoing(data=bytes(1200)))
    for _ in range(1000):
        rig.core.send(packet)
    wait_for(lambda: rig.stats("session", 1)["drops"], "the queue to overflow")
    rig.n3an.tunnel_del(**tunnel.key)
    rig.expect_silence()


@case
def former_inbound_state_receives_until_deleted():
    rig = Rig("ue")
    tunnel = rig.connect()
    before = copy.deepcopy(tunnel)
    rig.ip(add_address(on_link(NEW_ADDRESS), "access"), tunnel.outbound.delete())
    tunnel.inbound.dst = tunnel.outbound.src = NEW_ADDRESS
    rig.ip(tunnel.inbound.add(), tunnel.outbound.add())
    rig.n3an.tunnel_set(**tunnel.key, local=NEW_ADDRESS)
    rig.deliver(before, rig.incoming())
    rig.n3an.tunnel_set(**tunnel.key, spi_in=[tunnel.inbound.spi], dscp=10)
    rig.deliver(before, rig.incoming())
    rig.check(tunnel)

    rig.ip(before.inbound.delete())
    rig.check(tunnel)
    assert not rig.n3an.tunnel_get(**tunnel.key).get("dead_spi_in")


ktap.main()
