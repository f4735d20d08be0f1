#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Our peer with a card behind pcscd."""

import tempfile

from auth import card, tool
from lab.subscriber import SUBSCRIBER
from lib import ktap
from lib.netns import Namespace

host = ktap.enter(Namespace("ue"))
t0, t1 = ktap.enter(card.inserted(host))


def authenticate(usim=t0, **options):
    exchange, = tool.peer(host, **{"reader": usim.reader, **options})
    return exchange


def each_method(usim):
    for method in tool.METHODS.values():
        usim.renew()
        exchange = authenticate(usim, method=method, pin=card.PIN)
        exchange.check_success()
        ktap.eq(exchange["identity"][1:], SUBSCRIBER.nai[1:])


ktap.add("each_method T=0", each_method, t0)
ktap.add("each_method T=1", each_method, t1)


@ktap.case
def card_gives_the_length_of_the_mnc():
    t0.renew()
    t0.mnc_length = 3
    ktap.contains(authenticate(pin=card.PIN)["identity"], "@nai.epc.mnc010.mcc001.")


@ktap.case
def card_resynchronises():
    t0.renew()
    t0.sqn = 100000
    exchange = authenticate(pin=card.PIN)
    exchange.check_success()
    ktap.eq(exchange.subtypes(2), ["auts", "challenge"])


@ktap.case
def card_rejects_a_network_with_another_key():
    t0.renew()
    ktap.contains(authenticate(pin=card.PIN, k="00" * 16)["failed"], "MAC failure")


@ktap.case
def wrong_pin_is_never_retried():
    t0.renew()
    state = ktap.enter(tempfile.TemporaryDirectory()) + "/state"
    ktap.contains(authenticate(pin="0000", state=state)["error"], "2 attempts left")
    ktap.contains(authenticate(pin="0000", state=state)["error"], "not tried again")
    ktap.eq(t0.pins_presented, 1)
    authenticate(pin=card.PIN, state=state).check_success()
    ktap.eq(t0.attempts, 3)
    t0.renew()
    ktap.contains(authenticate(pin="0000", state=state)["error"], "not tried again")
    ktap.eq(t0.pins_presented, 0)


@ktap.case
def card_is_not_given_a_pin_that_could_block_it():
    t0.renew()
    ktap.contains(authenticate()["error"], "configure its PIN")
    ktap.contains(authenticate(pin="12x4")["error"], "4 to 8 digits")
    t0.attempts = 1
    ktap.contains(authenticate(pin=card.PIN)["error"], "one PIN attempt left")
    t0.attempts = 0
    ktap.contains(authenticate(pin=card.PIN)["error"], "PUK")
    ktap.eq(t0.pins_presented, 0)


@ktap.case
def missing_reader_is_named():
    ktap.contains(authenticate(reader="Absent")["error"], 'no reader has "Absent"')


ktap.main()
