#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: needs=linux-source
"""The kernel's ynl client drives the whole of n3an.yaml, and n3an agrees with it.

ynl knows the family from the specification alone. The last case fails if the
specification has a command or an attribute that the others did not use.
"""

import collections
import importlib.util
import ipaddress
import json
import os
import socket
import struct
import sys

from lib import TOP, ktap
from lib.command import run
from lib.netns import Namespace, veth
from lib.wait import wait_for
from support import n3an, state

GATEWAY, UE = "192.0.2.1", "192.0.2.2"
# These appear in the command's output as part of another keyword's value.
FOLDED = ("-mask", "-max", "-len")
RENAMED = {"ifname": "name", "up": "state", "drop": "drops"}


def load_ynl():
    """Its package is called "lib", as ours is."""
    path = f"{os.environ['N3AN_CACHE']}/linux-source/tools/net/ynl/lib/__init__.py"
    spec = importlib.util.spec_from_file_location("ynl", path)
    sys.modules["ynl"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["ynl"])
    return sys.modules["ynl"]


def to_wire(value):
    """ynl prints addresses as text, but takes them as octets."""
    if isinstance(value, dict):
        return {name: to_wire(item) for name, item in value.items()}
    if isinstance(value, list):
        return [to_wire(item) for item in value]
    if isinstance(value, str) and len(value) == 17 and value[2::3] == ":::::":
        return bytes.fromhex(value.replace(":", ""))
    if isinstance(value, str) and ("." in value or ":" in value):
        return ipaddress.ip_address(value).packed
    return value


class Family:
    """ynl, with a record of what was sent and received."""

    def __init__(self):
        ynl = load_ynl()
        self.error = ynl.NlError
        self.ynl, self.listener = (ynl.YnlFamily(TOP / "uapi/n3an.yaml", "") for _ in range(2))
        self.listener.ntf_subscribe("events")
        self.messages = set()
        self.attributes = collections.defaultdict(set)

    def note(self, space, attributes):
        for name, value in attributes.items():
            self.attributes[self.ynl.attr_sets[space].subset_of or space].add(name)
            nested = self.ynl.attr_sets[space][name].yaml.get("nested-attributes")
            for item in (value if isinstance(value, list) else [value]) if nested else []:
                self.note(nested, item)

    def request(self, mode, name, attributes):
        reply = getattr(self.ynl, mode)(name, to_wire(attributes))
        self.messages.add((name, mode))
        for item in attributes, *(reply if mode == "dump" else [reply or {}]):
            self.note(self.ynl.ops[name].attr_set.name, item)
        return reply

    def do(self, name, attributes):
        return self.request("do", name, attributes)

    def dump(self, name, attributes={}):
        return self.request("dump", name, attributes)

    def event(self, name, **wanted):
        """Wait for an event, and forget those before it."""
        def find():
            self.listener.check_ntf()
            while self.listener.async_msg_queue:
                event = self.listener.async_msg_queue.pop(0)
                if event["name"] == name and wanted.items() <= event["msg"].items():
                    return event["msg"]

        message = wait_for(find, name)
        self.messages.add((name, "event"))
        self.note(self.ynl.msgs[name].attr_set.name, message)
        return message


def show(command):
    return json.loads(n3an(f"-j -s {command}").stdout)


def shows_all(kind, shown, reported):
    """The command has a key for each attribute, and the same plain values."""
    for name, value in {**reported, **reported.get("path", {})}.items():
        if name == "path" or name.endswith(FOLDED):
            continue
        key = "dev" if name == "ifindex" and kind != "link" else RENAMED.get(name, name)
        ktap.contains(shown, key)
        if isinstance(value, type(shown[key])) and name not in ("rx-age", "expires", "drop"):
            assert shown[key] == value or str(shown[key]).startswith((f"{value}/", f"{value}-")), \
                f"{key}: {shown[key]} for {value}"


def includes(reported, attributes):
    ktap.eq({name: reported.get(name) for name in attributes}, attributes)


