# SPDX-License-Identifier: GPL-2.0-or-later
"""The address plan. Each entry is indexed by IP version.

    USER   UE_INNER  UE ==== access ==== GATEWAY  GATEWAY_INNER
                                         N3 ---- core ---- UPF ... SERVER
"""

VERSIONS = 4, 6

UE = {4: "192.0.2.10", 6: "2001:db8:a::10"}
GATEWAY = {4: "192.0.2.129", 6: "2001:db8:b::1"}
UE_INNER = {4: "10.0.0.10", 6: "fd00::10"}
GATEWAY_INNER = {4: "10.0.0.1", 6: "fd00::1"}
USER = {4: "10.45.0.2", 6: "2001:db8:45:1::2"}
OTHER_USER = {4: "10.45.0.3", 6: "2001:db8:45:2::2"}
N3 = {4: "198.51.100.1", 6: "2001:db8:3::1"}
UPF = {4: "198.51.100.2", 6: "2001:db8:3::2"}
SERVER = {4: "203.0.113.5", 6: "2001:db8:99::5"}

ACCESS_NET = {4: "192.0.2.0/24", 6: "2001:db8:8::/45"}
USER_NET = {4: "10.45.0.0/16", 6: "2001:db8:45::/48"}
SERVER_NET = {4: "203.0.113.0/24", 6: "2001:db8:99::/64"}


def on_link(address):
    return f"{address}/{64 if ':' in address else 25}"
