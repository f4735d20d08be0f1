#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=6.12
"""Wrong keys, certificates and packets achieve nothing, and are explained."""

import contextlib
import re
import socket
import struct
from pathlib import Path

from lab import kernel, network
from lab.cases import (IMPATIENT, attach, both, case, each, lab, logged_keys,
                       says, set_core, start_gateway, start_ue,
                       wait_nothing_left)
from lab.certificates import Authority
from lab.subscriber import SUBSCRIBER
from lab.testbed import GATEWAY_NAME, NAS_ADDRESS, NAS_PORT, session
from lib import ktap
from lib.wait import wait_for

OTHER_KEY = "00112233445566778899aabbccddeeff"


def refused(access, diagnosis, ue={}, gateway={}):
    gateway = start_gateway(access, gateway)
    ue = start_ue(access, ue)
    says(ue.failure(), diagnosis)
    # Its next attempt, if it makes one, must not be taken for a leftover.
    with lab.net.dropping("udp dport 500 @th,208,8 34"):
        wait_nothing_left(gateway)


@each(k_swu=("swu", "k"), k_nwu=("nwu", "k"),
      opc_swu=("swu", "opc"), opc_nwu=("nwu", "opc"))
def wrong(access, key):
    refused(access, r"\bK\b.*\bOPc?\b", {"usim": {key: OTHER_KEY}})


@each(swu=("swu", "USER_UNKNOWN"), nwu=("nwu", "not allowed"))
def unknown_imsi(access, diagnosis):
    refused(access, diagnosis, {"usim": {"imsi": "001019999999999"}})


@case
def unknown_apn():
    refused("swu", "APN", {"sessions": [session("nowhere")]})


@case
def unknown_dnn():
    start_gateway("nwu")
    says(start_ue("nwu", {"sessions": [session("nowhere")]}).failure(), "DNN")
    ktap.eq(lab.core.command("status")["sessions"], [])


@both
def untrusted_certificate(access):
    other = Authority(lab.home, "other")
    refused(access, "certificate", {"ca": other.certificate})
    if access == "nwu":
        ktap.eq(lab.core.events("ue-seen"), [], "what the UE gave away")


@both
def certificate_of_another_host(access):
    refused(access, "certificate.*other.example",
            {"gateway-identity": "other.example"})


@case
def expired_certificate():
    old = lab.ca.issue("old", [GATEWAY_NAME], days=-1)
    refused("swu", "expired", gateway={"certificate": old.certificate,
                                       "private-key": old.key})


@each(wrong_res_star=("other-network", "authentication", "wrong RES*"),
      wrong_autn=("wrong-autn", "MAC|authentic", "the UE sent cause 20"))
def amf_and_ue_disagree(fault, diagnosis, seen):
    set_core(faults=[fault])
    refused("nwu", diagnosis)
    lab.core.wait_event("authentication-failed", why=seen)
    ktap.eq(lab.core.events("secured"), [])


@each(wrong_mac="wrong-command-mac", bidding_down="bidding-down")
def bad_security_mode_command(fault):
    set_core(faults=[fault])
    refused("nwu", "security")
    ktap.eq(lab.core.events("secured"), [])


@case
def n3iwf_has_the_wrong_key():
    set_core(faults=["wrong-n3iwf-key"])
    refused("nwu", "AUTH")
    ktap.eq(lab.core.events("context-up"), [])


@case
def barred_apn():
    gateway = ktap.enter(lab.gateway("swu"))
    gateway.add(SUBSCRIBER, "apn internet")
    says(start_ue("swu").failure(), "NO_APN_SUBSCRIPTION")
    wait_nothing_left(gateway)


@each(port_4500=("udp dport 4500", {}, "IKE_AUTH.*4500"),
      fragments=("ip frag-off & 0x3fff != 0", {"fragment-size": 0},
                 "IKE_AUTH.*fragment"))
def router_filters(match, ike, diagnosis):
    ktap.enter(lab.net.nat())
    ktap.enter(lab.net.dropping(match))
    names = [GATEWAY_NAME, *(f"host{n}.lab.example" for n in range(80))]
    large = lab.ca.issue("large", names)
    start_gateway("swu", {"ike": ike, "certificate": large.certificate,
                          "private-key": large.key})
    says(start_ue("swu", {"ike": IMPATIENT}).failure(), diagnosis)


@case
def ue_insists_on_a_certificate_that_is_withheld():
    start_gateway("swu", {"ike": {"eap-only": "forced"}})
    says(start_ue("swu").failure(), "eap-only")
    ktap.eq(kernel.leftovers(lab.net.ue), [])


