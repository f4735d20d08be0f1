#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Add, set, get, dump, delete and events, for each of the six objects."""

from errno import ENODEV, ENOENT

from lib import ktap
from lib.ktap import case, eq
from support.addresses import N3, OTHER_USER, SERVER, UPF, USER
from support.netlink import ACK, ECHO, refused
from support.rig import KINDS, Relay, Rig, make_rig


def includes(whole, part):
    eq({name: whole.get(name) for name in part}, part, "attributes")


def expect_event(events, name, values):
    got, reported = events.event()
    eq(got, f"{name}_ntf", "event")
    includes(reported, values)


def life_cycle(rig, kind, key, added, changed):
    events = rig.family().subscribe()
    others = rig.n3an.dump(kind)
    values = dict(key)
    for verb, event, news in ("add", "add", added), ("set", "change", changed):
        rig.n3an.do(f"{kind}_{verb}", key | news)
        values |= news
        reported = rig.n3an.do(f"{kind}_get", key)
        includes(reported, values)
        eq([entry for entry in rig.n3an.dump(kind) if entry not in others],
           [reported], "dump")
        expect_event(events, f"{kind}_{event}", values)
    rig.n3an.do(f"{kind}_del", key)
    expect_event(events, f"{kind}_del", values)
    eq(rig.n3an.dump(kind), others, "dump")
    for verb in "get", "set", "del":
        with refused(ENOENT):
            rig.n3an.do(f"{kind}_{verb}", key)


@case
def link():
    rig = Rig("ue")
    events = rig.family().subscribe()
    rig.ip("link add plain type n3an")
    values = dict(ifindex=rig.ifindex("plain"), ifname="plain", role="ue",
                  type="ip", up=0, mtu=1400, sessions=0)
    includes(rig.n3an.link_get(ifindex=values["ifindex"]), values)
    expect_event(events, "link_add", values)
    for change, news in ("mtu 1300", {"mtu": 1300}), ("up", {"up": 1}):
        rig.ip(f"link set plain {change}")
        expect_event(events, "link_change", values := values | news)
    eq(sorted(link["ifname"] for link in rig.n3an.dump("link")),
       ["n3an0", "plain"])
    rig.ip("link set plain down", "link del plain")
    expect_event(events, "link_change", {"up": 0})
    expect_event(events, "link_del", {"ifname": "plain"})
    with refused(ENODEV, naming="ifindex"):
        rig.n3an.link_get(ifindex=values["ifindex"])


@case
def gateway_session():
    rig = Relay()
    life_cycle(
        rig, "session", {"id": 0xffffffff},
        dict(ifindex=rig.index, encap="gre", type="ip", address=USER[4],
             prefix="2001:db8:45::", prefix_len=56, relay=1, gtp_dscp=10,
             path=rig.gtp_path() | {"peer_port": 2152}, ambr_up=1 << 40,
             ambr_down=2000, ue=7, ue_ambr_up=3000, ue_ambr_down=4000,
             gre_ethertype=1, clamp_mss=0, ignore_df=1),
        dict(address=OTHER_USER[4], ambr_down=5000, clamp_mss=1, ignore_df=0,
             path=dict(teid_in=5, teid_out=6, peer=UPF[6], peer_port=9,
                       local=N3[6])))


@case
def ue_session():
    rig = Rig("ue")
    life_cycle(rig, "session", {"id": 1},
               dict(ifindex=rig.index, encap="gre", rq_timer=60, rq_limit=9),
               dict(prefix="2001:db8:45:1::", prefix_len=64, rq_limit=10))


@case
def tunnel():
    rig = Rig("gateway")
    rig.add_session()
    old, new = rig.add_states(), rig.add_states()
    life_cycle(rig, "tunnel", old.key,
               old.attributes() | {"dscp": 46, "default": 0},
               dict(spi_in=[old.inbound.spi, new.inbound.spi], default=1,
                    spi_out=new.outbound.spi, inner_remote="10.0.0.11",
                    inner_local=old.inner_local, oif=rig.ifindex("access")))


@case
def flow():
    rig = Relay()
    rig.connect()
    life_cycle(rig, "flow", {"id": 63, "session": 1},
               dict(tunnel=1, mfbr_up=1 << 40, gbr=1, rqi=0, gtp_dscp=0,
                    path=rig.gtp_path(1) | {"peer_port": 2152}),
               dict(mfbr_down=64000, gbr=0, rqi=1, gtp_dscp=46))


@case
def filter():
    rig = Rig("ue")
    rig.connect()
    rig.add_flow(2)
    life_cycle(
        rig, "filter", {"id": 0, "session": 1},
        dict(precedence=255, flow=1, dir="up", proto=17, remote=SERVER[4],
             remote_mask="255.0.255.255", remote_port=1, remote_port_max=9,
             tos=0xb8, tos_mask=0xfc),
        dict(precedence=3, flow=2, local=USER[4], local_mask="255.255.0.255",
             local_port=65535, local_port_max=65535))


