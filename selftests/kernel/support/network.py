# SPDX-License-Identifier: GPL-2.0-or-later
"""An n3an host that faces the stock kernel, with real sockets at both ends.

    UE ---- router ---- gateway [---- PGW]
"""

import select
import socket

from lib.ktap import eq
from lib.wait import DEADLINE, wait_for

from .addresses import (ACCESS_NET, GATEWAY, N3, SERVER, SERVER_NET, UE, UPF,
                        USER, USER_NET, VERSIONS, on_link)
from .esp import GCM
from .host import Host
from .netlink import Spec
from .node import Node, Tunnel, accept_udp_encapsulation
from .packets import pattern
from .ports import add_address

ROUTER = {"ue": {4: "192.0.2.1", 6: "2001:db8:a::2"},
          "gateway": {4: "192.0.2.130", 6: "2001:db8:b::2"}}
QFI = 9

# What is needed of linux/gtp.h, whose commands start at 0.
STOCK_GTP = Spec("""
name: gtp
attribute-sets:
  - name: pdp
    attributes: [{name: link, type: u32}, {name: version, type: u32},
                 {name: tid, type: u64}, {name: peer, type: binary},
                 {name: ms, type: binary}, {name: flow, type: u32},
                 {name: netns, type: u32}, {name: i-tei, type: u32},
                 {name: o-tei, type: u32}]
operations:
  list: [{name: newpdp, attribute-set: pdp}]
""")
STOCK_GTP.operations["newpdp"]["value"] = 0


def cable(left, right):
    """Join two ends: a host, the name of its device, and its addresses."""
    left[0].ip(f"link add {left[1]} type veth "
               f"peer name {right[1]} netns {right[0].name}")
    # A shared address and no ARP: no packet waits for a neighbour.
    for host, device, addresses in left, right:
        host.ip(f"link set {device} address 02:00:00:00:00:01 arp off up",
                *(add_address(on_link(address), device)
                  for address in addresses.values()))
    for host, device, _ in left, right:
        wait_for(lambda: "state UP" in host.ip(f"link show {device}"), device)


