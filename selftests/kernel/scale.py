#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Large dumps, the stated limits, and who pays for the memory."""

import os
import tempfile
from errno import EINVAL, ENOSPC, ERANGE
from pathlib import Path

from lib import ktap
from lib.command import run
from lib.ktap import case, eq
from lib.wait import wait_for
from support.host import Child
from support.netlink import DUMP, N3AN, attributes, number, refused
from support.rig import Relay, Rig, uplink

LIMITS = N3AN.constants
MAX_SESSIONS = Path("/sys/module/n3an/parameters/max_sessions")


def dump_ids(n3an, kind, **only):
    """Yield ids without decoding the rest, which would take minutes."""
    wanted = N3AN.sets[kind]["id"]["value"]
    n3an.socket.send(n3an.message(f"{kind}_get", DUMP, only))
    for _, data in n3an.replies():
        yield next(number(payload) for found, payload, _ in attributes(data)
                   if found == wanted)


def add_sessions(rig, ids):
    rig.n3an.repeat("session_add", ids, ifindex=rig.index, encap="gre")


def rules(count, first=0):
    return [dict(id=id, precedence=id, flow=1, remote_port=id)
            for id in range(first, first + count)]


@case
def dump_of_100000_sessions_is_complete_in_spite_of_changes():
    rig = Rig("gateway")
    lasting, passing = range(2, 200_001, 2), range(1, 200_000, 400)
    add_sessions(rig, lasting)
    add_sessions(rig, passing[::2])
    eq(rig.n3an.link_get(ifindex=rig.index)["sessions"], 100_250)
    seen = []
    for id in dump_ids(rig.family(), "session"):
        seen.append(id)
        if len(seen) == 50_000:
            rig.n3an.repeat("session_del", passing[::2])
            add_sessions(rig, passing[1::2])
    assert seen == sorted(set(seen)), "out of order, or repeated"
    assert [id for id in seen if id % 2 == 0] == list(lasting), "incomplete"
    rig.check(rig.connect(300_000))
    rig.ip("link del n3an0")
    eq(rig.n3an.dump("session"), [])


@case
def dump_of_children_resumes_inside_a_session():
    rig = Rig("gateway")
    sessions = range(1, 31)
    add_sessions(rig, sessions)
    for session in sessions:
        rig.n3an.repeat("flow_add", range(64), session=session)
        rig.n3an.repeat("filter_add", range(100), session=session,
                        precedence=1, flow=1)
    eq(list(dump_ids(rig.n3an, "flow")), [*range(64)] * 30)
    eq(list(dump_ids(rig.n3an, "filter")), [*range(100)] * 30)
    assert not rig.n3an.interrupted


@case
def dump_of_changing_filters_is_flagged():
    rig = Rig("ue")
    rig.connect()
    rig.n3an.filter_replace(session=1, filter=rules(1024))
    reader = rig.family()
    dump = dump_ids(reader, "filter")
    next(dump)
    rig.n3an.filter_set(id=1023, session=1, precedence=0)
    list(dump)
    assert reader.interrupted


@case
def limits_are_as_promised():
    assert LIMITS["max-sessions"] >= 1_000_000
    assert LIMITS["max-flows"] >= 64 and LIMITS["max-filters"] >= 1024
    Rig("ue")
    eq(int(MAX_SESSIONS.read_text()), LIMITS["max-sessions"])


@case
def session_limit():
    rig = Rig("gateway")
    ktap.defer(MAX_SESSIONS.write_text, MAX_SESSIONS.read_text())
    MAX_SESSIONS.write_text("321")
    add_sessions(rig, range(1, 322))
    with refused(ENOSPC, saying="321"):
        rig.add_session(999)
    rig.n3an.session_del(id=1)
    rig.add_session(999)


@case
def tunnel_limits():
    rig = Rig("ue")
    rig.add_session()
    limit = LIMITS["max-tunnels"]
    for id in range(1, limit + 1):
        rig.add_tunnel(id)
    with refused(ENOSPC, saying=str(limit)):
        rig.add_tunnel(limit + 1)
    limit = LIMITS["max-spis-in"]
    with refused(ENOSPC, saying=str(limit)):
        rig.n3an.tunnel_set(id=1, session=1, spi_in=[
            rig.add_states().inbound.spi for _ in range(limit + 1)])


@case
def flow_limit():
    rig = Rig("ue")
    rig.add_session()
    rig.n3an.repeat("flow_add", range(64), session=1)
    with refused(ERANGE, EINVAL, naming="id"):
        rig.add_flow(64)


@case
def filter_limit():
    rig = Rig("ue")
    rig.connect()
    rig.add_flow(2)
    limit = LIMITS["max-filters"]
    with refused(ENOSPC, saying=str(limit)):
        rig.n3an.filter_replace(session=1, filter=rules(limit + 1))
    rig.n3an.filter_replace(session=1, filter=rules(limit - 1))
    rig.add_filter(limit, 2, remote_port=2000)
    eq(rig.transmit(uplink()).qfi, 2, "QFI by the last filter")
    with refused(ENOSPC, saying=str(limit)):
        rig.add_filter(limit + 1, 1)


@case
def endpoint_limit():
    rig = Relay()
    limit = LIMITS["max-gtp"]
    for port in range(1, limit):
        rig.n3an.gtp_add(**rig.endpoint, port=port)
    with refused(ENOSPC, saying=str(limit)):
        rig.n3an.gtp_add(**rig.endpoint, port=limit)


def new_cgroup():
    root = Path(ktap.enter(tempfile.TemporaryDirectory()))
    run(["mount", "-t", "cgroup2", "none", root])
    ktap.defer(run, ["umount", root])
    (root / "cgroup.subtree_control").write_text("+memory")
    group = Path(tempfile.mkdtemp(dir=root))
    ktap.defer(group.rmdir)
    return group


def memory_is_charged(kind, least_size):
    """What the caller added stays charged after it has exited."""
    rig, group = Rig("gateway"), new_cgroup()
    sessions, each = range(1, 51), 60
    add_sessions(rig, sessions)
    for session in sessions:
        rig.add_flow(63, session)

    def charged():
        stats = dict(map(str.split, (group / "memory.stat").open()))
        return int(stats["slab_unreclaimable"]) + int(stats["vmalloc"])

    def add():
        (group / "cgroup.procs").write_text(str(os.getpid()))
        for session in sessions:
            if kind == "session":
                add_sessions(rig, range(session * 100, session * 100 + each))
            else:
                more = dict(precedence=1, flow=63) if kind == "filter" else {}
                rig.n3an.repeat(f"{kind}_add", range(each), session=session,
                                **more)

    Child(add).join()
    least = len(sessions) * each * least_size
    wait_for(lambda: charged() > least, f"a charge of {least} bytes")
    rig.ip("link del n3an0")
    wait_for(lambda: charged() < least, "the refund")


for kind, least_size in ("session", 200), ("flow", 100), ("filter", 80):
    ktap.add(f"memory_is_charged_{kind}", memory_is_charged, kind, least_size)

ktap.main()
