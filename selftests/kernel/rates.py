#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""MFBR and AMBR hold within 5 % (TS 24.502 4.4.2.5, TS 23.501 5.7.2.6)."""

import itertools
import time

from lib import ktap
from lib.ktap import case, eq
from lib.wait import DEADLINE
from support.esp import SWU
from support.rig import TEID_IN, Relay, Rig, downlink, make_rig, uplink

SIZE, PER_SECOND = 250, 100
RATE = SIZE * 8 * PER_SECOND
DATA = bytes(SIZE - 28)


def sender(rig, tunnel, way, **options):
    """Return a function that offers one packet, and tells if it passed."""
    user = (uplink if way == "up" else downlink)(data=DATA)
    if (way == "up") == (rig.role == "ue"):
        exit = rig.access
        entry, packet = ((rig.core, rig.pdu(user, **options))
                         if isinstance(rig, Relay) else (rig.link, user))
    else:
        entry, packet = rig.access, tunnel.wrap(user, **options)
        exit = rig.core if isinstance(rig, Relay) else rig.link

    def offer():
        entry.send(packet)
        return len(exit.drain())

    return offer


def expect_rate(rig, reason, *senders):
    """Offer packets as fast as this machine can, and count those that pass.

    Nothing is owed for a stall of the sender, so the lower bound counts at
    most one packet's time for each offer; the upper counts all the time.
    """
    offers = itertools.cycle(senders)
    before, deadline = rig.drops(), time.monotonic() + DEADLINE
    while True:
        start, dropped = time.monotonic(), rig.drops()[reason]
        assert start < deadline, "nothing is dropped"
        for _ in range(5):
            next(offers)()
        if rig.drops()[reason] > dropped:
            break
    passed, busy, now = 0, 0, time.monotonic()
    while busy < 1.5:
        passed += next(offers)()
        previous, now = now, time.monotonic()
        busy += min(now - previous, 1 / PER_SECOND)
    low, high = 0.95 * PER_SECOND * busy, 1.05 * PER_SECOND * (now - start)
    assert low <= passed <= high, f"{passed} passed, not {low} to {high}"
    eq(list(rig.drops() - before), [reason], "reasons")


def expect_no_limit(rig, offer):
    before = rig.drops()
    for _ in range(50):
        offer()
    eq(rig.drops(), before, "drops")


def mfbr(kind, way):
    rig = make_rig(kind)
    tunnel = rig.connect()
    rig.n3an.flow_set(id=1, session=1, **{f"mfbr_{way}": RATE})
    expect_rate(rig, "mfbr", sender(rig, tunnel, way))
    eq(rig.stats("flow")["drops"], rig.drops()["mfbr"])
    expect_no_limit(rig, sender(rig, tunnel, "down" if way == "up" else "up"))
    rig.n3an.flow_set(id=1, session=1, **{f"mfbr_{way}": 0})
    expect_no_limit(rig, sender(rig, tunnel, way))


def session_ambr(way):
    rig = Relay()
    tunnel = rig.connect(**{f"ambr_{way}": RATE})
    rig.add_flow(2)
    rig.add_flow(3, gbr=1)
    expect_rate(rig, "ambr", *(sender(rig, tunnel, way, qfi=qfi)
                               for qfi in (1, 2, 44)))
    expect_no_limit(rig, sender(rig, tunnel, way, qfi=3))


def ue_ambr(way):
    rig = Relay()
    tunnels = [rig.connect(1, ue=7), rig.connect(2, ue=7),
               rig.connect(3, ue=8)]
    rig.n3an.session_set(id=2, **{f"ue_ambr_{way}": RATE})
    *shared, other = (
        sender(rig, tunnel, way, **({"teid": teid} if way == "down" else {}))
        for teid, tunnel in enumerate(tunnels, TEID_IN))
    expect_rate(rig, "ue-ambr", *shared)
    expect_no_limit(rig, other)


for kind, way in ("ue", "up"), ("breakout", "down"), ("relay", "up"):
    ktap.add(f"mfbr_{kind}_{way}", mfbr, kind, way)
for way in "up", "down":
    ktap.add(f"session_ambr_{way}", session_ambr, way)
    ktap.add(f"ue_ambr_{way}", ue_ambr, way)


@case
def flow_over_its_mfbr_spends_no_ambr():
    rig = Relay()
    tunnel = rig.connect(ambr_down=RATE * 10)
    rig.add_flow(2, mfbr_down=RATE // 10)
    greedy = sender(rig, tunnel, "down", qfi=2)
    for _ in range(300):
        greedy()
    rig.access.drain()
    rig.transmit(downlink(data=DATA))
    eq(list(rig.drops()), ["mfbr"])


@case
def packet_larger_than_the_burst_passes():
    rig = Rig("ue")
    rig.connect()
    rig.n3an.flow_set(id=1, session=1, mfbr_up=8000)
    rig.transmit(uplink(data=bytes(1300)))


@case
def highest_rate_does_not_overflow():
    rig = Rig("ue")
    tunnel = rig.connect(ambr_up=2**64 - 1)
    expect_no_limit(rig, sender(rig, tunnel, "up"))


@case
def bearer_is_not_limited_unless_asked():
    """The PGW enforces APN-AMBR, so an ePDG sets none."""
    rig = Relay(SWU)
    tunnel = rig.connect()
    for way in "up", "down":
        expect_no_limit(rig, sender(rig, tunnel, way))


ktap.main()
