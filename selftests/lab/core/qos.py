# SPDX-License-Identifier: GPL-2.0-or-later
"""A session's two QoS flows, as told to the UE and to the N3IWF."""

import socket
import struct
from typing import Any

from .nas import join, lv, lve
from .settings import Settings

_DEFAULT_5QI, _VOICE_5QI = 9, 1
_CREATE, _DEFAULT_RULE, _HAS_PARAMETERS = 0x20, 0x10, 0x40
_BOTH_WAYS = 0x30
_MATCH_ALL, _PROTOCOL, _REMOTE_PORTS = 0x01, 0x30, 0x51
_KBPS, _MBPS = 1, 6
_5QI = 1
_GFBR_AND_MFBR = (2, 3, 4, 5)


def _rule(number: int, flags: int, components: bytes, precedence: int,
          qfi: int) -> bytes:
    return join(number, lve(join(_CREATE | flags | 1, _BOTH_WAYS | number,
                                 lv(components), precedence, qfi)))


def rules(settings: Settings) -> bytes:
    """TS 24.501 9.11.4.13. Precedence, not order, puts voice first."""
    voice = struct.pack("!BBBHH", _PROTOCOL, socket.IPPROTO_UDP,
                        _REMOTE_PORTS, *settings.voice_ports)
    return _rule(1, _DEFAULT_RULE, join(_MATCH_ALL), 255,
                 settings.default_qfi) + \
        _rule(2, 0, voice, 10, settings.voice_qfi)


def _description(qfi: int, parameters: dict[int, bytes]) -> bytes:
    return join(qfi, _CREATE, _HAS_PARAMETERS | len(parameters),
                *(join(key, lv(value)) for key, value in parameters.items()))


def descriptions(settings: Settings) -> bytes:
    """TS 24.501 9.11.4.12."""
    rate = struct.pack("!BH", _KBPS, settings.voice_kbps)
    return _description(settings.default_qfi, {_5QI: join(_DEFAULT_5QI)}) + \
        _description(settings.voice_qfi, {
            _5QI: join(_VOICE_5QI), **dict.fromkeys(_GFBR_AND_MFBR, rate)})


def ambr(settings: Settings) -> bytes:
    """TS 24.501 9.11.4.14."""
    return struct.pack("!BH", _MBPS, settings.ambr_mbps) * 2


def _profile(qfi: int, five_qi: int, **more: Any) -> dict[str, Any]:
    return {"qfi": qfi, "qos": {
        "characteristics": ("standard", {"five_qi": five_qi}),
        "arp": {"level": 8, "may_preempt": "no", "preemptable": "yes"},
        **more}}


def profiles(settings: Settings) -> list[dict[str, Any]]:
    """TS 38.413 9.3.4.1."""
    gbr = dict.fromkeys(("max_down", "max_up", "guaranteed_down",
                         "guaranteed_up"), settings.voice_kbps * 1000)
    return [_profile(settings.default_qfi, _DEFAULT_5QI),
            _profile(settings.voice_qfi, _VOICE_5QI, gbr=gbr)]