class Network:
    """role is the n3an end's; the other has XFRM policies and ip_gre."""

    def __init__(self, role, form, cipher=GCM, path_mtu=1500, **session):
        self.form = form
        self.node, self.far = Node(role, form, cipher=cipher), self._far_host()
        self.ue, self.gateway = ((self.node, self.far) if role == "ue"
                                 else (self.far, self.node))
        self.server = self.gateway
        self._build_access(path_mtu)
        gre = {"gre_ethertype": 1} if form.encap == "gre" else {}
        self.node.add_session(**gre, **session)
        self.tunnel = self.node.add_tunnel(default=1)
        self.node.add_flow(QFI, default=1)
        devices = {self.node: "n3an0", self.far: self._build_far_end()}
        for version in VERSIONS:
            self.ue.ip(add_address(USER[version], devices[self.ue]),
                       f"route add {SERVER_NET[version]} "
                       f"dev {devices[self.ue]} src {USER[version]}")
            self.gateway.ip(add_address(SERVER[version], "lo"),
                            f"route add {USER_NET[version]} "
                            f"dev {devices[self.gateway]}")

    def _far_host(self):
        return Host()

    def _build_access(self, path_mtu):
        self.router = Host()
        self.router.forward()
        for host, side, addresses in ((self.ue, "ue", UE),
                                      (self.gateway, "gateway", GATEWAY)):
            cable((host, "access", addresses),
                  (self.router, f"to-{side}", ROUTER[side]))
            for version in VERSIONS:
                host.ip(f"route add {ACCESS_NET[version]} "
                        f"via {ROUTER[side][version]}")
                # Both ends have to learn the path MTU from the router.
                self.router.ip(f"route add {addresses[version]} "
                               f"dev to-{side} mtu lock {path_mtu}")
            if self.form.udp:
                accept_udp_encapsulation(host, addresses[self.form.outer])

    def _build_far_end(self):
        """Set up the far end; return the device that it sends through."""
        form, tunnel = self.form, self.tunnel
        self.far.ip(tunnel.inbound.add(), tunnel.outbound.add())
        if form.encap == "none":
            near, far = ((USER, SERVER) if self.far is self.ue
                         else (SERVER, USER))
            for version in VERSIONS:
                self._protect(near[version], far[version], "")
            return "access"
        near = tunnel.inner_remote or tunnel.inbound.src
        far = tunnel.inner_local or tunnel.inbound.dst
        if form.inner:
            self.far.ip(add_address(near, "lo"),
                        f"route add {far} dev access")
        self._protect(near, far, "proto gre")
        kind = ("ip6gre encaplimit none" if ":" in near else "gre")
        self.far.ip(f"link add nwu mtu 1400 type {kind} local {near} "
                    f"remote {far} key {QFI << 24}", "link set nwu up")
        return "nwu"

    def _protect(self, near, far, selector):
        for direction, src, dst, sa in (
                ("out", near, far, self.tunnel.inbound),
                ("in", far, near, self.tunnel.outbound)):
            self.far.ip(f"xfrm policy add src {src} dst {dst} {selector} "
                        f"dir {direction} tmpl src {sa.src} dst {sa.dst} "
                        f"proto esp mode {self.form.mode}")

    def relay_to_stock_gtp(self):
        """Move the IPv4 server behind a PGW made of the gtp device."""
        self.server = pgw = Host()
        cable((self.node, "core", N3), (pgw, "core", UPF))
        pgw.ip("link add gtp0 type gtp role ggsn", "link set gtp0 up",
               add_address(SERVER[4], "lo"),
               f"route add {USER_NET[4]} dev gtp0")
        pgw.family(STOCK_GTP).newpdp(link=pgw.ifindex("gtp0"), version=1,
                                     peer=N3[4], ms=USER[4], i_tei=7, o_tei=8)
        self.node.n3an.gtp_add(ifindex=self.node.index, local=N3[4])
        self.node.n3an.session_set(id=1, path={
            "teid_in": 8, "teid_out": 7, "peer": UPF[4]})

    def udp_pair(self, version):
        """Connected sockets at the user and at the server."""
        user = self.ue.bound(USER[version])
        server = self.server.bound(SERVER[version])
        user.connect(server.getsockname())
        server.connect(user.getsockname())
        return user, server

    def tcp_pair(self, version):
        listener = self.server.bound(SERVER[version], kind=socket.SOCK_STREAM)
        listener.listen()
        user = self.ue.bound(USER[version], kind=socket.SOCK_STREAM)
        user.connect(listener.getsockname())
        return user, self.server.own(listener.accept()[0])

    def exchange(self, version, size=30000):
        """Pass a datagram and a stream each way."""
        user, server = self.udp_pair(version)
        for sender, receiver in (user, server), (server, user):
            sender.send(pattern(1000))
            eq(receiver.recv(2000), pattern(1000), "datagram")
        user, server = self.tcp_pair(version)
        stream(user, server, size)
        stream(server, user, size)


class Pair(Network):
    """n3an at both ends."""

    def __init__(self, form, **options):
        super().__init__("ue", form, **options)

    def _far_host(self):
        return Node("gateway", self.form)

    def _build_far_end(self):
        near = self.tunnel
        self.far.ip(near.inbound.add(), near.outbound.add())
        self.far.add_session()
        self.far.n3an.tunnel_add(default=1, **Tunnel(
            near.key, self.form, near.outbound, near.inbound,
            near.inner_remote, near.inner_local).attributes())
        self.far.add_flow(QFI, default=1)
        return "n3an0"


def stream(sender, receiver, size):
    """Send size bytes over TCP, and check that they arrive."""
    data, received = pattern(size), bytearray()
    unsent = memoryview(data)
    sender.setblocking(False)
    while len(received) < size:
        readable, writable, _ = select.select(
            [receiver], [sender] if unsent else [], [], DEADLINE)
        assert readable or writable, f"stalled after {len(received)} bytes"
        if writable:
            unsent = unsent[sender.send(unsent):]
        if readable:
            received += receiver.recv(1 << 20)
    assert received == data, "the stream is damaged"
