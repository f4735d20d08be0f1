#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""n3an-ue and n3an-gw: a card, stored identities, and a server that refuses them."""

import signal

from auth import card
from lab import hostapd
from lab.cases import case, lab, start_gateway, start_ue
from lib import ktap


@case
def card_attaches_and_a_wrong_pin_is_tried_once():
    usim = ktap.enter(card.inserted(lab.net.ue))[0]
    start_gateway("swu", {"eap": {"methods": ["aka-prime"]}})

    def start(pin):
        return ktap.enter(lab.ue("swu", {"log-level": "debug", "usim": {
            "type": "pcsc", "reader": usim.reader, "pin": pin,
            "imsi": None, "k": None, "opc": None}}))

    for diagnosis in "2 attempts left", "not tried again":
        ue = start("0000")
        assert ue.wait()
        ktap.contains(ue.output(), diagnosis)
    ktap.eq(usim.pins_presented, 1)
    ue = start(card.PIN)
    ue.connected()
    ktap.eq(ue.output().count(f" {card.PIN}"), 0, "PINs in the log")


@case
def numbers_and_identities_survive_kills():
    changes = {"eap": {"pseudonyms": True, "fast-reauth-limit": 1, "protected-result": True}}
    numbers = []
    for last in False, False, True:
        gateway, ue = start_gateway("swu", changes), start_ue("swu")
        ue.expect("connected on")
        numbers.append(gateway.show("subscriber")[0]["sqn"] // 32)
        if not last:
            ue.stop(signal.SIGKILL)
            gateway.stop(signal.SIGKILL)
    # A fast re-authentication takes no number, and a resynchronisation takes two.
    ktap.eq(numbers, [1, 1, 2])


@case
def ue_falls_back_when_its_temporary_identities_are_refused():
    (lab.home / "users").write_text('"0"* AKA\n')
    ktap.enter(hostapd.Hostapd(lab.net.gateway, settings=f"eap_user_file={lab.home}/users"))
    gateway = ktap.enter(lab.gateway("swu", {"subscribers": None, "radius": {
        "servers": [{"address": "127.0.0.1", "secret": hostapd.SECRET}]}}))
    ue = start_ue("swu")
    ue.connected()
    ue.n3an("ue disconnect")
    ue.wait_state("disconnected")
    ue.n3an("ue connect")
    ue.connected()
    ktap.eq(gateway.output().count("rejected"), 2, "refusals")


ktap.main()