def life(kind, key, key_words, made, made_words, changed, changed_words):
    """Each client adds, changes and deletes an object, and ynl sees the same."""
    family.do(f"{kind}-add", key | made)
    includes(family.event(f"{kind}-add-ntf"), key | made)
    first = family.do(f"{kind}-get", key)
    includes(first, key | made)
    assert any(key.items() <= item.items() for item in family.dump(f"{kind}-get"))
    shows_all(kind, *show(f"{kind} show {key_words}"), first)
    family.do(f"{kind}-set", key | changed)
    family.event(f"{kind}-change-ntf")
    second = family.do(f"{kind}-get", key)
    assert first != second
    family.do(f"{kind}-del", key)
    includes(family.event(f"{kind}-del-ntf"), key)

    n3an(f"{kind} add {key_words} {made_words}")
    ktap.eq(family.do(f"{kind}-get", key), first, "after n3an's add")
    n3an(f"{kind} set {key_words} {changed_words}")
    ktap.eq(family.do(f"{kind}-get", key), second, "after n3an's set")
    n3an(f"{kind} del {key_words}")
    assert not any(key.items() <= item.items() for item in family.dump(f"{kind}-get"))
    family.event(f"{kind}-del-ntf")


host, far = ktap.enter(Namespace("gateway")), ktap.enter(Namespace("ue"))
veth((host, "wan", [f"{GATEWAY}/24"]), (far, "wan", [f"{UE}/24"]))
# IPv6's own packets would move the counters between two readings.
for namespace in host, far:
    namespace.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
ktap.enter(host.entered())
host.ip(state(UE, GATEWAY, 0x101), state(UE, GATEWAY, 0x102), state(GATEWAY, UE, 0x201),
        state(UE, GATEWAY, 0x103), state(GATEWAY, UE, 0x202))
n3an("-batch -", input="""
    link add gw0 role gateway state up
    link add ue0 role ue
    link add eth0 role ue type ethernet
    session add 1 dev gw0 encap gre relay
    session add 2 dev eth0 encap gre
    flow add 9 session 2
    flow add 0 session 2""")
GW0, UE0, WAN = (socket.if_nametoindex(name) for name in ("gw0", "ue0", "wan"))
family = Family()

PATH = {"teid-in": 11, "teid-out": 12, "peer": UE, "peer-port": 2153, "local": GATEWAY}
PATH_WORDS = f"teid-in 11 teid-out 12 peer {UE} peer-port 2153 local {GATEWAY}"

ktap.add(
    "gateway_session", life, "session", {"id": 7}, "7",
    {"ifindex": GW0, "encap": "gre", "type": "ip", "address": "10.0.0.2", "prefix": "2001:db8::",
     "prefix-len": 56, "relay": 1, "path": PATH, "gtp-dscp": 46, "ambr-up": 1500000,
     "ambr-down": 10**10, "ue": 3, "ue-ambr-up": 64000, "ue-ambr-down": 1001, "gre-ethertype": 1,
     "clamp-mss": 1, "ignore-df": 1},
    f"dev gw0 encap gre type ip address 10.0.0.2 prefix 2001:db8::/56 relay {PATH_WORDS} "
    "gtp-dscp 46 ambr-up 1.5mbit ambr-down 10Gbit ue 3 ue-ambr-up 64kbit ue-ambr-down 1001 "
    "gre-ethertype clamp-mss ignore-df",
    {"address": "0.0.0.0", "prefix": "::", "prefix-len": 128, "path": {}, "gtp-dscp": 0,
     "ambr-up": 0, "clamp-mss": 0},
    "address none prefix none nopath gtp-dscp 0 ambr-up 0 noclamp-mss")
ktap.add(
    "ue_session", life, "session", {"id": 7}, "7",
    {"ifindex": UE0, "encap": "gre", "rq-timer": 60000, "rq-limit": 10},
    "dev ue0 encap gre rq-timer 60000 rq-limit 010",
    {"rq-timer": 0}, "rq-timer 0")
ktap.add(
    "tunnel", life, "tunnel", {"id": 3, "session": 1}, "3 session 1",
    {"local": GATEWAY, "remote": UE, "spi-in": [0x101, 0x102, 0x103], "spi-out": 0x201,
     "inner-local": "fd00::1", "inner-remote": "fd00::2", "dscp": 0, "default": 1, "oif": WAN,
     "mark": 16, "hold": 1},
    f"local {GATEWAY} remote {UE} spi-in 0x101,258 spi-in 0x103 spi-out 0x201 inner-local fd00::1 "
    "inner-remote fd00::2 dscp 0 default oif wan mark 0x10 hold",
    {"spi-in": [0x102], "spi-out": 0x202, "dscp": 64, "default": 0, "oif": 0, "mark": 0, "hold": 0},
    "spi-in 0x102 spi-out 0x202 dscp inherit nodefault oif none mark 0 nohold")
