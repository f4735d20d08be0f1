#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What n3an prints, and what it says when the kernel refuses; and ip(8) with link_n3an.so."""

import json
import os
import signal
import socket
import struct
import textwrap
from pathlib import Path

from lib import TOP, ktap
from lib.command import Process, run, run_json
from lib.netns import Namespace
from lib.wait import wait_for
from support import N3AN, REFUSED, fails, n3an, state

# As show prints them, which is also how add takes them.
OBJECTS = """\
gtp dev gw0 local 127.0.0.1 port 2152 echo-interval 0 echo-retries 3
session 1 dev gw0 encap gre type ip address 10.0.0.2 prefix 2001:db8::/64 ambr-up 1500kbit clamp-mss
session 2 dev gw0 encap none type ip relay teid-in 1 teid-out 2 peer 127.0.0.2 peer-port 2152
tunnel 1 session 1 local 192.0.2.1 remote 192.0.2.2 spi-in 0x00000101,0x00000102 \
inner-local 10.9.0.1 inner-remote 10.9.0.2 dscp 46 default
flow 1 session 1 tunnel 1 mfbr-down 1gbit gbr
flow 9 session 1 default
filter 1 session 1 precedence 10 flow 1 dir both proto udp remote 198.51.100.0/24 \
local 10.0.0.2/255.0.0.255 remote-port 5060-5070 local-port 53 tos 0xb8/0xfc
"""
KINDS = ["gtp", "session", "tunnel", "flow", "filter"]


def batch(text, options=""):
    return n3an(f"{options} -batch -", input=text).stdout


def show_all(options=""):
    return batch("".join(f"{kind}\n" for kind in KINDS), options)


def enter_namespace():
    host = ktap.enter(Namespace("host"))
    ktap.enter(host.entered())
    return host


def populate():
    host = enter_namespace()
    host.ip(state("192.0.2.2", "192.0.2.1", 0x101), state("192.0.2.2", "192.0.2.1", 0x102))
    batch("link add gw0 role gateway\n" + "".join(
        line.replace(" ", " add ", 1) for line in OBJECTS.splitlines(keepends=True)))
    return host


@ktap.case
def modules_load_on_demand():
    run("modprobe -r n3an_gtp n3an")
    enter_namespace()
    ktap.eq((show_all(), show_all("-j")), ("", "[]\n" * len(KINDS)))


@ktap.case
def text_is_what_add_takes():
    populate()
    ktap.eq(show_all(), OBJECTS)
    ktap.eq(n3an("link").stdout, "link gw0 role gateway type ip mtu 1400 state down "
            f"ifindex {socket.if_nametoindex('gw0')} sessions 2\n")


@ktap.case
def json_has_types():
    populate()
    _, sessions, [tunnel], flows, [rule] = map(json.loads, show_all("-j").splitlines())
    ktap.eq(flows[0], {"id": 1, "session": 1, "tunnel": 1, "default": False, "mfbr-down": 10**9,
                       "gbr": True, "rqi": False})
    ktap.eq((sessions[0]["prefix"], sessions[1]["teid-out"], tunnel["spi-in"], rule["proto"],
             rule["local-port"]), ("2001:db8::/64", 2, [0x101, 0x102], 17, "53"))
    pretty = n3an("-j -p flow show").stdout
    assert pretty.count("\n") > 10
    ktap.eq(json.loads(pretty), flows)


@ktap.case
def show_can_be_narrowed():
    populate()
    ktap.eq(batch("""link add gw1 role gateway
                     session show dev gw1
                     gtp show dev gw1
                     flow show session 2
                     flow show 9 session 1"""), "flow 9 session 1 default\n")


@ktap.case
def counters():
    enter_namespace().sysctl("net.ipv6.conf.default.disable_ipv6", 1)
    batch("link add ue0 role ue state up")
    run("ip address add 10.0.0.2/24 dev ue0")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(b"data", ("10.0.0.1", 9))
    ktap.eq(n3an("-s link show ue0").stdout.splitlines()[1:],
            ["    stats: up-packets 0 up-bytes 0 down-packets 0 down-bytes 0 drops 1",
             "    drops: no-session 1"])
    drops = json.loads(n3an("-s -j link").stdout)[0]["drops"]
    ktap.eq((drops["no-session"], drops["spoofed"]), (1, 0))


