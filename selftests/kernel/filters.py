#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: cpus=2
"""Each IP component of TS 24.008 10.5.6.12 and TS 24.501 9.11.4.13."""

import itertools
import struct
from errno import ENOENT

from lib import ktap
from lib.ktap import case, eq
from support import subject
from support.addresses import SERVER, USER, VERSIONS
from support.esp import SWU
from support.host import Load
from support.netlink import refused
from support.packets import (AH, DESTINATION, ESP, HOP_BY_HOP, ICMP, ROUTING,
                             SCTP, TCP, UDP, fragments, ip, udp)
from support.rig import TEID_OUT, Relay, Rig, downlink, uplink

DEFAULT, CHOSEN, OTHER = 1, 2, 3
DCCP, UDP_LITE = 33, 136
CHAIN = HOP_BY_HOP, DESTINATION, ROUTING, DESTINATION


class Classifier:
    """A place where filters apply, which tells the flow of a packet."""

    def __init__(self, place):
        self.rig = Relay(SWU) if place == "epdg" else Rig(place)
        self.up = place != "gateway"
        self.tunnel = self.rig.connect()
        for flow in CHOSEN, OTHER:
            path = self.rig.gtp_path(flow - 1) if place == "epdg" else None
            self.rig.add_flow(flow, path=path)

    def use(self, **components):
        self.rig.n3an.filter_replace(session=1, filter=[
            dict(id=1, precedence=1, flow=CHOSEN, **components)])

    def flow_of(self, packet):
        if not isinstance(self.rig, Relay):
            return self.rig.transmit(packet).qfi
        self.rig.deliver(self.tunnel, packet)
        return self.rig.last.teid - TEID_OUT + 1

    def packet(self, version=4, proto=UDP, local=None, remote=None,
               local_port=1000, remote_port=2000, body=None, **header):
        ends = [(local or USER[version], local_port),
                (remote or SERVER[version], remote_port)]
        (src, sport), (dst, dport) = ends if self.up else ends[::-1]
        if body is None:
            body = struct.pack("!HH", sport, dport) + bytes(8) + b"\x50" * 8
        return ip(src, dst, proto, body, **header)


def six(**values):
    return dict(values, version=6)


def rtp(first=0x80, kind=96, ssrc=0x55667788):
    """The body of a UDP packet."""
    return struct.pack("!HH4xBB6xI", 1000, 2000, first, kind, ssrc)


SPI = struct.pack("!I", 0x11223344)
# A filter's components, packets that match, and packets that do not.
COMPONENTS = [
    ({}, [{}, six(), dict(proto=ICMP)], []),
    (dict(remote=SERVER[4]), [{}], [dict(remote="203.0.113.4"), six()]),
    (dict(remote="203.0.0.5", remote_mask="255.0.0.15"),
     [{}, dict(remote="203.9.9.21")], [dict(remote="203.0.0.6")]),
    (dict(remote="0.0.0.0", remote_mask="0.0.0.0"), [{}], [six()]),
    (dict(remote="::", remote_mask="::"), [six()], [{}]),
    (dict(remote=SERVER[6]), [six()], [six(remote="2001:db8:99::4"), {}]),
    (dict(remote="2001:db8:99::", remote_mask="ffff:ffff:ffff:ffff:8000::"),
     [six(remote="2001:db8:99:0:7fff::")],
     [six(remote="2001:db8:99:0:8000::")]),
    (dict(local=USER[4]), [{}], [six()]),
    (dict(local=SERVER[4]), [], [{}]),
    (dict(local="10.0.0.0", local_mask="255.0.0.0"), [{}], [six()]),
    (dict(local=USER[6]), [six()], [six(local="2001:db8:45:1::3"), {}]),
    (dict(proto=TCP),
     [dict(proto=TCP), six(proto=TCP), six(proto=TCP, extensions=CHAIN)],
     [{}, six(), six(extensions=CHAIN)]),
    (dict(proto=0), [dict(proto=0)], [{}, six(extensions=CHAIN)]),
    (dict(local_port=1000),
     [dict(proto=proto) for proto in (TCP, UDP, SCTP, DCCP, UDP_LITE)] +
     [six(), six(extensions=CHAIN), dict(options=b"\1" * 40)],
     [dict(local_port=1001), dict(local_port=2000, remote_port=1000),
      dict(proto=ICMP), dict(proto=ESP), dict(body=b"\3"), six(body=b"")]),
    (dict(remote_port=2000), [{}, six()], [dict(remote_port=1999)]),
    (dict(remote_port=0), [dict(remote_port=0)], [{}, dict(proto=ICMP)]),
    (dict(local_port=255, local_port_max=257),
     [dict(local_port=port) for port in (255, 256, 257)],
     [dict(local_port=port) for port in (254, 258, 1)]),
    (dict(remote_port=2000, remote_port_max=65535),
     [{}, six(remote_port=65535)], [dict(remote_port=1999)]),
    (dict(spi=0x11223344),
     [dict(proto=ESP, body=SPI + bytes(12)),
      six(proto=ESP, body=SPI + bytes(12), extensions=CHAIN),
      dict(proto=AH, body=b"\x11\1\0\0" + SPI + bytes(12)),
      six(proto=AH, body=b"\x11\2\0\0" + SPI + bytes(16))],
     [dict(proto=ESP, body=SPI[::-1] + bytes(12)), dict(body=SPI + bytes(12)),
      dict(proto=ESP, body=SPI[:3])]),
    (dict(tos=0xb8, tos_mask=0xfc), [dict(tos=0xb8), six(tos=0xba)],
     [dict(tos=0xbc), six(tos=0x38), {}]),
    (dict(tos=0), [{}, six(label=0xfffff)], [dict(tos=1), six(tos=1)]),
    (dict(flowlabel=0xabcde), [six(label=0xabcde, tos=0xfc)],
     [six(label=0xbbcde), six(label=0xabcdf), {}]),
    (dict(flowlabel=0), [six()], [{}]),
    (dict(rtp_ssrc=0x55667788), [dict(body=rtp()), six(body=rtp(), extensions=CHAIN)],
     [dict(body=rtp(ssrc=0x88776655)), dict(body=rtp(first=0x40)), dict(body=rtp()[:-1]),
      dict(body=rtp(kind=200)), dict(body=rtp(), proto=TCP)]),
    (dict(rtp_type=96), [dict(body=rtp()), dict(body=rtp(kind=0x80 | 96))],
     [dict(body=rtp(kind=97)), {}]),
    (dict(remote=SERVER[4], proto=UDP, local_port=1000, tos=4), [dict(tos=4)],
     [{}, dict(tos=4, proto=TCP), dict(tos=4, local_port=1),
      dict(tos=4, remote="203.0.113.6")]),
]


