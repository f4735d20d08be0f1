#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=6.12
"""The gateway's SCTP associations, with AMFs that are late, slow or gone."""

import socket
import struct

from lab import network
from lab.cases import attach, case, lab, start_gateway
from lab.core.connection import SCTP_SNDRCV
from lib import ktap

PORT = 38413
PATIENCE = 120
SCTP_EVENTS = 11
SECOND_AMF = {"n2": {"amfs": [f"{network.CORE}:{PORT}", network.CORE]}}
SETUP_RESPONSE = bytes.fromhex(
    "20150029 000004 00010005010074776f 00600008000000f110cafe01"
    "005640010a 005000080000f11000000008")


def open_type(value):
    """X.691 11.9.3.5 to 11.9.3.8."""
    if len(value) >= 0x4000:
        return b"\xc1" + value[:0x4000] + open_type(value[0x4000:])
    if len(value) >= 0x80:
        return struct.pack("!H", 0x8000 | len(value)) + value
    return bytes([len(value)]) + value


def reset(first_id, count, padding=0):
    """Return an NG Reset of unknown UEs, and the list that its answer repeats."""
    ids = struct.pack("!H", 0x8000 | count) + b"".join(
        struct.pack("!BH", 0x24, first_id + i) for i in range(count))
    ies = (bytes.fromhex("000003 000f400186 03e740") + open_type(bytes(padding))
           + bytes.fromhex("005800") + open_type(b"\x40" + ids))
    return bytes.fromhex("001400") + open_type(ies), ids


def listen():
    with lab.net.core.entered():
        listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM,
                                 socket.IPPROTO_SCTP)
    ktap.enter(listener)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.setsockopt(socket.IPPROTO_SCTP, SCTP_EVENTS, b"\1")
    listener.settimeout(PATIENCE)
    listener.bind((network.CORE, PORT))
    listener.listen()
    return listener


def receive(n2):
    """A message that concerns no UE."""
    message, flags = b"", 0
    while not flags & socket.MSG_EOR:
        data, ancillary, flags, _ = n2.recvmsg(65536, 256)
        info = next(item[2] for item in ancillary if item[1] == SCTP_SNDRCV)
        ktap.eq(struct.unpack_from("!H6xI", info), (0, 60), "stream and PPID")
        message += data
    return message


def set_up(listener):
    n2, _ = listener.accept()
    ktap.enter(n2)
    n2.settimeout(PATIENCE)
    ktap.eq(receive(n2)[:2].hex(), "0015", "an NG Setup Request")
    n2.send(SETUP_RESPONSE)
    return n2


@case
def an_amf_that_is_down_is_passed_over_and_found_later():
    _, gateway = attach("nwu", gateway=SECOND_AMF)
    gateway.expect(f"{PORT}: cannot connect: Connection refused; check")
    set_up(listen())
    gateway.expect('NG setup complete with "two"')


@case
def an_amf_that_closes_or_aborts_is_reconnected():
    listener = listen()
    gateway = start_gateway("nwu", SECOND_AMF)
    for linger, reason in (0, "it closed"), (1, "Connection reset"):
        n2 = set_up(listener)
        n2.send(reset(256, 128)[0])
        receive(n2)
        n2.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER,
                      struct.pack("ii", linger, 0))
        n2.close()
        gateway.expect(f"{PORT}: lost: {reason}")
    set_up(listener)


@case
def a_long_message_is_joined_and_an_endless_one_ends_the_association():
    listener = listen()
    gateway = start_gateway("nwu", SECOND_AMF)
    n2 = set_up(listener)
    request, ids = reset(256, 128, padding=120000)
    n2.send(request)
    ktap.eq(receive(n2)[-len(ids):], ids, "the acknowledged UEs")
    n2.send(reset(256, 128, padding=140000)[0])
    gateway.expect(f"{PORT}: lost: Message too long")


@case
def answers_wait_in_order_for_a_slow_amf_but_not_without_bound():
    listener = listen()
    gateway = start_gateway("nwu", SECOND_AMF)
    n2 = set_up(listener)
    # Several times what the two sockets hold.
    resets = [reset(256 + i, 5000) for i in range(64)]
    for request, _ in resets:
        n2.send(request)
    for _, ids in resets:
        ktap.eq(receive(n2).endswith(ids), True, "the next acknowledgement")
    try:
        for _ in range(1000):
            n2.send(resets[0][0])
    except ConnectionError:
        pass
    gateway.expect(f"{PORT}: lost: it has stopped reading")


ktap.main()
