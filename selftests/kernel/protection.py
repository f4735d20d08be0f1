#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The job of the XFRM policy check, which n3an does without a policy."""

import socket
from errno import EBUSY

from lib import ktap
from lib.ktap import case, eq
from support.addresses import (GATEWAY, GATEWAY_INNER, OTHER_USER, SERVER, UE,
                               UE_INNER, USER, VERSIONS)
from support.esp import NWU, NWU6, SWU, TRANSPORT
from support.netlink import refused
from support.packets import ACK, GRE, GTP_PORT, SYN, Gtp, Ip, fragments, gre, ip, tcp, udp
from support.ports import add_address
from support.rig import TEID_IN, Relay, Rig, downlink, uplink

NAS_PORT = 20000


def only_bound_states_enter(form):
    rig = Relay(form)
    tunnel, stranger = rig.connect(), rig.add_states()
    forged = bytearray(tunnel.wrap(uplink()))
    forged[-1] ^= 1
    for packet in stranger.wrap(uplink()), bytes(forged):
        rig.access.send(packet)
    if form.encap == "gre":
        rig.access.send(ip(UE[form.outer], GATEWAY[form.outer], GRE,
                           gre(1, uplink())))
    rig.access.send(tunnel.inside(gre(1, uplink())) if form.inner
                    else uplink())
    rig.deliver(tunnel, uplink(data=b"genuine"))
    eq(rig.stats("session")["up_packets"], 1)


for form in NWU, NWU6, TRANSPORT, SWU:
    ktap.add(f"only_bound_states_enter_{form}", only_bound_states_enter, form)


@case
def new_state_with_an_old_spi_is_not_bound():
    rig = Relay()
    tunnel = rig.connect()
    rig.ip(tunnel.inbound.delete(), tunnel.inbound.add())
    rig.access.send(tunnel.wrap(uplink()))
    rig.transmit(downlink())
    rig.expect_silence()


@case
def user_cannot_speak_for_another():
    rig = Rig("gateway")
    rig.connect()
    second = rig.connect(2, address=OTHER_USER[4], prefix=OTHER_USER[6])
    for version in VERSIONS:
        with rig.discarding("spoofed"):
            rig.access.send(second.wrap(uplink(version)))
    eq([rig.stats("session", id)["drops"] for id in (1, 2)], [0, 2])


@case
def local_session_without_addresses_passes_nothing():
    rig = Rig("gateway")
    tunnel = rig.connect(address=None, prefix=None)
    with rig.discarding("spoofed"):
        rig.access.send(tunnel.wrap(uplink()))


def nothing_leaves_in_clear(role):
    rig = Rig(role)
    tunnel = rig.connect()
    rig.use_stack()
    rig.ip("route add 0.0.0.0/0 dev access", "route add ::/0 dev access")
    near, far = (USER, SERVER) if role == "ue" else (SERVER, USER)
    for reason, remove in (
            ("no-state", lambda: rig.ip(tunnel.outbound.delete())),
            ("no-tunnel", lambda: rig.n3an.tunnel_del(**tunnel.key)),
            ("no-session", lambda: rig.n3an.session_del(id=1))):
        remove()
        for version in VERSIONS:
            with rig.dropping(reason):
                rig.bound(near[version]).sendto(b"secret", (far[version], 9))
            eq(rig.access.poll(), None, "packet on the access side")


for role in "ue", "gateway":
    ktap.add(f"nothing_leaves_in_clear_{role}", nothing_leaves_in_clear, role)


def cleartext_never_reaches_the_nas_port(version):
    rig = Rig("gateway", SWU)
    nas, ue = GATEWAY_INNER[version], UE_INNER[version]
    tunnel = rig.connect(address=UE_INNER[4], prefix=UE_INNER[6],
                         prefix_len=128)
    rig.ip(add_address(nas, "n3an0"), f"route add {ue} dev n3an0")
    rig.bound("::" if version == 6 else "0.0.0.0", NAS_PORT,
              socket.SOCK_STREAM).listen()
    with rig.discarding("cleartext"):
        rig.access.send(tcp(ue, nas, 1, NAS_PORT, flags=SYN))
    # Nor through a state that no tunnel names and no policy admits.
    rig.access.send(rig.add_states().wrap(tcp(ue, nas, 2, NAS_PORT,
                                              flags=SYN)))
    rig.access.send(tunnel.wrap(tcp(ue, nas, 3, NAS_PORT, flags=SYN)))
    answer = Ip.parse(rig.carried().user)
    eq((answer.ports, answer.payload[13]), ((NAS_PORT, 3), SYN | ACK))


def cleartext_fragments_and_loopback(version):
    rig = Rig("ue")
    tunnel = rig.connect()
    rig.use_stack()
    sock = rig.bound(USER[version], 1000)
    head, tail = fragments(downlink(version, data=b"protected" * 4), 24)
    rig.access.send(tunnel.wrap(head))
    rig.access.send(tail[:-8] + b"intruder")
    rig.access.send(tunnel.wrap(tail))
    eq(sock.recv(100), b"protected" * 4)
    sock.sendto(b"local", (USER[version], 1000))
    eq(sock.recv(100), b"local")


for version in VERSIONS:
    for body in (cleartext_never_reaches_the_nas_port,
                 cleartext_fragments_and_loopback):
        ktap.add(f"{body.__name__}_ipv{version}", body, version)


def user_cannot_reach_gtp(version):
    """A G-PDU from one UE must not become another's downlink."""
    rig = Relay(n3=version)
    victim = rig.connect()
    local = rig.connect(2, path=None, address=OTHER_USER[4], prefix=OTHER_USER[6])
    rig.ip(f"route add {OTHER_USER[version]} dev n3an0")
    with rig.dropping("bad-gtp"):
        rig.access.send(local.wrap(udp(OTHER_USER[version], rig.n3, GTP_PORT, GTP_PORT,
                                       bytes(Gtp(TEID_IN, downlink(data=b"forged"))))))
    rig.check(victim)


def selector_of_the_state_is_enforced(version):
    """RFC 4301 5.2: it confines a signalling SA to the NAS address."""
    rig = Rig("gateway", SWU)
    rig.add_session()
    rig.add_flow(1, default=1)
    tunnel = rig.add_states()
    rig.ip(tunnel.inbound.delete(), tunnel.inbound.add(
        f"sel src {USER[version]} dst {SERVER[version]}").replace("flag af-unspec", ""))
    rig.n3an.tunnel_add(**tunnel.attributes(), default=1)
    rig.deliver(tunnel, uplink(version))
    with rig.discarding("spoofed"):
        rig.access.send(tunnel.wrap(udp(USER[version], GATEWAY[version])))


for version in VERSIONS:
    for body in user_cannot_reach_gtp, selector_of_the_state_is_enforced:
        ktap.add(f"{body.__name__}_ipv{version}", body, version)


@case
def state_serves_one_tunnel():
    rig = Rig("ue")
    first = rig.connect()
    second = rig.add_states(2)
    for taken in ({"spi_in": [first.inbound.spi]},
                  {"spi_out": first.outbound.spi}):
        with refused(EBUSY, naming=next(iter(taken))):
            rig.n3an.tunnel_add(**second.attributes() | taken)
    rig.check(first)
    rig.n3an.tunnel_del(**first.key)
    rig.n3an.tunnel_add(**first.attributes() | {"id": 2, "default": 1})
    rig.check(first)


ktap.main()
