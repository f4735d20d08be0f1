#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The agent's datapath/, against states and policies that ip(8) sets up at the far end."""

import os
import re
import signal
import socket

from lib import ktap
from lib.netns import Namespace, veth
from lib.wait import DEADLINE, wait_for
from support import Driver, n3an, scratch, state

NEAR, NEAR2, FAR, FAR2 = "192.0.2.2", "192.0.2.3", "192.0.2.1", "192.0.2.9"
NEAR6, FAR6 = "2001:db8::2", "2001:db8::1"
USER, SERVER, USER6, SERVER6 = "10.45.0.2", "203.0.113.1", "fd45::2", "fd00:d::1"
SPI_IN, SPI_OUT = 0x1001, 0x2002
UDP_ENCAP, ESPINUDP = 100, 2

# IANA's number, the key's length, and how ip(8) names the algorithm.
GCM = (20, 20, "aead rfc4106(gcm(aes)) 0x{} 128")
CBC = (12, 16, "enc cbc(aes) 0x{}")
NO_MAC = (0, 0, "")


def enter_hosts():
    near, far = ktap.enter(Namespace("near")), ktap.enter(Namespace("far"))
    veth((near, "wan", [f"{NEAR}/24", f"{NEAR2}/24", f"{NEAR6}/64"]),
         (far, "wan", [f"{FAR}/24", f"{FAR2}/24", f"{FAR6}/64"]))
    far.ip(f"address add {SERVER} dev lo", f"address add {SERVER6} dev lo",
           f"route add {USER} dev wan", f"route add {USER6} dev wan")
    return near, far


def start(host, name="n3an0"):
    with host.entered():
        driver = Driver()
    driver.client.call("link add", name=name, mtu=1300)
    return driver


def endpoint(address, port):
    return (f"[{address}]:{port}" if ":" in address else f"{address}:{port}") if port else address


def decapsulate(host, address, port):
    end = ktap.enter(host.socket(socket.AF_INET6 if ":" in address else socket.AF_INET,
                                 socket.SOCK_DGRAM))
    end.setsockopt(socket.IPPROTO_UDP, UDP_ENCAP, ESPINUDP)
    end.bind((address, port))


class Tunnel:
    """The driver's session at the near end, and stock IPsec at the far one."""

    def __init__(self):
        self.near, self.far = enter_hosts()
        self.driver = start(self.near)
        self.call, self.error = self.driver.client.call, self.driver.client.error
        for user, server in (USER, SERVER), (USER6, SERVER6):
            self.call("address add", prefix=user)
            self.call("route add", prefix=server)

    def connect(self, cipher=GCM, mac=NO_MAC, near=NEAR, far=FAR, port=0, **esp):
        self.keys = {way: (os.urandom(cipher[1]).hex(), os.urandom(mac[1]).hex())
                     for way in ("in", "out")}
        self.algorithms = cipher[2], mac[2]
        self.flags = "af-unspec esn" if esp.get("esn") else "af-unspec"
        self.sa = {"local": endpoint(near, port), "remote": endpoint(far, port),
                   "spi_in": SPI_IN, "spi_out": SPI_OUT}
        self.call("sa add", **self.sa, **esp, encryption=cipher[0], integrity=mac[0],
                  key_in=self.keys["in"][0], mac_in=self.keys["in"][1],
                  key_out=self.keys["out"][0], mac_out=self.keys["out"][1])
        self.call("session add", **self.sa)
        self.far_end(near, far, port, port)

    def disconnect(self):
        self.call("session del")
        self.call("sa del", **self.sa)

    def far_end(self, near, far, near_port=0, far_port=0, sent=0):
        """Set the far end up anew, as if it had sent so many packets."""
        def one(way, source, destination, spi, ports, more):
            keyed = " ".join(map(str.format, self.algorithms, self.keys[way]))
            encap = f"encap espinudp {ports[0]} {ports[1]} 0.0.0.0" if near_port else ""
            return (f"xfrm state add src {source} dst {destination} proto esp spi {spi} reqid 1 "
                    f"mode tunnel replay-window 64 flag {self.flags} {keyed} {encap} {more}")

        self.far.ip(
            "xfrm state flush",
            one("out", near, far, SPI_OUT, (near_port, far_port), ""),
            one("in", far, near, SPI_IN, (far_port, near_port), f"replay-oseq {sent}"),
            *(f"xfrm policy update {selector} tmpl {ends} proto esp reqid 1 mode tunnel"
              for user in (USER, USER6) for selector, ends in (
                  (f"dst {user} dir out", f"src {far} dst {near}"),
                  (f"src {user} dir in", f"src {near} dst {far}"))))

    def sockets(self, server=SERVER):
        family = socket.AF_INET6 if ":" in server else socket.AF_INET
        ends = [ktap.enter(host.socket(family, socket.SOCK_DGRAM))
                for host in (self.near, self.far)]
        ends[1].bind((server, 0))
        ends[0].connect(ends[1].getsockname())
        ends[1].connect(ends[0].getsockname())
        for end in ends:
            end.settimeout(DEADLINE)
        return ends

    def echo(self, count=1, server=SERVER):
        near, far = self.sockets(server)
        for _ in range(count):
            data = os.urandom(200)
            near.send(data)
            far.send(far.recv(1000))
            ktap.eq(near.recv(1000), data)

    def state(self, spi):
        return self.near.run(f"ip -s xfrm state list spi {spi}").stdout

    def counter(self, spi, name):
        return int(re.search(rf"\b{name} (\w+)", self.state(spi).split("anti-replay")[1])[1], 0)


