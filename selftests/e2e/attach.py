#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""A UE attaches over SWu and NWu, and the kernels carry its traffic."""

import ipaddress
import signal
from pathlib import Path

from lab import kernel, network
from lab.cases import (attach, both, case, each, lab, set_core, start_gateway,
                       start_ue)
from lab.subscriber import SUBSCRIBER
from lab.testbed import GATEWAY_NAME, session
from lib import ktap
from lib.wait import wait_for

POOLS = {"swu": network.POOL_4G, "nwu": network.POOL_5G}
DUAL_STACK = session(type="ipv4v6", routes=["0.0.0.0/0", "::/0"])


def within(address, pool):
    return ipaddress.ip_interface(address).ip in ipaddress.ip_network(pool)


def uplink_and_downlink(host, kind):
    return {item["id"]: (item["stats"]["up-packets"],
                         item["stats"]["down-packets"])
            for item in kernel.show(host, kind)}


@both
def carries_udp_tcp_and_ping(access):
    ue, gateway = attach(access)
    granted = ue.connected()
    assert within(granted["ipv4"], POOLS[access]), granted
    ktap.eq(granted["dns"], [network.DNS])
    ktap.eq(granted["pcscf"], [network.PCSCF])
    ktap.eq(lab.traffic.udp(), granted["ipv4"], "the source at the server")
    lab.traffic.tcp(500_000)
    lab.traffic.ping()
    lab.traffic.ping(size=4000)
    ktap.eq([peer["state"] for peer in gateway.show("peer")], ["connected"])
    for host in lab.net.ue, lab.net.gateway:
        ktap.eq(kernel.policies(host), [], f"XFRM policies of {host.name}")


@both
def traffic_flows_while_the_agents_are_stopped(access):
    for agent in attach(access):
        agent.popen.send_signal(signal.SIGSTOP)
        ktap.defer(agent.popen.send_signal, signal.SIGCONT)
        status = Path(f"/proc/{agent.popen.pid}/status")
        wait_for(lambda: "(stopped)" in status.read_text(), "it to stop")
    lab.traffic.all()
    lab.traffic.voice(5)


@each(qfi_1=1, qfi_9=9, qfi_63=63)
def voice_and_bulk_take_different_flows_and_sas(default):
    set_core(default_qfi=default)
    attach("nwu")
    lab.traffic.voice(20)
    lab.traffic.udp(7)

    counted = lab.core.command("status")["sessions"][0]
    for direction in "up", "down":
        ktap.eq(counted[direction], {"2": 20, str(default): 7}, direction)
    for host in lab.net.ue, lab.net.gateway:
        flows = {flow["id"]: flow for flow in kernel.show(host, "flow")}
        tunnels = uplink_and_downlink(host, "tunnel")
        for qfi, packets in (2, 20), (default, 7):
            ktap.eq(uplink_and_downlink(host, "flow")[qfi], (packets, packets))
            ktap.eq(tunnels[flows[qfi]["tunnel"]], (packets, packets))
        ktap.eq(len(kernel.states(host)), 6, "XFRM states")

    with lab.traffic.call() as trips:
        lab.traffic.tcp()
    counted = lab.core.command("status")["sessions"][0]
    ktap.eq(counted["up"]["2"], 20 + len(trips), "voice beside TCP")


@case
def flows_share_one_sa_if_so_configured():
    attach("nwu", gateway={"qos": []})
    lab.traffic.voice(4)
    lab.traffic.udp(3)
    ktap.eq(lab.core.command("status")["sessions"][0]["up"], {"2": 4, "1": 3})
    ktap.eq(len(kernel.states(lab.net.ue)), 4, "XFRM states")


@case
def registration_accept_waits_for_the_nas_connection():
    set_core(early_accept=True)
    attach("nwu")
    lab.traffic.udp()


@case
def profile_v15():
    attach("nwu", {"profile": "v15.0"}, {"profile": "v15.0"})
    lab.traffic.all()
    lab.traffic.voice(3)
    ktap.contains(lab.net.ue.ip("xfrm state list nokeys"), "mode transport")


