# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab's hosts and wires.

    ue ------- router ------- gateway ------- core ------- internet
       wlan0   lan   wan      wan | n2        n2   n6      n6  | sgi
                                  +-- sgi ---------------------+

The router is a home's Wi-Fi: it can translate addresses and lose packets.
It has no route to the server, which only a tunnel can therefore reach.
"""

import contextlib
import socket
import struct
from typing import Iterator

from lib.command import run
from lib.netns import Namespace, veth

UE, UE6 = "192.168.1.10", "2001:db8:1::10"
UE_ROAMED = "192.168.1.11"
ROUTER = "198.51.100.254"
GATEWAY, GATEWAY6 = "198.51.100.1", "2001:db8:2::1"
GATEWAY_SPARE = "198.51.100.2"
GATEWAY_N2, CORE = "10.0.2.1", "10.0.2.2"
SERVER, SERVER6 = "203.0.113.1", "2001:db8:d::1"
SERVERS, SERVERS6 = "203.0.113.0/24", "2001:db8:d::/64"
DNS, DNS6 = "203.0.113.53", "2001:db8:d::53"
PCSCF, PCSCF6 = "203.0.113.60", "2001:db8:d::60"
POOL_5G = "10.60.0.0/24"
POOL_4G, POOL6_4G = "10.45.0.0/24", "2001:db8:45::/48"
POOL_INTERNET = "10.46.0.0/24"

# Loading these on demand would delay a first tunnel into retransmission.
_MODULES = """xfrm_user esp4 esp6 gcm ctr cbc seqiv echainiv authenc drbg
              sctp tun veth"""
_NETLINK_NETFILTER = 12
# IPCTNL_MSG_CT_DELETE, with no connection named.
_FLUSH_CONNECTIONS = struct.pack("=IHH12x", 20, 0x0102, 1)


class Network(contextlib.ExitStack):
    """The namespaces, which are deleted on leaving the context."""

    def __init__(self) -> None:
        super().__init__()
        run(f"modprobe -qa {_MODULES}", check=False)
        self.ue, self.router, self.gateway, self.core, self.internet = (
            self.enter_context(Namespace(name))
            for name in ("ue", "router", "gateway", "core", "internet"))
        for host in self.router, self.gateway, self.core:
            host.sysctl("net.ipv4.ip_forward", 1)
            host.sysctl("net.ipv6.conf.all.forwarding", 1)
        self._wire()
        self._route()

    def _wire(self) -> None:
        veth((self.ue, "wlan0", [f"{UE}/24", f"{UE6}/64"]),
             (self.router, "lan", ["192.168.1.1/24", "2001:db8:1::1/64"]))
        veth((self.router, "wan", [f"{ROUTER}/24", "2001:db8:2::fe/64"]),
             (self.gateway, "wan", [f"{GATEWAY}/24", f"{GATEWAY_SPARE}/24",
                                    f"{GATEWAY6}/64"]))
        veth((self.gateway, "n2", [f"{GATEWAY_N2}/24"]),
             (self.core, "n2", [f"{CORE}/24"]))
        veth((self.core, "n6", ["10.0.6.1/24"]),
             (self.internet, "n6", ["10.0.6.2/24"]))
        veth((self.gateway, "sgi", ["10.0.7.1/24", "2001:db8:7::1/64"]),
             (self.internet, "sgi", ["10.0.7.2/24", "2001:db8:7::2/64"]))

    def _route(self) -> None:
        self.ue.ip("route add default via 192.168.1.1 metric 600",
                   "route add default via 2001:db8:1::1 metric 2000")
        self.gateway.ip(f"route add default via {ROUTER}",
                        "route add default via 2001:db8:2::fe",
                        f"route add {SERVERS} via 10.0.7.2",
                        f"route add {SERVERS6} via 2001:db8:7::2",
                        # So that a capture shows packets as a wire would.
                        "link set n2 gso_max_segs 1")
        self.core.ip(f"route add {SERVERS} via 10.0.6.2")
        self.internet.ip(f"address add {SERVER} dev lo",
                         f"address add {SERVER6} dev lo",
                         f"route add {POOL_5G} via 10.0.6.1",
                         f"route add {POOL_4G} via 10.0.7.1",
                         f"route add {POOL_INTERNET} via 10.0.7.1",
                         f"route add {POOL6_4G} via 2001:db8:7::1")

    @contextlib.contextmanager
    def _table(self, name: str, chain: str) -> Iterator[None]:
        self.router.run("nft -f -",
                        input=f"table inet {name} {{\n{chain}\n}}\n")
        try:
            yield
        finally:
            self.router.run(f"nft delete table inet {name}")

    @contextlib.contextmanager
    def nat(self) -> Iterator[None]:
        """While entered, the router hides the UE behind its own address."""
        with self._table("nat", """chain out {
                type nat hook postrouting priority 100
        }"""):
            self.rebind(40000)
            yield

    def rebind(self, first_port: int) -> None:
        """Make the NAT forget its mappings, and take new ones from here."""
        self.router.run("nft -f -", input=f"""
            flush chain inet nat out
            add rule inet nat out oifname wan meta l4proto udp \\
                masquerade to :{first_port}-{first_port + 999}\n""")
        with self.router.socket(socket.AF_NETLINK, socket.SOCK_RAW,
                                _NETLINK_NETFILTER) as conntrack:
            conntrack.send(_FLUSH_CONNECTIONS)

    @contextlib.contextmanager
    def roaming(self) -> Iterator[None]:
        """The UE changes to the address UE_ROAMED, and back on leaving."""
        self.ue.sysctl("net.ipv4.conf.wlan0.promote_secondaries", 1)
        self.ue.ip(f"address add {UE_ROAMED}/24 dev wlan0",
                   f"address del {UE}/24 dev wlan0")
        try:
            yield
        finally:
            self.ue.ip(f"address add {UE}/24 dev wlan0",
                       f"address del {UE_ROAMED}/24 dev wlan0")

    def dropping(self, *matches: str
                 ) -> contextlib.AbstractContextManager[None]:
        """While entered, the router drops what an nft(8) match selects."""
        rules = "\n".join(f"{match} counter drop" for match in matches)
        return self._table("loss", f"""chain in {{
            type filter hook prerouting priority -500
            {rules}
        }}""")

    def dropped(self) -> list[int]:
        """How many packets each match of dropping() has taken."""
        table = self.router.run_json("nft -j list table inet loss")["nftables"]
        return [step["counter"]["packets"] for item in table if "rule" in item
                for step in item["rule"]["expr"] if "counter" in step]
