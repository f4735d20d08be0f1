# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's hostapd as a RADIUS server for EAP-AKA, AKA' and SIM."""

import socket
import tempfile
import threading
from pathlib import Path
from typing import Iterable

from lib.command import Process
from lib.netns import Namespace

from .core.milenage import Milenage, xor
from .subscriber import SUBSCRIBER, Subscriber

SECRET = "lab-secret"
PORT = 1812
# The first digit of an identity gives the method: permanent, pseudonym, fast.
_METHODS = {"AKA": "024", "SIM": "135", "AKA'": "678"}


class VectorServer(threading.Thread):
    """Answers hostapd's eap_sim_db requests, as an HLR gateway would."""

    def __init__(self, path: Path, subscribers: Iterable[Subscriber]) -> None:
        super().__init__(daemon=True)
        self.subscribers = {
            s.imsi: Milenage(bytes.fromhex(s.k), bytes.fromhex(s.opc))
            for s in subscribers}
        # Whether each AUTS that came was genuine.
        self.resynchronisations: list[bool] = []
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(path))
        self.start()

    def run(self) -> None:
        while True:
            request, client = self._socket.recvfrom(1024)
            if not request:
                return
            kind, imsi, *rest = request.decode().split()
            if answer := self._answer(kind, self.subscribers.get(imsi), rest):
                self._socket.sendto(
                    f"{kind[:3]}-RESP-AUTH {imsi} {answer}".encode(), client)

    def _answer(self, kind: str, auc: Milenage | None, rest: list[str]) -> str:
        if not auc:
            return "FAILURE"
        if kind == "AKA-AUTS":
            auts, rand = map(bytes.fromhex, rest)
            self.resynchronisations.append(auc.resynchronise(rand, auts))
            return ""
        if kind == "SIM-REQ-AUTH":
            return " ".join(self._triplet(auc) for _ in range(int(rest[0])))
        v = auc.next_vector()
        return " ".join(x.hex() for x in (v.rand, v.autn, v.ik, v.ck, v.res))

    @staticmethod
    def _triplet(auc: Milenage) -> str:
        """TS 33.102 6.8.1.2."""
        v = auc.next_vector()
        both = xor(v.ck, v.ik)
        return ":".join(x.hex() for x in (
            xor(both[:8], both[8:]), xor(v.res[:4], v.res[4:]), v.rand))

    def stop(self) -> None:
        self._socket.shutdown(socket.SHUT_RD)
        self.join()
        self._socket.close()


class Hostapd(Process):
    """Serves 127.0.0.1 in `host`. `settings` are lines of hostapd.conf."""

    def __init__(self, host: Namespace,
                 subscribers: Iterable[Subscriber] = (SUBSCRIBER,),
                 settings: str = "", port: int = PORT,
                 log: Path | None = None) -> None:
        self._directory = tempfile.TemporaryDirectory()
        here = Path(self._directory.name)
        self.vectors = VectorServer(here / "vectors", subscribers)
        (here / "clients").write_text(f"127.0.0.1/32 {SECRET}\n")
        (here / "users").write_text("".join(
            f'"{digit}"* {method}\n'
            for method, digits in _METHODS.items() for digit in digits))
        (here / "config").write_text(
            f"driver=none\ninterface=aaa\neap_server=1\n"
            f"eap_sim_db=unix:{here}/vectors\neap_sim_db_timeout=60\n"
            f"eap_user_file={here}/users\nradius_server_auth_port={port}\n"
            f"radius_server_clients={here}/clients\n{settings}\n")
        with host.entered():
            super().__init__(["hostapd", here / "config"], log)
        self.expect("AP-ENABLED")

    def __exit__(self, *exception: object) -> None:
        with self._directory:
            super().__exit__(*exception)
            self.vectors.stop()
