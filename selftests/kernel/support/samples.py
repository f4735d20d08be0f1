# SPDX-License-Identifier: GPL-2.0-or-later
"""A host with one of everything, and a full, valid request for each verb."""

from .addresses import N3, OTHER_USER, SERVER, USER
from .netlink import DUMP, N3AN
from .packets import ETH_IP, UDP
from .rig import Relay

KINDS = "link", "session", "tunnel", "flow", "filter", "gtp"
RELAYED, ETHERNET, LOCAL, UE = 1, 2, 3, 4
LOW, HIGH = bytes.fromhex("020000000001"), bytes.fromhex("020000000009")


def request_attributes(operation):
    return {name.replace("-", "_") for name
            in N3AN.operations[operation]["do"]["request"]["attributes"]}


class Samples(Relay):
    def __init__(self):
        super().__init__()
        self.ue_index = self.add_link("idle", role="ue")
        self.busy_index = self.add_link("busy", role="ue")
        self.bound_states, self.spare = self.add_states(), self.add_states(2)
        self._clean = None
        self.reset()

    def snapshot(self):
        """Every dump, undecoded for speed."""
        replies = []
        for kind in KINDS:
            self.n3an.socket.send(self.n3an.message(f"{kind}_get", DUMP, {}))
            replies += self.n3an.replies()
        return replies

    def reset(self):
        if self.snapshot() == self._clean:
            return
        for session in self.n3an.dump("session"):
            self.n3an.session_del(id=session["id"])
        endpoints = self.n3an.dump("gtp")
        for endpoint in endpoints:
            self.n3an.gtp_del(**{name: endpoint[name]
                                 for name in ("ifindex", "local", "port")})
        self.n3an.gtp_add(**self.endpoint)
        self.add_session(RELAYED)
        self.add_session(ETHERNET, type="ethernet", address=None, prefix=None)
        self.add_session(LOCAL, path=None, address=OTHER_USER[4],
                         prefix=OTHER_USER[6])
        self.add_session(UE, path=None, ifindex=self.busy_index)
        self.n3an.tunnel_add(**self.bound_states.attributes(), default=1)
        for session in RELAYED, ETHERNET:
            self.add_flow(1, session, default=1)
            self.add_filter(1, 1, session=session)
        self._clean = self.snapshot()

    def samples(self, operation):
        kind, verb = operation.split("_")
        if verb == "replace":
            return [dict(session=sample.pop("session"), filter=[sample])
                    for sample in self.samples("filter_add")]
        key = {"link": {"ifindex": self.index}, "session": {"id": 1},
               "gtp": self.endpoint | {"port": 2152}}.get(
                   kind, {"id": 1, "session": 1})
        if verb in ("get", "del"):
            return [key]
        return [key | values
                for values in getattr(self, f"_{kind}")(verb == "add")]

    def _path(self):
        return self.gtp_path(9) | dict(peer_port=9, local=N3[4])

    def _session(self, new):
        yield dict(
            address=USER[4], prefix=USER[6], prefix_len=64, path=self._path(),
            gtp_dscp=1, ambr_up=1, ambr_down=1, ue=1, ue_ambr_up=1,
            ue_ambr_down=1, gre_ethertype=1, clamp_mss=1, ignore_df=1,
            **dict(id=9, ifindex=self.index, encap="gre", type="ip", relay=1)
            if new else {})
        yield dict(rq_timer=1000, rq_limit=10,
                   **dict(id=9, ifindex=self.ue_index, encap="gre")
                   if new else {"id": UE})
        if new:
            yield dict(id=9, ifindex=self.index, encap="none", address=USER[4],
                       prefix=USER[6])

    def _tunnel(self, new):
        yield self.spare.attributes() | dict(
            id=2 if new else 1, dscp=1, default=1, mark=1, hold=1,
            oif=self.ifindex("access"))

    def _flow(self, new):
        yield dict(id=2 if new else 1, tunnel=1, default=1, mfbr_up=1,
                   mfbr_down=1, gbr=1, rqi=1, path=self._path(), gtp_dscp=1)

    def _filter(self, new):
        common = dict(id=2 if new else 1, precedence=1, flow=1)
        yield common | dict(
            dir="up", proto=UDP, remote=SERVER[6], remote_mask="ffff::",
            local=USER[6], local_mask="ffff::", remote_port=1,
            remote_port_max=2, local_port=1, local_port_max=2, tos=4,
            tos_mask=0xfc, spi=1, flowlabel=1, rtp_ssrc=1, rtp_type=1)
        yield common | dict(
            session=ETHERNET, dst_mac=LOW, dst_mac_max=HIGH, src_mac=LOW,
            src_mac_max=HIGH, ctag=1, ctag_mask=1, stag=1, stag_mask=1,
            ethertype=ETH_IP)

    def _gtp(self, new):
        yield dict(echo_interval=3600, echo_retries=1, spread=1,
                   **dict(port=9, oif=self.ifindex("core")) if new else {})