@ktap.case
def refusals_say_why_and_change_nothing():
    populate()
    refusals = [
        ("link add gw0 role ue", "a device of this name exists"),
        ("link add gw1 role gateway type ethernet", "thernet"),
        ("link set gw0 mtu 1", "mtu less than"),
        ("link del nothing", "No such device"),
        ("link del lo", "n3an link"),
        ("session add 1 dev gw0 encap gre", "id: "),
        ("session add 3 dev lo encap gre", "dev: "),
        ("session add 3 dev gw0 encap gre address 10.0.0.2", "address: "),
        ("session add 3 dev gw0 encap gre teid-in 1", "teid-in: "),
        ("session set 2 teid-out 1", "peer: "),
        ("session show 3", "id: "),
        ("tunnel set 1 session 1 spi-out 0x999", "spi-out: "),
        ("tunnel set 1 session 1 spi-in 0x101,0x999", "spi-in: "),
        ("flow add 64 session 1", "id: integer out of range (0 to 63)"),
        ("flow add 2 session 1 tunnel 2", "tunnel: "),
        ("flow del 1 session 3", "session: "),
        ("filter set 1 session 1 remote-port 9-8", "remote-port-max: "),
        ("filter replace session 1 filter 1 precedence 1 flow 1 filter 2 precedence 1 flow 2",
         "filter[1].flow: "),
        ("gtp add dev gw0 local 192.0.2.77", "local: "),
    ]
    result = n3an("-force -batch -", check=False,
                  input="".join(f"{command}\n" for command, _ in refusals))
    ktap.note(result.stderr)
    ktap.eq(result.returncode, REFUSED)
    for (_, message), line in zip(refusals, result.stderr.splitlines(), strict=True):
        ktap.contains(line, message)
    ktap.eq(show_all(), OBJECTS)


@ktap.case
def batch_stops_at_a_refusal():
    enter_namespace()
    fails("-batch -", REFUSED, "n3an: -:2: ",
          input="link add a role ue\nlink add a role ue\nlink add b role ue\n")
    ktap.eq([link["name"] for link in json.loads(n3an("-j link").stdout)], ["a"])


@ktap.case
def link_may_be_named_like_a_keyword():
    enter_namespace()
    ktap.contains(batch("link add mtu role ue\nlink show mtu\nlink del mtu"), "link mtu role ue")


@ktap.case
def netns_by_name_or_path():
    host = ktap.enter(Namespace("host"))
    n3an("-n host link add ue0 role ue")
    ktap.contains(n3an(f"-netns {host.path} link").stdout, "link ue0 ")
    ktap.eq(n3an("link").stdout, "")


@ktap.case
def privilege_is_asked_for():
    for command in "session show", "link add ue0 role ue", "monitor":
        result = run(f"setpriv --bounding-set -net_admin {N3AN} {command}", check=False)
        ktap.eq(result.returncode, REFUSED)
        ktap.contains(result.stderr, "CAP_NET_ADMIN")


@ktap.case
def long_lists():
    populate()
    filters = "".join(
        f"filter {i} precedence {i} flow 1 remote 2001:db8::/32 local fd00::/8 proto udp "
        "remote-port 1-2 local-port 3-4 tos 1/1 flowlabel 5 \\\n" for i in range(1024))
    ktap.eq(len(batch(f"filter replace session 1 \\\n{filters}\nfilter show").splitlines()), 1024)
    fails("-batch -", REFUSED, "1024",
          input=f"filter replace session 1 \\\n{filters} filter 2000 precedence 1 flow 1")


@ktap.case
def first_example_of_the_manual_works():
    enter_namespace().ip(*(state(*ends, spi + i) for i in (1, 2) for ends, spi in [
        (("192.0.2.1", "192.0.2.2"), 0x100), (("192.0.2.2", "192.0.2.1"), 0x200)]))
    manual = (TOP / "Documentation/commands.rst").read_text()
    example = manual.split("a child SA of its own::")[1].split("Options")[0]
    run(["sh", "-ec", textwrap.dedent(example)])
    ktap.contains(n3an("flow").stdout, "flow 1 session 1 tunnel 2 mfbr-up 128kbit")


