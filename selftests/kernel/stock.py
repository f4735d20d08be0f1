#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""TCP and UDP against stock XFRM policies, ip_gre, ip6_gre and gtp."""

from lib import ktap
from lib.ktap import case, eq
from support.addresses import VERSIONS
from support.esp import CBC, GCM, NWU, NWU6, SWU, TRANSPORT, Form
from support.network import QFI, Network
from support.node import ROLES


def carries(network, versions):
    for version in versions:
        network.exchange(version)
    stats = network.node.stats("flow", QFI)
    assert min(stats["up_bytes"], stats["down_bytes"]) > 30000, stats
    eq(network.node.drops(), {}, "drops")
    for host in network.node, network.far:
        eq(host.xfrm_errors(), {}, "XFRM errors")
    eq(network.node.run("ip xfrm policy list").stdout, "", "policies")


def against_xfrm(role, form, cipher):
    carries(Network(role, form, cipher), VERSIONS)


@case
def gtp_device():
    """S2b only: on Linux 6.1 the device cannot skip the extension header of N3."""
    network = Network("gateway", SWU)
    network.relay_to_stock_gtp()
    carries(network, [4])
    assert network.node.n3an.dump("gtp")[0]["stats"]["down_bytes"] > 30000


for role in ROLES:
    for form, cipher in ((NWU, GCM), (NWU6, CBC), (TRANSPORT, CBC), (SWU, GCM),
                         (Form("gre", 4, udp=True), CBC),
                         (Form("gre", outer=6), GCM),
                         (Form("none", outer=6, udp=True), GCM)):
        ktap.add(f"{role}_{form}", against_xfrm, role, form, cipher)

ktap.main()
