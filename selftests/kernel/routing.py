#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The outer route: it follows changes, and stays out of the tunnel."""

from lib import ktap
from lib.ktap import eq
from support import esp
from support.addresses import ACCESS_NET, GATEWAY, SERVER, UE, USER, on_link
from support.esp import NWU, NWU6
from support.network import ROUTER
from support.ports import Wire, add_address
from support.rig import Relay, Rig, uplink


def leaves_by(rig, wire):
    packet = uplink()
    rig.inject(packet)
    eq(esp.receive(wire, rig.states).user, packet)


def route_changes(form):
    rig = Rig("ue", form)
    rig.connect()
    other = Wire(rig, "other", [])
    leaves_by(rig, rig.access)
    rig.ip(f"route add {GATEWAY[form.outer]} dev other")
    leaves_by(rig, other)
    rig.ip("link set other down")
    leaves_by(rig, rig.access)
    rig.ip("link set other up",
           f"route add {GATEWAY[form.outer]} dev other table 7")
    leaves_by(rig, rig.access)
    rig.run(f"ip -{form.outer} rule add table 7")
    leaves_by(rig, other)


def idle_tunnel_lets_a_device_go(form):
    rig = Rig("ue", form)
    tunnel = rig.connect()
    rig.check(tunnel)
    rig.access.file.close()
    rig.ports.remove(rig.access)
    with rig.discarding("no-route"):
        rig.inject(uplink())
    rig.access = Wire(rig, "new", [on_link(UE[form.outer])])
    rig.ip(f"route add {ACCESS_NET[form.outer]} dev new")
    rig.check(tunnel)


def default_route_into_the_tunnel(form):
    rig = Rig("ue", form)
    rig.connect()
    version = form.outer
    everything = "0.0.0.0/0" if version == 4 else "::/0"
    rig.ip(f"route del {ACCESS_NET[version]}",
           f"route add default via {ROUTER['ue'][version]} metric 600",
           add_address(USER[version], "n3an0"),
           f"route add {everything} dev n3an0 metric 1")
    rig.bound(USER[version]).sendto(b"data", (SERVER[version], 9))
    eq(rig.carried().user[-4:], b"data")
    eq(rig.drops(), {})


def oif_binds_the_route(form):
    rig = Rig("ue", form)
    tunnel = rig.connect()
    other = Wire(rig, "other", [])
    rig.ip(f"route add {ACCESS_NET[form.outer]} dev other metric 2000")
    for name, wire in ("other", other), (None, rig.access):
        rig.n3an.tunnel_set(**tunnel.key, oif=rig.ifindex(name) if name else 0)
        leaves_by(rig, wire)


def mark_chooses_states_and_route(form):
    rig = Rig("ue", form)
    rig.connect()
    other = Wire(rig, "other", [])
    tunnel = rig.add_states(2, options="mark 7")
    rig.n3an.tunnel_add(**tunnel.attributes(), mark=7, default=1)
    rig.ip(f"route add {GATEWAY[form.outer]} dev other table 7")
    rig.run(f"ip -{form.outer} rule add fwmark 7 table 7")
    leaves_by(rig, other)


def gtp_route_changes(form):
    rig = Relay(n3=form.outer)
    tunnel = rig.connect()
    rig.deliver(tunnel, uplink())
    first, rig.core = rig.core, Wire(rig, "other", [])
    rig.ip(f"route add {rig.upf} dev other")
    rig.deliver(tunnel, uplink())
    rig.core.file.close()
    rig.core = first
    rig.deliver(tunnel, uplink())


for form in NWU, NWU6:
    for body in (route_changes, idle_tunnel_lets_a_device_go,
                 default_route_into_the_tunnel, oif_binds_the_route,
                 mark_chooses_states_and_route, gtp_route_changes):
        ktap.add(f"{body.__name__}_ipv{form.outer}", body, form)

ktap.main()
