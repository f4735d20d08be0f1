# SPDX-License-Identifier: GPL-2.0-or-later
"""What a host's kernel holds, as the commands show it."""

import re
from collections import Counter
from typing import Any

from lib.netns import Namespace


def show(host: Namespace, kind: str) -> list[dict[str, Any]]:
    objects: list[dict[str, Any]] = host.run_json(f"n3an -j -s {kind} show")
    return objects


def drops(host: Namespace) -> Counter[str]:
    """Packets that the host's links have dropped, by reason."""
    return sum((Counter(link.get("drops", {})) for link in show(host, "link")),
               Counter())


def states(host: Namespace) -> set[str]:
    """The SPIs of the XFRM states, but for those that only reserve an SPI."""
    return set(re.findall(r"spi (0x\w+).*\n(?:\t.*\n)*?\t(?:aead|enc) ",
                          host.ip("xfrm state list nokeys")))


def policies(host: Namespace) -> list[str]:
    """The XFRM policies, but for those of single sockets."""
    return re.findall(r"^src .*\n\s+dir .*", host.ip("xfrm policy list"),
                      re.MULTILINE)


def leftovers(host: Namespace) -> list[object]:
    """All that would remain of a tunnel."""
    return [*states(host), *policies(host), *show(host, "session")]
