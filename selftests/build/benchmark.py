#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=6.12 needs=helpers-bench slow
"""The benchmark's paths carry packets, and it counts none that they did not."""

import dataclasses
import os

from bench.designs import BareEsp, N3an, Relay, StockGre
from bench.packets import Esp
from bench.rig import Lost, Rig, measure
from lib import ktap

PACKETS = 32


def carries(design, role):
    host = design(ktap.enter(Rig()), role)
    for direction in "downlink", "uplink":
        assert measure(host.path(direction), 1300, PACKETS) > 0


def refusal(path):
    try:
        measure(path, 64, PACKETS)
    except Lost as error:
        return str(error)
    return "measured"


@ktap.case
def dropped_packets_are_not_measured():
    host = BareEsp(ktap.enter(Rig()), "gateway")
    host.esp_in.spi += 1
    ktap.eq(refusal(host.path("uplink")), f"of {PACKETS} packets 0 arrived, 0 intact")


@ktap.case
def wrong_packets_are_not_measured():
    path = BareEsp(ktap.enter(Rig()), "gateway").path("downlink")
    layers = [Esp(1) if isinstance(layer, Esp) else layer for layer in path.exit.layers]
    path.exit = dataclasses.replace(path.exit, layers=layers)
    ktap.eq(refusal(path), f"of {PACKETS} packets {PACKETS} arrived, 0 intact")


for design in BareEsp, StockGre, Relay, N3an:
    for role in "gateway", "ue":
        ktap.add(f"{design.__name__} carries at the {role}", carries, design, role)
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
ktap.main()
