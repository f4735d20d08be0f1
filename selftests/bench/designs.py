# SPDX-License-Identifier: GPL-2.0-or-later
"""The ways to carry a session's packets. Each sets up the host of a rig."""

import dataclasses
import fcntl
import os
import socket
import struct
from typing import Sequence

from .packets import ESP_KEY, Esp, Ethernet, Gre, Gtp, Ipv4, Layer, Udp
from .rig import HELPERS, Path, Port, Rig

OUTER = {"gateway": "192.0.2.1", "ue": "192.0.2.2"}
INNER = {"gateway": "10.0.0.1", "ue": "10.0.0.2"}
N3, UPF = "198.51.100.1", "198.51.100.2"
USER, SERVER = "10.45.0.2", "203.0.113.1"
USER_PORT, GTP_PORT = 5004, 2152
SPI_IN, SPI_OUT = 0x10000000, 0x20000000
TEID = 1
QFI = 5
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454ca, 0x0001, 0x1000


@dataclasses.dataclass
class Design:
    """Plain IP, which the others build on."""

    rig: Rig
    role: str

    def __post_init__(self) -> None:
        self.gateway = self.role == "gateway"
        other = "ue" if self.gateway else "gateway"
        self.local, self.remote = OUTER[self.role], OUTER[other]
        self.inner_local, self.inner_remote = INNER[self.role], INNER[other]
        # The user packet's address on this side of the access, and beyond it.
        self.near, self.far = (SERVER, USER) if self.gateway else (USER, SERVER)
        self.esp_in = Esp(SPI_IN)
        self.host = self.rig.host

        self.access = self.rig.wire("access", self.local, self.remote)
        if self.gateway:
            self.core = self.rig.wire("core", N3, UPF)
            self.host.ip(f"route add {SERVER} via {UPF}")
        else:
            self.host.ip(f"address add {USER} dev lo")
        self.set_up()
        if not self.gateway:
            self.core = self.rig.udp(USER, SERVER, USER_PORT)

    def set_up(self) -> None:
        self.host.ip(f"route add {self.far} via {self.remote}")

    def tunnel(self, inbound: bool) -> list[Layer]:
        """What is around a user packet on the access wire."""
        return []

    def backhaul(self, uplink: bool) -> list[Layer]:
        """What is around a user packet on a gateway's core wire."""
        return []

    def path(self, direction: str) -> Path:
        uplink = direction == "uplink"
        inbound = uplink == self.gateway
        ends = (USER, SERVER) if uplink else (SERVER, USER)
        user: list[Layer] = [Ipv4(*ends, socket.IPPROTO_UDP), Udp(USER_PORT)]
        on_access = [Ethernet(), *self.tunnel(inbound), *user]
        on_core: Sequence[Layer] = (
            [Ethernet(), *self.backhaul(uplink), *user] if self.gateway else [])
        access, core = Port(self.access, on_access), Port(self.core, on_core)
        return Path(access, core) if inbound else Path(core, access)


class Ipsec(Design):
    def add_states(self, options: str = "") -> None:
        common = (f"mode tunnel {options} "
                  f"aead rfc4106(gcm(aes)) 0x{ESP_KEY.hex()} 128")
        self.host.ip(f"xfrm state add src {self.local} dst {self.remote} "
                     f"proto esp spi {SPI_OUT} {common}",
                     f"xfrm state add src {self.remote} dst {self.local} "
                     f"proto esp spi {SPI_IN} {common} replay-window 32")

    def add_policies(self, near: str, far: str, options: str = "") -> None:
        inbound = (f"src {far} dst {near} {options} tmpl src {self.remote} "
                   f"dst {self.local} proto esp mode tunnel")
        self.host.ip(
            f"xfrm policy add dir out src {near} dst {far} {options} tmpl "
            f"src {self.local} dst {self.remote} proto esp mode tunnel",
            f"xfrm policy add dir in {inbound}",
            f"xfrm policy add dir fwd {inbound}")

    def tunnel(self, inbound: bool) -> list[Layer]:
        if inbound:
            return [Ipv4(self.remote, self.local, socket.IPPROTO_ESP), self.esp_in]
        return [Ipv4(self.local, self.remote, socket.IPPROTO_ESP), Esp(SPI_OUT)]


