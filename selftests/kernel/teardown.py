#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: cpus=2
"""Things come and go under traffic.

The runner fails the suite for any kernel warning, and a removal that does
not finish is a timeout.
"""

import contextlib
import itertools
import socket
from pathlib import Path

from lib import ktap
from lib.command import run
from lib.ktap import case, eq
from lib.wait import wait_for
from support.addresses import OTHER_USER, SERVER, USER
from support.esp import GCM, NWU, NWU6, TRANSPORT
from support.host import Load
from support.network import Network
from support.packets import fragments, gre, udp
from support.rig import TEID_IN, Relay, Rig, downlink, uplink

PCRYPT = "pcrypt(rfc7539esp(chacha20-generic,poly1305-generic))"
ASYNCHRONOUS = f"aead rfc7539esp(chacha20,poly1305) 0x{'11' * 36} 128"


def churn(rig, id, tunnel, **session):
    """Return a step that builds, changes and deletes one session."""
    n3an, turns = rig.family(), itertools.count()
    child = {"id": 1, "session": id}

    def step():
        n3an.session_add(**dict(id=id, ifindex=rig.index, encap="gre", ue=1,
                                ue_ambr_down=1 << 40) | session)
        n3an.tunnel_add(**tunnel.attributes(), default=1)
        n3an.flow_add(**child, tunnel=1, default=1, mfbr_up=1 << 40)
        n3an.filter_add(**child, precedence=1, flow=1, remote_port=2000)
        n3an.tunnel_set(**tunnel.attributes(), dscp=5)
        n3an.session_set(id=id, ambr_up=1 << 40, **{
            name: session[name] for name in ("path", "address")
            if name in session})
        n3an.dump("tunnel")
        if next(turns) % 2:
            n3an.tunnel_del(**child)
            n3an.flow_del(**child)
        n3an.session_del(id=id)

    return step


def flood(packets):
    def step():
        for port, packet in packets:
            port.send(packet)
    return Load(step)


def inbound(rig, tunnel, user, rqi=False):
    """One whole packet, one in fragments, and one that is never complete."""
    inner = tunnel.inside(gre(1, user, rqi))
    pieces = [inner, *fragments(inner, 24),
              fragments(tunnel.inside(gre(1, user)), 24)[0]]
    return [(rig.access, tunnel.seal(piece)) for piece in pieces]


def until_both_ways_pass(rig, loads, packets=300):
    def enough():
        for load in loads:
            load.check()
        stats = rig.stats("link")
        return min(stats["up_packets"], stats["down_packets"]) > packets

    wait_for(enough, "traffic through the changing sessions", 300)
    for load in loads:
        load.stop()


@case
def gateway_sessions_change_under_traffic():
    rig = Relay()
    lasting = rig.connect(9)
    tunnels = {id: rig.add_states(session=id) for id in (1, 2, 3)}
    packets = [(rig.link, udp(SERVER[4], OTHER_USER[4])),
               *inbound(rig, tunnels[3], udp(OTHER_USER[4], SERVER[4]))]
    for id in 1, 2:
        packets += [(rig.core, rig.pdu(downlink(), teid=TEID_IN + id - 1)),
                    *inbound(rig, tunnels[id], uplink())]
    until_both_ways_pass(rig, [
        flood(packets), Load(churn(rig, 1, tunnels[1], path=rig.gtp_path(0))),
        Load(churn(rig, 2, tunnels[2], path=rig.gtp_path(1))),
        Load(churn(rig, 3, tunnels[3], address=OTHER_USER[4]))])
    eq([session["id"] for session in rig.n3an.dump("session")], [9])
    for port in rig.ports:
        port.drain()
    rig.deliver(lasting, uplink())


@case
def ue_session_changes_under_traffic():
    rig = Rig("ue", NWU6)
    tunnel = rig.add_states()
    packets = [(rig.link, piece)
               for piece in fragments(uplink(data=bytes(40)), 16)]
    for port in range(4):
        packets += inbound(rig, tunnel, downlink(remote=port), rqi=True)
    until_both_ways_pass(rig, [
        flood(packets), flood(packets),
        Load(churn(rig, 1, tunnel, address=USER[4], rq_timer=10))])


