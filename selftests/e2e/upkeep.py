#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=6.12 slow
"""Our two ends keep a tunnel through rekeys and moves, on SWu and on NWu."""

from lab import kernel, network
from lab.cases import attach, both, each, lab
from lib import ktap
from lib.wait import wait_for

PFS = {"esp-proposals": "aes128gcm16-x25519"}
OFTEN = {"rekey-packets": 20}


def ike_sas():
    return set((lab.keys / "ikev2_decryption_table").read_text().splitlines())


def voice_spi():
    """The UE's tunnel that has carried the most."""
    return max(kernel.show(lab.net.ue, "tunnel"),
               key=lambda tunnel: tunnel["stats"]["up-packets"])["spi-out"]


@each(swu_by_ue=("swu", OFTEN, {}), swu_by_gateway=("swu", PFS, OFTEN | PFS),
      nwu_by_ue=("nwu", OFTEN | PFS, PFS), nwu_by_gateway=("nwu", {}, OFTEN),
      nwu_by_both=("nwu", OFTEN, OFTEN))
def child_is_rekeyed_without_loss(access, ue, gateway):
    attach(access, {"ike": ue}, {"ike": gateway})
    count = len(kernel.states(lab.net.ue))
    seen = set()
    lab.traffic.voice(15)
    with lab.traffic.call():
        wait_for(lambda: seen.add(str(voice_spi())) or len(seen) > 3,
                 "three rekeys")
    for host in lab.net.ue, lab.net.gateway:
        wait_for(lambda: len(kernel.states(host)) == count, "old SAs to go")
    ktap.eq(len(ike_sas()), 1, "IKE SAs")


@both
def ike_sa_is_rekeyed_without_loss(access):
    brief = {"ike": {"lifetime": "20s"}}
    ue, gateway = attach(access, brief, brief)
    states = kernel.states(lab.net.ue)
    with lab.traffic.call():
        wait_for(lambda: len(ike_sas()) > 1, "a rekey")
        wait_for(lambda: gateway.counters()["sas"] == 1, "the old SA to go")
    ktap.eq(kernel.states(lab.net.ue), states, "the child SAs")
    ue.n3an("ue disconnect")
    gateway.wait_peers(0)


@both
def ue_changes_its_address(access):
    ue, gateway = attach(access)
    peer = gateway.show("peer")[0]["id"]
    address = lab.traffic.udp(50)
    with lab.net.roaming():
        wait_for(lambda: network.UE_ROAMED in str(gateway.show("peer")),
                 "the UE at its new address")
        lab.traffic.wait_restored()
        lab.traffic.voice(3)
        lab.traffic.tcp()
    lab.traffic.wait_restored()
    ktap.eq(lab.traffic.udp(), address, "the user's address")
    ktap.eq([entry["id"] for entry in gateway.show("peer")], [peer])


@both
def nat_rebinds(access):
    ktap.enter(lab.net.nat())
    _, gateway = attach(access, {"ike": {"liveness": "2s"}}, {"ike": {"liveness": 0}})
    peer = gateway.show("peer")[0]["id"]
    lab.net.rebind(50000)
    lab.traffic.wait_restored()
    ktap.eq([(entry["id"], entry["remote"][:-3])
             for entry in gateway.show("peer")],
            [(peer, f"{network.ROUTER}:50")])


@both
def nat_is_kept_alive(access):
    ktap.enter(lab.net.nat())
    attach(access, {"ike": {"keepalive": "1s"}})
    with lab.net.dropping("iifname lan udp length 9 @th,64,8 0xff"):
        wait_for(lambda: lab.net.dropped()[0] >= 2, "two keep-alives")


ktap.main()
