# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs eap_tool, and reads what it prints."""

from lab.subscriber import SUBSCRIBER
from lib import BUILD, ktap
from lib.netns import Namespace

METHODS = {"AKA": 23, "AKA'": 50, "SIM": 18}
_SUBTYPES = {1: "challenge", 2: "reject", 4: "auts", 5: "identity", 10: "start",
             11: "challenge", 12: "notify", 13: "fast", 14: "error"}


def command(mode: str, **options: object) -> list[str]:
    return [str(BUILD / "selftests/auth/eap_tool"), mode,
            *(f"{name}={value}" for name, value in
              {**SUBSCRIBER._asdict(), **options}.items())]


class Exchange(dict[str, str]):
    """One exchange: the text after each label, and the EAP packets."""

    def __init__(self) -> None:
        super().__init__()
        self.packets: list[bytes] = []

    def add(self, line: str) -> None:
        label, _, text = line.strip().partition(" ")
        self[label] = text
        if label == "eap":
            self.packets.append(bytes.fromhex(text))

    def subtypes(self, code: int) -> list[str]:
        """Of the requests (1) or the responses (2)."""
        return [_SUBTYPES[p[5]] for p in self.packets
                if p[0] == code and p[4] in METHODS.values()]

    def check_success(self) -> None:
        ktap.contains(self, "peer-msk")
        ktap.eq(len(self["peer-msk"]), 128, "digits of the MSK")
        ktap.eq(self["peer-msk"], self["server-msk"], "MSK")


def peer(host: Namespace, **options: object) -> list[Exchange]:
    """If the USIM cannot be opened, the only exchange has an "error"."""
    result = host.run(command("peer", **options), check=False)
    exchanges: list[Exchange] = []
    for line in result.stdout.splitlines():
        if line.startswith(("identity ", "error ")):
            exchanges.append(Exchange())
        exchanges[-1].add(line)
    ktap.eq(result.returncode, int("error" in exchanges[-1]), "exit status")
    return exchanges