def components(place):
    classifier = Classifier(place)
    for values, hits, misses in COMPONENTS:
        classifier.use(**values)
        for flow, packets in (CHOSEN, hits), (DEFAULT, misses):
            for packet in packets:
                with subject("filter", values, "and packet", packet):
                    eq(classifier.flow_of(classifier.packet(**packet)), flow)


def direction(place):
    classifier = Classifier(place)
    for way, applies in (("up", classifier.up), ("down", not classifier.up),
                         ("both", True), (None, True)):
        classifier.use(dir=way)
        eq(classifier.flow_of(classifier.packet()),
           CHOSEN if applies else DEFAULT, f"flow with dir {way}")


def fragments_take_one_flow(place):
    classifier = Classifier(place)
    classifier.use(remote_port=5060)
    build = uplink if classifier.up else downlink
    for version in VERSIONS:
        def split(port):
            return fragments(build(version, remote=port, data=bytes(40)), 16)

        interleaved = itertools.chain(*zip(split(5060), split(9)))
        eq(list(map(classifier.flow_of, interleaved)), [CHOSEN, DEFAULT] * 3)
        for order in itertools.permutations(range(3)):
            pieces = split(5060)
            flows = [classifier.flow_of(pieces[at]) for at in order]
            eq(flows, flows[:1] * 3, f"flows of fragments {order}")


for place in "ue", "gateway", "epdg":
    for body in components, direction, fragments_take_one_flow:
        ktap.add(f"{body.__name__}_{place}", body, place)


@case
def later_fragment_has_no_ports():
    classifier = Classifier("ue")
    classifier.use(remote_port=5060)
    for version in VERSIONS:
        lookalike = uplink(version, data=struct.pack("!HH", 1000, 5060) * 2)
        eq(classifier.flow_of(fragments(lookalike, 8)[1]), DEFAULT)


@case
def extension_headers_behind_the_fragment_header():
    classifier = Classifier("ue")
    packet = uplink(6, data=bytes(40), extensions=(DESTINATION,))
    for values in {"remote_port": 2000}, {"proto": UDP}:
        classifier.use(**values)
        eq(list(map(classifier.flow_of, fragments(packet, 24))), [CHOSEN] * 3)


@case
def fragments_of_the_hosts_own_datagram():
    classifier = Classifier("ue")
    classifier.use(remote_port=5060)
    rig = classifier.rig
    rig.use_stack()
    for version in VERSIONS:
        rig.bound(USER[version]).sendto(bytes(4000), (SERVER[version], 5060))
        eq([rig.carried().qfi for _ in range(3)], [CHOSEN] * 3)


@case
def precedence_then_id():
    classifier = Classifier("ue")
    rig = classifier.rig
    for id, precedence, flow, expected in ((5, 0xffffffff, OTHER, OTHER),
                                           (9, 256, CHOSEN, CHOSEN),
                                           (10, 256, OTHER, CHOSEN),
                                           (8, 256, DEFAULT, DEFAULT),
                                           (11, 0, OTHER, OTHER)):
        rig.add_filter(id, flow, precedence=precedence)
        eq(classifier.flow_of(uplink()), expected, f"flow after filter {id}")


@case
def replacement_is_one_step():
    classifier = Classifier("ue")
    # With part of one list and part of the other, the packet takes DEFAULT.
    lists = [[dict(id=1, precedence=1, flow=CHOSEN),
              dict(id=2, precedence=2, flow=DEFAULT)],
             [dict(id=1, precedence=4, flow=DEFAULT),
              dict(id=2, precedence=3, flow=OTHER)]]
    turns, n3an = itertools.cycle(lists), classifier.rig.family()
    load = Load(lambda: n3an.filter_replace(session=1, filter=next(turns)))
    packet, previous, changes = udp(USER[4], SERVER[4]), None, 0
    while changes < 50:
        flow = classifier.flow_of(packet)
        ktap.contains((CHOSEN, OTHER), flow)
        previous, changes = flow, changes + (flow != previous)
        load.check()
    load.stop()


@case
def refused_replacement_keeps_the_list():
    classifier = Classifier("ue")
    classifier.use(proto=UDP)
    n3an = classifier.rig.n3an
    with refused(ENOENT, naming="filter.flow"):
        n3an.filter_replace(session=1, filter=[
            dict(id=1, precedence=1, flow=OTHER),
            dict(id=2, precedence=2, flow=60)])
    eq(classifier.flow_of(uplink()), CHOSEN)
    n3an.filter_replace(session=1)
    eq(classifier.flow_of(uplink()), DEFAULT)


ktap.main()
