#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: cpus=2
"""XFRM states that are deleted, expire, are rekeyed or move."""

import dataclasses
import mmap
import socket
import struct

from lib import ktap
from lib.ktap import case, eq
from lib.wait import wait_for
from support.addresses import on_link
from support.esp import NWU, NWU6, SWU, TRANSPORT, Form
from support.host import Load
from support.packets import Ip
from support.ports import add_address
from support.rig import KINDS, Relay, Rig, downlink, make_rig, uplink

NETLINK_XFRM, XFRMGRP_EXPIRE = 6, 2
LAST = 0xffffffff


def expect_loss_of(rig, tunnel, events, **dead):
    name, values = events.event()
    eq(name, "tunnel_change_ntf")
    for reported in values, rig.n3an.tunnel_get(**tunnel.key):
        eq({name: reported.get(name) for name in dead}, dead)


def deleted_state_is_let_go(kind):
    rig = make_rig(kind)
    tunnel = rig.connect()
    rig.check(tunnel)
    events = rig.family().subscribe()
    rig.ip(tunnel.outbound.delete())
    with rig.discarding("no-state"):
        rig.inject(rig.outgoing())
    expect_loss_of(rig, tunnel, events, dead_spi_out=tunnel.outbound.spi)
    rig.deliver(tunnel, rig.incoming())
    rig.ip(tunnel.inbound.delete())
    expect_loss_of(rig, tunnel, events, dead_spi_in=[tunnel.inbound.spi])
    rig.ip(tunnel.inbound.add(), tunnel.outbound.add())
    rig.n3an.tunnel_set(**tunnel.attributes())
    rig.check(tunnel)


for kind in KINDS:
    ktap.add(f"deleted_state_is_let_go_{kind}", deleted_state_is_let_go, kind)


@case
def flushed_states_are_let_go():
    rig = Rig("ue")
    tunnel = rig.connect()
    rig.check(tunnel)
    rig.ip("xfrm state flush")
    wait_for(lambda: {"dead_spi_in", "dead_spi_out"} <=
             set(rig.n3an.tunnel_get(**tunnel.key)), "both to be dead")
    with rig.discarding("no-state"):
        rig.inject(uplink())


@case
def idle_state_expires_by_time():
    rig = Rig("ue")
    tunnel = rig.connect()
    rig.check(tunnel)
    events = rig.family().subscribe()
    rig.ip(tunnel.outbound.add("limit time-hard 1").replace("add", "update", 1))
    expect_loss_of(rig, tunnel, events, dead_spi_out=tunnel.outbound.spi)
    with rig.discarding("no-state"):
        rig.inject(uplink())


@case
def state_expires_by_packets():
    rig = Rig("ue")
    rig.connect()
    tunnel = rig.add_tunnel(2, default=1, options="limit packet-hard 3")
    events = rig.family().subscribe()
    for _ in range(3):
        rig.transmit(uplink())
    with rig.discarding("output"):
        rig.inject(uplink())
    expect_loss_of(rig, tunnel, events, dead_spi_out=tunnel.outbound.spi)


@case
def four_inbound_states_at_once():
    rig = Relay()
    pairs = [rig.connect(), *(rig.add_states() for _ in range(3))]
    rig.n3an.tunnel_set(**pairs[0].key,
                        spi_in=[pair.inbound.spi for pair in pairs])
    for pair in pairs * 2:
        rig.deliver(pair, uplink())
    rig.n3an.tunnel_set(**pairs[0].key, spi_in=[pairs[2].inbound.spi])
    for pair in pairs:
        rig.access.send(pair.wrap(uplink(remote=pairs.index(pair))))
    eq(Ip.parse(rig.delivered()).ports[1], 2)
    rig.check(dataclasses.replace(pairs[2], outbound=pairs[0].outbound))


