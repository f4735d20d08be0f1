# SPDX-License-Identifier: GPL-2.0-or-later
"""One of our agents, with strongSwan in the other role.

`ours` changes our configuration, `daemon` the charon section of
strongswan.conf, and any other keyword strongSwan's connection.
"""

from lab import strongswan
from lab.cases import each, lab, start_gateway, start_ue
from lab.hostapd import Hostapd
from lab.merge import merge
from lib import ktap
from lib.wait import wait_for


def their_epdg(daemon={}, credentials=None, aaa="", **connection):
    ktap.enter(Hostapd(lab.net.gateway, settings=aaa, log=lab.log("hostapd")))
    epdg = ktap.enter(strongswan.Epdg(lab.net.gateway, daemon,
                                      lab.log("strongswan-epdg")))
    epdg.configure(credentials or lab.credentials, **connection)
    return epdg


def their_ue(daemon={}, **connection):
    ue = ktap.enter(strongswan.Ue(lab.net.ue, lab.ca.certificate, daemon,
                                  lab.log("strongswan-ue")))
    ue.configure(**connection)
    return ue


def certified_gateway(ours={}):
    """strongSwan offers EAP-only even when it insists on a certificate."""
    return start_gateway("swu", merge({"ike": {"eap-only": "never"}}, ours))


def our_ue(ours={}, **theirs):
    epdg = their_epdg(**theirs)
    ue = start_ue("swu", ours)
    ue.connected()
    return ue, epdg


def our_gateway(ours={}, **theirs):
    gateway = certified_gateway(ours)
    ue = their_ue(**theirs)
    ue.initiate()
    return gateway, ue


both_ways = each(our_ue=our_ue, our_gateway=our_gateway)


def each_both_ways(**rows):
    return each(**{f"{name}_{role.__name__}": (role, *row)
                   for name, row in rows.items()
                   for role in (our_ue, our_gateway)})


def settled(charon):
    """Its one IKE SA and one child SA, once nothing is under way."""
    def probe():
        sas = charon.sas()
        if [sa["state"] for sa in sas] != ["ESTABLISHED"]:
            return None
        children = [child for child in sas[0]["child-sas"].values()
                    if child["state"] != "DELETED"]
        if [child["state"] for child in children] != ["INSTALLED"]:
            return None
        return sas[0], children[0]

    return wait_for(probe, "strongSwan to have one IKE SA and one child")
