# SPDX-License-Identifier: GPL-2.0-or-later
"""A host with an n3an link, and short ways to fill it."""

import contextlib
import socket
import struct
from collections import Counter
from dataclasses import dataclass

from lib.ktap import eq
from lib.wait import wait_for

from .addresses import GATEWAY, GATEWAY_INNER, UE, UE_INNER, USER
from .esp import NAT_PORT, NULL, Form, Sa, next_header
from .host import Host
from .netlink import HEADER, N3AN, NESTED, Refusal, attribute
from .packets import GRE, gre, ip

ROLES = "ue", "gateway"
UDP_ENCAP, UDP_ENCAP_ESPINUDP = 100, 2
RTM_NEWLINK, CREATE = 16, 0x605


def outer_addresses(role, version):
    """This end's and the other's."""
    pair = UE[version], GATEWAY[version]
    return pair if role == "ue" else pair[::-1]


def inner_addresses(role, version):
    if not version:
        return None, None
    pair = UE_INNER[version], GATEWAY_INNER[version]
    return pair if role == "ue" else pair[::-1]


def accept_udp_encapsulation(host, address):
    host.bound(address, NAT_PORT).setsockopt(socket.IPPROTO_UDP, UDP_ENCAP,
                                             UDP_ENCAP_ESPINUDP)


def link_request(name, **info):
    """RTM_NEWLINK, since ip(8) needs a plug-in to give a role."""
    linkinfo = (attribute(1, b"n3an") +
                attribute(2 | NESTED, N3AN.encode("link-info", info)))
    body = (bytes(16) + attribute(3, name.encode() + b"\0") +
            attribute(18 | NESTED, linkinfo))
    return HEADER.pack(16 + len(body), RTM_NEWLINK, CREATE, 1, 0) + body


def add_link(name, **info):
    """Make an n3an link in the caller's namespace; return its index."""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as sock:
        sock.send(link_request(name, **info))
        code, = struct.unpack_from("i", sock.recv(4096), HEADER.size)
    if code:
        raise Refusal(-code)
    return socket.if_nametoindex(name)


@dataclass
class Tunnel:
    """Directions and addresses are as the n3an host sees them."""

    key: dict
    form: Form
    inbound: Sa
    outbound: Sa
    inner_local: str | None
    inner_remote: str | None

    def attributes(self):
        return dict(self.key, local=self.outbound.src,
                    remote=self.outbound.dst, spi_in=[self.inbound.spi],
                    spi_out=self.outbound.spi, inner_local=self.inner_local,
                    inner_remote=self.inner_remote)

    def inside(self, payload, **header):
        """The inner IP packet in which the far end would send GRE."""
        return ip(self.inner_remote, self.inner_local, GRE, payload, **header)

    def seal(self, packet, **header):
        return self.inbound.seal(next_header(packet), packet, **header)

    def wrap(self, user, qfi=1, rqi=False, **header):
        """The packet in which the far end would send a user packet."""
        if self.form.encap == "none":
            return self.seal(user, **header)
        if not self.form.inner:
            return self.inbound.seal(GRE, gre(qfi, user, rqi), **header)
        return self.seal(self.inside(gre(qfi, user, rqi), tos=user_ecn(user)),
                         **header)


def user_ecn(user):
    """The ECN field that RFC 6040 copies outwards; a frame has none."""
    return {4: user[1], 6: user[1] >> 4}.get(user[0] >> 4, 0) & 3


class Node(Host):
    """Session 1 is meant wherever none is named."""

    def __init__(self, role, form, type="ip", cipher=NULL):
        super().__init__()
        self.role, self.form, self.cipher = role, form, cipher
        self.index = self.add_link("n3an0", role=role, type=type)
        self.n3an = self.family()

    def add_link(self, name, **info):
        with self.entered():
            index = add_link(name, **info)
        self.ip(f"link set {name} up")
        return index

    def add_session(self, id=1, **values):
        self.n3an.session_add(**{
            "id": id, "ifindex": self.index, "encap": self.form.encap,
            "address": USER[4], "prefix": USER[6], **values})

    def add_states(self, id=1, session=1, options=""):
        """Install a pair of states; return a tunnel that could name them."""
        local, remote = outer_addresses(self.role, self.form.outer)
        tunnel = Tunnel({"id": id, "session": session}, self.form,
                        Sa(remote, local, self.form, self.cipher),
                        Sa(local, remote, self.form, self.cipher),
                        *inner_addresses(self.role, self.form.inner))
        self.ip(tunnel.inbound.add(options), tunnel.outbound.add(options))
        return tunnel

    def add_tunnel(self, id=1, session=1, options="", **values):
        tunnel = self.add_states(id, session, options)
        self.n3an.tunnel_add(**{**tunnel.attributes(), **values})
        return tunnel

    def add_flow(self, id, session=1, **values):
        self.n3an.flow_add(id=id, session=session, **values)

    def add_filter(self, id, flow, **values):
        self.n3an.filter_add(**{"id": id, "session": 1, "precedence": id,
                                "flow": flow, **values})

    def connect(self, id=1, **session):
        """Add a session with a default tunnel and default flow 1."""
        self.add_session(id, **session)
        tunnel = self.add_tunnel(session=id, default=1)
        self.add_flow(1, session=id, default=1)
        return tunnel

    def stats(self, kind, id=1):
        key = {"link": {"ifindex": self.index}, "session": {"id": id}}.get(
            kind, {"id": id, "session": 1})
        return self.n3an.do(f"{kind}_get", key)["stats"]

    def drops(self):
        """The link's drop counters, without those that are zero."""
        counts = self.n3an.link_get(ifindex=self.index)["drop"]
        return Counter({count["reason"]: count["packets"] for count in counts
                        if count["packets"]})

    @contextlib.contextmanager
    def dropping(self, reason, packets=1):
        """Expect that counter, and no other, to rise."""
        before = self.drops()
        yield
        wait_for(lambda: (self.drops() - before).total() >= packets,
                 f"a drop for {reason}")
        eq(self.drops() - before, {reason: packets}, "drops")
