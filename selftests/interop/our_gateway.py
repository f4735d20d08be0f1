#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""strongSwan, as an EAP-AKA UE, attaches to our gateway."""

import ipaddress
import signal

from lab import kernel, network
from lab.cases import (IMPATIENT, case, each, lab, says, start_gateway,
                       wait_nothing_left)
from lab.certificates import Authority
from lab.hostapd import SECRET, Hostapd
from lab.subscriber import SUBSCRIBER
from lab.testbed import GATEWAY_NAME
from lab.vici import ViciError
from lib import ktap
from lib.wait import wait_for

from roles import certified_gateway, our_gateway, settled, their_ue


def fails(ue):
    try:
        ue.initiate()
    except ViciError:
        return
    raise AssertionError("strongSwan has attached")


def pool_of(sa):
    return str(ipaddress.ip_interface(f"{sa['local-vips'][0]}/24").network)


@case
def attaches_and_leaves():
    gateway, ue = our_gateway(vips=["0.0.0.0", "::"])
    ktap.eq(lab.traffic.udp(), settled(ue)[0]["local-vips"][0])
    for address in network.PCSCF, network.PCSCF6:
        says(ue.output(), f"received P-CSCF server IP {address}")
    ktap.contains(gateway.show("peer")[0]["identity"], SUBSCRIBER.imsi)
    lab.traffic.all()
    lab.traffic6.all()
    ktap.eq(kernel.policies(lab.net.gateway), [])
    ue.terminate()
    gateway.wait_peers(0)
    ktap.eq(kernel.leftovers(lab.net.gateway), [])


@case
def behind_a_nat_and_is_deleted():
    ktap.enter(lab.net.nat())
    gateway, ue = our_gateway()
    sa, child = settled(ue)
    ktap.eq((sa["nat-local"], child["encap"]), ("yes", "yes"))
    lab.traffic.all()
    gateway.n3an(f"peer disconnect {gateway.show('peer')[0]['id']}")
    wait_nothing_left(gateway)
    ktap.eq(ue.sas(), [])


@case
def silent_ue_is_dropped():
    gateway, ue = our_gateway({"ike": IMPATIENT})
    with lab.net.dropping("meta l4proto udp"):
        gateway.wait_peers(0)
        ktap.eq(kernel.leftovers(lab.net.gateway), [])


@case
def resynchronises():
    _, ue = our_gateway(
        daemon={"plugins": {"eap-aka-3gpp": {"seq_check": "yes"}}})
    ktap.eq(ue.output().count("received SQN invalid"), 1)


@each(wrong_key=SUBSCRIBER._replace(k="00" * 16),
      unknown_imsi=SUBSCRIBER._replace(imsi="001019999999999"))
def refuses(subscriber):
    gateway = certified_gateway()
    fails(their_ue(subscriber=subscriber))
    wait_nothing_left(gateway)


@case
def relays_eap_to_hostapd():
    ktap.enter(Hostapd(lab.net.gateway, log=lab.log("hostapd")))
    our_gateway({"radius": {
        "servers": {"address": "127.0.0.1", "secret": SECRET}}})
    lab.traffic.udp()


@case
def sends_its_certificate_chain():
    intermediate = Authority(lab.home, "intermediate", lab.ca)
    certificate, key = intermediate.issue("epdg", ["ims"])
    certificate.write_text(certificate.read_text() +
                           intermediate.certificate.read_text())
    _, ue = our_gateway({"certificate": certificate, "private-key": key})
    says(ue.output(), "received issuer cert")


@case
def demands_a_cookie_and_then_another_group():
    _, ue = our_gateway({"ike": {"cookie-threshold": 0}},
                        proposals=["aes128-sha256-modp1024-modp2048"])
    says(ue.output(), r"(?s)N\(COOKIE\).*N\(INVAL_KE\)")
    lab.traffic.udp()