@ktap.case
def every_algorithm_carries_traffic():
    tunnel = Tunnel()
    for cipher, mac in [
        (GCM, NO_MAC),
        ((20, 36, GCM[2]), NO_MAC),
        ((18, 20, "aead rfc4106(gcm(aes)) 0x{} 64"), NO_MAC),
        ((19, 28, "aead rfc4106(gcm(aes)) 0x{} 96"), NO_MAC),
        ((28, 36, "aead rfc7539esp(chacha20,poly1305) 0x{} 128"), NO_MAC),
        (CBC, (2, 20, "auth-trunc hmac(sha1) 0x{} 96")),
        (CBC, (5, 16, "auth-trunc xcbc(aes) 0x{} 96")),
        (CBC, (12, 32, "auth-trunc hmac(sha256) 0x{} 128")),
        (CBC, (13, 48, "auth-trunc hmac(sha384) 0x{} 192")),
        ((12, 32, CBC[2]), (14, 64, "auth-trunc hmac(sha512) 0x{} 256")),
    ]:
        tunnel.connect(cipher, mac)
        tunnel.echo()
        tunnel.disconnect()
    ktap.eq(tunnel.near.ip("xfrm state"), "")


@ktap.case
def every_form_carries_both_families():
    tunnel = Tunnel()
    for near, far in (NEAR, FAR), (NEAR6, FAR6):
        decapsulate(tunnel.near, near, 4500)
        decapsulate(tunnel.far, far, 4500)
        for port, esn in (0, 1), (4500, 0):
            tunnel.connect(near=near, far=far, port=port, esn=esn)
            tunnel.echo(server=SERVER)
            tunnel.echo(server=SERVER6)
            tunnel.disconnect()


@ktap.case
def limits_and_modes():
    near = ktap.enter(Namespace("near"))
    call = start(near).client.call
    sa = {"local": NEAR, "remote": FAR, "encryption": 20, "key_in": "11" * 20}
    call("sa add", **sa, spi_in=0x101, transport=1, window=4096, packets=2**40)
    call("sa add", **sa, spi_in=0x102, esn=1)
    plain, extended = (near.run(f"ip -s xfrm state list spi {n}").stdout for n in (0x101, 0x102))
    for part in "mode transport", "replay_window 4096", "soft 3221225469(packets), hard 4294967295":
        ktap.contains(plain, part)
    for part in "mode tunnel", "replay_window 1024", " esn", "hard (INF)(packets)":
        ktap.contains(extended, part)
    spis = {call("spi show", local=NEAR) for _ in range(20)}
    assert len(spis) == 20 and min(spis) > 255, spis


@ktap.case
def failed_install_leaves_nothing():
    near = ktap.enter(Namespace("near"))
    near.ip(state(NEAR, FAR, 0x999))
    before = near.ip("xfrm state")
    client = start(near).client
    good = {"local": NEAR, "remote": FAR, "spi_in": SPI_IN, "spi_out": SPI_OUT, "encryption": 20,
            "key_in": "11" * 20, "key_out": "22" * 20}
    for change, message in [
        ({"encryption": 3}, "encryption transform 3"),
        ({"integrity": 12}, "integrity transform 12"),
        ({"encryption": 12}, "integrity transform 0"),
        ({"encryption": 12, "integrity": 2}, "wrong length"),
        ({"key_out": "22" * 65}, "wrong length"),
        ({"key_out": "22" * 7}, f"cannot install ESP state 0x00002002 to {FAR}: "),
        ({"spi_out": 0x999}, "File exists"),
        ({"remote": FAR6}, "one family"),
        ({"window": 4097}, "at most 4096"),
    ]:
        ktap.contains(client.error("sa add", **good | change), message)
    ktap.contains(client.error("session add", **good), "cannot add the tunnel: spi-")
    ktap.eq(near.ip("xfrm state"), before)


