# SPDX-License-Identifier: GPL-2.0-or-later
"""Test cases in one testbed, each followed by checks that hold for all.

Whatever a case does, the agents must exit cleanly, leave nothing in the
kernel, log no key, and send the core nothing that it refuses.
"""

import contextlib
import re
from typing import Callable, Iterator

from lib import RESULTS, ktap
from lib.netns import Namespace
from lib.wait import wait_for

from . import kernel
from .agents import Gateway, Ue
from .core.settings import Settings
from .merge import Tree
from .subscriber import SUBSCRIBER
from .testbed import Testbed

Body = Callable[..., object]

# Finds a dead peer in seconds, and still outlasts a stall of the emulator.
IMPATIENT = {"liveness": "1s", "retransmit-timeout": "500ms",
             "retransmit-tries": 3}
_VERBOSE = {"log-level": "debug"}

RESULTS.mkdir(parents=True, exist_ok=True)
lab = ktap.enter(Testbed(RESULTS))


def logged_keys() -> list[str]:
    """The IKE and ESP keys of this case, in hexadecimal."""
    return [key for name in ("ikev2_decryption_table", "esp_sa")
            if (lab.keys / name).exists() for key in
            re.findall("[0-9a-f]{32,}", (lab.keys / name).read_text())]


def _check_logs() -> None:
    secrets = [SUBSCRIBER.k, SUBSCRIBER.opc, *logged_keys()]
    if "core" in vars(lab):
        secrets += [key for event in lab.core.events("secured")
                    for key in event["keys"]]
    for log in lab.logs:
        text = re.sub(r"[\s:]", "", log.read_text(errors="replace").lower())
        ktap.eq([key for key in secrets if key[:16] in text], [],
                f"keys in {log.name}")


def _check_aftermath() -> None:
    for host in lab.net.ue, lab.net.gateway:
        ktap.eq(host.ip("xfrm state list nokeys", "xfrm policy list",
                        "link show type n3an"), "", f"left on {host.name}")
    _check_logs()
    if "core" in vars(lab):
        lab.core.check()


def _sweep(host: Namespace) -> None:
    """Keep what a failed case left from failing the next one."""
    links = re.findall(r"^\d+: ([\w-]+)", host.ip("link show type n3an"), re.MULTILINE)
    host.ip("xfrm state flush", "xfrm policy flush", *(f"link del {link}" for link in links))


def _run(body: Body, *args: object) -> None:
    lab.forget()
    if "core" in vars(lab):
        lab.core.mark()
    ktap.enter(_aftermath())
    body(*args)


@contextlib.contextmanager
def _aftermath() -> Iterator[None]:
    try:
        yield
        _check_aftermath()
    except Exception:
        _sweep(lab.net.ue)
        _sweep(lab.net.gateway)
        raise


def add(name: str, body: Body, *args: object) -> None:
    ktap.add(name, _run, body, *args)


def case(body: Body) -> Body:
    add(body.__name__, body)
    return body


def each(**rows: object) -> Callable[[Body], Body]:
    """A case for each row, whose value is the argument or a tuple of them."""
    def register(body: Body) -> Body:
        for name, row in rows.items():
            add(f"{body.__name__}_{name}", body,
                *(row if type(row) is tuple else (row,)))
        return body
    return register


both = each(swu="swu", nwu="nwu")


def set_core(**settings: object) -> None:
    """Change the core's settings until the case ends."""
    usual = vars(Settings("", "", "", "", {}))
    lab.core.command("set", **settings)
    ktap.defer(lab.core.command, "set",
               **{name: usual[name] for name in settings})


def start_gateway(access: str, changes: Tree = {}) -> Gateway:
    """A gateway that serves the lab's subscriber."""
    gateway = lab.gateway(access, _VERBOSE | changes)
    ktap.enter(gateway)
    if access == "swu" and "radius" not in changes and \
       not gateway.show("subscriber"):
        gateway.add(SUBSCRIBER)
    return gateway


def start_ue(access: str, changes: Tree = {}) -> Ue:
    ue = lab.ue(access, _VERBOSE | changes)
    ktap.enter(ue)
    return ue


def attach(access: str, ue: Tree = {}, gateway: Tree = {}
           ) -> tuple[Ue, Gateway]:
    served_by = start_gateway(access, gateway)
    attached = start_ue(access, ue)
    attached.connected()
    return attached, served_by


def wait_nothing_left(gateway: Gateway) -> None:
    """No SA and no session at either end, while both agents still run."""
    gateway.wait_peers(0)
    for host in lab.net.ue, lab.net.gateway:
        wait_for(lambda: not kernel.leftovers(host),
                 f"the tunnel to leave {host.name}")
    if "core" in vars(lab):
        wait_for(lambda: not lab.core.command("status")["contexts"],
                 "the AMF to forget the UE")


def says(text: str, pattern: str) -> None:
    if not re.search(pattern, text, re.IGNORECASE):
        raise AssertionError(f"{pattern!r} is not in {text!r}")
