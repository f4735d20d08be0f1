#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: slow
"""A tunnel with strongSwan is rekeyed, checked and moved, in both roles."""

from lab import kernel, network
from lab.cases import lab, says
from lib import ktap
from lib.wait import wait_for

from roles import both_ways, each_both_ways, our_ue, settled

PFS = "aes128gcm16-x25519"


def spis(charon):
    sa, child = settled(charon)
    return {"ike": sa["initiator-spi"], "child": child["spi-in"]}


def wait_rekeyed(charon, kind, old):
    wait_for(lambda: spis(charon)[kind] != old[kind], f"a new {kind} SA")


@each_both_ways(plain=("aes128gcm16",), pfs=(PFS,))
def strongswan_rekeys_without_loss(role, esp):
    agent, charon = role({"ike": {"esp-proposals": esp}},
                         child={"esp_proposals": [esp]})
    with lab.traffic.call():
        for kind in "child", "ike", "child", "ike":
            old = spis(charon)
            charon.vici.call("rekey", {kind: "swu"})
            wait_rekeyed(charon, kind, old)
    ktap.eq("dh-group" in settled(charon)[1], esp == PFS, "PFS")
    lab.traffic.tcp()
    wait_for(lambda: len(kernel.states(agent.host)) == 2, "old SAs to go")


@each_both_ways(child=("child", {"rekey-packets": 30}, "aes128gcm16"),
                child_pfs=("child", {"rekey-packets": 30}, PFS),
                ike=("ike", {"lifetime": "20s"}, "aes128gcm16"))
def we_rekey_without_loss(role, kind, limits, esp):
    _, charon = role({"ike": {**limits, "esp-proposals": esp}},
                     child={"esp_proposals": [esp]})
    old = spis(charon)
    with lab.traffic.call():
        wait_rekeyed(charon, kind, old)
    says(charon.output(), "parsed CREATE_CHILD_SA request")
    ktap.eq("dh-group" in settled(charon)[1], esp == PFS, "PFS")
    lab.traffic.udp()


@both_ways
def we_check_liveness(role):
    _, charon = role({"ike": {"liveness": "1s"}})
    charon.expect(r"(?s)(parsed INFORMATIONAL request \d+ \[ \].*){2}")
    lab.traffic.udp()


@both_ways
def strongswan_checks_liveness(role):
    _, charon = role(dpd_delay="1s")
    charon.expect(r"(?s)(parsed INFORMATIONAL response \d+ \[ .*){2}")
    lab.traffic.udp()


def ue_seen_at(role, agent, charon):
    if role is our_ue:
        return "{remote-host}:{remote-port}".format_map(charon.sas()[0])
    return agent.show("peer")[0]["remote"]


@both_ways
def mobike(role):
    agent, charon = role()
    lab.traffic.udp(50)
    old, address = spis(charon), lab.traffic.udp()
    with lab.net.roaming():
        wait_for(lambda: network.UE_ROAMED in ue_seen_at(role, agent, charon),
                 "the UE at its new address")
        lab.traffic.wait_restored()
        lab.traffic.tcp()
        ktap.eq(lab.traffic.udp(), address, "the user's address")
    lab.traffic.wait_restored()
    ktap.eq(spis(charon)["ike"], old["ike"], "the IKE SA")


@both_ways
def nat_rebinds(role):
    ktap.enter(lab.net.nat())
    agent, charon = role({"ike": {"liveness": "2s"}}, dpd_delay="2s")
    old = spis(charon)
    lab.net.rebind(50000)
    lab.traffic.wait_restored()
    says(ue_seen_at(role, agent, charon), ":50...$")
    ktap.eq(spis(charon)["ike"], old["ike"], "the IKE SA")


ktap.main()