ktap.add(
    "flow", life, "flow", {"id": 0, "session": 1}, "0 session 1",
    {"default": 1, "mfbr-up": 10**12, "mfbr-down": 128000, "gbr": 1, "rqi": 1, "path": PATH,
     "gtp-dscp": 0},
    f"default mfbr-up 1tbit mfbr-down 128kbit gbr rqi {PATH_WORDS} gtp-dscp 0",
    {"tunnel": 0, "gbr": 0, "path": {"teid-out": 0, "peer": "2001:db8::9"}, "gtp-dscp": 64},
    "tunnel 0 nogbr teid-out 0 peer 2001:db8::9 gtp-dscp inherit")
ktap.add(
    "ip_filter", life, "filter", {"id": 0, "session": 2}, "0 session 2",
    {"precedence": 0, "flow": 0, "dir": "up", "proto": 17, "remote": "2001:db8::",
     "remote-mask": "ffff:ffff:8000::", "local": "fd00::1", "local-mask": "ffff::ff",
     "remote-port": 0, "remote-port-max": 1023, "local-port": 5060, "local-port-max": 5070,
     "tos": 0, "tos-mask": 0xfc, "flowlabel": 0, "rtp-ssrc": 0xffffffff, "rtp-type": 0},
    "precedence 0 flow 0 dir up proto udp remote 2001:db8::/33 local fd00::1/ffff::ff "
    "remote-port 0-1023 local-port 5060-5070 tos 0/0xfc flowlabel 0 rtp-ssrc 0xffffffff rtp-type 0",
    {"precedence": 5, "flow": 9, "remote": "2001:db8::1", "remote-port": 80, "tos": 0xb8},
    "precedence 5 flow 9 remote 2001:db8::1 remote-port 80 tos 0xb8")
ktap.add(
    "ethernet_filter", life, "filter", {"id": 4, "session": 2}, "4 session 2",
    {"precedence": 1, "flow": 9, "spi": 0x1234, "remote": "0.0.0.0", "remote-mask": "0.0.0.0",
     "dst-mac": "00:00:00:00:00:00", "dst-mac-max": "02:00:00:00:00:ff",
     "src-mac": "02:00:00:00:01:00", "src-mac-max": "02:00:00:00:01:ab", "ctag": 0xa000,
     "ctag-mask": 0xe000, "stag": 100, "stag-mask": 0xff, "ethertype": 0x800},
    "precedence 1 flow 9 spi 0x1234 remote 0.0.0.0/0 dst-mac 00:00:00:00:00:00-02:00:00:00:00:ff "
    "src-mac 02:00:00:00:01:00-02:00:00:00:01:AB ctag 0xa000/0xe000 stag 100/255 ethertype 0x800",
    {"ctag": 7, "src-mac": "02:00:00:00:00:01"}, "ctag 7 src-mac 02:00:00:00:00:01")
ktap.add(
    "gtp", life, "gtp", {"ifindex": GW0, "local": GATEWAY, "port": 3000},
    f"dev gw0 local {GATEWAY} port 3000",
    {"oif": WAN, "echo-interval": 600, "echo-retries": 5, "spread": 1},
    "oif wan echo-interval 600 echo-retries 5 spread",
    {"echo-interval": 0, "spread": 0}, "echo-interval 0 nospread")


@ktap.case
def link():
    n3an("link add new0 role ue type ethernet mtu 1300")
    key = {"ifindex": family.event("link-add-ntf", ifname="new0")["ifindex"]}
    n3an("link set new0 state up")
    family.event("link-change-ntf", ifname="new0", up=1)
    reported = family.do("link-get", key)
    includes(reported, {"role": "ue", "type": "ethernet", "mtu": 1300, "sessions": 0})
    [shown] = show("link show new0")
    shows_all("link", shown, reported)
    ktap.eq(list(shown["drops"]), [count["reason"] for count in reported["drop"]])
    ktap.eq(len(family.dump("link-get")), 4)
    n3an("link del new0")
    family.event("link-del-ntf", ifname="new0")