@case
def subscribers_are_added_shown_and_deleted():
    gateway = ktap.enter(lab.gateway("swu"))
    ue = start_ue("swu")
    says(ue.failure(), "USER_UNKNOWN")

    gateway.add(SUBSCRIBER)
    ktap.eq([entry["imsi"] for entry in gateway.show("subscriber")],
            [SUBSCRIBER.imsi])
    for shown in "subscriber show", "-j subscriber show":
        assert SUBSCRIBER.k not in gateway.n3an(shown).stdout
    ue.n3an("ue connect")
    ue.connected()
    ue.stop()

    gateway.stop()
    gateway = ktap.enter(lab.gateway("swu"))
    ue = start_ue("swu")
    ue.connected()
    ue.stop()

    gateway.n3an(f"subscriber del {SUBSCRIBER.imsi}")
    ktap.eq(gateway.show("subscriber"), [])
    assert start_ue("swu").failure()
    wait_nothing_left(gateway)


def ike_header(length, first=33, spi_r=0, exchange=34):
    return struct.pack("!QQBBBBII", 1, spi_r, first, 0x20, exchange, 8, 0,
                       length)


@both
def bad_ike_is_counted_and_dropped(access):
    _, gateway = attach(access)
    sender = ktap.enter(lab.net.router.socket(socket.AF_INET,
                                              socket.SOCK_DGRAM))
    for counter, packet in (
            ("malformed", ike_header(28)[:20]),
            ("malformed", ike_header(1000)),
            ("malformed", ike_header(32) + b"\0\0\0\0"),
            ("malformed", ike_header(32) + b"\0\0\xff\xff"),
            ("unknown-spi", ike_header(80, 46, 2, 37) + b"\0\0\0\x34" +
             bytes(48))):
        for port, marker in (500, b""), (4500, bytes(4)):
            before = gateway.counters()[counter]
            sender.sendto(marker + packet, (network.GATEWAY, port))
            wait_for(lambda: gateway.counters()[counter] == before + 1,
                     f"{packet.hex()} to count as {counter}")
    ktap.eq(gateway.counters()["sas"], 1, "IKE SAs")
    lab.traffic.udp()


def dropped_as(reason, send):
    before = kernel.drops(lab.net.gateway)[reason]
    send()
    wait_for(lambda: kernel.drops(lab.net.gateway)[reason] > before,
             f"a drop as {reason}")


@case
def bad_gtp_is_counted_and_dropped():
    attach("nwu")
    teid = lab.core.wait_event("session-up")["teid_down"]
    sender = ktap.enter(lab.net.core.socket(socket.AF_INET, socket.SOCK_DGRAM))
    for reason, packet in (
            ("bad-gtp", b"\x30\xff"),
            ("bad-gtp", struct.pack("!BBHI", 0x30, 255, 500, teid)),
            ("bad-gtp", struct.pack("!BBHI3xB4x", 0x34, 255, 8, teid, 0x85)),
            ("unknown-teid", struct.pack("!BBHI20x", 0x30, 255, 20, 7))):
        dropped_as(reason,
                   lambda: sender.sendto(packet, (network.GATEWAY_N2, 2152)))
    lab.traffic.udp()


@case
def cleartext_never_reaches_the_nas_port():
    attach("nwu")
    router = lab.net.router
    router.ip(f"route add {NAS_ADDRESS} via {network.GATEWAY}")
    ktap.defer(router.ip, f"route del {NAS_ADDRESS}")
    client = ktap.enter(router.socket(socket.AF_INET, socket.SOCK_STREAM))
    client.setblocking(False)
    dropped_as("cleartext", lambda: client.connect_ex((NAS_ADDRESS, NAS_PORT)))
    connections = lab.net.gateway.run(f"ss -Htna sport {NAS_PORT}").stdout
    assert "ESTAB" in connections and network.ROUTER not in connections, connections

    outer = ktap.enter(router.socket(socket.AF_INET, socket.SOCK_STREAM))
    outer.settimeout(10)
    assert outer.connect_ex((network.GATEWAY, NAS_PORT))


def keys_in_memory(agent, keys):
    """Which of the keys are where."""
    found = set()
    process = Path(f"/proc/{agent.popen.pid}")
    with open(process / "mem", "rb", 0) as memory:
        for start, end, name in re.findall(r"^(\w+)-(\w+) rw-p.* (.*)",
                                           (process / "maps").read_text(), re.M):
            memory.seek(int(start, 16))
            data = memory.read(int(end, 16) - int(start, 16))
            found |= {(keys.index(key), name) for key in keys
                      if bytes.fromhex(key[:32]) in data}
    return found


@both
def keys_are_wiped_after_use(access):
    # A deleted IKE SA keeps its keys for as long as its peer might retransmit.
    brief = {"ike": IMPATIENT | {"liveness": 0}}
    ue, gateway = attach(access, brief, brief)
    keys = logged_keys()
    if access == "nwu":
        keys.append(lab.core.wait_event("secured")["keys"][-1])
    assert keys_in_memory(gateway, keys), "keys in use should be found"
    ue.n3an("ue disconnect")
    ue.wait_state("disconnected")
    wait_nothing_left(gateway)
    for agent in ue, gateway:
        with contextlib.suppress(TimeoutError):
            wait_for(lambda: not keys_in_memory(agent, keys), "the keys to go")
        ktap.eq(keys_in_memory(agent, keys), set(), agent.program)


ktap.main()
