#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: slow
"""A second authentication (RFC 4739), with strongSwan and hostapd."""

from lab import hostapd, strongswan
from lab.cases import case, each, lab, says, start_ue, wait_nothing_left
from lab.testbed import session
from lib import RESULTS, ktap

from roles import certified_gateway, their_epdg, their_ue

PASSWORD = "open sesame"
USERS = RESULTS / "users"
USERS.write_text(f'"md5@lab" MD5 "{PASSWORD}"\n"gtc@lab" GTC "{PASSWORD}"\n"0"* AKA\n')
WITH_USERS = f"eap_user_file={USERS}"


def logging_in(user, password=PASSWORD):
    return {"sessions": [{**session(), "login": {"user": user, "password": password}}]}


def demanding_gateway():
    ktap.enter(hostapd.Hostapd(lab.net.gateway, settings=WITH_USERS, log=lab.log("hostapd")))
    return certified_gateway({"login": {"apns": "ims", "radius": {
        "servers": {"address": "127.0.0.1", "secret": hostapd.SECRET}}}})


@each(md5=("md5@lab",), gtc=("gtc@lab",))
def our_ue_logs_in_at_strongswan(user):
    second = {"auth": "eap-radius", "id": user, "round": 2}
    epdg = their_epdg(aaa=WITH_USERS, **{"remote-2": second})
    start_ue("swu", logging_in(user)).connected()
    lab.traffic.udp()
    ktap.eq(epdg.sas()[0]["remote-id"], user)


@case
def strongswan_logs_in_at_our_gateway():
    gateway = demanding_gateway()
    plugins = f"{strongswan._PLUGINS} fips-prf eap-aka eap-aka-3gpp eap-md5"
    ue = their_ue({"load": " ".join(plugins.split())},
                  **{"local-2": {"auth": "eap-md5", "id": "md5@lab", "round": 2}})
    ue.vici.call("load-shared", {"id": "login", "type": "eap", "owners": ["md5@lab"],
                                 "data": PASSWORD})
    ue.initiate()
    lab.traffic.udp()
    says(ue.output(), "EAP_MD5 succeeded")
    ktap.eq(gateway.show("peer")[0]["state"], "connected")


@each(wrong_password=(logging_in("md5@lab", "guess"), "login was refused", "login: "),
      no_login=({}, "AUTHENTICATION_FAILED", "demands a login"))
def without_a_good_login_there_is_no_session(settings, ue_says, gateway_says):
    gateway = demanding_gateway()
    says(start_ue("swu", settings).failure(), ue_says)
    wait_nothing_left(gateway)
    says(gateway.output(), gateway_says)


ktap.main()
