#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: overlay=interop needs=stage kernels=6.12
"""examples/steer.c, built against the installed library, between two stock strongSwans."""

import os

from lab.strongswan import Charon
from lab.traffic import Traffic
from lib import BUILD, RESULTS, TOP, ktap
from lib.command import run
from lib.netns import Namespace, veth
from support import n3an, scratch

UE, GATEWAY, USER, SERVER = "192.0.2.2", "192.0.2.1", "10.45.0.2", "203.0.113.1"
SOURCE = TOP / "examples/steer.c"
STEER = scratch() / "steer"
INSTALLED = {**os.environ, "PKG_CONFIG_PATH": f"{BUILD}/stage/lib/pkgconfig",
             "LD_LIBRARY_PATH": f"{BUILD}/stage/lib"}


def daemon(host, remote, child, voice={}):
    charon = ktap.enter(Charon(host, log=RESULTS / f"{host.name}.log"))
    charon.vici.call("load-shared", {"type": "ike", "data": "a key for this test"})
    child = {"esp_proposals": ["aes128gcm16"], **child}
    charon.load({"version": 2, "remote_addrs": [remote], "proposals": ["aes128-sha256-x25519"],
                 "local": {"auth": "psk"}, "remote": {"auth": "psk"},
                 "children": {"data": child, "voice": child | voice}})
    return charon


def children(charon):
    return list(charon.sas()[0]["child-sas"].values())


@ktap.case
def builds_through_pkg_config():
    assert len(SOURCE.read_text().splitlines()) < 100
    flags = run("pkg-config --cflags --libs libn3an", env=INSTALLED).stdout
    run(f"cc -Wall -Wextra -Werror -o {STEER} {SOURCE} {flags}")


@ktap.case
def steers_over_strongswans_child_sas():
    ue, gateway = ktap.enter(Namespace("ue")), ktap.enter(Namespace("gateway"))
    veth((ue, "wan", [f"{UE}/24"]), (gateway, "wan", [f"{GATEWAY}/24"]))
    gateway.ip(f"address add {SERVER} dev lo")
    far = daemon(gateway, UE, {"local_ts": [SERVER], "remote_ts": [USER]})
    near = daemon(ue, GATEWAY, {"local_ts": [USER], "remote_ts": [SERVER], "policies": "no"},
                  voice={"reqid": 100})
    near.initiate("data")
    near.initiate("voice")
    data, voice = sorted(children(near), key=lambda child: child["name"])

    ue.run([STEER, "n3an0", UE, GATEWAY, data["spi-in"], data["spi-out"], voice["spi-in"],
            voice["spi-out"]], env=INSTALLED)
    ue.ip(f"address add {USER} dev n3an0", f"route add {SERVER} dev n3an0")
    traffic = Traffic(ue, gateway, SERVER)
    traffic.voice(7)
    traffic.tcp()

    received = {child["spi-in"]: child for child in children(far)}
    ktap.eq(int(received[voice["spi-out"]]["packets-in"]), 7, "packets on the voice SA")
    assert int(received[data["spi-out"]]["bytes-in"]) > 100_000


@ktap.case
def failure_leaves_no_link():
    host = ktap.enter(Namespace("ue"))
    result = host.run(f"{STEER} n3an0 {UE} {GATEWAY} 101 102 103 104", env=INSTALLED, check=False)
    ktap.eq(result.returncode, 1)
    ktap.contains(result.stderr, "steer: spi-")
    ktap.eq(n3an("-n ue link").stdout, "")


ktap.main()
