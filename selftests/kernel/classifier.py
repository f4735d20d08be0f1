#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Random filters and packets against a naive model. N3AN_SEED varies them."""

import os
import random
import struct

from lib import ktap
from lib.ktap import eq
from support import subject
from support.addresses import SERVER, USER
from support.packets import (AH, C_TAG, DESTINATION, ESP, ETH_IP, ETH_IPV6,
                             HOP_BY_HOP, ICMP, ROUTING, S_TAG, SCTP, TCP, UDP,
                             ethernet, ip, packed, unpacked)
from support.rig import Rig

SEED = int(os.environ.get("N3AN_SEED", 24502))
PACKETS = 30
# Filters in each round, and the least number of components in each filter.
ROUNDS = [(1, 1), (3, 1), (8, 1), (9, 1), (20, 1), (30, 2), (63, 2), (65, 3), (130, 3), (300, 4)]

# Few values, close together, so that near misses are common.
REMOTES = {4: [SERVER[4], "203.0.113.4", "203.128.113.5"],
           6: [SERVER[6], "2001:db8:99::4", "2001:db8:99:8000::5"]}
LOCALS = {4: [USER[4]], 6: [USER[6], "2001:db8:45:1:8000::2"]}
PORTS = [0, 255, 256, 5060, 65535]
PROTOS = [TCP, UDP, UDP, SCTP, ESP, AH, ICMP]
TOSES, SPIS, LABELS = [0, 0x28, 0xb8, 0xba], [1, 1 << 24], [0, 1, 0x80000]
MACS = [bytes.fromhex(mac)
        for mac in ("0200000000ff", "020000000100", "060000000000")]
TAGS, ARP = [0x0001, 0xa001, 0x1002], 0x0806


def random_ip(rng):
    """A packet, as the fields that it has."""
    version, proto = rng.choice((4, 6)), rng.choice(PROTOS)
    packet = dict(version=version, proto=proto, tos=rng.choice(TOSES),
                  local=rng.choice(LOCALS[version]),
                  remote=rng.choice(REMOTES[version]))
    if proto in (TCP, UDP, SCTP):
        packet |= dict(local_port=rng.choice(PORTS),
                       remote_port=rng.choice(PORTS))
    if proto in (ESP, AH):
        packet["spi"] = rng.choice(SPIS)
    if version == 6:
        packet["flowlabel"] = rng.choice(LABELS)
    return packet


def random_frame(rng):
    frame = random_ip(rng) if rng.random() < 0.8 else {}
    kind = {4: ETH_IP, 6: ETH_IPV6, None: ARP}[frame.get("version")]
    frame |= dict(dst_mac=rng.choice(MACS), src_mac=rng.choice(MACS),
                  ethertype=kind)
    return frame | {tag: rng.choice(TAGS) for tag in ("stag", "ctag")
                    if rng.random() < 0.5}


def serialize_ip(rng, packet, up):
    ends = [(packet[end], packet.get(f"{end}_port", 0))
            for end in ("local", "remote")]
    (src, sport), (dst, dport) = ends if up else ends[::-1]
    body = struct.pack("!HH", sport, dport)
    if "spi" in packet:
        body = (b"\x3b\4\0\0" * (packet["proto"] == AH) +
                struct.pack("!I", packet["spi"]))
    chain = (HOP_BY_HOP, DESTINATION, ROUTING)[rng.randrange(4):]
    return ip(src, dst, packet["proto"], body + bytes(20), tos=packet["tos"],
              label=packet.get("flowlabel", 0), extensions=chain,
              options=b"\1" * 4 * rng.randrange(3))


def serialize(rng, packet, up):
    payload = (serialize_ip(rng, packet, up) if "version" in packet
               else bytes(28))
    if "ethertype" not in packet:
        return payload
    tags = [(kind, packet[name]) for name, kind
            in (("stag", S_TAG), ("ctag", C_TAG)) if name in packet]
    return ethernet(packet["dst_mac"], packet["src_mac"], packet["ethertype"],
                    payload, tags)


def random_filter(rng, frames, least):
    version = rng.choice((4, 6))
    bits = 32 if version == 4 else 128

    def address(name, choices):
        mask = rng.choice([-1 << rng.randrange(bits + 1), -1,
                           rng.getrandbits(bits)]) & (1 << bits) - 1
        return {name: rng.choice(choices[version]),
                f"{name}_mask": unpacked(mask.to_bytes(bits // 8, "big"))}

    def span(name, choices):
        low, high = sorted(rng.choices(choices, k=2))
        return {name: low, f"{name}_max": high}

    def masked(name, choices, masks):
        return {name: rng.choice(choices), f"{name}_mask": rng.choice(masks)}

    options = [address("remote", REMOTES), address("local", LOCALS),
               span("local_port", PORTS), span("remote_port", PORTS),
               masked("tos", TOSES, (0xff, 0xfc, 0x80, 0x03)),
               {"proto": rng.choice(PROTOS)}, {"spi": rng.choice(SPIS)}]
    if version == 6:
        options.append({"flowlabel": rng.choice(LABELS)})
    if frames:
        options += [span("dst_mac", MACS), span("src_mac", MACS),
                    masked("ctag", TAGS, (0x0fff, 0xf000, 0xffff)),
                    masked("stag", TAGS, (0x0fff, 0xf000, 0xffff)),
                    {"ethertype": ETH_IP if version == 4 else ETH_IPV6}]
    values = dict(precedence=rng.randrange(8),
                  dir=rng.choice(("up", "down", "both")))
    for option in rng.sample(options, rng.randint(least, 4)):
        values |= option
    return values


def component_matches(values, name, packet):
    if name not in packet:
        return False
    wanted, got, mask = values[name], packet[name], values.get(f"{name}_mask")
    if isinstance(wanted, str):
        if (":" in wanted) != (":" in got):
            return False
        wanted, got, mask = (int.from_bytes(packed(address), "big")
                             for address in (wanted, got, mask))
    if mask is not None:
        return wanted & mask == got & mask
    return wanted <= got <= values.get(f"{name}_max", wanted)


def model(filters, packet, way):
    for values in sorted(filters, key=lambda f: (f["precedence"], f["id"])):
        components = [name for name in values
                      if name not in ("id", "flow", "precedence", "dir")
                      and not name.endswith(("_mask", "_max"))]
        if values["dir"] in (way, "both") and all(
                component_matches(values, name, packet)
                for name in components):
            return values["flow"]
    return 1


def agrees_with_the_model(role, kind):
    rng, frames, up = random.Random(SEED), kind == "ethernet", role == "ue"
    rig = Rig(role, type=kind)
    rig.connect(**({"address": None, "prefix": None} if frames else {}))
    rig.n3an.repeat("flow_add", range(2, 64), session=1)
    chosen = []
    for count, least in ROUNDS:
        filters = [dict(random_filter(rng, frames, least), id=id, flow=2 + id % 62)
                   for id in rng.sample(range(1000), count)]
        rig.n3an.filter_replace(session=1, filter=filters)
        for _ in range(PACKETS):
            packet = (random_frame if frames else random_ip)(rng)
            chosen.append(model(filters, packet, "up" if up else "down"))
            with subject("seed", SEED, "and", count, "filters, packet", packet):
                eq(rig.transmit(serialize(rng, packet, up)).qfi, chosen[-1])
    assert 1 in chosen and len(set(chosen)) > 15, "the sample proves little"


for role, kind in ("ue", "ip"), ("gateway", "ip"), ("ue", "ethernet"):
    ktap.add(f"{role}_{kind}", agrees_with_the_model, role, kind)

ktap.main()