@case
def redirects():
    second = start_gateway("swu", {"listen": network.GATEWAY_SPARE,
                                   "ike": {"eap-only": "never"}})
    lab.forget()
    certified_gateway({"listen": network.GATEWAY, "link": "n3an1",
                       "redirect": network.GATEWAY_SPARE,
                       "apns": [{"name": "ims", "ipv4": "10.47.0.0/24"}]})
    ue = their_ue()
    ue.initiate()
    ktap.eq(settled(ue)[0]["remote-host"], network.GATEWAY_SPARE)
    second.wait_peers(1)
    lab.traffic.udp()


@each(capitals=("INTERNET", network.POOL_INTERNET),
      key_id=("keyid:internet", network.POOL_INTERNET),
      absent=("%any", network.POOL_4G))
def apn_in_idr(idr, pool):
    _, ue = our_gateway({"ike": {"eap-only": "negotiated"}},
                        remote={"auth": "eap", "id": idr})
    ktap.eq(pool_of(settled(ue)[0]), pool)


@case
def two_apns_at_once():
    gateway, ue = our_gateway(unique="never")
    ue.configure(name="second", remote={"id": "internet"}, unique="never")
    ue.initiate("second")
    ktap.eq({sa["remote-id"]: pool_of(sa) for sa in ue.sas()},
            {"ims": network.POOL_4G, "internet": network.POOL_INTERNET})
    gateway.wait_peers(2)


ANDROID = "aes128-aes192-aes256-aesxcbc-sha1-sha256-sha384-sha512"
QUALCOMM = "aes128-aes256-3des-sha1-aesxcbc-md5"
HANDSETS = {
    "android": (f"{ANDROID}-modp1024-modp1536-modp2048", ANDROID),
    "qualcomm": (f"{QUALCOMM}-prfsha256-prfsha1-prfaesxcbc-"
                 "modp1024-modp1536-modp2048", QUALCOMM),
    "samsung_operator": ("aes256-sha256-modp2048", "aes256-sha256"),
    "iphone_sha1": ("aes128-sha1-modp2048", "aes128-sha1"),
    "iphone_sha512": ("aes256-sha512-modp3072", "aes256-sha512"),
}


@case
def handsets_with_group_14_or_more_are_accepted():
    certified_gateway()
    ue = their_ue()
    for ike, esp in HANDSETS.values():
        ue.configure(proposals=[ike], child={"esp_proposals": [esp]})
        ue.initiate()
        lab.traffic.udp(1)
        ue.terminate()


@case
def samsung_default_needs_the_legacy_setting():
    gateway = certified_gateway()
    ue = their_ue(proposals=["aes128-sha1-modp1024"],
                  child={"esp_proposals": ["aes128-sha1"]})
    fails(ue)
    for part in "modp1024", "modp2048", "legacy":
        gateway.expect(part)
    gateway.stop()
    certified_gateway({"ike": {"legacy": True}})
    ue.initiate()
    lab.traffic.udp()


@case
def no_esp_proposal_in_common():
    gateway = certified_gateway()
    ue = their_ue(child={"esp_proposals": ["3des-md5"]})
    fails(ue)
    says(ue.output(), "NO_PROPOSAL_CHOSEN")
    gateway.expect("ESP|esp-proposals")
    wait_for(lambda: not kernel.leftovers(lab.net.gateway), "no session")


@case
def n3iwf_is_authenticated_and_sends_5g_start():
    start_gateway("nwu")
    ue = their_ue(local={"auth": "eap", "id": "keyid:anonymous"}, remote={"id": GATEWAY_NAME})
    ue.vici.call("initiate", {"child": "swu", "timeout": -1})
    ue.expect(r"IKE_AUTH response 1 \[ IDr CERT AUTH EAP/REQ/3-\(10415\)")
    ue.expect(f"authentication of '{GATEWAY_NAME}' with .* successful")
    # Version 5.9.8 then crashes, as it logs the request for a vendor's EAP method.
    ue.stop(signal.SIGKILL)
    lab.net.ue.ip("xfrm state flush")
    ktap.eq(kernel.states(lab.net.gateway), set())


ktap.main()
