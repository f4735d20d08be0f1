# SPDX-License-Identifier: GPL-2.0-or-later
"""Reads a capture with tshark, given the keys that the agents logged."""

import os
import shutil
from pathlib import Path

from lib.command import run

from .traffic import DATA_PORT, VOICE_PORT

# Every occurrence of each field in a packet, outermost first.
Packet = dict[str, list[str]]

_PREFERENCES = """\
esp.enable_encryption_decode: TRUE
esp.enable_authentication_check: TRUE
nas-5gs.null_decipher: TRUE
"""
_ALWAYS = ["frame.number", "frame.protocols", "_ws.expert.message",
           "_ws.expert.severity", "_ws.expert.group"]
_WARNING, _SEQUENCE = 0x600000, 0x2000000


def configure(keys: Path) -> None:
    """Make a key-log directory a whole WIRESHARK_CONFIG_DIR."""
    (keys / "preferences").write_text(_PREFERENCES)
    # The lab's traffic is random bytes, which would pass for any protocol.
    (keys / "decode_as_entries").write_text("".join(
        f"decode_as_entry: {table}.port,{port},(none),Data\n"
        for table, port in (("udp", VOICE_PORT), ("udp", DATA_PORT), ("tcp", DATA_PORT))))
    shutil.copy(Path(__file__).with_name("nwu.lua"), keys / "init.lua")


def decode(capture: Path, keys: Path, fields: str) -> list[Packet]:
    names = _ALWAYS + fields.split()
    output = run(["tshark", "-n", "-r", capture, "-T", "fields",
                  "-E", "aggregator=|", *(f"-e{name}" for name in names)],
                 env={**os.environ, "WIRESHARK_CONFIG_DIR": str(keys)},
                 timeout=600).stdout
    return [{name: text.split("|") if text else []
             for name, text in zip(names, line.split("\t"))}
            for line in output.splitlines()]


def layers(packet: Packet) -> list[str]:
    return packet["frame.protocols"][0].split(":")


def complaints(packets: list[Packet]) -> list[str]:
    """Wireshark's warnings and errors, but for those about TCP's pace."""
    return [f"frame {packet['frame.number'][0]}: {message}"
            for packet in packets
            for message, severity, group in zip(
                *(packet[name] for name in _ALWAYS[2:]))
            if int(severity) >= _WARNING and int(group) != _SEQUENCE]
