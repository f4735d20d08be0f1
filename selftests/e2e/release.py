#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=6.12
"""However a tunnel ends, nothing is left of it, and the UE can come back."""

import signal

from lab import kernel
from lab.cases import (IMPATIENT, attach, both, case, each, lab, start_gateway,
                       start_ue, wait_nothing_left)
from lab.subscriber import SUBSCRIBER
from lib import ktap
from lib.wait import wait_for

IKE = "udp dport { 500, 4500 }"
# The exchange type, behind the UDP header and any non-ESP marker.
NEW_ATTACH = "udp dport 500 @th,208,8 34"

# An ePDG that has a period of its own gives it to the UE (TS 24.302 7.2.2A).
# This one also soon gives up on deleting the SA of a UE that has gone.
NEVER_CHECKS = {"ike": IMPATIENT | {"liveness": 0}}


def no_new_attach():
    """Keep the UE from covering its tracks by coming back at once."""
    return lab.net.dropping(NEW_ATTACH)


def comes_back(ue):
    ue.n3an("ue connect", check=False)
    ue.connected()
    lab.traffic.udp()


@both
def ue_disconnects(access):
    ue, gateway = attach(access)
    ue.n3an("ue disconnect")
    ue.wait_state("disconnected")
    wait_nothing_left(gateway)
    assert "n3an" not in lab.net.ue.ip("route show table all")
    comes_back(ue)


@both
def ue_exits_and_starts_again(access):
    ue, gateway = attach(access)
    ktap.eq(ue.stop(), 0, "exit status")
    wait_nothing_left(gateway)
    if access == "nwu":
        lab.core.wait_event("deregistered", by="ue")
    start_ue(access).connected()
    lab.traffic.udp()


@both
def ue_is_killed_and_starts_again(access):
    ue, gateway = attach(access, gateway=NEVER_CHECKS)
    before = kernel.states(lab.net.ue)
    ue.stop(signal.SIGKILL)
    start_ue(access).connected()
    lab.traffic.udp()
    ktap.eq(kernel.states(lab.net.ue) & before, set(), "old states")
    gateway.wait_peers(1)


@both
def gateway_disconnects_the_ue(access):
    ue, gateway = attach(access)
    with no_new_attach():
        gateway.n3an(f"peer disconnect {gateway.show('peer')[0]['id']}")
        wait_nothing_left(gateway)
    comes_back(ue)


@both
def gateway_restarts(access):
    ue, gateway = attach(access)
    ktap.eq(gateway.stop(), 0, "exit status")
    wait_for(lambda: not kernel.leftovers(lab.net.ue), "the UE to clean up")
    start_gateway(access)
    ue.connected()
    lab.traffic.udp()


@each(releases_the_context="release-context", deregisters="deregister",
      resets="reset")
def amf(command):
    ue, gateway = attach("nwu")
    with no_new_attach():
        lab.core.command(command, imsi=SUBSCRIBER.imsi)
        wait_nothing_left(gateway)
    comes_back(ue)


@case
def smf_releases_the_session():
    attach("nwu")
    up = lab.core.wait_event("session-up")
    before = kernel.states(lab.net.ue)
    lab.core.command("release-session", imsi=SUBSCRIBER.imsi,
                     session=up["session"])
    lab.core.wait_event("session-released")
    lab.core.wait_event("session-release-complete")
    ktap.eq(len(before), 6, "XFRM states before")
    for host in lab.net.ue, lab.net.gateway:
        wait_for(lambda: len(kernel.states(host) & before) <= 2,
                 f"both child SAs to leave {host.name}")


@both
def gateway_notices_a_silent_ue(access):
    ue, gateway = attach(access, gateway={"ike": IMPATIENT})
    with lab.net.dropping(IKE):
        gateway.wait_peers(0)
        ktap.eq(kernel.leftovers(lab.net.gateway), [])
        if access == "nwu":
            lab.core.wait_event("release-requested")
            lab.core.wait_event("context-released")
    gateway.stop()
    abandon(ue)


@both
def ue_notices_a_silent_gateway(access):
    ue, _ = attach(access, {"ike": IMPATIENT}, NEVER_CHECKS)
    with lab.net.dropping(IKE):
        assert ue.failure()
        wait_for(lambda: not kernel.leftovers(lab.net.ue), "a clean UE")
    ue.connected()
    lab.traffic.udp()


def abandon(agent):
    """A second signal ends it without waiting for a peer that is gone."""
    def ended():
        agent.popen.terminate()
        return agent.popen.poll() is not None

    wait_for(ended, "the agent to exit")


@each(ue=0, gateway=1)
def answered_liveness_checks_keep_the_tunnel(checker):
    configs = [{}, NEVER_CHECKS]
    configs[checker] = {"ike": {"liveness": "1s"}}
    attach("swu", *configs)
    before = kernel.states(lab.net.ue)
    capture = ktap.enter(lab.capture())
    # Each check is a request and a response in IPv4 and UDP.
    wait_for(lambda: sum(frame[12:14] == b"\x08\0" and frame[23] == 17
                         for frame in capture.frames()) >= 6, "three checks")
    lab.traffic.udp()
    ktap.eq(kernel.states(lab.net.ue), before)


ktap.main()
