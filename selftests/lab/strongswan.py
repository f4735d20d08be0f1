# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's strongSwan as a UE or an ePDG.

A suite that uses it needs the setting overlay=interop. Connections use the
keys of swanctl.conf(5).
"""

import os
import tempfile
from pathlib import Path
from typing import Any

from lib.command import Process
from lib.netns import Namespace
from lib.wait import DEADLINE

from . import hostapd, network
from .certificates import Credentials
from .merge import merge
from .subscriber import SUBSCRIBER, Subscriber
from .vici import Message, Vici

# The name of the connection, and of its child, that the roles below load.
NAME = "swu"
_PLUGINS = """random nonce openssl kdf hmac xcbc pem pkcs1 pkcs8 x509 pubkey
              kernel-netlink socket-default vici"""


def _section(settings: Message) -> str:
    return "".join(
        f"{key} {{\n{_section(value)}}}\n" if isinstance(value, dict)
        else f"{key} = {value}\n" for key, value in settings.items())


class Charon(Process):
    """The daemon. `settings` go in the charon section of strongswan.conf."""

    def __init__(self, host: Namespace, plugins: str = "",
                 settings: Message = {}, log: Path | None = None) -> None:
        self._directory = tempfile.TemporaryDirectory()
        control = Path(self._directory.name, "vici")
        config = Path(self._directory.name, "strongswan.conf")
        config.write_text(_section({"charon": merge({
            "load": " ".join(f"{_PLUGINS} {plugins}".split()),
            "threads": 8,
            "retransmit_base": 1.2,
            "retransmit_tries": 10,
            "filelog": {"stderr": {"default": 1, "time_format": "%T",
                                   "flush_line": "yes"}},
            "plugins": {"vici": {"socket": f"unix://{control}"}},
        }, settings)}))
        # The path of its pid file is fixed, so each needs a /run of its own.
        with host.entered():
            super().__init__(
                ["unshare", "-m", "sh", "-c",
                 "mount -t tmpfs run /run && exec /usr/lib/ipsec/charon"],
                log, env={**os.environ, "STRONGSWAN_CONF": str(config)})
        self.expect("spawning .* worker threads")
        self.vici = Vici(control)

    def __exit__(self, *exception: object) -> None:
        self.vici.close()
        with self._directory:
            super().__exit__(*exception)

    def trust(self, certificate: Path) -> None:
        self.vici.call("load-cert", {"type": "x509", "flag": "ca",
                                     "data": certificate.read_bytes()})

    def load(self, connection: Message, name: str = NAME) -> None:
        self.vici.call("load-conn", {name: connection})

    def initiate(self, name: str = NAME) -> None:
        """Return once the child SA is up, or raise ViciError."""
        self.vici.call("initiate", {"child": name,
                                    "timeout": int(DEADLINE * 1000)})

    def terminate(self, name: str = NAME) -> None:
        self.vici.call("terminate", {"ike": name,
                                     "timeout": int(DEADLINE * 1000)})

    def sas(self) -> list[dict[str, Any]]:
        """The IKE SAs, as swanctl --list-sas --raw shows them."""
        return [sa for event in self.vici.stream("list-sas", "list-sa")
                for sa in event.values()]


class Ue(Charon):
    """An EAP-AKA UE with a software USIM."""

    def __init__(self, host: Namespace, authority: Path,
                 settings: Message = {}, log: Path | None = None) -> None:
        super().__init__(
            host, "fips-prf eap-identity eap-aka eap-aka-3gpp p-cscf",
            merge({"plugins": {"p-cscf": {"enable": {NAME: "yes"}}}},
                  settings), log)
        self.trust(authority)

    def configure(self, subscriber: Subscriber = SUBSCRIBER, name: str = NAME,
                  child: Message = {}, **changes: Any) -> None:
        self.vici.call("load-shared", {
            "id": subscriber.imsi, "type": "eap", "owners": [subscriber.nai],
            "data": bytes.fromhex(subscriber.k + subscriber.opc)})
        self.load(merge({
            "version": 2,
            "remote_addrs": [network.GATEWAY],
            "proposals": ["aes128-sha256-x25519"],
            "vips": ["0.0.0.0"],
            "local": {"auth": "eap-aka", "id": subscriber.nai},
            "remote": {"auth": "pubkey", "id": "ims"},
            "children": {name: merge({
                "remote_ts": [network.SERVERS, network.SERVERS6],
                "esp_proposals": ["aes128gcm16"]}, child)},
        }, changes), name)


class Epdg(Charon):
    """An ePDG for the APN "ims". It asks a Hostapd on the same host."""

    def __init__(self, host: Namespace, settings: Message = {},
                 log: Path | None = None) -> None:
        super().__init__(host, "eap-identity eap-radius", merge({"plugins": {
            "eap-radius": {"servers": {"aaa": {
                "address": "127.0.0.1", "secret": hostapd.SECRET}}}}},
            settings), log)

    def configure(self, credentials: Credentials, child: Message = {},
                  attributes: Message = {"20": [network.PCSCF]},
                  **changes: Any) -> None:
        """`attributes` are sent along with an IPv4 address, by number."""
        self.vici.call("load-key", {"type": "any",
                                    "data": credentials.key.read_bytes()})
        self.vici.call("load-pool", {"v4": {
            "addrs": network.POOL_4G, "dns": [network.DNS], **attributes}})
        self.vici.call("load-pool", {"v6": {
            "addrs": network.POOL6_4G.replace("/48", "/112"),
            "dns": [network.DNS6], "21": [network.PCSCF6]}})
        self.load(merge({
            "version": 2,
            "pools": ["v4", "v6"],
            "local": {"auth": "pubkey", "id": "ims",
                      "certs": [credentials.certificate.read_bytes()]},
            "remote": {"auth": "eap-radius"},
            "children": {NAME: merge({
                "local_ts": ["0.0.0.0/0", "::/0"],
                "esp_proposals": ["aes128gcm16", "default"]}, child)},
        }, changes))
