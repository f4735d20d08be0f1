#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Our EAP peer, through our RADIUS relay, against hostapd."""

import tempfile

from auth import tool
from lab.hostapd import SECRET, Hostapd
from lab.subscriber import SUBSCRIBER
from lib import ktap
from lib.netns import Namespace

host = ktap.enter(Namespace("aaa"))
hostapd = ktap.enter(Hostapd(host, settings="eap_sim_aka_result_ind=1"))


def authenticate(**options):
    return tool.peer(host, **{"radius": "127.0.0.1", "secret": SECRET, **options})


def full_authentication(method):
    exchange, = authenticate(method=method)
    exchange.check_success()
    ktap.eq(exchange["proved"], SUBSCRIBER.imsi)
    ktap.eq(exchange.packets[-2][4], method, "EAP type")
    ktap.eq(exchange.subtypes(1)[-1], "challenge")


def temporary_identities_and_protected_result(method):
    state = ktap.enter(tempfile.TemporaryDirectory()) + "/state"
    options = {"method": method, "state": state, "pseudonyms": 1, "protected": 1}
    first, second = authenticate(**options, fast=1, runs=2)
    third, = authenticate(**options, fast=1)
    fourth, = authenticate(**options)
    for exchange, kind in zip((first, second, third, fourth),
                              ("challenge", "fast", "fast", "challenge")):
        exchange.check_success()
        ktap.eq(exchange.subtypes(1)[-2:], [kind, "notify"])
        in_clear = any(SUBSCRIBER.imsi.encode() in packet for packet in exchange.packets)
        ktap.eq(in_clear, exchange is first, "IMSI sent")


def wrong_key(method):
    exchange, = authenticate(method=method, k="00" * 16)
    ktap.contains(exchange["failed"], "check K and OP or OPc")
    ktap.contains(exchange["rejected"], "rejected")


def resynchronisation(method):
    hostapd.vectors.resynchronisations.clear()
    ahead = hostapd.vectors.subscribers[SUBSCRIBER.imsi].sqn + 100000
    exchange, = authenticate(method=method, sqn=ahead)
    exchange.check_success()
    ktap.eq(exchange.subtypes(2)[-2:], ["auts", "challenge"])
    ktap.eq(hostapd.vectors.resynchronisations, [True])


for name, number in tool.METHODS.items():
    for body in full_authentication, temporary_identities_and_protected_result, wrong_key:
        ktap.add(f"{body.__name__} {name}", body, number)
    if name != "SIM":
        ktap.add(f"resynchronisation {name}", resynchronisation, number)


@ktap.case
def unknown_imsi():
    exchange, = authenticate(imsi="001019999999999")
    ktap.contains(exchange["failed"], "knows IMSI 001019999999999")


@ktap.case
def relay_reports_the_proved_identity_not_idi():
    exchange, = authenticate(idi="0001010000000002@realm")
    exchange.check_success()
    ktap.eq(exchange["proved"], SUBSCRIBER.imsi)


@ktap.case
def relay_fails_over():
    exchange, = authenticate(radius="127.0.0.1:1", backup="127.0.0.1", attempts=2)
    exchange.check_success()


@ktap.case
def relay_names_a_wrong_secret():
    exchange, = authenticate(secret="wrong", timeout=50, attempts=2)
    ktap.contains(exchange["rejected"], "the secret")


ktap.main()
