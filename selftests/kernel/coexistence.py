#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Containers, privileges, and other users of IPsec, GRE, GTP-U and filters."""

import os
import socket
from errno import EPERM
from pathlib import Path

from lib import ktap
from lib.ktap import case, eq
from lib.netns import CLONE_NEWNET
from support import subject
from support.addresses import (ACCESS_NET, GATEWAY, N3, OTHER_USER, SERVER, UE,
                               UPF, USER, VERSIONS, on_link)
from support.esp import NWU, NWU6, SWU, TRANSPORT, Form
from support.host import Child, unshare
from support.netlink import ACK, DUMP, N3AN, Family, refused
from support.network import STOCK_GTP
from support.node import add_link
from support.packets import (ETH_IP, GRE, GTP_PORT, Gtp, Ip, family, fragments,
                             gre, ip, udp)
from support.ports import Link, Wire, add_address
from support.rig import KINDS, Relay, Rig, downlink, make_rig, uplink

CLONE_NEWUSER, NOBODY = 0x10000000, 65534


def become_container_root(flags=0):
    unshare(CLONE_NEWUSER | flags)
    Path("/proc/self/uid_map").write_text("0 0 1")


@case
def container_root_can_do_everything():
    Relay()  # A container cannot load every module that XFRM and TAP need.

    def contained():
        become_container_root(CLONE_NEWNET)
        for kind in KINDS:
            rig = make_rig(kind)
            events = rig.family().subscribe()
            rig.check(rig.connect())
            eq(events.event()[0], "session_add_ntf")

    Child(contained).join()


def everything_is_refused(give_up_privilege):
    rig = Relay()
    rig.connect()

    def unprivileged():
        with rig.entered():
            give_up_privilege()
            n3an = Family()
            for name, entry in N3AN.operations.items():
                for mode, flags in ("do", ACK), ("dump", DUMP):
                    if mode in entry:
                        with subject(name, mode), refused(EPERM):
                            n3an.exchange(name, flags, {})
            with refused(EPERM):
                add_link("n3an1")
            try:
                n3an.subscribe()
            except PermissionError:
                os._exit(0)
            raise AssertionError("anyone can listen")

    Child(unprivileged).join()


ktap.add("user_is_refused", everything_is_refused, lambda: os.setuid(NOBODY))
ktap.add("container_root_is_refused_outside", everything_is_refused,
         become_container_root)


@case
def namespaces_are_separate():
    first, second = Relay(), Relay()
    events = second.family().subscribe()
    tunnel = first.connect()
    eq(second.n3an.dump("session"), [])
    second.add_session(ambr_up=1 << 40)
    eq(events.event()[1].get("ambr_up"), 1 << 40, "first event")
    # The same SPIs and addresses, in states of its own.
    second.ip(tunnel.inbound.add(), tunnel.outbound.add())
    second.access.send(tunnel.wrap(uplink()))
    first.check(tunnel)
    second.expect_silence()
    second.n3an.tunnel_add(**tunnel.attributes(), default=1)
    second.deliver(tunnel, uplink())
    first.expect_silence()


def beside_policy_based_ipsec(version):
    rig = Rig("gateway", Form("none", outer=version))
    ours, theirs = rig.connect(), rig.add_states()
    near, far = SERVER[version], OTHER_USER[version]
    # Even an address of the link is open to other software's IPsec.
    rig.ip(add_address(near, "n3an0"), f"route add {far} dev access")
    for way, src, dst, sa in (("in", far, near, theirs.inbound),
                              ("out", near, far, theirs.outbound)):
        rig.ip(f"xfrm policy add src {src} dst {dst} dir {way} tmpl {sa.id} "
               "mode tunnel")
    sock = rig.bound(near, 2000)
    rig.access.send(theirs.wrap(udp(far, near, data=b"theirs")))
    eq(sock.recv(100), b"theirs")
    sock.sendto(b"reply", (far, 1000))
    eq(rig.carried().sa, theirs.outbound)
    eq(rig.stats("link")["up_packets"], 0)
    rig.deliver(ours, uplink(version))
    eq(sock.recv(100), b"data")
    eq((rig.drops(), rig.xfrm_errors()), ({}, {}))


for version in VERSIONS:
    ktap.add(f"beside_policy_based_ipsec_ipv{version}",
             beside_policy_based_ipsec, version)


@case
def beside_an_xfrm_interface():
    rig = Rig("gateway", SWU)
    ours, theirs = rig.connect(), rig.add_states(options="if_id 7")
    rig.ip("link add xfrm7 type xfrm if_id 7", "link set xfrm7 up",
           add_address(SERVER[4], "xfrm7"),
           f"xfrm policy add dir in if_id 7 tmpl {theirs.inbound.id} "
           "mode tunnel")
    sock = rig.bound(SERVER[4], 2000)
    rig.access.send(theirs.wrap(uplink(data=b"theirs")))
    eq(sock.recv(100), b"theirs")
    rig.check(ours)
    eq(rig.stats("link")["up_packets"], 1)


