#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=host timeout=120
"""Help, and the mistakes that n3an catches before it asks anybody."""

import re
import subprocess

from lib import TOP, ktap
from support import N3AN, REFUSED, USAGE, fails, n3an, scratch

KERNEL_VERBS = ["add", "set", "del", "show"]
VERBS = {
    "link": KERNEL_VERBS, "gtp": KERNEL_VERBS, "session": KERNEL_VERBS, "tunnel": KERNEL_VERBS,
    "flow": KERNEL_VERBS, "filter": KERNEL_VERBS + ["replace"], "reflective": ["show"],
    "subscriber": ["add", "del", "show"], "peer": ["show", "disconnect"], "gateway": ["show"],
    "ue": ["show", "connect", "disconnect"],
}
FILTER = "filter add 1 session 1 precedence 1 flow 1"


@ktap.case
def help_at_every_level():
    top = n3an("help").stdout
    for spelling in "-h", "-help", "--help", "help help":
        ktap.eq(n3an(spelling).stdout, top)
    ktap.eq(re.findall(r"^  (\w+)  ", top, re.MULTILINE), list(VERBS))
    ktap.contains(n3an("monitor help").stdout, "Usage: n3an monitor")
    for name, verbs in VERBS.items():
        text = n3an(f"{name} help").stdout
        ktap.eq(n3an(f"help {name}").stdout, text)
        ktap.eq(re.findall(rf"n3an {name} (\w+)", text), verbs)
        assert max(map(len, text.splitlines())) <= 80, text
        for verb in verbs:
            ktap.eq(re.findall(rf"n3an {name} (\w+)", n3an(f"{name} {verb} help").stdout), [verb])


@ktap.case
def manuals_have_every_keyword():
    for page in "commands.rst", "man/n3an.8.rst":
        known = set(re.findall(r"[a-z][\w-]*", (TOP / "Documentation" / page).read_text()))
        for name in VERBS:
            usage = n3an(f"{name} help").stdout.split("\n\n")[0]
            ktap.eq(set(re.findall(r"\b[a-z][\w-]*", usage)) - known - {"no"}, set(),
                    f"{name} in {page}")


@ktap.case
def no_arguments_give_the_usage():
    result = n3an("", check=False)
    ktap.eq((result.returncode, result.stdout, result.stderr), (USAGE, "", n3an("help").stdout))


@ktap.case
def version():
    version = re.search(r'PACKAGE_VERSION="(.*)"', (TOP / "dkms.conf").read_text())[1]
    ktap.eq(n3an("-V").stdout, f"n3an {version}\n")


@ktap.case
def mistakes_in_the_grammar():
    for command, message in [
        ("-x link", 'unknown option "-x"'),
        ("-js link", 'unknown option "-js"'),
        ("- link", 'unknown option "-"'),
        ("-n", '"-n" needs a value'),
        ("-n no-such-netns link", '"no-such-netns": No such file'),
        ("-n /dev/null link", "cannot enter network namespace"),
        ("-batch - link", "takes no command"),
        ("sess show", 'unknown object "sess"'),
        ("session sh", 'unknown verb "sh"; see "n3an session help"'),
        ("session add", '"ID" is required; see "n3an session add help"'),
        ("session add dev lo encap gre", '"ID" is required'),
        ("session add 1 dev lo", '"encap" is required'),
        ("session add 1 dev lo encap", '"encap" needs a value'),
        ("session add 1 dev lo enc gre", 'unknown keyword "enc"'),
        ("session add 1 2", 'unknown keyword "2"'),
        ("session set 1 encap gre", 'unknown keyword "encap"'),
        ("session set 1 rq-rules 1", 'unknown keyword "rq-rules"'),
        ("session set 1 ue 1 ue 2", '"ue" is given twice'),
        ("session set 1 clamp-mss noclamp-mss", '"clamp-mss" is given twice'),
        ("session set 1 noue", 'unknown keyword "noue"'),
        ("link add n3an0", '"role" is required'),
        ("tunnel show 1", '"session" is required'),
        ("gtp show port 2152", '"dev" is required'),
        ("reflective show 1", 'unknown keyword "1"'),
        ("filter replace", "usage: n3an filter replace session ID"),
        ("filter replace session 1 filter", '"ID" is required'),
        ("filter replace session 1 filter 1 flow 1", '"precedence" is required'),
        ("filter replace session 1 filter 1 precedence 1 flow", '"flow" needs a value'),
        ("monitor peer", '"peer" has no events'),
        ("monitor reflective", '"reflective" has no events'),
        ("peer disconnect", '"ID" is required'),
        ("subscriber add 1 opc 00", '"k" is required'),
    ]:
        fails(command, USAGE, message)


