#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""libn3an's interface, and the cases of library.c."""

import re

from lib import BUILD, TOP, ktap
from lib.command import run
from support import HELPERS


def symbols(which):
    lines = run(f"nm -D --{which}-only {BUILD}/lib/libn3an.so").stdout.splitlines()
    return {line.split()[-1] for line in lines if line.split()[-2] != "A"}


@ktap.case
def exports_are_the_header_and_versioned():
    header = (TOP / "userspace/lib/libn3an.h").read_text()
    declared = re.findall(r"^\w[\w *]*\b(n3an_\w+)\(", header, re.MULTILINE)
    ktap.eq(symbols("defined"), {f"{name}@@LIBN3AN_1" for name in declared})


@ktap.case
def neither_prints_nor_exits():
    used = " ".join(symbols("undefined"))
    ktap.eq(re.findall(r"\b_*(?:abort|exit|assert_fail|v?f?printf|f?puts|perror|stderr)\w*", used),
            [])


def passes(name):
    result = run([HELPERS / "library", name], check=False)
    ktap.eq(result.stdout + result.stderr, "passed\n")


for name in run([HELPERS / "library"]).stdout.split():
    ktap.add(name, passes, name)

ktap.main()
