#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""eapol_test, with a card, against our EAP server; and through our relay with other methods."""

import tempfile
from pathlib import Path

from auth import card, tool
from auth.authenticator import SECRET, Authenticator
from lab import hostapd
from lab.certificates import Authority
from lab.subscriber import SUBSCRIBER
from lib import ktap
from lib.netns import Namespace

host = ktap.enter(Namespace("aaa"))
here = Path(ktap.enter(tempfile.TemporaryDirectory()))
usim = ktap.enter(card.inserted(host))[0]


def eapol_test(settings, runs=1, succeeds=True, **options):
    """It compares the MPPE keys with its own MSK. Returns the server's view."""
    (here / "config").write_text(f"network={{\nkey_mgmt=WPA-EAP\n{settings}\n}}\n")
    with Authenticator(host, **options) as front:
        output = host.run(["eapol_test", "-c", here / "config", "-a127.0.0.1", f"-p{front.port}",
                           f"-s{SECRET.decode()}", f"-r{runs - 1}", f"-R{usim.reader}", "-t100"],
                          check=False).stdout
    expected = f"MPPE keys OK: {runs}  mismatch: 0\nSUCCESS" if succeeds else "\nFAILURE"
    ktap.contains(output[-4000:], expected)
    return front.exchanges


def with_card(method, extra="", sqn=0, **options):
    usim.renew()
    usim.sqn = sqn
    return eapol_test(f'eap={method}\npcsc=""\npin="{card.PIN}"\n{extra}', **options)


def full_authentication(method):
    exchange, = with_card(method, trust=2, name="Test", device=1)
    ktap.eq(exchange["proved"], SUBSCRIBER.imsi)
    ktap.eq(exchange.packets[-2][4], tool.METHODS[method], "EAP type")
    ktap.eq(exchange.subtypes(1), ["start"] * (method == "SIM") + ["challenge"])


def temporary_identities_and_protected_result(method):
    exchanges = with_card(method, 'phase1="result_ind=1"', runs=4,
                          pseudonyms=1, fast=2, protected=1)
    ktap.eq([e.subtypes(1)[-2:] for e in exchanges],
            [[kind, "notify"] for kind in ("challenge", "fast", "fast", "challenge")])
    ktap.eq([any(SUBSCRIBER.imsi.encode() in p for p in e.packets) for e in exchanges],
            [True, False, False, False], "IMSI sent")


def identity_rounds_and_resynchronisation(method):
    digit = {"AKA": 0, "SIM": 1, "AKA'": 6}[method]
    # eapol_test takes the anonymous identity for a pseudonym, and insists on it.
    identities = f'anonymous_identity="stale@realm"\nidentity="{digit}{SUBSCRIBER.nai[1:]}"'
    exchange, = with_card(method, identities, sqn=100000, pseudonyms=1, fast=1)
    ktap.eq(exchange.subtypes(2), ["start"] * 3 + ["challenge"] if method == "SIM" else
            ["identity"] * 3 + ["auts", "challenge"])


def wrong_key(method):
    exchange, = with_card(method, succeeds=False, k="00" * 16)
    ktap.contains(exchange["rejected"], "check K and OP or OPc")


for name in tool.METHODS:
    for body in (full_authentication, temporary_identities_and_protected_result,
                 identity_rounds_and_resynchronisation, wrong_key):
        ktap.add(f"{body.__name__} {name}", body, name)


@ktap.case
def unknown_imsi():
    exchange, = with_card("AKA", succeeds=False, imsi="001019999999999")
    ktap.eq(exchange.subtypes(2), ["notify"])
    ktap.contains(exchange["rejected"], "unknown subscriber")


@ktap.case
def relay_carries_other_methods():
    identity = Authority(here).issue("aaa", ["aaa"])
    (here / "users").write_text('"outer" TTLS\n"alice" TTLS-PAP "word" [2]\n"bob" MD5 "word"\n')
    ktap.enter(hostapd.Hostapd(host, settings=(
        f"eap_user_file={here}/users\n"
        f"server_cert={identity.certificate}\nprivate_key={identity.key}")))
    relay = {"radius": "127.0.0.1", "secret": hostapd.SECRET, "attempts": 6}

    exchange, = eapol_test('eap=TTLS\nanonymous_identity="outer"\nidentity="alice"\n'
                           'password="word"\nphase2="auth=PAP"', **relay)
    ktap.eq(exchange["claimed"], "outer")
    ktap.eq(max(map(len, exchange.packets)) > 253, True, "an EAP-Message was split")

    exchange, = eapol_test('eap=MD5\nidentity="bob"\npassword="word"', succeeds=False, **relay)
    ktap.contains(exchange["rejected"], "no MS-MPPE keys")


ktap.main()