def bad_values(command, keyword, values):
    for value in values:
        fails([*command.split(), keyword, value], USAGE, f'n3an: {keyword}: "{value}" is not ')


for row in [
    ("session set 1", "ue", ["", "-1", "+1", " 1", "1 ", "1x", "0x", "0x0x1", "1.0", "4294967296",
                             "0x100000000", "9" * 30]),
    ("session add 1", "dev", ["no-such-device", "none", "", "lo" + " " * 20]),
    ("session add 1", "encap", ["GRE", "gr", "1"]),
    ("session set 1", "address", ["10.1", "10.0.0.256", "10.0.0.1/32", "::1", "host"]),
    ("session set 1", "prefix", ["10.0.0.0/8", "2001:db8::/", "2001:db8::/x", "1:" * 40]),
    ("session set 1", "ambr-up", ["", "mbit", "1mb", "1mbps", "-1", ".5mbit", "1.mbit", "1.5",
                                  "1.2.3mbit", "0.0001kbit", "20000000tbit", "9" * 30]),
    ("tunnel set 1 session 1", "spi-in", ["0", "1,", ",1", "1,,2", "1,2,3,4,5,6,7,8,9"]),
    ("tunnel set 1 session 1", "dscp", ["64", "ef"]),
    (FILTER, "proto", ["UDP", "ud"]),
    (FILTER, "remote", ["10.0.0.0/33", "::/129", "10.0.0.0/ffff::", "10.0.0.0/", "/8"]),
    (FILTER, "remote-port", ["1-", "-1", "1-2-3", "sip"]),
    (FILTER, "tos", ["1/", "/1", "1/2/3"]),
    (FILTER, "dst-mac", ["2:0:0:0:0:1", "02:00:00:00:00", "02:00:00:00:00:01:", "0g:00:00:00:00:01",
                         "02:00:00:00:00:01-", "02:00:00:00:00:01-02:00:00:00:00:02 "]),
]:
    ktap.add(f"bad_{row[1]}", bad_values, *row)


@ktap.case
def long_link_name_is_not_cut():
    fails("link del sixteen-letters-", USAGE, "1 to 15 characters")


@ktap.case
def batch_syntax():
    text = "# a comment\r\n\r\n \tgateway \\\r\n  help # another\r\npeer show help"
    ktap.eq(n3an("-batch -", input=text).stdout,
            n3an("gateway help").stdout + n3an("peer show help").stdout)
    ktap.eq(n3an("-b -", input="").stdout, "")
    fails("-batch -", USAGE, "-:2: the file ends inside", input="\nlink del \\\n")
    fails(f"-batch {scratch()}/none", USAGE, "cannot read", "No such file")
    fails(f"-batch {scratch()}", USAGE, "cannot read", "Is a directory")
    fails("-batch -", USAGE, "-:1: ", "NUL", input="link help\0 more\n")


@ktap.case
def batch_stops_at_a_failure_unless_forced():
    file = scratch() / "commands"
    file.write_text("\nlink \\\n fly\ngateway help\nflow fly\n")
    fails(f"-batch {file}", USAGE, f'n3an: {file}:2: unknown verb "fly"')
    result = n3an(f"-force -batch {file}", check=False)
    ktap.eq((result.returncode, result.stdout), (USAGE, n3an("gateway help").stdout))
    ktap.eq(re.findall(r":(\d+): ", result.stderr), ["2", "5"])


@ktap.case
def lost_output_is_a_failure():
    with open("/dev/full", "w") as full:
        result = subprocess.run([N3AN, "help"], stdout=full, stderr=subprocess.PIPE, text=True)
    ktap.eq(result.returncode, REFUSED)
    ktap.contains(result.stderr, "No space left")


ktap.main()
