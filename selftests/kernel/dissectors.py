#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""scapy writes and reads the wire with AES-GCM, and tshark dissects it."""

import struct

from lib import RESULTS, ktap
from lib.command import run
from lib.ktap import case, eq
from scapy.contrib.gtp import GTP_U_Header, GTPPDUSessionContainer
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.ipsec import ESP, SecurityAssociation
from scapy.layers.l2 import GRE
from support.addresses import SERVER, USER
from support.esp import GCM, GCM_KEY, NWU, SWU, TRANSPORT, Form
from support.packets import GTP_ECHO_REQUEST, Gtp
from support.rig import TEID_IN, TEID_OUT, Relay, Rig, downlink, uplink

QFI = 37


def header(src, dst):
    return (IPv6 if ":" in src else IP)(src=src, dst=dst)


def parse(raw):
    return (IP if raw[0] >> 4 == 4 else IPv6)(raw)


def association(sa):
    tunnel = header(sa.src, sa.dst) if sa.form.mode == "tunnel" else None
    return SecurityAssociation(ESP, sa.spi, crypt_algo="AES-GCM",
                               crypt_key=GCM_KEY, tunnel_header=tunnel)


def encrypt(tunnel, user, key):
    sa = tunnel.inbound
    if tunnel.form.encap == "gre":
        user = (header(tunnel.inner_remote or sa.src,
                       tunnel.inner_local or sa.dst) /
                GRE(key_present=1, key=key, proto=0) / bytes(user))
    return bytes(association(sa).encrypt(parse(bytes(user))))


def decrypt(tunnel, raw):
    """Return the GRE key, if any, and the user packet."""
    packet = association(tunnel.outbound).decrypt(parse(raw))
    if tunnel.form.encap == "none":
        return None, bytes(packet)
    gre = packet[GRE]
    eq((gre.chksum_present, gre.key_present, gre.seqnum_present, gre.version,
        gre.proto), (0, 1, 0, 0, 0), "GRE header")
    return gre.key, bytes(gre.payload)


def scapy_as_gateway(form):
    rig = Rig("ue", form, cipher=GCM)
    tunnel = rig.connect()
    rig.add_flow(QFI, default=1)
    up = bytes(header(USER[4], SERVER[4]) / UDP(dport=9) / b"up")
    rig.inject(up)
    eq(decrypt(tunnel, rig.access.take()),
       (QFI << 24 if form.encap == "gre" else None, up))
    down = header(SERVER[6], USER[6]) / UDP(dport=9) / b"down"
    rig.access.send(encrypt(tunnel, down, QFI << 24 | 0x80))
    eq(rig.delivered(), bytes(down))
    eq(rig.stats("flow", QFI)["down_packets"], 1)


for form in NWU, Form("gre", 6, 6), TRANSPORT, SWU:
    ktap.add(f"scapy_as_gateway_{form}", scapy_as_gateway, form)


@case
def scapy_as_ue_and_upf():
    rig = Relay(cipher=GCM)
    tunnel = rig.connect()
    down = header(SERVER[4], USER[4]) / UDP(dport=9) / b"down"
    rig.core.send(bytes(
        header(rig.upf, rig.n3) / UDP(sport=2152, dport=2152) /
        GTP_U_Header(teid=TEID_IN) /
        GTPPDUSessionContainer(type=0, QFI=QFI, RQI=1) / down))
    eq(decrypt(tunnel, rig.access.take()), (QFI << 24 | 0x80, bytes(down)))
    up = header(USER[4], SERVER[4]) / UDP(dport=9) / b"up"
    rig.access.send(encrypt(tunnel, up, QFI << 24))
    gtp = parse(rig.core.take())[GTP_U_Header]
    container = gtp[GTPPDUSessionContainer]
    eq((gtp.teid, container.type, container.QFI, bytes(container.payload)),
       (TEID_OUT, 1, QFI, bytes(up)))


def dissect(packets, states, fields):
    """Return, for each packet, the fields that tshark finds in it."""
    capture = RESULTS / "kernel-dissectors.pcap"
    capture.parent.mkdir(parents=True, exist_ok=True)
    capture.write_bytes(
        struct.pack("IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 101) +
        b"".join(struct.pack("IIII", 0, 0, len(packet), len(packet)) + packet
                 for packet in packets))
    options = ["esp.enable_encryption_decode:TRUE", "ip.check_checksum:TRUE",
               "udp.check_checksum:TRUE"] + [
        f'uat:esp_sa:"IPv{sa.form.outer}","*","*","{sa.spi:#010x}",'
        f'"AES-GCM with 16 octet ICV [RFC4106]","0x{GCM_KEY.hex()}","NULL",""'
        for sa in states]
    lines = run(["tshark", "-n", "-r", capture, "-T", "fields",
                 *(f"-o{option}" for option in options),
                 *(f"-e{field}" for field in fields)], timeout=600).stdout
    return [{field: value for field, value in zip(fields, line.split("\t"))
             if value} for line in lines.splitlines()]


@case
def tshark():
    rig = Relay(cipher=GCM)
    packets, expected = [], []

    def expect(port, **fields):
        packets.append(port.take())
        expected.append({name.replace("__", "."): value
                         for name, value in fields.items()})

    for rig.form in (NWU, Form("gre", 6, 6), Form("gre", 4, udp=True),
                     TRANSPORT):
        rig.connect(gre_ethertype=1)
        rig.inject(downlink(data=b"down"), qfi=QFI, rqi=True)
        expect(rig.access, gre__key="0x25000080", data__data=b"down".hex())
        rig.n3an.session_del(id=1)
    rig.form = NWU
    tunnel = rig.connect()
    rig.access.send(encrypt(tunnel, uplink(data=b"up"), QFI << 24))
    expect(rig.core, gtp__message="0xff", gtp__teid=f"{TEID_OUT:#010x}",
           gtp__ext_hdr__pdu_ses_con__pdu_type="1", data__data=b"up".hex(),
           gtp__ext_hdr__pdu_ses_con__qos_flow_id=str(QFI))
    rig.core.send(rig.from_upf(Gtp(0, b"", kind=GTP_ECHO_REQUEST, sequence=7)))
    expect(rig.core, gtp__message="0x02", gtp__teid="0x00000000",
           gtp__recovery="0")
    rig.inject(downlink(), teid=0xbad)
    expect(rig.core, gtp__message="0x1a", gtp__teid="0x00000000",
           gtp__teid_data="0x00000bad", gtp__gsn_ipv4=rig.n3)
    fields = sorted({"_ws.malformed", "_ws.expert.message"}.union(*expected))
    eq(dissect(packets, rig.states.values(), fields), expected)


ktap.main()
