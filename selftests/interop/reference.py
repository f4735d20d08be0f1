#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: slow
"""strongSwan against itself. If this fails, the lab is at fault, not n3an."""

import tempfile
from pathlib import Path

from lab import network, strongswan
from lab.certificates import Authority
from lab.hostapd import Hostapd
from lab.traffic import Traffic
from lib import ktap


@ktap.case
def strongswan_attaches_to_strongswan():
    net = ktap.enter(network.Network())
    ca = Authority(Path(ktap.enter(tempfile.TemporaryDirectory())))
    aaa = ktap.enter(Hostapd(net.gateway))
    epdg = ktap.enter(strongswan.Epdg(net.gateway))
    epdg.configure(ca.issue("epdg", ["ims"]))
    ue = ktap.enter(strongswan.Ue(net.ue, ca.certificate, {
        "plugins": {"eap-aka-3gpp": {"seq_check": "yes"}}}))
    ue.configure(vips=["0.0.0.0", "::"])
    ktap.enter(net.nat())
    ue.initiate()

    ktap.eq(aaa.vectors.resynchronisations, [True])
    ktap.eq(epdg.sas()[0]["remote-host"], network.ROUTER)
    for server in network.SERVER, network.SERVER6:
        Traffic(net.ue, net.internet, server).all()


ktap.main()
