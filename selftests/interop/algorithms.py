#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: slow
"""Each algorithm and signature method works with strongSwan, in both roles."""

from lab.cases import case, lab, says, start_ue
from lab.testbed import GATEWAY_NAME
from lib import ktap

from roles import (both_ways, certified_gateway, each_both_ways, our_gateway,
                   our_ue, settled, their_epdg, their_ue)

# Between them, every transform in IKE and in ESP.
SUITES = [
    ("aes128-sha1-modp2048", "aes128-sha1"),
    ("aes192-aesxcbc-modp3072", "aes192-aesxcbc"),
    ("aes256-sha256-modp4096", "aes256-sha256-esn"),
    ("aes128-sha384-ecp256", "aes128-sha384"),
    ("aes256-sha512-ecp384", "aes256-sha512"),
    ("aes128gcm16-prfsha256-ecp521", "aes128gcm16-esn"),
    ("aes192gcm16-prfaesxcbc-modp1536", "aes192gcm16"),
    ("aes256gcm16-prfsha384-modp1024", "aes256gcm16"),
    ("chacha20poly1305-prfsha512-x25519", "chacha20poly1305"),
]


def only(ike, esp):
    """strongSwan's connection, which leaves no other choice."""
    return {"proposals": [ike], "child": {"esp_proposals": [esp]}}


def ours(ike, esp):
    return {"ike": {"legacy": True, "proposals": ike, "esp-proposals": esp}}


def check(charon, esp):
    ktap.eq("esn" in settled(charon)[1], esp.endswith("-esn"), "ESN")
    lab.traffic.udp(size=1001)


@case
def every_suite_our_ue():
    epdg = their_epdg()
    for ike, esp in SUITES:
        ktap.note(f"{ike} {esp}")
        epdg.configure(lab.credentials, **only(ike, esp))
        with lab.ue("swu", ours(ike, esp)) as ue:
            ue.connected()
            check(epdg, esp)


@case
def every_suite_our_gateway():
    ue = their_ue()
    for ike, esp in SUITES:
        ktap.note(f"{ike} {esp}")
        gateway = certified_gateway(ours(ike, esp))
        ue.configure(**only(ike, esp))
        ue.initiate()
        check(ue, esp)
        ue.terminate()
        ktap.eq(gateway.stop(), 0, "exit status")


RSA = lab.ca.issue("rsa", [GATEWAY_NAME, "ims"], rsa_bits=2048)
WITHOUT_RFC_7427 = {"signature_authentication": "no"}


def signed_with(role, credentials, daemon, ike={}):
    if role is our_ue:
        return our_ue({"ike": ike}, daemon=daemon, credentials=credentials)[1]
    return our_gateway({"ike": ike, "certificate": credentials.certificate,
                        "private-key": credentials.key}, daemon=daemon)[1]


@each_both_ways(
    ecdsa=(lab.credentials, {}, "ECDSA_WITH_SHA256_DER"),
    rsa=(RSA, {}, "RSA_EMSA_PKCS1_SHA2"),
    old_ecdsa=(lab.credentials, WITHOUT_RFC_7427, "ECDSA-256 signature"),
    old_rsa=(RSA, WITHOUT_RFC_7427, "RSA signature"))
def signature(role, credentials, daemon, method):
    charon = signed_with(role, credentials, daemon)
    says(charon.output(), f"authentication of 'ims' .*with {method}.* succ")


@case
def signature_rsa_pss_our_ue():
    says(signed_with(our_ue, RSA, {"rsa_pss": "yes"}).output(), "RSA_EMSA_PSS")


@case
def signature_with_sha1_can_be_refused():
    their_epdg(WITHOUT_RFC_7427, RSA)
    says(start_ue("swu", {"ike": {"sha1-signatures": False}}).failure(), "SHA-1|sha1")


@both_ways
def fragmentation(role):
    """The certificate does not fit a packet, and IP fragments are dropped."""
    ktap.enter(lab.net.dropping("ip frag-off & 0x3fff != 0",
                                "ip length > 900"))
    charon = signed_with(role, RSA, {"fragment_size": 576},
                         {"fragment-size": 576})
    says(charon.output(), "into . fragments|reassembled fragmented")
    ktap.eq(lab.net.dropped(), [0, 0])


@both_ways
def eap_only(role):
    side = "local" if role is our_ue else "remote"
    _, charon = role({"ike": {"eap-only": "negotiated"}},
                     **{side: {"auth": "eap", "certs": None}})
    assert " CERT " not in charon.output()
    lab.traffic.udp()


ktap.main()