@both
def two_sessions(access):
    ue, _ = attach(access, {"sessions": [session(),
                                         session("internet", routes=None)]})
    first, second = ue.status()["sessions"]
    assert first["ipv4"] != second["ipv4"]
    ktap.eq(lab.traffic.udp(), first["ipv4"])
    lab.net.ue.ip(f"route add {network.SERVERS} dev {second['link']}")
    ktap.eq(lab.traffic.udp(), second["ipv4"])


@case
def ipv6_pdn():
    ue, _ = attach("swu", {"sessions": [session(type="ipv6", routes="::/0")]})
    granted = ue.connected()
    assert within(granted["ipv6"], network.POOL6_4G), granted
    assert "ipv4" not in granted, granted
    ktap.eq(granted["dns"], [network.DNS6])
    ktap.eq(granted["pcscf"], [network.PCSCF6])
    lab.traffic6.all()


@case
def dual_stack_pdn():
    attach("swu", {"sessions": [DUAL_STACK]})
    lab.traffic.all()
    lab.traffic6.all()


@each(samsung=(16389, 16390), apple=(16384, 16386))
def pcscf_is_asked_for_by_private_number(ipv4, ipv6):
    ue, _ = attach("swu", {"sessions": [DUAL_STACK],
                           "pcscf-attributes": {"ipv4": ipv4, "ipv6": ipv6}})
    ktap.eq(ue.connected()["pcscf"], [network.PCSCF, network.PCSCF6])


@each(offered_never=("negotiated", "never", True),
      offered_negotiated=("negotiated", "negotiated", False),
      offered_forced=("negotiated", "forced", False),
      absent_never=("never", "never", True),
      absent_negotiated=("never", "negotiated", True))
def eap_only(ue, gateway, certified):
    capture = ktap.enter(lab.capture())
    names = [GATEWAY_NAME, *(f"host{n}.lab.example" for n in range(30))]
    large = lab.ca.issue("large", names)
    attach("swu", {"ike": {"eap-only": ue}},
           {"ike": {"eap-only": gateway, "fragment-size": 0},
            "certificate": large.certificate, "private-key": large.key})
    # Only a message with the certificate in it is that long.
    ktap.eq(any(len(frame) > 1000 for frame in capture.frames()), certified)


@both
def over_ipv6(access):
    _, gateway = attach(access, {"gateway": network.GATEWAY6})
    ktap.contains(gateway.show("peer")[0]["remote"], network.UE6)
    lab.traffic.all()


@both
def behind_a_nat(access):
    ktap.enter(lab.net.nat())
    ktap.enter(lab.net.dropping("meta l4proto esp"))
    _, gateway = attach(access)
    ktap.contains(gateway.show("peer")[0]["remote"], f"{network.ROUTER}:40")
    lab.traffic.all()
    lab.traffic.voice(3)
    ktap.eq(lab.net.dropped(), [0], "ESP outside UDP")


@each(swu_requests=("swu", "lan"), swu_responses=("swu", "wan"),
      nwu_from_ue=("nwu", "lan"), nwu_from_gateway=("nwu", "wan"))
def every_other_ike_message_is_lost(access, side):
    hasty = {"ike": {"retransmit-timeout": "200ms", "retransmit-tries": 8}}
    with lab.net.dropping(f"iifname {side} udp dport {{ 500, 4500 }} "
                          f"numgen inc mod 2 == 0"):
        _, gateway = attach(access, hasty, hasty)
        assert lab.net.dropped()[0] >= 4
    lab.traffic.udp()
    ktap.eq(gateway.counters()["sas"], 1, "IKE SAs")


@case
def usim_ahead_of_the_amf_resynchronises():
    lab.core.command("set-sqn", imsi=SUBSCRIBER.imsi, sqn=0)
    attach("nwu", {"usim": {"sqn": 0x100000}})
    ktap.eq([event["sqn"] for event in lab.core.events("resynchronised")],
            [0x100000])


@case
def usim_ahead_of_the_epdg_resynchronises():
    _, gateway = attach("swu", {"usim": {"sqn": 0x100000}})
    assert int(gateway.show("subscriber")[0]["sqn"]) > 0x100000


@both
def ue_may_start_before_the_gateway(access):
    with lab.net.dropping("udp dport 500"):
        ue = start_ue(access)
        wait_for(lambda: lab.net.dropped()[0], "the first request")
        start_gateway(access)
    ue.connected()
    lab.traffic.udp()


ktap.main()
