# SPDX-License-Identifier: GPL-2.0-or-later
"""The places where a case puts packets in and takes them out."""

import errno
import fcntl
import os
import select
import socket
import struct

from lib.wait import DEADLINE

from .packets import Ip, ethernet, ethertype

TUNSETIFF = 0x400454ca
IFF_TAP, IFF_NAPI, IFF_NAPI_FRAGS, IFF_NO_PI = 0x2, 0x10, 0x20, 0x1000
ETH_P_ALL = 3
SOL_PACKET, PACKET_IGNORE_OUTGOING = 263, 23
MAC = bytes.fromhex("020000000001")


class Port:
    """A source of packets, of which _read() returns None for noise."""

    def poll(self, timeout=0):
        while select.select([self.file], [], [], timeout)[0]:
            if packet := self._read():
                return packet
        return None

    def take(self):
        packet = self.poll(DEADLINE)
        assert packet, f"nothing came from {self.name}"
        return packet

    def receive(self):
        return Ip.parse(self.take())

    def drain(self):
        return list(iter(self.poll, None))


class Wire(Port):
    """A TAP device, with the case as every host beyond it."""

    def __init__(self, host, name, addresses, paged=False):
        self.name = name
        flags = IFF_TAP | IFF_NO_PI | paged * (IFF_NAPI | IFF_NAPI_FRAGS)
        with host.entered():
            self.file = host.own(open("/dev/net/tun", "r+b", buffering=0))
        fcntl.ioctl(self.file, TUNSETIFF,
                    struct.pack("16sH22x", name.encode(), flags))
        host.ip(f"link set {name} address {MAC.hex(':')} arp off up",
                *(add_address(address, name) for address in addresses))

    def send(self, packet, cuts=()):
        """On a paged wire, each cut begins a new page fragment."""
        edges = [0, *(cut for cut in cuts if cut < len(packet)), len(packet)]
        head, *rest = (packet[start:end]
                       for start, end in zip(edges, edges[1:]))
        os.writev(self.file.fileno(),
                  [ethernet(MAC, MAC, ethertype(packet), head), *rest])

    def _read(self):
        frame = self.file.read(65536)
        multicast = frame[0] & 1
        return None if multicast or is_mld(frame[14:]) else frame[14:]


class Link(Port):
    """A packet socket on an n3an link, in place of the host's own stack."""

    def __init__(self, host, name, frames=False):
        self.name, self.frames = name, frames
        self.file = host.socket(
            socket.AF_PACKET, socket.SOCK_RAW if frames else socket.SOCK_DGRAM)
        self.file.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self.file.bind((name, ETH_P_ALL))

    def send(self, packet):
        """The link may report a drop as an error; counters tell of it."""
        try:
            self.file.sendto(packet, (
                self.name, 0 if self.frames else ethertype(packet)))
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise

    def _read(self):
        return self.file.recv(65536)


def is_mld(packet):
    return packet[0] >> 4 == 6 and packet[24:26] == b"\xff\x02"


def add_address(address, device):
    return f"address add {address} dev {device}{' nodad' * (':' in address)}"
