# SPDX-License-Identifier: GPL-2.0-or-later
"""Packets as bytes, built and parsed from the RFCs.

scapy needs tens of milliseconds a packet under emulation, too slow for
sweeps. The dissectors suite checks the same formats with scapy and tshark.
"""

import itertools
import socket
import struct
from dataclasses import dataclass
from typing import Iterator

HOP_BY_HOP, ICMP, IPIP, TCP, UDP, IPV6, ROUTING = 0, 1, 4, 6, 17, 41, 43
FRAGMENT, GRE, ESP, AH, ICMPV6, DESTINATION, SCTP = 44, 47, 50, 51, 58, 60, 132
ETH_IP, ETH_IPV6, C_TAG, S_TAG = 0x0800, 0x86dd, 0x8100, 0x88a8
NOT_ECT, ECT1, ECT0, CE = range(4)
SYN, ACK = 0x02, 0x10
GTP_PORT = 2152
GTP_ECHO_REQUEST, GTP_ECHO_RESPONSE, GTP_ERROR_INDICATION = 1, 2, 26
GTP_END_MARKER, GTP_PDU = 254, 255
PDU_SESSION_CONTAINER = 0x85

_identification = itertools.count(1)


def family(address: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def packed(address: str) -> bytes:
    return socket.inet_pton(family(address), address)


def unpacked(address: bytes) -> str:
    return socket.inet_ntop(
        socket.AF_INET if len(address) == 4 else socket.AF_INET6, address)


def ethertype(packet: bytes) -> int:
    return ETH_IP if packet[0] >> 4 == 4 else ETH_IPV6


def checksum(data: bytes) -> int:
    """RFC 1071: the one's complement sum is the remainder modulo 0xffff."""
    return -int.from_bytes(data + bytes(len(data) % 2), "big") % 0xffff


def pseudo_header(src: str, dst: str, proto: int, length: int) -> bytes:
    return packed(src) + packed(dst) + struct.pack("!HH", proto, length)


def pattern(size: int) -> bytes:
    """Bytes in which a shifted or repeated block shows."""
    return (bytes(range(251)) * (size // 251 + 1))[:size]


def _ipv4(header: bytes, payload: bytes) -> bytes:
    """Fill in the length and the checksum of an IPv4 header."""
    out = bytearray(header)
    struct.pack_into("!H", out, 2, len(header) + len(payload))
    struct.pack_into("!H", out, 10, 0)
    struct.pack_into("!H", out, 10, checksum(bytes(out)))
    return bytes(out) + payload


def ip(src: str, dst: str, proto: int, payload: bytes, *, tos: int = 0,
       ttl: int = 64, df: bool = False, label: int = 0, options: bytes = b"",
       extensions: tuple[int, ...] = ()) -> bytes:
    addresses = packed(src) + packed(dst)
    if family(src) == socket.AF_INET:
        header = struct.pack("!BBHHHBBH", 0x45 + len(options) // 4, tos, 0,
                             next(_identification) & 0xffff, df << 14, ttl,
                             proto, 0)
        return _ipv4(header + addresses + options, payload)
    for kind in reversed(extensions):
        body = bytes([253, 0, 0, 0, 0, 0] if kind == ROUTING else
                     [1, 4, 0, 0, 0, 0])
        payload = bytes([proto, 0]) + body + payload
        proto = kind
    return struct.pack("!IHBB", 6 << 28 | tos << 20 | label, len(payload),
                       proto, ttl) + addresses + payload


def _summed(src: str, dst: str, proto: int, segment: bytes, at: int) -> bytes:
    pseudo = pseudo_header(src, dst, proto, len(segment))
    value = checksum(segment if proto == ICMP else pseudo + segment) or 0xffff
    return segment[:at] + struct.pack("!H", value) + segment[at + 2:]


def udp(src: str, dst: str, sport: int = 1000, dport: int = 2000,
        data: bytes = b"data", **header) -> bytes:
    segment = struct.pack("!HHHH", sport, dport, 8 + len(data), 0) + data
    return ip(src, dst, UDP, _summed(src, dst, UDP, segment, 6), **header)


def tcp(src: str, dst: str, sport: int = 1000, dport: int = 2000,
        data: bytes = b"", *, flags: int = ACK, seq: int = 1,
        tcp_options: bytes = b"", **header) -> bytes:
    segment = struct.pack("!HHIIBBHHH", sport, dport, seq, 1,
                          (20 + len(tcp_options)) << 2, flags, 8192, 0, 0)
    segment = _summed(src, dst, TCP, segment + tcp_options + data, 16)
    return ip(src, dst, TCP, segment, **header)


def icmp(src: str, dst: str, kind: int, code: int, body: bytes,
         **header) -> bytes:
    proto = ICMP if family(src) == socket.AF_INET else ICMPV6
    message = _summed(src, dst, proto, bytes([kind, code, 0, 0]) + body, 2)
    return ip(src, dst, proto, message, **header)


def too_big(src: str, dst: str, mtu: int, offender: bytes) -> bytes:
    kind, code = (3, 4) if family(src) == socket.AF_INET else (2, 0)
    return icmp(src, dst, kind, code, struct.pack("!I", mtu) + offender[:500])


def fragments(packet: bytes, size: int, id6: int = 0) -> list[bytes]:
    """Split a packet's payload into pieces of size, a multiple of 8."""
    four = packet[0] >> 4 == 4
    length = (packet[0] & 15) * 4 if four else 40
    header, payload = packet[:length], packet[length:]
    identification = id6 or next(_identification)
    pieces = []
    for at in range(0, len(payload), size):
        piece, more = payload[at:at + size], at + size < len(payload)
        if four:
            field = struct.pack("!H", more << 13 | at // 8)
            pieces.append(_ipv4(header[:6] + field + header[8:], piece))
        else:
            pieces.append(
                header[:4] + struct.pack("!HB", 8 + len(piece), FRAGMENT) +
                header[7:] +
                struct.pack("!BBHI", header[6], 0, at | more, identification) +
                piece)
    return pieces


@dataclass
class Ip:
    """A parsed packet; payload is what follows any extension headers."""

    raw: bytes
    src: str
    dst: str
    tos: int
    ttl: int
    proto: int
    payload: bytes
    df: bool = False
    offset: int = 0
    more: bool = False

    @classmethod
    def parse(cls, raw: bytes) -> "Ip":
        if raw[0] >> 4 == 4:
            return cls._parse4(raw)
        word, length, proto, ttl = struct.unpack_from("!IHBB", raw)
        assert word >> 28 == 6, f"not IP: {raw.hex()}"
        assert length == len(raw) - 40, f"wrong IPv6 length: {raw.hex()}"
        self = cls(raw, unpacked(raw[8:24]), unpacked(raw[24:40]),
                   word >> 20 & 0xff, ttl, proto, raw[40:])
        while self.proto in (HOP_BY_HOP, ROUTING, DESTINATION):
            self._skip(8 + 8 * self.payload[1])
        if self.proto == FRAGMENT:
            field = int.from_bytes(self.payload[2:4], "big")
            self.offset, self.more = field & ~7, bool(field & 1)
            self._skip(8)
        return self

    @classmethod
    def _parse4(cls, raw: bytes) -> "Ip":
        first, tos, length, _, field, ttl, proto = struct.unpack_from(
            "!BBHHHBB", raw)
        size = (first & 15) * 4
        assert length == len(raw), f"wrong IPv4 length: {raw.hex()}"
        assert checksum(raw[:size]) == 0, f"wrong IPv4 checksum: {raw.hex()}"
        return cls(raw, unpacked(raw[12:16]), unpacked(raw[16:20]), tos, ttl,
                   proto, raw[size:], bool(field & 0x4000),
                   (field & 0x1fff) * 8, bool(field & 0x2000))

    def _skip(self, length: int) -> None:
        self.proto, self.payload = self.payload[0], self.payload[length:]

    @property
    def ports(self) -> tuple[int, ...]:
        return struct.unpack_from("!HH", self.payload)

    @property
    def checksum_is_right(self) -> bool:
        return not checksum(self.payload + bytes(len(self.payload) % 2) +
                            pseudo_header(self.src, self.dst, self.proto,
                                          len(self.payload)))


def reassemble(pieces: Iterator[Ip]) -> tuple[Ip, list[Ip]]:
    """Take one datagram from pieces; return it and its fragments."""
    taken = [next(pieces)]
    payload = taken[0].payload
    while taken[-1].more:
        taken.append(next(pieces))
        assert taken[-1].offset == len(payload), "a fragment is missing"
        payload += taken[-1].payload
    return Ip(**{**vars(taken[0]), "payload": payload, "more": False}), taken


def ethernet(dst: bytes, src: bytes, kind: int, payload: bytes,
             tags: tuple[tuple[int, int], ...] = ()) -> bytes:
    """tags are (TPID, TCI) pairs, the outermost first."""
    return (dst + src + b"".join(struct.pack("!HH", *tag) for tag in tags) +
            struct.pack("!H", kind) + payload)


def gre(qfi: int, payload: bytes, rqi: bool = False, kind: int = 0) -> bytes:
    """TS 24.502 9.3.3."""
    return struct.pack("!HHI", 0x2000, kind, qfi << 24 | rqi << 7) + payload


def downlink_container(qfi: int, rqi: bool = False) -> tuple[int, bytes]:
    """TS 38.415 5.5.2.1, as an extension header for gtp()."""
    return PDU_SESSION_CONTAINER, bytes([0x00, rqi << 6 | qfi])


def uplink_container(qfi: int) -> tuple[int, bytes]:
    """TS 38.415 5.5.2.2."""
    return PDU_SESSION_CONTAINER, bytes([0x10, qfi])


@dataclass
class Gtp:
    """TS 29.281 5.1 and 5.2; extensions are (type, content) pairs."""

    teid: int
    payload: bytes
    extensions: tuple[tuple[int, bytes], ...] = ()
    kind: int = GTP_PDU
    sequence: int | None = None

    def __bytes__(self) -> bytes:
        flags = (0x30 | bool(self.extensions) << 2 |
                 (self.sequence is not None) << 1)
        body = b""
        if flags & 7:
            body = struct.pack("!HB", self.sequence or 0, 0)
            for kind, content in self.extensions:
                body += bytes([kind, (len(content) + 2) // 4]) + content
            body += b"\0"
        body += self.payload
        return struct.pack("!BBHI", flags, self.kind, len(body),
                           self.teid) + body

    @classmethod
    def parse(cls, raw: bytes) -> "Gtp":
        flags, kind, length, teid = struct.unpack_from("!BBHI", raw)
        assert flags & 0xf8 == 0x30, f"not GTPv1: {raw.hex()}"
        assert length == len(raw) - 8, f"wrong GTP-U length: {raw.hex()}"
        at = 12 if flags & 7 else 8
        extensions = []
        while flags & 4 and raw[at - 1]:
            end = at + 4 * raw[at]
            extensions.append((raw[at - 1], raw[at + 1:end - 1]))
            at = end
        sequence = int.from_bytes(raw[8:10], "big") if flags & 2 else None
        return cls(teid, raw[at:], tuple(extensions), kind, sequence)
