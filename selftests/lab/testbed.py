# SPDX-License-Identifier: GPL-2.0-or-later
"""The whole lab: its network and certificates, the core and the agents."""

import contextlib
import functools
import itertools
import shutil
import tempfile
from pathlib import Path

from lib.command import run

from . import network, wireshark
from .agents import Gateway, Ue
from .capture import Capture
from .certificates import Authority
from .core_process import Core
from .merge import Tree, merge
from .subscriber import SUBSCRIBER
from .traffic import Traffic

GATEWAY_NAME = "gateway.lab.example"
NAS_ADDRESS, NAS_PORT = "10.0.0.1", 20000

_GATEWAYS: dict[str, Tree] = {
    "swu": {"apns": [
        {"name": "ims", "ipv4": network.POOL_4G, "ipv6": network.POOL6_4G,
         "dns": [network.DNS, network.DNS6],
         "pcscf": [network.PCSCF, network.PCSCF6]},
        {"name": "internet", "ipv4": network.POOL_INTERNET}]},
    "nwu": {"plmn": {"mcc": "001", "mnc": "01"},
            "n2": {"amfs": network.CORE, "slices": {"sst": 1}},
            "n3": {"address": network.GATEWAY_N2},
            "inner": {"ipv4": "10.0.0.0/24"}},
}


def session(apn: str = "ims", **changes: object) -> Tree:
    """An entry of the UE's sessions."""
    return merge({"apn": apn, "routes": "0.0.0.0/0"}, changes)


class Testbed(contextlib.ExitStack):
    """Logs end up in `results`. Whoever starts an agent must stop it."""

    def __init__(self, results: Path) -> None:
        super().__init__()
        self.results = results
        self._serial = itertools.count(1)
        self._scratch = Path(self.enter_context(tempfile.TemporaryDirectory()))
        # Not in the host's directory at first, where each line would stall an agent.
        self.log_directory = self._scratch / "logs"
        self.log_directory.mkdir()
        self.callback(shutil.copytree, self.log_directory, results,
                      copy_function=shutil.copyfile, dirs_exist_ok=True)
        run("modprobe -a n3an n3an_gtp")
        self.net = self.enter_context(network.Network())
        self.ca = Authority(self._scratch)
        # strongSwan also looks for the APN there.
        self.credentials = self.ca.issue("gateway",
                                         [GATEWAY_NAME, "ims", "internet"])
        self.traffic = Traffic(self.net.ue, self.net.internet)
        self.traffic6 = Traffic(self.net.ue, self.net.internet,
                                network.SERVER6)
        self.forget()

    def forget(self) -> None:
        """Give agents started from now on new databases and a new key log."""
        self.home = Path(tempfile.mkdtemp(dir=self._scratch))
        self.keys = self.home / "keys"
        self.logs: list[Path] = []

    @functools.cached_property
    def core(self) -> Core:
        return self.push(
            Core(self.net.core, [SUBSCRIBER], self.log("core")))

    def log(self, name: str) -> Path:
        return self.log_directory / f"{next(self._serial):03}-{name}.log"

    def _files(self, name: str) -> tuple[Path, Path]:
        self.logs.append(self.log(name))
        return self.home / name, self.logs[-1]

    def gateway(self, access: str, changes: Tree = {}) -> Gateway:
        """Return a ready gateway. An ePDG has no subscribers at first."""
        config = {"access": access, "key-log": self.keys,
                  "certificate": self.credentials.certificate,
                  "private-key": self.credentials.key, **_GATEWAYS[access]}
        if access == "nwu":
            self.core.check()
        elif "radius" not in changes:
            config["subscribers"] = self.home / "subscribers.db"
        with contextlib.ExitStack() as undo:
            gateway = undo.push(Gateway(
                self.net.gateway, merge(config, changes),
                *self._files(f"{access}-gateway")))
            gateway.expect(r"\bready\b")
            undo.pop_all()
        return gateway

    def ue(self, access: str, changes: Tree = {}) -> Ue:
        """Return a UE that has begun to attach."""
        config = {"access": access, "key-log": self.keys,
                  "gateway": network.GATEWAY, "gateway-identity": GATEWAY_NAME,
                  "ca": self.ca.certificate, "usim": SUBSCRIBER._asdict(),
                  "state": self.home / "ue.db", "sessions": [session()]}
        return Ue(self.net.ue, merge(config, changes),
                  *self._files(f"{access}-ue"))

    def capture(self) -> Capture:
        """Of the access network and of N2 and N3, from the far ends."""
        return Capture((self.net.router, "wan"), (self.net.core, "n2"))

    def keep(self, capture: Capture, name: str) -> tuple[Path, Path]:
        """Save a capture, and a Wireshark configuration that decrypts it."""
        path, keys = self.results / f"{name}.pcap", self.results / f"{name}-keys"
        capture.save(path)
        if self.keys.exists():
            shutil.copytree(self.keys, keys, dirs_exist_ok=True)
            wireshark.configure(keys)
        return path, keys
