# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab's subscriber, in the test network 001-01."""

from typing import NamedTuple


class Subscriber(NamedTuple):
    imsi: str = "001010123456789"
    # Test set 1 of TS 35.208.
    k: str = "465b5ce8b199b49faa5f0a2ee238a6bc"
    opc: str = "cd63cb71954a9f4e48a5994e37a02baf"

    @property
    def nai(self) -> str:
        return f"0{self.imsi}@nai.epc.mnc001.mcc001.3gppnetwork.org"


SUBSCRIBER = Subscriber()