@ktap.case
def filter_replace():
    family.do("filter-replace", {"session": 2, "filter": [
        {"id": 1, "precedence": 20, "flow": 9, "proto": 6}, {"id": 0, "precedence": 0, "flow": 0}]})
    replaced = family.dump("filter-get", {"session": 2})
    ktap.eq([item["id"] for item in replaced], [0, 1])
    n3an("filter replace session 2")
    ktap.eq(family.dump("filter-get"), [])
    n3an("filter replace session 2 filter 1 precedence 20 flow 9 proto tcp "
         "filter 0 precedence 0 flow 0")
    ktap.eq(family.dump("filter-get"), replaced)


@ktap.case
def refusal_names_the_attribute():
    try:
        family.do("flow-add", {"id": 64, "session": 1})
    except family.error as error:
        ktap.eq(error.nl_msg.extack["bad-attr"], ".id")
    else:
        raise AssertionError("flow 64 was accepted")


@ktap.case
def what_traffic_leaves_behind():
    """Here the far end is the gateway, and this one the UE."""
    far.ip(state(UE, GATEWAY, 0x101), state(GATEWAY, UE, 0x201))
    n3an(f"-n {far.name} -batch -", input=f"""
        link add gw0 role gateway state up
        session add 8 dev gw0 encap gre address 10.0.0.2
        tunnel add 1 session 8 local {UE} remote {GATEWAY} spi-in 0x201 spi-out 0x101 default \\
            inner-local 10.9.0.1 inner-remote 10.9.0.2
        flow add 5 session 8 default rqi""")
    n3an("-batch -", input=f"""
        session add 8 dev ue0 encap gre address 10.0.0.2 rq-timer 600000
        tunnel add 1 session 8 local {GATEWAY} remote {UE} spi-in 0x101 spi-out 0x201 default \\
            inner-local 10.9.0.2 inner-remote 10.9.0.1
        flow add 5 session 8 tunnel 1 default
        link set ue0 state up""")
    far.ip("address add 10.0.0.1/24 dev gw0")
    with far.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(b"data", ("10.0.0.2", 5000))
    [rule] = wait_for(lambda: family.dump("reflective-get", {"session": 8}), "a derived rule")
    includes(rule, {"flow": 5, "local-port": 5000})
    shows_all("reflective", *show("reflective show session 8"), rule)
    key = {"id": 5, "session": 8}
    shows_all("flow", *show("flow show 5 session 8"), family.do("flow-get", key))

    key = {"id": 1, "session": 8}
    shows_all("tunnel", *show("tunnel show 1 session 8"), family.do("tunnel-get", key))
    run("ip xfrm state flush")
    wait_for(lambda: {"dead-spi-in", "dead-spi-out"} <= set(family.do("tunnel-get", key)),
             "dead states")
    shows_all("tunnel", *show("tunnel show 1 session 8"), family.do("tunnel-get", key))


@ktap.case
def gtp_peer_events():
    n3an("-batch -", input=f"""
        gtp add dev gw0 local {GATEWAY} echo-interval 1 echo-retries 1
        flow add 6 session 1 teid-in 66 teid-out 67 peer {UE}""")
    with far.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
        peer.sendto(struct.pack("!BBHI", 0x30, 254, 0, 66), (GATEWAY, 2152))
    includes(family.event("gtp-event-ntf", type="end-marker"),
             {"ifindex": GW0, "peer": UE, "teid": 66, "session": 1, "flow": 6})
    key = {"id": 6, "session": 1}
    wait_for(lambda: "peer-down" in family.do("flow-get", key)["path"], "the peer to be down")
    shows_all("flow", *show("flow show 6 session 1"), family.do("flow-get", key))


@ktap.case
def the_whole_specification_was_used():
    messages = {(name, mode) for name, message in family.ynl.msgs.items()
                for mode in (["event"] if message.is_async else {"do", "dump"} & set(message.yaml))}
    ktap.eq(messages - family.messages, set(), "unused messages")
    # link-info is rtnetlink's, and commands.py has it.
    unused = {(space, name) for space, attributes in family.ynl.attr_sets.items()
              for name in attributes if name not in family.attributes[space] | {"pad"}
              and space != "link-info" and not attributes.subset_of}
    ktap.eq(unused, set(), "unused attributes")


ktap.main()
