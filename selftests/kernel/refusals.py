#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Bad netlink requests name their attribute and change nothing."""

from errno import (EADDRINUSE, EADDRNOTAVAIL, EBUSY, EEXIST, EINVAL, ENODEV,
                   ENOENT, EOPNOTSUPP, ERANGE)

from lib import ktap
from lib.ktap import case, eq
from support import subject
from support.addresses import GATEWAY, N3, OTHER_USER, SERVER, UPF, USER
from support.esp import NWU, TRANSPORT
from support.host import Host
from support.netlink import ACK, N3AN, Refusal, attribute, refused
from support.samples import Samples, request_attributes

REQUIRED = {
    "link_get": "ifindex", "session_add": "id ifindex encap",
    "tunnel_add": "id session local remote spi_in",
    "filter_add": "id session precedence flow", "session": "id",
    "filter_replace": "session filter.id filter.precedence filter.flow",
    "gtp": "ifindex local"}
# Attributes that are judged together, so that either may be blamed.
RELATED = [{"local", "remote", "spi_in", "spi_out", "mark"},
           {"inner_local", "inner_remote", "spi_in"}, {"teid_out", "peer"},
           {"ue", "ue_ambr_up", "ue_ambr_down"}, {"local", "port", "oif"},
           {"encap", "gre_ethertype", "rq_timer", "rq_limit", "type"},
           {"id", "session"}]


def required(operation):
    return REQUIRED.get(operation, REQUIRED.get(
        operation.split("_")[0], "id session")).split()


def variants(set_name, values, prefix=""):
    """Yield a dotted name, how it is changed, the request, and if it's bad."""
    for name, value in values.items():
        field = N3AN.sets[set_name][name]
        item = value[0] if isinstance(value, list) else value
        yield prefix + name, "left out", values | {name: None}, False
        if field["type"] == "nest":
            for *what, nest, bad in variants(field["nested-attributes"], item,
                                             f"{name}."):
                yield *what, values | {name: nest}, bad
            continue
        good = N3AN.encode(set_name, {name: item})
        good = good[4:int.from_bytes(good[:2], "little")]
        checks = field.get("checks", {})
        allowed = N3AN.enums.get(field.get("enum"))
        for how, payload, bad in (
                ("zero", bytes(len(good)),
                 "min" in checks or bool(allowed and 0 not in allowed)),
                ("maximal", b"\xff" * len(good),
                 "max" in checks or bool(allowed)),
                ("empty", b"", True), ("short", good[:-1], True),
                ("long", good + b"\0", True)):
            yield prefix + name, how, values | {name: payload}, bad
        if "max" in checks:
            yield prefix + name, "over", values | {name: checks["max"] + 1}, \
                True


def blames(refusal, name):
    blamed = refusal.missing or refusal.wrong
    assert refusal.missing or refusal.wrong and refusal.message, \
        f"no attribute or no message: {refusal}"
    name, blamed = name.split(".")[-1], blamed.split(".")[-1]
    return (name.startswith(blamed) or blamed.startswith(name) or
            any({name, blamed} <= group for group in RELATED))


def each_attribute(rig, operation):
    rig.reset()
    before = rig.snapshot()
    for sample in rig.samples(operation):
        rig.n3an.do(operation, sample)
        rig.reset()
        for name, how, values, bad in variants(N3AN.set_of(operation), sample):
            exact = bad or how == "left out" and name in required(operation)
            with subject(name, how):
                try:
                    rig.n3an.do(operation, values)
                except Refusal as refusal:
                    assert blames(refusal, name), refusal
                    assert not exact or name in (refusal.wrong,
                                                 refusal.missing), refusal
                    eq(rig.snapshot(), before, "state")
                else:
                    assert not exact, "accepted"
                    rig.reset()


def foreign_attributes(rig, operation):
    """Unknown attributes, and known ones that this operation does not take."""
    rig.reset()
    sample = rig.samples(operation)[0]
    fields = N3AN.sets[N3AN.set_of(operation)]
    kinds = [field["value"] for name, field in fields.items()
             if name not in request_attributes(operation) and name != "pad"]
    for kind in 0, len(fields) + 1, *kinds:
        with subject(operation, "and attribute", kind), refused(EINVAL):
            rig.n3an.exchange(operation, ACK, sample,
                              attribute(kind, bytes(4)))


rig = Samples()
OPERATIONS = [name for name, entry in N3AN.operations.items() if "do" in entry]
for operation in OPERATIONS:
    ktap.add(f"each_attribute_{operation}", each_attribute, rig, operation)


@case
def samples_have_every_attribute():
    for operation in OPERATIONS:
        eq(set().union(*rig.samples(operation)), request_attributes(operation),
           operation)


@case
def attributes_of_other_operations():
    for operation in OPERATIONS:
        foreign_attributes(rig, operation)


@case
def attribute_that_overruns_its_nest():
    """Netlink itself refuses these, and names no attribute."""
    rig.reset()
    before = rig.snapshot()
    for operation, nest in (("session_add", "path"), ("flow_set", "path"),
                            ("filter_replace", "filter")):
        with subject(operation), refused(EINVAL, saying="leftover"):
            rig.n3an.do(operation, rig.samples(operation)[0] | {nest: b"\x40\0\1\0"})
    eq(rig.snapshot(), before, "state")


