#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Our UE attaches to strongSwan, which has hostapd as its AAA server."""

from lab import kernel, network
from lab.cases import IMPATIENT, case, each, lab, says, start_ue
from lab.certificates import Authority
from lab.subscriber import SUBSCRIBER
from lab.testbed import session
from lib import ktap
from lib.wait import wait_for

from roles import our_ue, settled, their_epdg


def wait_nothing_left(epdg):
    wait_for(lambda: not epdg.sas(), "strongSwan to have no SA")
    wait_for(lambda: not kernel.leftovers(lab.net.ue), "a clean UE")


def refused(diagnosis, ours={}, **theirs):
    their_epdg(**theirs)
    says(start_ue("swu", ours).failure(), diagnosis)
    wait_for(lambda: not kernel.leftovers(lab.net.ue), "a clean UE")


@case
def attaches_and_leaves():
    ue, epdg = our_ue({"sessions": [
        session(type="ipv4v6", routes=["0.0.0.0/0", "::/0"])]})
    granted, (sa, _) = ue.connected(), settled(epdg)
    ktap.eq(sa["remote-id"], SUBSCRIBER.nai)
    ktap.contains(sa["remote-vips"], granted["ipv4"])
    ktap.eq(set(granted["dns"]), {network.DNS, network.DNS6})
    ktap.eq(set(granted["pcscf"]), {network.PCSCF, network.PCSCF6})
    lab.traffic.all()
    lab.traffic6.all()
    ktap.eq(kernel.policies(lab.net.ue), [])
    ue.n3an("ue disconnect")
    wait_nothing_left(epdg)


@case
def behind_a_nat_and_is_deleted():
    ktap.enter(lab.net.nat())
    _, epdg = our_ue()
    sa, child = settled(epdg)
    ktap.eq((sa["nat-remote"], child["encap"]), ("yes", "yes"))
    lab.traffic.all()
    with lab.net.dropping("udp dport 500"):
        epdg.terminate()
        wait_nothing_left(epdg)


@case
def notices_that_strongswan_is_silent():
    ue, _ = our_ue({"ike": IMPATIENT})
    with lab.net.dropping("meta l4proto udp"):
        assert ue.failure()
    ue.connected()
    lab.traffic.udp()


@case
def resynchronises():
    our_ue({"usim": {"sqn": 0x100000}})
    lab.traffic.udp()


@case
def wrong_key():
    refused(r"\bK\b", {"usim": {"k": "00" * 16}})


@case
def untrusted_certificate():
    refused("certificate", {"ca": Authority(lab.home, "other").certificate})


@each(aka_prime="aka-prime", sim="sim")
def eap(method):
    our_ue({"eap": {"methods": method}})
    lab.traffic.udp()


@each(samsung=16389, apple=16384)
def reads_a_private_pcscf_attribute(number):
    # A pool takes a value as an address whatever its number.
    ue, _ = our_ue(attributes={str(number): [network.PCSCF]})
    ktap.eq(ue.connected()["pcscf"], [network.PCSCF])


@case
def cookie_and_then_another_group():
    epdg = their_epdg({"cookie_threshold": 1},
                      proposals=["aes128-sha256-ecp256"])
    ours = {"ike": {"proposals": "aes128-sha256-x25519-ecp256"}}
    with lab.net.dropping("udp dport 4500", "udp dport 500 @th,208,8 35"):
        with lab.ue("swu", ours):
            wait_for(lambda: any(lab.net.dropped()), "a half-open SA")
    before = len(epdg.output())
    start_ue("swu", ours).connected()
    says(epdg.output()[before:], r"(?s)N\(COOKIE\).*N\(INVAL_KE\)")
    lab.traffic.udp()


LEGACY = {"proposals": ["aes128-sha1-modp1024"]}


@case
def names_a_gateway_with_only_group_2():
    refused("NO_PROPOSAL_CHOSEN.*legacy", **LEGACY)


@case
def connects_to_it_with_the_legacy_setting():
    _, epdg = our_ue({"ike": {"legacy": True}}, **LEGACY)
    ktap.eq(settled(epdg)[0]["dh-group"], "MODP_1024")


@case
def gateway_opens_with_eap_identity():
    _, epdg = our_ue(remote={"eap_id": "%any"})
    says(epdg.output(), "EAP/RES/ID")


@case
def no_esp_proposal_in_common():
    refused("ESP|child", child={"esp_proposals": ["3des-md5"]})


@case
def follows_a_redirect():
    ue, epdg = our_ue()
    epdg.vici.call("redirect", {"ike": "swu",
                                "gateway": network.GATEWAY_SPARE})
    wait_for(lambda: [sa["local-host"] for sa in epdg.sas()] ==
             [network.GATEWAY_SPARE], "the UE at the other address")
    ue.connected()
    says(epdg.output(), r"N\(REDIR_FROM\)")
    lab.traffic.udp()


@case
def checks_a_certificate_chain():
    intermediate = Authority(lab.home, "intermediate", lab.ca)
    epdg = their_epdg(credentials=intermediate.issue("epdg", ["ims"]))
    epdg.trust(intermediate.certificate)
    start_ue("swu", {"gateway-identity": "ims"}).connected()
    says(epdg.output(), "sending issuer cert")


ktap.main()
