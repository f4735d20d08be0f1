# SPDX-License-Identifier: GPL-2.0-or-later
"""One n3an host, with the case playing everything around it.

    link ---- [ UE or gateway ] ==== access
    core -----'
"""

import contextlib

from lib.ktap import eq

from . import esp
from .addresses import (ACCESS_NET, N3, SERVER, SERVER_NET, UPF, USER,
                        USER_NET, VERSIONS, on_link)
from .node import Node, accept_udp_encapsulation, outer_addresses
from .packets import GTP_PORT, UDP, Gtp, downlink_container, reassemble, udp
from .ports import Link, Wire, add_address

TEID_IN, TEID_OUT = 0x01020304, 0x0a0b0c0d


def uplink(version=4, build=udp, local=1000, remote=2000, **options):
    return build(USER[version], SERVER[version], local, remote, **options)


def downlink(version=4, build=udp, local=1000, remote=2000, **options):
    return build(SERVER[version], USER[version], remote, local, **options)


class Rig(Node):
    """A UE, or a gateway whose sessions break out through its link."""

    def __init__(self, role, form=esp.NWU, paged=False, **options):
        super().__init__(role, form, **options)
        self.states = {}
        self.access = Wire(self, "access", [
            on_link(outer_addresses(role, version)[0])
            for version in VERSIONS], paged)
        self.ip(*(f"route add {net} dev access"
                  for net in ACCESS_NET.values()))
        self.link = Link(self, "n3an0", options.get("type") == "ethernet")
        self.ports = [self.access, self.link]
        # Packets that go into a tunnel here, and that come out of one.
        self.outgoing, self.incoming = ((uplink, downlink) if role == "ue"
                                        else (downlink, uplink))

    def add_states(self, *args, **options):
        tunnel = super().add_states(*args, **options)
        self.states[tunnel.outbound.spi] = tunnel.outbound
        return tunnel

    def accept_udp(self):
        for version in VERSIONS:
            accept_udp_encapsulation(self,
                                     outer_addresses(self.role, version)[0])

    def use_stack(self):
        """Give the host's own stack its addresses, and routes to the link."""
        near, device, far = ((USER, "n3an0", SERVER_NET) if self.role == "ue"
                             else (SERVER, "lo", USER_NET))
        for version in VERSIONS:
            self.ip(add_address(near[version], device),
                    f"route add {far[version]} dev n3an0 src {near[version]}")

    def carried(self):
        return esp.receive(self.access, self.states)

    def inject(self, user):
        self.link.send(user)

    def delivered(self):
        return self.link.take()

    def transmit(self, user, **options):
        """Pass a packet into a tunnel; return how it travelled."""
        self.inject(user, **options)
        carried = self.carried()
        eq(carried.user, user, "packet in the tunnel")
        return carried

    def deliver(self, tunnel, user, **options):
        """Pass a packet out of a tunnel."""
        self.access.send(tunnel.wrap(user, **options))
        eq(self.delivered(), user, "packet from the tunnel")

    def check(self, tunnel):
        """Pass a packet each way."""
        eq(self.transmit(self.outgoing()).sa, tunnel.outbound, "SA")
        self.deliver(tunnel, self.incoming())

    def expect_silence(self):
        for port in self.ports:
            eq(port.poll(), None, f"packet on {port.name}")

    @contextlib.contextmanager
    def discarding(self, reason, packets=1):
        """Expect a drop, after which nothing has come out anywhere."""
        with self.dropping(reason, packets):
            yield
        self.expect_silence()


class Relay(Rig):
    """A gateway whose sessions are relayed to GTP-U over IP version n3."""

    def __init__(self, form=esp.NWU, n3=4, paged=False, **options):
        super().__init__("gateway", form, paged, **options)
        self.n3, self.upf = N3[n3], UPF[n3]
        self.core = Wire(self, "core", map(on_link, N3.values()), paged)
        self.ports.append(self.core)
        self.endpoint = {"ifindex": self.index, "local": self.n3}
        self.n3an.gtp_add(**self.endpoint)

    def gtp_path(self, offset=0):
        return {"teid_in": TEID_IN + offset, "teid_out": TEID_OUT + offset,
                "peer": self.upf}

    def add_session(self, id=1, **values):
        super().add_session(id, **{"path": self.gtp_path(id - 1), **values})

    def from_upf(self, message, sport=GTP_PORT, **header):
        return udp(self.upf, self.n3, sport, GTP_PORT, bytes(message),
                   **header)

    def pdu(self, user, qfi=1, rqi=False, teid=TEID_IN, **header):
        n3 = self.form.encap == "gre"
        extensions = (downlink_container(qfi, rqi),) if n3 else ()
        return self.from_upf(Gtp(teid, user, extensions), **header)

    def inject(self, user, **options):
        self.core.send(self.pdu(user, **options))

    def relayed(self):
        """Return the next GTP-U message; self.outer is what carried it."""
        self.outer, _ = reassemble(iter(self.core.receive, None))
        eq((self.outer.src, self.outer.proto), (self.n3, UDP), "sender")
        unsummed = self.outer.payload[6:8] == bytes(2) and "." in self.n3
        assert unsummed or self.outer.checksum_is_right, "wrong UDP checksum"
        return Gtp.parse(self.outer.payload[8:])

    def delivered(self):
        self.last = self.relayed()
        return self.last.payload


# The three ways in which a host passes packets.
KINDS = "ue", "breakout", "relay"


def make_rig(kind, form=esp.NWU, **options):
    if kind == "relay":
        return Relay(form, **options)
    return Rig("ue" if kind == "ue" else "gateway", form, **options)
