#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=debug
"""Allocation failures: requests are all or nothing, and traffic recovers."""

import contextlib
import itertools
import os
import socket
from errno import ENFILE, ENOBUFS, ENOMEM
from pathlib import Path

from lib import ktap
from lib.ktap import case
from support import subject
from support.esp import NWU, NWU6, SWU, TRANSPORT
from support.netlink import ACK, N3AN, Refusal
from support.node import link_request
from support.packets import GTP_ECHO_REQUEST, Gtp, fragments, gre
from support.rig import KINDS, Relay, Rig, downlink, make_rig, uplink
from support.samples import Samples

FAILSLAB = Path("/sys/kernel/debug/failslab")


@contextlib.contextmanager
def failslab(**settings):
    files = {FAILSLAB / name.replace("_", "-"): value
             for name, value in {"verbose": 0, **settings}.items()}
    with contextlib.ExitStack() as undo:
        for file, value in files.items():
            undo.callback(file.write_text, file.read_text())
            file.write_text(str(value))
        yield


def send_failing(sock, message, nth):
    """Fail the nth allocation of a request; tell if it made that many."""
    with open("/proc/thread-self/fail-nth", "r+b", buffering=0) as file:
        os.pwrite(file.fileno(), b"%d" % nth, 0)
        try:
            sock.send(message)
        finally:
            left = int(os.pread(file.fileno(), 16, 0))
            os.pwrite(file.fileno(), b"0", 0)
    return left == 0


def outcome(rig, operation, sample, nth):
    """Return whether a fault was injected, and whether the request worked."""
    n3an = rig.family()
    try:
        injected = send_failing(n3an.socket,
                                n3an.message(operation, ACK, sample), nth)
        list(n3an.replies())
    except Refusal as refusal:
        # Linux says ENFILE when it cannot allocate a socket.
        ktap.contains((ENOMEM, ENOBUFS, ENFILE), refusal.code)
        return True, False
    except OSError as error:
        # The request or its acknowledgement was lost.
        ktap.contains((ENOMEM, ENOBUFS), error.errno)
        return True, None
    finally:
        n3an.close()
    return injected, True


def request_is_all_or_nothing(rig, operation):
    rig.family().subscribe()
    for sample in rig.samples(operation):
        rig.reset()
        before = rig.snapshot()
        rig.n3an.do(operation, sample)
        after = rig.snapshot()
        for nth in itertools.count(1):
            rig.reset()
            with subject(sample, "and allocation", nth, "failing"):
                with failslab(ignore_gfp_wait=0):
                    injected, worked = outcome(rig, operation, sample, nth)
                ktap.contains({True: [after], False: [before],
                               None: [before, after]}[worked], rig.snapshot())
            if not injected:
                break
        assert nth > 2, "nothing was injected"


samples = Samples()
for operation, entry in N3AN.operations.items():
    if "do" in entry:
        ktap.add(operation, request_is_all_or_nothing, samples, operation)


@case
def link_add():
    rig = Rig("gateway")
    sock = rig.socket(socket.AF_NETLINK, socket.SOCK_RAW)
    for nth in itertools.count(1):
        with failslab(ignore_gfp_wait=0), contextlib.suppress(OSError):
            injected = True
            injected = send_failing(sock, link_request("new", role="gateway"),
                                    nth)
            sock.recv(4096)
        if not injected:
            break
        # Some allocations may fail without harm.
        if len(rig.n3an.dump("link")) == 2:
            rig.ip("link del new")
    assert nth > 3, "nothing was injected"
    rig.add_session(ifindex=rig.ifindex("new"))


@case
def no_memory_is_counted():
    rig = Rig("ue")
    tunnel = rig.connect()
    rig.ip("link set n3an0 mtu 3000")
    rig.check(tunnel)
    packet = uplink(data=bytes(2000))
    with rig.discarding("no-memory"), failslab(probability=100, times=-1):
        rig.inject(packet)
    rig.transmit(packet)


def traffic_recovers(kind, form):
    """Every nth atomic allocation fails, on each path that allocates."""
    rig = make_rig(kind, form)
    reflective = {"rq_timer": 1000} if kind == "ue" and form.inner else {}
    tunnel = rig.connect(clamp_mss=1, **reflective)
    rig.add_filter(1, 1, remote_port=1)
    rig.ip("link set n3an0 mtu 3000")
    for interval in 1, 2, 3, 5, 7, 11:
        # A new route has to be cached.
        rig.ip(f"route replace {tunnel.outbound.dst} dev access")
        with failslab(probability=100, interval=interval, times=-1):
            for port in range(4):
                exercise(rig, tunnel, interval * 10 + port)
    for port in rig.ports:
        port.drain()
    rig.check(tunnel)


def exercise(rig, tunnel, port):
    large = rig.outgoing(remote=port, data=bytes(2000))
    for packet in rig.outgoing(6), large, *fragments(large, 1000):
        rig.inject(packet)
    user = rig.incoming(remote=port, data=bytes(100))
    rig.access.send(tunnel.wrap(user, rqi=True))
    if tunnel.form.inner:
        for piece in fragments(tunnel.inside(gre(1, user)), 64):
            rig.access.send(tunnel.seal(piece))
    if isinstance(rig, Relay):
        rig.inject(downlink(), teid=0xbad)
        rig.core.send(rig.from_upf(Gtp(0, b"", (), GTP_ECHO_REQUEST, 1)))


for kind in KINDS:
    for form in NWU, NWU6, TRANSPORT, SWU:
        ktap.add(f"traffic_recovers_{kind}_{form}", traffic_recovers, kind,
                 form)

ktap.main()