class BareEsp(Ipsec):
    """ESP by policy, with no GRE and no GTP-U."""

    def set_up(self) -> None:
        super().set_up()
        self.add_states()
        ends = ("0.0.0.0/0", USER) if self.gateway else (USER, "0.0.0.0/0")
        self.add_policies(*ends)


class Nwu(Ipsec):
    def add_xfrm_interface(self) -> None:
        self.add_states("if_id 1")
        self.add_policies(self.inner_local, self.inner_remote, "if_id 1")
        self.host.ip("link add xfrm0 up type xfrm dev access if_id 1",
                     f"address add {self.inner_local}/24 dev xfrm0")

    def tunnel(self, inbound: bool) -> list[Layer]:
        ends = [self.inner_local, self.inner_remote]
        source, destination = ends[::-1] if inbound else ends
        return [*super().tunnel(inbound),
                Ipv4(source, destination, socket.IPPROTO_GRE), Gre(QFI)]


class StockGre(Nwu):
    """ip_gre over an XFRM interface, with no GTP-U."""

    def set_up(self) -> None:
        self.add_xfrm_interface()
        self.host.ip(f"link add user0 up type gre local {self.inner_local} "
                     f"remote {self.inner_remote} key {QFI << 24}",
                     f"route add {self.far} dev user0")


class N3iwf(Nwu):
    def backhaul(self, uplink: bool) -> list[Layer]:
        ends = (N3, UPF) if uplink else (UPF, N3)
        return [Ipv4(*ends, socket.IPPROTO_UDP), Udp(GTP_PORT),
                Gtp(TEID, QFI, uplink)]


class Relay(N3iwf):
    """A process between raw GRE and GTP-U or, at a UE, a TUN device."""

    def open_tun(self) -> int:
        with self.host.entered():
            tun = os.open("/dev/net/tun", os.O_RDWR)
        self.rig.callback(os.close, tun)
        fcntl.ioctl(tun, TUNSETIFF,
                    struct.pack("16sH22x", b"user0", IFF_TUN | IFF_NO_PI))
        self.host.ip("link set user0 up", f"route add {SERVER} dev user0")
        return tun

    def set_up(self) -> None:
        self.add_xfrm_interface()
        gre = self.rig.open(self.host, socket.AF_INET, socket.SOCK_RAW,
                            socket.IPPROTO_GRE)
        gre.connect((self.inner_remote, 0))
        fds = [gre.fileno(), self.rig.udp(N3, UPF, GTP_PORT).fileno()
               if self.gateway else self.open_tun()]
        for fd in fds:
            os.set_blocking(fd, False)
        command = [HELPERS / "relay", *fds, QFI, *([TEID] if self.gateway else [])]
        self.rig.enter_context(
            self.host.start(command, pass_fds=fds)).expect("ready")


@dataclasses.dataclass
class N3an(N3iwf):
    """At a UE, the last of its filters is the one that matches."""

    filters: int = 1

    def n3an(self, *lines: str) -> None:
        self.host.run("n3an -batch -", input="\n".join(lines) + "\n")

    def set_up(self) -> None:
        self.host.run("modprobe -a n3an" + " n3an_gtp" * self.gateway)
        self.add_states()
        self.n3an(f"link add user0 role {self.role}")
        path = f"teid-in {TEID} teid-out {TEID} peer {UPF}" * self.gateway
        self.n3an(
            f"session add 1 dev user0 encap gre address {USER} {path}",
            f"tunnel add 1 session 1 local {self.local} remote {self.remote} "
            f"spi-in {SPI_IN} spi-out {SPI_OUT} inner-local {self.inner_local} "
            f"inner-remote {self.inner_remote}",
            f"flow add {QFI} session 1 tunnel 1")
        self.host.ip("link set user0 up")
        if self.gateway:
            self.n3an(f"gtp add dev user0 local {N3}")
            return
        self.host.ip(f"route add {SERVER} dev user0")
        self.n3an(*(f"filter add {number} session 1 precedence {number} "
                    f"flow {QFI} proto 17 remote {SERVER}/32 "
                    f"remote-port {USER_PORT + self.filters - number}"
                    for number in range(1, self.filters + 1)))