def move_keeps_the_sequence(esn):
    tunnel = Tunnel()
    tunnel.connect(CBC, (12, 32, "auth-trunc hmac(sha256) 0x{} 128"), esn=esn)
    tunnel.echo(3)
    decapsulate(tunnel.near, NEAR2, 4500)
    decapsulate(tunnel.far, FAR, 4501)
    sent = 3
    for near, far, ports in [(NEAR2, FAR, (0, 0)), (NEAR2, FAR, (4500, 4501)),
                             (NEAR6, FAR6, (0, 0)), (NEAR, FAR2, (0, 0))]:
        path = {"local": endpoint(near, ports[0]), "remote": endpoint(far, ports[1])}
        tunnel.call("sa move", **tunnel.sa, new_local=path["local"], new_remote=path["remote"])
        tunnel.sa |= path
        # The far end's next packet repeats a number, and only the one after it is new.
        tunnel.far_end(near, far, *ports, sent=sent - 1)
        here, there = tunnel.sockets()
        there.send(b"replayed")
        there.send(b"new")
        ktap.eq(here.recv(100), b"new")
        here.send(b"up")
        ktap.eq(there.recv(100), b"up")
        sent += 1
        ktap.eq(tunnel.counter(SPI_OUT, "oseq"), sent, "outbound sequence number")
    ktap.contains(tunnel.state(SPI_OUT), f" {sent}(packets)")
    wait_for(lambda: tunnel.near.ip("xfrm state").count("proto esp") == 2, "old states to go")
    assert "expired" not in tunnel.driver.output()
    tunnel.echo()


ktap.add("move_keeps_the_sequence", move_keeps_the_sequence, 0)
ktap.add("move_keeps_the_extended_sequence", move_keeps_the_sequence, 1)


@ktap.case
def move_under_traffic_repeats_no_number():
    tunnel = Tunnel()
    tunnel.connect()
    tunnel.far.ip("xfrm state flush")
    wire = ktap.enter(tunnel.far.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ESP))
    wire.setsockopt(socket.SOL_SOCKET, 33, 64 << 20)  # SO_RCVBUFFORCE
    wire.settimeout(DEADLINE)
    flood = ktap.enter(tunnel.near.start(f"ping -qf -l 100 -i 0.002 {SERVER}"))
    numbers = []
    for near in (NEAR2, NEAR) * 10:
        tunnel.call("sa move", **tunnel.sa, new_local=near, new_remote=FAR)
        tunnel.sa["local"] = near
        source = None
        while source != near:
            packet, (source, _) = wire.recvfrom(2000)
            numbers.append(int.from_bytes(packet[24:28], "big"))
    flood.stop(signal.SIGKILL)
    ktap.eq(len(set(numbers)), len(numbers), "distinct sequence numbers")


@ktap.case
def failed_move_goes_back():
    tunnel = Tunnel()
    tunnel.connect()
    tunnel.echo(2)
    tunnel.near.ip(state(NEAR2, FAR2, SPI_OUT))
    ktap.contains(tunnel.error("sa move", **tunnel.sa, new_local=NEAR2, new_remote=FAR2),
                  "File exists")
    tunnel.echo(2)


@ktap.case
def events():
    tunnel = Tunnel()
    decapsulate(tunnel.near, NEAR, 4500)
    decapsulate(tunnel.far, FAR, 4500)
    tunnel.connect(port=4500, packets=3)
    ktap.eq(tunnel.call("age show"), 2**64 - 1)
    tunnel.near.ip(state(FAR, NEAR, 0x999, "limit time-soft 1 limit time-hard 1"))
    tunnel.echo(5)
    assert tunnel.call("age show") < DEADLINE * 1000
    tunnel.driver.expect(f"^expired soft {FAR} {SPI_OUT:#x}")
    tunnel.far_end(NEAR, FAR2, 4500, 40000, sent=100)
    tunnel.sockets()[1].send(b"from behind a NAT")
    tunnel.driver.expect(f"^mapping {NEAR} {SPI_IN:#x} {FAR2}:40000")
    wait_for(lambda: not tunnel.state(0x999), "the other state to expire")
    tunnel.call("session del")
    tunnel.driver.expect("^session 1 deleted")
    assert "0x999" not in tunnel.driver.output()


@ktap.case
def source_follows_the_network():
    near, _ = enter_hosts()
    driver = start(near)
    ktap.eq([driver.client.call("source show", remote=far) for far in (FAR, FAR6)], [NEAR, NEAR6])
    ktap.contains(driver.client.error("source show", remote=SERVER), f"no route to {SERVER}")
    seen = driver.output().count("network changed")
    near.ip(f"route add default via {FAR} src {NEAR2}")
    wait_for(lambda: driver.output().count("network changed") > seen, "the event")
    ktap.eq(driver.client.call("source show", remote=SERVER), NEAR2)


def routing(host):
    return host.ip("route show table all", "rule") + host.run("ip -6 rule").stdout


