#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Reflective QoS: TS 24.502 4.4.2.4 and TS 24.501 6.2.5.1.4."""

import time

from lib import ktap
from lib.ktap import case, eq
from lib.wait import wait_for
from support.addresses import SERVER, USER, VERSIONS
from support.packets import (DESTINATION, ESP, UDP, fragments, icmp, ip, tcp,
                             udp)
from support.rig import Relay, Rig, downlink, uplink

HOUR = 3600_000


class Ue(Rig):
    def __init__(self, rq_timer=HOUR, **session):
        super().__init__("ue")
        self.tunnel = self.connect(rq_timer=rq_timer, **session)
        self.voice = self.add_tunnel(2)
        self.add_flow(5, tunnel=2)
        self.add_flow(6)

    def reflect(self, packet, qfi=5):
        self.deliver(self.tunnel, packet, qfi=qfi, rqi=True)

    def rules(self):
        return self.n3an.dump("reflective", session=1)

    def qfi_of(self, packet):
        return self.transmit(packet).qfi


@case
def gateway_copies_rqi():
    rig = Relay()
    rig.connect()
    for rqi in True, False:
        eq(rig.transmit(downlink(), rqi=rqi).rqi, rqi)


@case
def gateway_sets_rqi_for_a_flow():
    rig = Rig("gateway")
    rig.connect()
    for rqi in 1, 0:
        rig.n3an.flow_set(id=1, session=1, rqi=rqi)
        eq(rig.transmit(downlink()).rqi, rqi)


def rule_is_derived(version):
    ue = Ue()
    ue.deliver(ue.tunnel, downlink(version), qfi=5)
    eq((ue.rules(), ue.qfi_of(uplink(version))), ([], 1), "without RQI")
    ue.reflect(downlink(version, extensions=(DESTINATION,)))
    carried = ue.transmit(uplink(version))
    eq((carried.qfi, carried.sa), (5, ue.voice.outbound))
    for other in (uplink(version, local=1), uplink(version, remote=1),
                  uplink(version, tcp), uplink(version, local=2000,
                                               remote=1000),
                  udp(USER[version], SERVER[version] + "0")):
        eq(ue.qfi_of(other), 1, "QFI of another connection")
    rule, = ue.rules()
    expected = dict(session=1, precedence=80, flow=5, dir="up", proto=UDP,
                    remote=SERVER[version], local=USER[version],
                    remote_port=2000, local_port=1000)
    eq({name: rule[name] for name in expected}, expected, "rule")
    assert HOUR / 2 < rule["expires"] <= HOUR, rule
    eq(ue.n3an.session_get(id=1)["rq_rules"], 1)


for version in VERSIONS:
    ktap.add(f"rule_is_derived_ipv{version}", rule_is_derived, version)


@case
def protocols():
    ue = Ue()
    ue.reflect(icmp(SERVER[4], USER[4], 0, 0, bytes(8)))
    ue.reflect(fragments(downlink(data=bytes(40)), 16)[1])
    eq(ue.rules(), [], "rules without ports")
    ue.reflect(downlink(build=tcp))
    eq(ue.qfi_of(uplink(build=tcp)), 5)
    ue.reflect(ip(SERVER[4], USER[4], ESP, b"\1" * 16), qfi=6)
    eq(ue.qfi_of(ip(USER[4], SERVER[4], ESP, b"\2" * 16)), 6)


@case
def rule_follows_the_latest_qfi():
    ue = Ue()
    for qfi in 5, 6, 44:
        ue.reflect(downlink(), qfi)
        eq((len(ue.rules()), ue.qfi_of(uplink())), (1, qfi))


@case
def rule_has_precedence_80():
    ue = Ue()
    ue.reflect(downlink())
    ue.add_filter(1, 6)
    for precedence, qfi in (79, 6), (81, 5), (255, 5):
        ue.n3an.filter_set(id=1, session=1, precedence=precedence)
        eq(ue.qfi_of(uplink()), qfi, f"QFI beside precedence {precedence}")


@case
def fragments_follow_the_rule():
    ue = Ue()
    ue.reflect(downlink())
    eq([ue.qfi_of(piece) for piece in fragments(uplink(data=bytes(40)), 16)],
       [5] * 3)


@case
def rule_ages():
    ue = Ue(rq_timer=500)
    start = time.monotonic()
    ue.reflect(downlink())
    # Uplink, and downlink without RQI, must not keep it alive.
    wait_for(lambda: ue.deliver(ue.tunnel, downlink(), qfi=5) or
             ue.qfi_of(uplink()) == 1, "the rule to expire")
    assert time.monotonic() - start > 0.48, "it expired early"
    eq(ue.rules(), [])
    wait_for(lambda: ue.n3an.session_get(id=1)["rq_rules"] == 0,
             "the rule to be freed")


@case
def rqi_restarts_the_timer_with_its_latest_value():
    ue = Ue(rq_timer=HOUR // 4)
    ue.reflect(downlink())
    ue.n3an.session_set(id=1, rq_timer=HOUR)
    ue.reflect(downlink())
    assert ue.rules()[0]["expires"] > HOUR / 2


@case
def rules_are_bounded():
    ue = Ue(rq_limit=100)
    for port in range(103):
        ue.reflect(downlink(remote=port))
    ue.reflect(downlink(remote=0), qfi=6)
    session = ue.n3an.session_get(id=1)
    eq((session["rq_rules"], session["rq_refused"]), (100, 3))
    eq(sorted(rule["remote_port"] for rule in ue.rules()), list(range(100)))
    eq([ue.qfi_of(uplink(remote=port)) for port in (0, 99, 100)], [6, 5, 1])


@case
def timer_of_zero_removes_rules():
    ue = Ue()
    ue.reflect(downlink())
    ue.n3an.session_set(id=1, rq_timer=0)
    ue.reflect(downlink())
    eq((ue.rules(), ue.qfi_of(uplink())), ([], 1))


ktap.main()