@case
def beside_ip_gre():
    """The same addresses and key: only the SA tells the packets apart."""
    rig = Rig("gateway", TRANSPORT)
    tunnel = rig.connect()
    rig.ip(f"link add other type gre local {GATEWAY[4]} remote {UE[4]} "
           f"key {1 << 24}", "link set other up")
    other = Link(rig, "other")
    theirs = uplink(data=b"theirs")
    rig.check(tunnel)
    rig.access.send(ip(UE[4], GATEWAY[4], GRE, gre(1, theirs, kind=ETH_IP)))
    eq(other.take(), theirs)
    rig.expect_silence()


@case
def beside_the_gtp_device():
    rig = Relay()
    tunnel = rig.connect()
    rig.n3an.gtp_del(**rig.endpoint)
    # The gtp device takes port 2152 of every IPv4 address.
    rig.ip("link add gtp0 type gtp role sgsn", "link set gtp0 up")
    rig.family(STOCK_GTP).newpdp(link=rig.ifindex("gtp0"), version=1,
                                 peer=UPF[4], ms=USER[4], i_tei=7, o_tei=8)
    other, theirs = Link(rig, "gtp0"), downlink(data=b"theirs")
    rig.n3, rig.upf = N3[6], UPF[6]
    rig.n3an.gtp_add(ifindex=rig.index, local=rig.n3)
    rig.n3an.session_set(id=1, path=rig.gtp_path())
    rig.core.send(udp(UPF[4], N3[4], GTP_PORT, GTP_PORT,
                      bytes(Gtp(7, theirs))))
    eq(other.take(), theirs)
    rig.check(tunnel)


RULES = """
table inet test {
    chain input {
        type filter hook input priority 0; policy drop;
        meta l4proto esp accept
        iifname n3an0 ct state established accept
        iifname n3an0 udp dport 1001 accept
    }
    chain output {
        type filter hook output priority 0; policy drop;
        meta l4proto esp accept
        oifname n3an0 accept
    }
}
"""


def behind_a_stateful_firewall(form):
    rig = Rig("ue", form)
    tunnel = rig.connect()
    rig.use_stack()
    rig.run("nft -f -", input=RULES)
    for version in VERSIONS:
        sock = rig.bound(USER[version], 1000)
        rig.deliver(tunnel, downlink(version, data=b"unasked"))
        sock.sendto(b"question", (SERVER[version], 2000))
        eq(rig.carried().user[-8:], b"question")
        rig.deliver(tunnel, downlink(version, data=b"answer"))
        eq(sock.recv(100), b"answer")
    # With conntrack loaded, the stack reassembles before any other hook.
    if form.inner:
        user = downlink(local=1001, data=bytes(1000))
        for piece in fragments(tunnel.inside(gre(1, user)), 512):
            rig.access.send(tunnel.seal(piece))
        eq(rig.delivered(), user)


for form in NWU, NWU6, TRANSPORT, SWU:
    ktap.add(f"behind_a_stateful_firewall_{form}", behind_a_stateful_firewall,
             form)


@case
def breakout_with_masquerading():
    rig = Rig("gateway")
    tunnel = rig.connect()
    core = Wire(rig, "core", [on_link(N3[4])])
    rig.forward()
    rig.ip(f"route add {SERVER[4]} dev core", f"route add {USER[4]} dev n3an0")
    rig.run("nft -f -", input="""table ip test { chain nat {
        type nat hook postrouting priority 100; oifname core masquerade; }; }
        """)
    rig.access.send(tunnel.wrap(uplink()))
    outside = core.receive()
    eq(outside.src, N3[4])
    core.send(udp(SERVER[4], N3[4], 2000, outside.ports[0]))
    answer = Ip.parse(rig.carried().user)
    eq((answer.dst, answer.ports), (USER[4], (2000, 1000)))


def enslave(rig, device, table, *addresses):
    rig.ip(f"link add vrf{table} type vrf table {table}",
           f"link set vrf{table} up", f"address flush dev {device}",
           f"link set {device} master vrf{table}",
           *(add_address(address, device) for address in addresses))
    return rig.ifindex(f"vrf{table}")


def access_and_core_in_vrfs(form):
    version = form.outer
    rig = Relay(form, n3=version)
    rig.n3an.gtp_del(**rig.endpoint)
    access = enslave(rig, "access", 10, on_link(GATEWAY[version]))
    core = enslave(rig, "core", 20, on_link(N3[version]))
    rig.ip(f"route add {ACCESS_NET[version]} dev access table 10")
    rig.n3an.gtp_add(**rig.endpoint, oif=core)
    tunnel = rig.connect()
    rig.n3an.tunnel_set(**tunnel.key, oif=access)
    rig.check(tunnel)


def link_in_a_vrf(form):
    version = form.outer
    rig = Rig("ue", form)
    tunnel = rig.connect()
    enslave(rig, "n3an0", 30, USER[version])
    rig.link = Link(rig, "n3an0")
    rig.ip(f"route add {SERVER[version]} dev n3an0 table 30")
    sock = rig.socket(family(USER[version]), socket.SOCK_DGRAM)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"vrf30")
    sock.bind((USER[version], 1000))
    sock.sendto(b"question", (SERVER[version], 2000))
    eq(rig.carried().user[-8:], b"question")
    rig.access.send(tunnel.wrap(downlink(version, data=b"answer")))
    eq(sock.recv(100), b"answer")


for form in NWU, NWU6:
    for body in access_and_core_in_vrfs, link_in_a_vrf:
        ktap.add(f"{body.__name__}_ipv{form.outer}", body, form)

ktap.main()