@ktap.case
def default_route_spares_the_outer_packets():
    tunnel = Tunnel()
    gateway, other = "198.51.100.1", "203.0.113.2"
    tunnel.far.ip(f"address add {gateway} dev lo", f"address add {other} dev lo")
    tunnel.near.ip(f"route add default via {FAR}")
    tunnel.connect(far=gateway)
    for prefix in "0.0.0.0/0", "0.0.0.0/0", "::/0", "198.51.100.7/24":
        tunnel.call("route add", prefix=prefix, remote=gateway)
    tunnel.call("route add", prefix="0.0.0.0/0", remote=gateway, table=7, metric=9)
    ktap.contains(tunnel.near.ip("route show table 7"), "default dev n3an0 proto static scope link "
                  "metric 9")
    tunnel.echo(server=other)
    ktap.eq([tunnel.call("source show", remote=to) for to in (gateway, FAR, other, "fd00:e::1")],
            [NEAR, NEAR, USER, USER6])
    tunnel.near.ip(f"route change default via {FAR} src {NEAR2}")
    ktap.eq(tunnel.call("source show", remote=gateway), NEAR2)


@ktap.case
def source_route_serves_its_address_alone():
    tunnel = Tunnel()
    other = "203.0.113.2"
    tunnel.far.ip(f"address add {other} dev lo")
    tunnel.near.sysctl("net.ipv4.conf.all.rp_filter", 1)
    tunnel.connect()
    for prefix, source in [("0.0.0.0/0", USER), (FAR2, USER), ("::/0", USER6)]:
        tunnel.call("route add", prefix=prefix, local=source)
    ktap.eq(tunnel.near.ip("rule").count(USER), 1, "rules")
    tunnel.near.run(f"ping -c 1 -w {DEADLINE:.0f} -I {USER} {other}")
    for far, source in (FAR2, USER), (FAR6, USER6):
        ktap.contains(tunnel.near.ip(f"route get {far} from {source}"), "dev n3an0")
        ktap.contains(tunnel.near.ip(f"route get {far}"), "dev wan")


def occupy(driver, spi):
    driver.client.call("address add", prefix=USER)
    for prefix, source in ("0.0.0.0/0", USER), ("::/0", USER6):
        driver.client.call("route add", prefix=prefix, remote=FAR)
        driver.client.call("route add", prefix=prefix, local=source)
    driver.client.call("sa add", local=NEAR, remote=FAR, spi_in=spi, spi_out=spi, encryption=20,
                       key_in="11" * 20, key_out="22" * 20)


@ktap.case
def only_our_own_leftovers_are_removed():
    near = ktap.enter(Namespace("near"))
    near.ip(state(NEAR, FAR, 0x999), "rule add priority 32765 lookup 5")
    empty = near.ip("xfrm state") + routing(near)
    neighbour = start(near, "other0")
    occupy(neighbour, 0x101)
    before, rules = near.ip("xfrm state") + routing(near), near.ip("xfrm state", "rule")

    dead = start(near)
    occupy(dead, 0x102)
    dead.stop(signal.SIGKILL)
    ktap.contains(near.ip("xfrm state"), "0x00000102")
    again = start(near)
    again.expect("removed link n3an0")
    ktap.eq(near.ip("xfrm state", "rule"), rules)
    occupy(again, 0x102)
    ktap.eq(again.stop(), 0)
    ktap.eq(near.ip("xfrm state") + routing(near), before)
    ktap.eq(neighbour.stop(), 0)
    ktap.eq(near.ip("xfrm state") + routing(near), empty)


@ktap.case
def link_in_use_is_not_taken():
    near, _ = enter_hosts()
    start(near)
    with near.entered():
        client = Driver().client
    for name, message in [("n3an0", "belongs to a running agent"), ("wan", "this name exists"),
                          ("x" * 16, "1 to 15 characters"), ("a/b", "cannot make link a/b")]:
        ktap.contains(client.error("link add", name=name), message)
    ktap.contains(n3an("-n near link").stdout, "link n3an0 role ue type ip mtu 1300 state up")
    ktap.eq(near.ip("address show n3an0").count("inet"), 0, "addresses")


@ktap.case
def control_socket_refuses_other_users():
    """Even if its mode has been loosened."""
    directory = scratch()
    directory.chmod(0o755)
    driver = Driver(directory / "driver.sock")
    for mode, message in (0o600, "Permission denied"), (0o666, "only root and the agent's own"):
        driver.path.chmod(mode)
        with socket.socket(socket.AF_UNIX) as other:
            os.seteuid(65534)
            try:
                err = other.connect_ex(str(driver.path))
            finally:
                os.seteuid(0)
            ktap.contains(os.strerror(err) if err else other.recv(1000).decode(), message)


ktap.main()
