#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""While its old address still works, a UE moves without losing a packet."""

import socket
import threading

from lab import network
from lab.cases import attach, both, lab
from lib import ktap
from lib.wait import DEADLINE, wait_for

SO_RCVBUFFORCE = 33
INTERVAL = 0.005


def socket_pair():
    near, far = ends = [ktap.enter(host.socket(socket.AF_INET, socket.SOCK_DGRAM))
                        for host in (lab.net.ue, lab.net.internet)]
    for end in ends:
        end.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
        end.settimeout(DEADLINE)
    far.bind((network.SERVER, 0))
    near.connect(far.getsockname())
    near.send(b"hello")
    far.connect(far.recvfrom(100)[1])
    return ends


def prefer(source):
    lab.net.ue.ip(f"route change default via 192.168.1.1 metric 600 src {source}")


@both
def no_packet_is_lost(access):
    lab.net.ue.ip(f"address add {network.UE_ROAMED}/24 dev wlan0")
    ktap.defer(lab.net.ue.ip, f"address del {network.UE_ROAMED}/24 dev wlan0")
    _, gateway = attach(access)
    ends, sent, stop = socket_pair(), [], threading.Event()

    def stream():
        while not stop.wait(INTERVAL):
            sent.append(b"%d" % len(sent))
            for end in ends:
                end.send(sent[-1])

    sender = threading.Thread(target=stream, daemon=True)
    sender.start()
    try:
        for source in (network.UE_ROAMED, network.UE) * 2:
            moves = gateway.output().count("moved to")
            prefer(source)
            wait_for(lambda: gateway.output().count("moved to") > moves, "the gateway to follow")
    finally:
        stop.set()
        sender.join()
    ktap.note(f"{len(sent)} datagrams each way")
    assert sent
    for end in ends:
        ktap.eq({end.recv(100) for _ in sent}, set(sent))


ktap.main()
