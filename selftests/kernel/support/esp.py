# SPDX-License-Identifier: GPL-2.0-or-later
"""ESP (RFC 4303, RFC 3948) and what NWu and SWu put in it."""

import hmac
import itertools
import struct
from dataclasses import dataclass, field

from . import packets
from .packets import ESP, GRE, IPIP, IPV6, UDP, Ip

NAT_PORT = 4500
KEY = bytes(range(32))
GCM_KEY = KEY[:20]
# Only the null cipher can be sealed and opened here, with no crypto library.
NULL = f'enc cipher_null "" auth-trunc hmac(sha256) 0x{KEY.hex()} 128'
CBC = f"enc aes 0x{KEY[:16].hex()} auth-trunc hmac(sha256) 0x{KEY.hex()} 128"
GCM = f"aead rfc4106(gcm(aes)) 0x{GCM_KEY.hex()} 128"

_spis = itertools.count(0x10a0b001)


@dataclass(frozen=True)
class Form:
    """How a tunnel wraps a user packet; outer and inner are IP versions."""

    encap: str
    inner: int | None = None
    outer: int = 4
    udp: bool = False

    @property
    def mode(self):
        old_profile = self.encap == "gre" and not self.inner
        return "transport" if old_profile else "tunnel"

    def __str__(self):
        name = (f"nwu_inner{self.inner}" if self.inner else
                "nwu_transport" if self.encap == "gre" else "swu")
        return f"{name}_outer{self.outer}{'_udp' * self.udp}"


NWU, NWU6, TRANSPORT = Form("gre", 4), Form("gre", 6, 6), Form("gre")
SWU, SWU6 = Form("none"), Form("none", outer=6)
FORMS = [Form(*inside, outer, udp)
         for inside in (("gre", 4), ("gre", 6), ("gre", None), ("none", None))
         for outer in (4, 6) for udp in (False, True)]


def next_header(packet):
    return IPIP if packet[0] >> 4 == 4 else IPV6


@dataclass
class Sa:
    src: str
    dst: str
    form: Form
    cipher: str = NULL
    spi: int = field(default_factory=_spis.__next__)
    sequence: int = 0

    @property
    def id(self):
        return f"src {self.src} dst {self.dst} proto esp spi {self.spi}"

    def add(self, options=""):
        """The ip(8) command that installs it."""
        if self.form.udp:
            nobody = "::" if ":" in self.src else "0.0.0.0"
            options += f" encap espinudp {NAT_PORT} {NAT_PORT} {nobody}"
        if self.form.mode == "tunnel":
            options += " flag af-unspec"
        return (f"xfrm state add {self.id} mode {self.form.mode} "
                f"{self.cipher} {options}")

    def delete(self):
        return f"xfrm state delete {self.id}"

    def seal(self, proto, payload, **header):
        self.sequence += 1
        padding = bytes(range(1, 1 + -(len(payload) + 2) % 4))
        esp = (struct.pack("!II", self.spi, self.sequence) + payload +
               padding + bytes([len(padding), proto]))
        esp += hmac.digest(KEY, esp, "sha256")[:16]
        if self.form.udp:
            return packets.udp(self.src, self.dst, NAT_PORT, NAT_PORT, esp,
                               **header)
        return packets.ip(self.src, self.dst, ESP, esp, **header)

    def open(self, outer):
        """Check a packet; return its next header and payload."""
        assert (outer.src, outer.dst) == (self.src, self.dst), outer
        assert outer.proto == (UDP if self.form.udp else ESP), outer
        assert not self.form.udp or outer.ports == (NAT_PORT, NAT_PORT), outer
        esp, icv = _esp(outer)[:-16], outer.payload[-16:]
        assert hmac.digest(KEY, esp, "sha256")[:16] == icv, "wrong ICV"
        self.sequence = int.from_bytes(esp[4:8], "big")
        return esp[-1], esp[8:-2 - esp[-2]]


def _esp(outer):
    return outer.payload[8:] if outer.proto == UDP else outer.payload


def spi_of(outer):
    return int.from_bytes(_esp(outer)[:4], "big")


@dataclass
class Carried:
    """A user packet that came out of a tunnel, and how it travelled."""

    sa: Sa
    outers: list[Ip]
    inners: list[Ip]
    user: bytes
    qfi: int | None = None
    rqi: bool = False
    gre_type: int | None = None


def receive(wire, states):
    """Take the next user packet off a wire; states are indexed by SPI."""
    outers = []

    def decrypted():
        outer, pieces = packets.reassemble(iter(wire.receive, None))
        outers.extend(pieces)
        assert spi_of(outer) in states, f"not in a known SA: {outer}"
        sa = states[spi_of(outer)]
        proto, payload = sa.open(outer)
        assert proto == (next_header(payload) if sa.form.mode == "tunnel"
                         else GRE), f"next header {proto}"
        return sa, payload

    sa, payload = decrypted()
    if sa.form.encap == "none":
        return Carried(sa, outers, [], payload)
    inners = []
    if sa.form.inner:
        rest = iter(lambda: decrypted()[1], None)
        inner, inners = packets.reassemble(
            map(Ip.parse, itertools.chain([payload], rest)))
        assert inner.proto == GRE, inner
        payload = inner.payload
    flags, kind, key = struct.unpack_from("!HHI", payload)
    assert flags == 0x2000 and not key & ~0x3f000080, payload[:8].hex()
    return Carried(sa, outers, inners, payload[8:], key >> 24,
                   bool(key & 0x80), kind)