@case
def dumps():
    rig.reset()
    for operation, entry in N3AN.operations.items():
        for name in entry.get("dump", {}).get("request", {}).get(
                "attributes", ()):
            kind = operation.removesuffix("_get")
            with subject(operation, name):
                with refused(EINVAL, ERANGE):
                    rig.n3an.dump(kind, **{name: b"\1"})
                with refused(ENOENT, ENODEV):
                    rig.n3an.dump(kind, **{name: 999})


@case
def link_attributes():
    for info in (dict(role=2), dict(role=b"\1"), dict(type=2), dict(type=b""),
                 dict(role="gateway", type="ethernet")):
        with subject(info), refused(EINVAL, ERANGE, EOPNOTSUPP):
            rig.add_link("bad", **info)
    moved = rig.run(f"ip link set n3an0 netns {Host().name}", check=False)
    assert moved.returncode, "the link left its namespace"


@case
def contradictions():
    rig.reset()
    session = dict(id=9, ifindex=rig.index, encap="gre")
    ue = session | {"ifindex": rig.ue_index}
    tunnel, child = rig.spare.attributes(), dict(id=9, session=1)
    rule = child | dict(precedence=1, flow=1)
    rig.form = TRANSPORT
    transport = rig.add_states(9)
    rig.form = NWU
    before = rig.snapshot()
    for operation, values, code, name in (
            ("session_add", session | {"id": 1}, EEXIST, "id"),
            ("session_add", session | {"ifindex": 1}, ENODEV, "ifindex"),
            ("session_add", session | {"address": OTHER_USER[4]}, EEXIST,
             "address"),
            ("session_add", session | {"prefix": OTHER_USER[6]}, EEXIST,
             "prefix"),
            ("session_add", session | {"prefix_len": 64}, EINVAL, None),
            ("session_add", session | {"path": rig.gtp_path()}, EEXIST,
             "path.teid_in"),
            ("session_add", session | {"path": {"teid_out": 1}}, EINVAL,
             "path.peer"),
            ("session_add", session | {"path": rig.gtp_path(9) | {"local": N3[6]}},
             EINVAL, "path.local"),
            ("session_add", session | {"rq_timer": 1}, EOPNOTSUPP, "rq_timer"),
            ("session_add", session | {"type": "ethernet"}, EOPNOTSUPP, None),
            ("session_add", ue | {"path": rig.gtp_path(9)}, EOPNOTSUPP, "path"),
            ("session_add", ue | {"type": "ethernet"}, EOPNOTSUPP, "type"),
            ("session_add", ue | {"ifindex": rig.busy_index}, EBUSY,
             "ifindex"),
            ("session_set", dict(id=1, ambr_up=1, path=rig.gtp_path(1)), EEXIST,
             "path.teid_in"),
            ("tunnel_add", tunnel | {"id": 1}, EEXIST, "id"),
            ("tunnel_add", tunnel | {"session": 9}, ENOENT, "session"),
            ("tunnel_add", tunnel | {"remote": GATEWAY[6]}, EINVAL, None),
            ("tunnel_add", tunnel | {"spi_out": 999}, ENOENT, "spi_out"),
            ("tunnel_add", tunnel | {"spi_in": [rig.spare.inbound.spi, 999]},
             ENOENT, "spi_in"),
            ("tunnel_add", tunnel | {"spi_in": [rig.spare.outbound.spi]},
             ENOENT, "spi_in"),
            ("tunnel_add", tunnel | {"inner_remote": USER[6]}, EINVAL, None),
            ("tunnel_add", tunnel | dict(inner_local=None, inner_remote=None),
             EINVAL, None),
            ("tunnel_add", transport.attributes() | dict(
                inner_local=USER[4], inner_remote=UPF[4]), EINVAL, None),
            ("tunnel_set", dict(id=1, session=1, dscp=1, spi_out=999), ENOENT,
             "spi_out"),
            ("flow_add", child | {"id": 1}, EEXIST, "id"),
            ("flow_add", child | dict(default=1, tunnel=9), ENOENT, "tunnel"),
            ("flow_add", child | dict(default=1, path=rig.gtp_path()), EEXIST,
             "path.teid_in"),
            ("filter_add", rule | {"id": 1}, EEXIST, "id"),
            ("filter_add", rule | {"flow": 9}, ENOENT, "flow"),
            ("filter_add", rule | dict(remote=SERVER[4], local=USER[6]),
             EINVAL, None),
            ("filter_add", rule | dict(remote=SERVER[4], remote_mask="::"),
             EINVAL, "remote_mask"),
            ("filter_add", rule | dict(remote=SERVER[4], flowlabel=1), EINVAL,
             None),
            ("filter_add", rule | dict(local_port=2, local_port_max=1), EINVAL,
             "local_port_max"),
            ("filter_add", rule | {"ctag": 1}, EOPNOTSUPP, "ctag"),
            ("filter_replace", dict(session=1, filter=[rule, rule]), EEXIST,
             "filter.id"),
            ("gtp_add", rig.endpoint, EEXIST, None),
            ("gtp_add", rig.endpoint | {"local": UPF[4]}, EADDRNOTAVAIL,
             "local"),
            ("gtp_add", rig.endpoint | {
                "port": rig.bound(N3[4]).getsockname()[1]}, EADDRINUSE, None),
            ("gtp_add", rig.endpoint | {"ifindex": rig.ue_index}, EOPNOTSUPP,
             "ifindex")):
        with subject(operation, values):
            with refused(code, naming=name):
                rig.n3an.do(operation, values)
            eq(rig.snapshot(), before, "state")


ktap.main()