def listeners():
    """How many generic netlink sockets of this namespace have joined a group."""
    rows = [line.split() for line in Path("/proc/thread-self/net/netlink").read_text().splitlines()]
    return sum(row[1] == "16" and int(row[3], 16) != 0 for row in rows[1:])


def monitor(words):
    before = listeners()
    process = ktap.enter(Process(f"{N3AN} {words}"))
    wait_for(lambda: listeners() > before, "the monitor to listen")
    return process


@ktap.case
def monitor_prints_events():
    enter_namespace()
    text, flows = monitor("monitor"), monitor("-j monitor flow gtp")
    batch("""link add gw0 role gateway state up
             gtp add dev gw0 local 127.0.0.1
             session add 1 dev gw0 encap none teid-in 7
             flow add 5 session 1
             flow set 5 session 1 default""")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
        peer.sendto(struct.pack("!BBHI", 0x30, 254, 0, 7), ("127.0.0.1", 2152))
    text.expect("^notice gtp type end-marker dev gw0 local 127.0.0.1 peer 127.0.0.1 teid 7 "
                "session 1$")
    batch("link del gw0")
    for line in ("add link gw0 role gateway", "add session 1 dev gw0", "add flow 5 session 1$",
                 "set flow 5 session 1 default$", "del link gw0 ", "del session 1 dev gw0 "):
        text.expect(f"^{line}")
    flows.expect('"del"')
    events = [json.loads(line) for line in flows.output().splitlines()]
    ktap.eq([(event["event"], event["object"]) for event in events],
            [("add", "gtp"), ("add", "flow"), ("set", "flow"), ("notice", "gtp"), ("del", "gtp")])
    ktap.eq((events[2]["id"], events[2]["default"]), (5, True))


@ktap.case
def monitor_tells_of_lost_events():
    populate()
    slow = monitor("monitor flow")
    slow.popen.send_signal(signal.SIGSTOP)
    filters = "".join(f" filter {i} precedence {i} flow 1" for i in range(1024))
    try:
        batch(f"filter replace session 1{filters}\nfilter replace session 1\n" * 8)
    finally:
        slow.popen.send_signal(signal.SIGCONT)
    slow.expect("^lost events")
    wait_for(lambda: batch("flow set 9 session 1 gbr") or "set flow 9" in slow.output(),
             "events to resume")


def ip_refuses(command, message):
    result = run(command, check=False)
    assert result.returncode, command
    ktap.contains(result.stderr, message)


@ktap.case
def ip_adds_what_n3an_shows():
    enter_namespace()
    for name, options, shown in [("a", "", "role ue type ip"),
                                 ("b", "role gateway", "role gateway type ip"),
                                 ("c", "role ue type ethernet", "role ue type ethernet")]:
        run(f"ip link add name link-{name} type n3an {options}")
        ktap.contains(n3an(f"link show link-{name}").stdout, shown)


@ktap.case
def ip_shows_what_n3an_added():
    enter_namespace()
    n3an("link add gw0 role gateway")
    ktap.contains(run("ip -d link show gw0").stdout, "n3an role gateway type ip ")
    ktap.eq(run_json("ip -d -j link show gw0")[0]["linkinfo"],
            {"info_kind": "n3an", "info_data": {"role": "gateway", "type": "ip"}})


@ktap.case
def mistakes_of_ip_make_no_link():
    ip_refuses("ip link add bad0 type n3an role boss", 'role cannot be "boss"')
    ip_refuses("ip link add bad0 type n3an role", 'role cannot be ""')
    ip_refuses("ip link add bad0 type n3an colour red", 'unknown keyword "colour"')
    ip_refuses("ip link add bad0 type n3an help", "Usage: ... n3an [ role")
    ip_refuses("ip link show bad0", "does not exist")


@ktap.case
def ip_has_help():
    ktap.contains(run("ip link help n3an", check=False).stdout, "role { ue | gateway }")


@ktap.case
def plain_ip_makes_a_ue_link():
    enter_namespace()
    run("ip link add plain0 type n3an", env={**os.environ, "IP_LIB_DIR": "/nonexistent"})
    ktap.contains(n3an("link show plain0").stdout, "role ue")


ktap.main()
