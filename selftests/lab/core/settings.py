# SPDX-License-Identifier: GPL-2.0-or-later
"""The core's settings. A test may change any of them while it runs."""

from dataclasses import dataclass, field
from typing import Any

FAULTS = {
    "wrong-autn": "the challenge carries a wrong MAC",
    "other-network": "RES* is expected for another serving network",
    "wrong-command-mac": "the security mode command carries a wrong MAC",
    "bidding-down": "the UE's security capabilities are replayed wrongly",
    "wrong-n3iwf-key": "the N3IWF gets a key that the UE does not have",
}


@dataclass
class Settings:
    address: str
    pool: str
    dns: str
    pcscf: str
    # IMSI to K and OPc, in hexadecimal.
    subscribers: dict[str, list[str]]
    mcc: str = "001"
    mnc: str = "01"
    dnns: list[str] = field(default_factory=lambda: ["internet", "ims"])
    # Wireshark can read NAS only when it is not ciphered.
    cipher_nas: bool = True
    # Some cores send the registration accept along with the N3IWF's key.
    early_accept: bool = False
    default_qfi: int = 1
    voice_qfi: int = 2
    voice_ports: list[int] = field(default_factory=lambda: [16384, 16483])
    voice_kbps: int = 2000
    ambr_mbps: int = 1000
    faults: list[str] = field(default_factory=list)

    def update(self, changes: dict[str, Any]) -> None:
        for name, value in changes.items():
            getattr(self, name)
            setattr(self, name, value)
        if unknown := set(self.faults) - set(FAULTS):
            raise ValueError(f"unknown faults: {unknown}")