@case
def gtp():
    rig = Relay()
    life_cycle(rig, "gtp", dict(ifindex=rig.index, local=N3[6], port=3386),
               dict(oif=rig.ifindex("core"), echo_interval=60, spread=1),
               dict(echo_retries=5, spread=0))


@case
def settings_can_be_removed():
    rig = Relay()
    rig.add_session(ambr_up=1000)
    rig.add_tunnel(dscp=10)
    rig.add_flow(1, tunnel=1, gtp_dscp=10, mfbr_up=1000)
    child = {"id": 1, "session": 1}
    for kind, key, values in (
            ("session", {"id": 1}, dict(address="0.0.0.0", prefix="::",
                                        prefix_len=128, path={}, ambr_up=0)),
            ("tunnel", child, dict(dscp=64)),
            ("flow", child, dict(tunnel=0, gtp_dscp=64, mfbr_up=0))):
        rig.n3an.do(f"{kind}_set", key | values)
        includes(rig.n3an.do(f"{kind}_get", key), dict.fromkeys(values))


@case
def one_default():
    rig = Rig("ue")
    rig.connect()
    rig.add_tunnel(2, default=1)
    rig.add_flow(2, default=1)
    for kind in "tunnel", "flow":
        eq([entry["default"] for entry in rig.n3an.dump(kind)], [0, 1], kind)


@case
def echo():
    rig = Rig("ue")
    rig.add_session()
    (name, values), = rig.n3an.exchange("flow_add", ACK | ECHO,
                                        {"id": 5, "session": 1})
    eq((name, values["id"]), ("flow_add_ntf", 5))


@case
def dumps_are_ordered_and_narrowed():
    rig = Relay()
    second = rig.add_link("n3an1", role="gateway")
    for session, link in (9, rig.index), (2, second), (5, rig.index):
        rig.add_session(session, ifindex=link)
        for flow in 7, 3:
            rig.add_flow(flow, session)
    for id, precedence in (1, 20), (3, 10), (2, 10):
        rig.add_filter(id, 3, session=5, precedence=precedence)

    def ids(kind, **only):
        return [entry["id"] for entry in rig.n3an.dump(kind, **only)]

    eq(ids("session"), [2, 5, 9])
    eq(ids("session", ifindex=rig.index), [5, 9])
    eq(ids("flow"), [3, 7] * 3)
    eq(ids("flow", session=5), [3, 7])
    eq(ids("filter"), [2, 3, 1])
    eq(rig.n3an.dump("gtp", ifindex=second), [])


@case
def deletion_cascades():
    rig = Relay()
    for session in 1, 2:
        rig.connect(session)
        rig.add_flow(2, session, tunnel=1)
        rig.add_filter(1, 1, session=session)
        rig.add_filter(2, 2, session=session)
    rig.n3an.tunnel_del(id=1, session=1)
    includes(rig.n3an.flow_get(id=2, session=1), {"tunnel": None})
    rig.n3an.flow_del(id=2, session=1)
    eq([entry["id"] for entry in rig.n3an.dump("filter", session=1)], [1])
    rig.n3an.session_del(id=1)
    for kind in "tunnel", "flow", "filter":
        eq({entry["session"] for entry in rig.n3an.dump(kind)}, {2}, kind)
    rig.ip("link del n3an0")
    for kind in "link", "session", "tunnel", "flow", "filter", "gtp":
        eq(rig.n3an.dump(kind), [], kind)
    eq(rig.run("ip xfrm state list").stdout.count("proto esp"), 4, "states left")


def counters(kind):
    rig = make_rig(kind)
    tunnel = rig.connect()
    rig.add_tunnel(2)
    rig.add_flow(2, tunnel=2)
    includes(rig.n3an.tunnel_get(**tunnel.key), {"rx_age": None})
    for _ in range(3):
        rig.transmit(rig.outgoing(data=bytes(72)))
    for _ in range(2):
        rig.deliver(tunnel, rig.incoming(6, data=bytes(2)))
    out, back = ("up", "down") if kind == "ue" else ("down", "up")
    expected = {f"{out}_packets": 3, f"{out}_bytes": 300,
                f"{back}_packets": 2, f"{back}_bytes": 100, "drops": 0}
    for counted in "link", "session", "tunnel", "flow":
        eq(rig.stats(counted), expected, counted)
    for idle in "tunnel", "flow":
        eq(rig.stats(idle, 2), dict.fromkeys(expected, 0), f"idle {idle}")
    if kind == "relay":
        eq(rig.n3an.gtp_get(**rig.endpoint)["stats"], expected, "gtp")
    ktap.contains(rig.n3an.tunnel_get(**tunnel.key), "rx_age")
    rig.n3an.session_del(id=1)
    eq(rig.stats("link"), expected, "link without the session")


for kind in KINDS:
    ktap.add(f"counters_{kind}", counters, kind)

ktap.main()
