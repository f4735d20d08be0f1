# SPDX-License-Identifier: GPL-2.0-or-later
"""Measure what a packet costs. Documentation/performance.rst has the method."""

import argparse
import functools
import json
import os
import sys
from typing import Callable, NamedTuple

from lib import RESULTS

from .designs import BareEsp, Design, N3an, Relay, StockGre
from .rig import Lost, Rig, measure

COUNTED = "N3AN_ICOUNT" in os.environ
SIZES = 64, 1300
DIRECTIONS = "downlink", "uplink"
BOTH = "gateway", "ue"

Builder = Callable[[Rig, str], Design]
# Each design, and the roles in which it is measured.
DESIGNS: dict[str, tuple[Builder, tuple[str, ...]]] = {
    "bare ESP": (BareEsp, BOTH),
    "ip_gre": (StockGre, BOTH),
    "relay": (Relay, BOTH),
    "n3an": (N3an, BOTH),
    "n3an, 256 filters": (functools.partial(N3an, filters=256), ("ue",)),
}


class Point(NamedTuple):
    role: str
    direction: str
    design: str
    size: int


class Target(NamedTuple):
    """The most that a design may cost, at each size, against a baseline."""

    role: str
    direction: str
    design: str
    baseline: str
    limits: tuple[float, float]


TARGETS = [
    Target("gateway", "downlink", "n3an", "bare ESP", (0.75, 0.82)),
    Target("gateway", "uplink", "n3an", "bare ESP", (0.9, 0.9)),
    Target("gateway", "downlink", "n3an", "relay", (0.5, 0.5)),
    Target("gateway", "uplink", "n3an", "relay", (0.5, 0.5)),
    Target("ue", "uplink", "n3an, 256 filters", "n3an", (1.15, 1.15)),
]

Costs = dict[Point, float]


def tester_costs(role: str, count: int) -> dict[tuple[str, int], float]:
    """The generator and the sink alone. At a UE, one is an application."""
    with Rig() as rig:
        if role == "gateway":
            paths = dict.fromkeys(DIRECTIONS, rig.bare_wire())
        else:
            plain = Design(rig, role)
            paths = {direction: plain.path(direction) for direction in DIRECTIONS}
        costs = {(direction, size): measure(path, size, count)
                 for direction, path in paths.items() for size in SIZES}
    return costs


def measure_role(role: str, names: list[str], count: int) -> Costs:
    tester = tester_costs(role, count)
    costs = {}
    for name in names:
        build, roles = DESIGNS[name]
        if role not in roles:
            continue
        print(f"measuring {name} at the {role}", file=sys.stderr)
        with Rig() as rig:
            design = build(rig, role)
            for (direction, size), overhead in tester.items():
                cost = measure(design.path(direction), size, count) - overhead
                costs[Point(role, direction, name, size)] = cost
    return costs


def show_table(*rows: list[str]) -> None:
    """As reStructuredText, with the first row as the heading."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    rule = ["=" * width for width in widths]
    print()
    for row in rule, rows[0], rule, *rows[1:], rule:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def title(role: str, direction: str) -> str:
    return f"{'UE' if role == 'ue' else role} {direction}"


def show_costs(costs: Costs) -> None:
    def cell(point: Point) -> str:
        cost = costs[point]
        if not COUNTED:
            return (f"{cost:,.0f} ns, {1e6 / cost:,.0f} kpacket/s, "
                    f"{8e3 * point.size / cost:,.0f} Mbit/s")
        bare = costs.get(point._replace(design="bare ESP"))
        return f"{cost:,.0f}" + (f" ({cost / bare:.2f})" if bare else "")

    print(f"\nLinux {os.uname().release}: " + (
        "guest instructions a packet (and against bare ESP)" if COUNTED else
        "time a packet, and the rate that one processor could then carry"))
    points = sorted((point for point in costs if point.size == SIZES[0]),
                    key=lambda point: point[:2])
    show_table(["Path", "Design", *(f"{size} bytes" for size in SIZES)],
               *([title(*point[:2]), point.design,
                  *(cell(point._replace(size=size)) for size in SIZES)]
                 for point in points))


def show_targets(costs: Costs) -> None:
    rows = []
    for role, direction, design, baseline, limits in TARGETS:
        cells = []
        for size, limit in zip(SIZES, limits):
            cost = costs.get(Point(role, direction, design, size))
            base = costs.get(Point(role, direction, baseline, size))
            if cost and base:
                verdict = "met" if cost / base <= limit else "missed"
                cells.append(f"{cost / base:.2f} of {limit:.2f}: {verdict}")
        if cells:
            rows.append([title(role, direction), f"{design} / {baseline}", *cells])
    if rows:
        show_table(["Path", "Ratio", *(f"{size} bytes" for size in SIZES)], *rows)


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    add = parser.add_argument
    add("--packets", type=int, default=512 if COUNTED else 32768)
    add("--role", action="append", choices=BOTH)
    add("--design", action="append", choices=DESIGNS)
    args = parser.parse_args()

    # The helpers inherit both: on one processor, they run strictly in turn.
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    costs: Costs = {}
    try:
        for role in args.role or BOTH:
            costs |= measure_role(role, args.design or list(DESIGNS), args.packets)
    except Lost as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1

    show_costs(costs)
    if COUNTED:
        show_targets(costs)
    unit = "instructions" if COUNTED else "nanoseconds"
    (RESULTS / "bench.json").write_text(json.dumps(
        [{**point._asdict(), unit: round(cost)} for point, cost in costs.items()],
        indent=1))
    return 0


sys.exit(main())
