#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=6.12
"""Wireshark reads all that the agents and the core send, and agrees on it."""

from lab import network, wireshark
from lab.cases import attach, case, lab, set_core, wait_nothing_left
from lab.subscriber import SUBSCRIBER
from lab.testbed import NAS_ADDRESS, NAS_PORT
from lib import ktap

FIELDS = """
    ip.src ip.dst ip.dsfield.dscp udp.port tcp.port esp.spi esp.icv_good
    isakmp.exchangetype isakmp.enc.decrypted isakmp.id.type
    isakmp.id.data.fqdn isakmp.id.data.user_fqdn isakmp.notify.msgtype
    isakmp.notify.data isakmp.cfg.attr.type
    isakmp.cfg.attr.internal_ip4_address
    eap.code eap.type eap.aka.subtype eap.aka.subtype.type eap.ext.vendor_id
    eap5g.message eap5g.parameter nas_5gs.mm.message_type
    nas_5gs.sm.message_type nas_5gs.mm.suci.msin ngap.procedureCode
    ngap.TransportLayerAddressIPv4 sctp.data_payload_proto_id
    gre.proto gre.key gtp.teid gtp.ext_hdr.pdu_ses_con.pdu_type
    gtp.ext_hdr.pdu_ses_con.qos_flow_id"""
IKE_SA_INIT = "34"
QOS_INFO = "55501"


def record(access):
    """Attach, talk and leave; return the packets and the UE's session."""
    capture = ktap.enter(lab.capture())
    ue, gateway = attach(access)
    granted = ue.connected()
    lab.traffic.voice(5)
    lab.traffic.all()
    ue.stop()
    wait_nothing_left(gateway)
    packets = wireshark.decode(*lab.keep(capture, access), FIELDS)

    ktap.eq(wireshark.complaints(packets), [])
    for packet in having(packets, "isakmp"):
        assert packet["isakmp.exchangetype"] == [IKE_SA_INIT] or \
            packet["isakmp.enc.decrypted"], packet
    for packet in having(packets, "esp"):
        ktap.eq(packet["esp.icv_good"], ["1"], "a good ICV")
        assert "ip" in inside(packet, "esp"), packet
    return packets, granted


def having(packets, layer):
    found = [packet for packet in packets if layer in wireshark.layers(packet)]
    assert found, f"no packet has {layer}"
    return found


def inside(packet, layer):
    layers = wireshark.layers(packet)
    return layers[layers.index(layer) + 1:]


def values(packets, field):
    """Without the repeats that a retransmission would bring."""
    return list(dict.fromkeys(value for packet in packets
                              for value in packet[field]))


def numbers(packets, field):
    return [int(value, 0) for value in values(packets, field)]


@case
def swu():
    packets, granted = record("swu")
    ike = having(packets, "isakmp")
    ktap.eq(numbers(ike, "isakmp.exchangetype"), [34, 35, 37])
    ktap.eq(values(ike, "isakmp.id.data.user_fqdn"), [SUBSCRIBER.nai])
    ktap.eq(values(ike, "isakmp.id.data.fqdn"), ["ims"])
    ktap.eq(numbers(ike, "eap.code"), [1, 2, 3])
    ktap.eq(numbers(ike, "eap.type"), [23])
    # AT_RAND, AT_AUTN, AT_RES and AT_MAC
    assert {1, 2, 3, 11} <= set(numbers(ike, "eap.aka.subtype.type"))
    # The address, DNS and P-CSCF
    assert {1, 3, 20} <= set(numbers(ike, "isakmp.cfg.attr.type"))
    ktap.eq(values(ike, "isakmp.cfg.attr.internal_ip4_address"),
            [granted["ipv4"]])
    for packet in having(packets, "esp"):
        ktap.eq({packet["ip.src"][1], packet["ip.dst"][1]},
                {granted["ipv4"], network.SERVER})


@case
def nwu():
    set_core(cipher_nas=False)
    packets, _ = record("nwu")
    check_ike(having(packets, "isakmp"))
    check_nas(packets)
    check_ngap(having(packets, "ngap"))
    check_gre(having(packets, "gre"))
    check_gtp(having(packets, "gtp"))