def rekey_without_loss(kind, form):
    rig = make_rig(kind, form)
    pairs = [rig.connect(), *(rig.add_states() for _ in range(8))]
    rig.ip(*(sa.delete() for pair in pairs[1:]
             for sa in (pair.inbound, pair.outbound)))
    # The generation that the far end sends with, and the bursts it has seen.
    shared = memoryview(mmap.mmap(-1, 8)).cast("I")
    out, back = rig.outgoing(), rig.incoming()

    def burst():
        for _ in range(4):
            rig.inject(out)
            rig.access.send(pairs[shared[0]].wrap(back))
        for _ in range(4):
            eq((rig.carried().user, rig.delivered()), (out, back))
        shared[1] += 1

    traffic, hog = Load(burst), Load(lambda: sum(range(10000)))
    for generation, (old, new) in enumerate(zip(pairs, pairs[1:]), 1):
        rig.ip(new.inbound.add(), new.outbound.add())
        rig.n3an.tunnel_set(**old.key,
                            spi_in=[old.inbound.spi, new.inbound.spi])
        shared[0] = generation
        rig.n3an.tunnel_set(**old.key, spi_out=new.outbound.spi)
        seen = shared[1]
        wait_for(lambda: traffic.check() or shared[1] > seen + 1, "traffic")
        rig.n3an.tunnel_set(**old.key, spi_in=[new.inbound.spi])
        rig.ip(old.inbound.delete(), old.outbound.delete())
    traffic.stop()
    hog.stop()
    rig.check(pairs[-1])
    eq((rig.drops(), rig.xfrm_errors()), ({}, {}), "drops")


for kind, form in ("ue", NWU), ("relay", NWU6), ("breakout", SWU):
    ktap.add(f"rekey_without_loss_{kind}", rekey_without_loss, kind,
             form)


@case
def soft_limit_warns_before_the_numbers_run_out():
    rig = Rig("ue")
    rig.add_session()
    rig.add_flow(1, default=1)
    old = rig.add_tunnel(default=1, options=f"replay-oseq {LAST - 6} "
                                            "limit packet-soft 2")
    expiries = rig.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_XFRM)
    expiries.bind((0, XFRMGRP_EXPIRE))
    for _ in range(3):
        rig.transmit(uplink())
    ktap.contains(expiries.recv(4096), struct.pack("!I", old.outbound.spi))
    new = rig.add_states()
    rig.n3an.tunnel_set(**new.attributes())
    rig.check(new)
    eq((old.outbound.sequence, new.outbound.sequence, rig.drops()),
       (LAST - 3, 1, {}))


@case
def sequence_numbers_never_wrap():
    rig = Rig("ue")
    rig.connect()
    rig.add_tunnel(2, default=1, options=f"replay-oseq {LAST - 2}")
    eq([rig.transmit(uplink()).sa.sequence for _ in range(2)],
       [LAST - 1, LAST])
    for _ in range(3):
        with rig.discarding("output"):
            rig.inject(uplink())


def move(role, form):
    """MOBIKE: the UE's outer address changes, and the keys do not."""
    rig = Rig(role, form)
    rig.add_session()
    rig.add_flow(1, default=1)
    tunnel = rig.add_tunnel(default=1, options="replay-window 32")
    for _ in range(3):
        rig.check(tunnel)
    address = "192.0.2.20" if form.outer == 4 else "2001:db8:a::20"
    if role == "ue":
        rig.ip(add_address(on_link(address), "access"))
    for sa in tunnel.inbound, tunnel.outbound:
        rig.ip(sa.delete())
        from_ue = (sa is tunnel.outbound) == (role == "ue")
        setattr(sa, "src" if from_ue else "dst", address)
        rig.ip(sa.add("replay-window 32 replay-seq 3 replay-oseq 3"))
    rig.n3an.tunnel_set(**tunnel.key, local=tunnel.outbound.src,
                        remote=tunnel.outbound.dst)
    rig.check(tunnel)
    eq(tunnel.outbound.sequence, 4, "next sequence number")
    tunnel.inbound.sequence -= 1
    rig.access.send(tunnel.wrap(rig.incoming(data=b"replayed")))
    rig.check(tunnel)
    eq(rig.xfrm_errors(), {"XfrmInStateSeqError": 1})


for role in "ue", "gateway":
    for form in NWU, NWU6, TRANSPORT:
        ktap.add(f"move_{role}_{form}", move, role, form)


@case
def gateway_follows_a_nat_that_changes_port():
    rig = Relay(Form("gre", 4, udp=True))
    tunnel = rig.connect()
    rig.transmit(downlink())
    rig.ip(tunnel.outbound.add().replace("add", "update", 1)
           .replace("4500 4500", "4500 61000"))
    rig.inject(downlink())
    eq(rig.access.receive().ports, (4500, 61000))


ktap.main()
