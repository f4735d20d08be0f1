#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=host
"""The lab's core gets published values right, and does refuse what is wrong."""

from lab.core import gtpu, ngap, security
from lab.core.errors import Refusal
from lab.core.milenage import Milenage
from lab.subscriber import SUBSCRIBER
from lib import ktap

unhex = bytes.fromhex


def refuses(why, function, *args):
    try:
        function(*args)
    except Refusal as refusal:
        ktap.contains(str(refusal), why)
    else:
        raise AssertionError(f"not refused: {why}")


@ktap.case
def milenage_test_set_1_of_ts_35_208():
    vector = Milenage(unhex(SUBSCRIBER.k), unhex(SUBSCRIBER.opc)).compute(
        unhex("23553cbe9637a89d218ae64dae47bf35"), unhex("ff9bb4d0b607"), unhex("b9b9"))
    ktap.eq([part.hex() for part in vector[1:]],
            ["55f328b43577b9b94a9ffac354dfafb3", "a54211d5e3ba50bf",
             "b40ba9a3c58b2a05bbf0d987b21bf8cb", "f769bcd751044604127672711c6d3441"])


@ktap.case
def n3iwf_key_of_an_attach_to_free5gc():
    k_amf = unhex("3d3b8a8c50c56e61758d173755084b1ec01159616080fa55b507f5f8d0c686cb")
    ktap.eq(security.k_n3iwf(k_amf, 0).hex(),
            "f97f3ab0ee8c7523da9d5b3d0a071154150ff0f42987f1880c3d50324e38e1de")


@ktap.case
def reflected_nas_message_is_refused():
    context = security.NasSecurity(bytes(32), security.NEA2)
    refuses("wrong NAS MAC", context.unprotect, context.protect(unhex("7e0043")))


@ktap.case
def wrong_ngap_is_refused():
    good = unhex("200e000f000002000a40020001005540020002")
    ktap.eq(ngap.decode(good), ("InitialContextSetupResponse", {"amf_ue_id": 1, "ran_ue_id": 2}))
    refuses("cut short", ngap.decode, good[:-1])
    refuses("follow", ngap.decode, good + b"\0")
    refuses("criticality", ngap.decode, good.replace(b"\x55\x40", b"\x55\x00"))
    refuses("ran_ue_id is missing", ngap.decode, good.replace(b"\x55", b"\x56"))


@ktap.case
def downlink_container_on_the_uplink_is_refused():
    refuses("not uplink", gtpu.parse_uplink, gtpu.downlink(1, 9, bytes(20)))


ktap.main()