@case
def endpoints_and_routes_change_under_traffic():
    rig = Relay()
    tunnel = rig.connect()
    n3an = rig.family()

    def renew_endpoint():
        n3an.gtp_del(**rig.endpoint)
        n3an.gtp_add(**rig.endpoint, echo_interval=1)
        rig.ip(f"route add {tunnel.outbound.dst} dev access",
               f"route del {tunnel.outbound.dst}")

    until_both_ways_pass(rig, [
        flood([(rig.core, rig.pdu(downlink())),
               (rig.access, tunnel.wrap(uplink()))]), Load(renew_endpoint)],
        1000)


def loaded_gateway(form, cipher):
    """A relaying gateway, which stock hosts flood from both sides."""
    network = Network("gateway", form, cipher)
    network.relay_to_stock_gtp()
    ends = network.udp_pair(4)

    def step():
        for end in ends:
            with contextlib.suppress(OSError):
                end.send(bytes(1300))

    load = Load(step, first=network.node.disown)
    wait_for(lambda: min(network.node.stats("link")[f"{way}_packets"]
                         for way in ("up", "down")) > 20, "traffic")
    return network, load


def use_asynchronous_crypto():
    """pcrypt then outranks the plain algorithm, and finishes in a worker."""
    with socket.socket(socket.AF_ALG, socket.SOCK_SEQPACKET) as sock:
        sock.bind(("aead", PCRYPT))


def remove_link(network):
    network.node.ip("link del n3an0")
    eq(network.node.n3an.dump("session"), [])


def remove_devices(network):
    network.node.ip("link del access", "link del core")


def remove_namespace(network):
    network.node.delete()
    wait_for(lambda: "to-gateway" not in network.router.ip("link show"),
             "the namespace to go")


def remove_gtp_module(network):
    run("rmmod n3an_gtp")
    eq(network.node.n3an.dump("gtp"), [])
    wait_for(lambda: network.node.drops()["no-path"], "uplink to be dropped")


def remove_modules(network):
    run("rmmod n3an_gtp n3an")
    assert "n3an0" not in network.node.ip("link show")


def under_load(remove, form, cipher):
    if cipher == ASYNCHRONOUS:
        use_asynchronous_crypto()
    network, load = loaded_gateway(form, cipher)
    if cipher == ASYNCHRONOUS:
        ktap.contains(Path("/proc/crypto").read_text(), "seqiv(pcrypt(")
    remove(network)
    load.stop()


for remove in (remove_link, remove_devices, remove_namespace,
               remove_gtp_module, remove_modules):
    for name, form, cipher in ("", NWU, GCM), ("_async", NWU6, ASYNCHRONOUS):
        ktap.add(f"{remove.__name__}{name}", under_load, remove, form, cipher)


@case
def packets_in_a_queue_outlive_the_modules():
    rig = Relay(TRANSPORT)
    tunnel = rig.connect()
    for device in "access", "core":
        rig.run(f"tc qdisc add dev {device} root netem delay 200s")
    rig.inject(downlink())
    rig.inject(downlink(data=bytes(3000)))
    rig.access.send(tunnel.wrap(uplink()))
    wait_for(lambda: rig.stats("link")["up_packets"], "the packets")
    run("rmmod n3an_gtp n3an")
    rig.ip("link del access", "link del core")


@case
def unfinished_datagrams_do_not_hold_the_modules():
    rig = Rig("ue")
    tunnel = rig.connect(rq_timer=3600_000)
    for port, packet in inbound(rig, tunnel, downlink(), rqi=True):
        port.send(packet)
    rig.transmit(fragments(uplink(data=bytes(40)), 16)[0])
    run("modprobe -r n3an_gtp n3an")
    assert not Path("/sys/module/n3an").exists()


ktap.main()