def check_ike(ike):
    ktap.eq(numbers(ike, "isakmp.exchangetype"), [34, 35, 36, 37])
    ktap.eq(numbers(ike, "isakmp.id.type")[0], 11, "IDi is ID_KEY_ID")
    ktap.eq(numbers(ike, "eap.ext.vendor_id"), [10415])
    ktap.eq(numbers(ike, "eap5g.message"), [1, 2], "5G-Start, 5G-NAS")
    assert {2, 4} <= set(numbers(ike, "eap5g.parameter")), "PLMN and cause"
    # NAS_IP4_ADDRESS, UP_IP4_ADDRESS and NAS_TCP_PORT
    assert {55502, 55504, 55506} <= set(numbers(ike, "isakmp.notify.msgtype"))
    data = values([packet for packet in ike
                   if QOS_INFO in packet["isakmp.notify.msgtype"]],
                  "isakmp.notify.data")
    ktap.contains(data, "0401010102")  # session 1, QFI 1, the default SA
    ktap.contains(data, "05010102012e")  # session 1, QFI 2, DSCP 46


def check_nas(packets):
    in_eap, in_tcp = having(packets, "eap"), having(packets, "nas_tcp")
    kind = "nas_5gs.mm.message_type"
    # Registration request; authentication; security mode
    ktap.eq(numbers(in_eap, kind), [0x41, 0x56, 0x57, 0x5d, 0x5e])
    # Registration accept and complete; transport; deregistration
    ktap.eq(numbers(in_tcp, kind)[:5], [0x42, 0x43, 0x67, 0x68, 0x45])
    ktap.eq(numbers(in_tcp, "nas_5gs.sm.message_type"), [0xc1, 0xc2])
    ktap.eq(values(having(packets, "ngap"), kind),
            values(in_eap + in_tcp, kind), "the NAS messages on N2")
    ktap.eq(values(in_eap, "nas_5gs.mm.suci.msin"), [SUBSCRIBER.imsi[5:]])
    for packet in in_tcp:
        ktap.contains(packet["ip.src"] + packet["ip.dst"], NAS_ADDRESS)
        ktap.contains(packet["tcp.port"], str(NAS_PORT))
        ktap.contains(wireshark.layers(packet), "esp")


def check_ngap(ngap):
    # NG setup, initial UE message, downlink and uplink NAS, context setup,
    # session setup; then context release, asked for or not.
    ktap.eq([code for code in numbers(ngap, "ngap.procedureCode")
             if code != 42], [21, 15, 4, 46, 14, 29, 41])
    ktap.eq(numbers(ngap, "sctp.data_payload_proto_id"), [60])
    ktap.eq(values(ngap, "ngap.TransportLayerAddressIPv4"),
            [network.UE, network.CORE, network.GATEWAY_N2])


def qfi_of(packet):
    return 2 if "16400" in packet["udp.port"] else 1


def check_gre(gre):
    spis = {1: set(), 2: set()}
    for packet in gre:
        qfi = qfi_of(packet)
        ktap.eq(numbers([packet], "gre.key"), [qfi << 24], "the GRE key")
        ktap.eq(numbers([packet], "gre.proto"), [0], "the protocol type")
        ktap.eq(inside(packet, "esp")[:3], ["ip", "gre", "ip"])
        ktap.eq(packet["ip.dsfield.dscp"][0], "46" if qfi == 2 else "0")
        spis[qfi].update(packet["esp.spi"])
    ktap.eq((len(spis[1]), len(spis[2]), len(spis[1] | spis[2])), (2, 2, 4),
            "SPIs of bulk, of voice and of both")


def check_gtp(gtp):
    session = lab.core.wait_event("session-up")
    for packet in gtp:
        if not inside(packet, "gtp"):
            continue
        up = packet["ip.dst"][0] == network.CORE
        ktap.eq([numbers([packet], field) for field in (
                    "gtp.teid", "gtp.ext_hdr.pdu_ses_con.pdu_type",
                    "gtp.ext_hdr.pdu_ses_con.qos_flow_id")],
                [[session["teid_up" if up else "teid_down"]], [up],
                 [qfi_of(packet)]], "TEID, PDU type and QFI")
    ktap.eq(sum(qfi_of(packet) == 2 for packet in gtp), 10, "voice packets")


ktap.main()
