#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=6.12
"""The README's steps for real hosts work as they are written."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from lib import ktap
from lib.command import Process, run
from lib.netns import Namespace, veth

TOP = Path(os.environ["N3AN_TOP"])
README = (TOP / "README.md").read_text().replace("\\\n", "")


def step(start):
    """The README's command that begins so, as root would type it."""
    return re.search(rf"^(?:sudo )?({re.escape(start)}.*?)(?: &| && .*)?$", README, re.M)[1]


@ktap.case
def a_ue_pings_an_epdg_that_needs_no_core():
    # The default files must not be the host's, should this run on its kernel.
    run("mount -t tmpfs state /var/lib")
    ktap.defer(run, "umount /var/lib")
    os.chdir(ktap.enter(tempfile.TemporaryDirectory()))
    ktap.defer(os.chdir, "/")
    os.symlink(TOP / "examples", "examples")
    gateway, ue = ktap.enter(Namespace("gateway")), ktap.enter(Namespace("ue"))
    veth((gateway, "eth0", ["192.0.2.1/24"]), (ue, "eth0", ["192.0.2.2/24"]))

    run(step("openssl req"))
    run(step("cp examples/epdg.yaml"))
    with gateway.entered():
        ktap.enter(Process(step("n3an-gw"))).expect("ready")
    gateway.run(step("n3an subscriber add"))

    shutil.copy("gateway.pem", "ca.pem")
    run(step("cp examples/ue-swu.yaml"))
    with ue.entered():
        ktap.enter(Process(step("n3an-ue"))).expect("connected on n3an0")
    ktap.contains(ue.run(step("n3an ue show")).stdout, "10.45.0.2")
    ktap.contains(ue.run(step("ping") + " -c 1").stdout, "1 received")


ktap.main()
