#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# suite: kernels=host
"""--check: the examples pass, and each mistake is named with its line."""

import os
import tempfile
from pathlib import Path

from lab.certificates import Authority
from lib import ktap
from lib.command import run

TOP = Path(os.environ["N3AN_TOP"])
WORK = Path(ktap.enter(tempfile.TemporaryDirectory()))
PROGRAMS = {"epdg": "n3an-gw", "n3iwf": "n3an-gw", "ue-swu": "n3an-ue", "ue-nwu": "n3an-ue"}
K = "465b5ce8b199b49faa5f0a2ee238a6bc"

authority = Authority(WORK)
authority.issue("gateway", ["gateway.example.org"])
authority.issue("other", ["other.example.org"])


def example(name):
    return (TOP / "examples" / f"{name}.yaml").read_text()


def check(name, content):
    path = WORK / f"{name}.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return run([PROGRAMS[name], "--check", "-c", path], check=False, cwd="/")


def accepted(name, content):
    result = check(name, content)
    ktap.eq((result.returncode, result.stderr), (0, ""))


def refused(name, old, new, cause):
    """The mistake is on the last line of `new`; an empty `old` appends."""
    text = example(name)
    start = text.index(old) if old else len(text)
    before = text[:start] + new
    result = check(name, before + text[start + len(old):] + "\n")
    ktap.eq(result.returncode, 2, "exit status")
    ktap.contains(result.stderr, f"{WORK}/{name}.yaml:{before.count(chr(10)) + 1}: ")
    ktap.contains(result.stderr, cause)
    ktap.eq(K[:16] in result.stderr, False, "the key is echoed")


for name in PROGRAMS:
    ktap.add(f"example {name}", accepted, name, example(name))

for form, content in {
    "a BOM": example("ue-nwu").encode("utf-8-sig"),
    "UTF-16": example("ue-nwu").encode("utf-16"),
    "CRLF": example("ue-nwu").replace("\n", "\r\n"),
    "a spaced key": example("ue-nwu").replace(K, "0x" + bytes.fromhex(K).hex(" ").upper()),
}.items():
    ktap.add(f"file with {form}", accepted, "ue-nwu", content)

for row in [
    ("epdg", "certificate:", "certifcate:", 'the nearest is "certificate"'),
    ("epdg", "", "access: swu", '"access" is given twice'),
    ("epdg", "access: swu", "access: 4g", "not one of swu, nwu"),
    ("epdg", "core: local", "core: n2", "access: swu needs core: local"),
    ("epdg", "gateway.pem", "absent.pem", "absent.pem"),
    ("epdg", "gateway.key", "other.key", "other.key"),
    ("epdg", "10.45.0.0/16", "10.45.0.1/16", "its network is 10.45.0.0/16"),
    ("epdg", "10.45.0.0/16", "2001:db8::/48", "other address family"),
    ("epdg", "", "  - {name: more, ipv4: 10.45.1.0/24}", "overlap"),
    ("epdg", "", "  - {name: two words, ipv4: 10.1.0.0/24}", "not an APN"),
    ("epdg", "dns: 10.45.0.1", "dns: [" + "192.0.2.1, " * 5 + "]", "the limit is 4"),
    ("epdg", "", "nas-port: 1", "no use with access: swu"),
    ("epdg", "", "link: a-name-that-is-too-long", "not a link name"),
    ("epdg", "", "ike:\n  liveness: soon", "not a time"),
    ("epdg", "", "ike:\n  liveness: 1500ms", "whole number of seconds"),
    ("epdg", "", "ike:\n  proposals:\n  - aes128-sha256-modp2048\n  - rot13", "rot13"),
    ("epdg", "", "ike:\n  proposals: aes128-sha1-modp1024", "legacy"),
    ("epdg", "", "ike: fast", "expected keys with values"),
    ("epdg", "", "\tmtu: 1400", "not valid YAML"),
    ("epdg", "", "mtu: " + "[" * 100, "nested deeper than 16"),
    ("epdg", "", "---", "second document"),
    ("n3iwf", "mnc: 01", "mnc: 1", "2 to 3 digits, with any leading zeros"),
    ("n3iwf", "{sst: 1}", "{sst: 256}", "not a number from 0 to 255"),
    ("n3iwf", "{sst: 1}", "{sst: 1, sd: 102}", "six hexadecimal digits"),
    ("n3iwf", "198.51.100.2", "amf.example.org", "is not ADDRESS"),
    ("n3iwf", "", "qos:\n  - {5qi: 1}\n  - {5qi: [2, 1]}", "5QI 1 is listed twice"),
    ("n3iwf", "", "ike: {esp-proposals: null-sha256}", "cannot allow null"),
    ("epdg", "", "login: {apns: work, radius: {servers: {address: 127.0.0.1, secret: s}}}",
     '"work" is not one of "apns"'),
    ("ue-swu", K, K[:-1], "expected 32 hexadecimal digits"),
    ("ue-swu", "k: " + K, "k:" + K + ": x", 'unknown key "k"'),
    ("ue-swu", "001010000000001", "1.01E+12", "6 to 15 digits"),
    ("ue-swu", "gateway: 192.0.2.1", "gateway:", "the value is missing"),
    ("ue-swu", "ca: ca.pem", "ca: gateway.key", "gateway.key"),
    ("ue-swu", "", "  - apn: INTERNET", "the same APN"),
    ("ue-swu", "", "  - {apn: ims, link: n3an0}", "two sessions have the link n3an0"),
    ("ue-swu", "", "  - {apn: ims, type: ethernet}", "needs access: nwu"),
    ("ue-nwu", "0.0.0.0/0", '"::/0"', "cannot carry ::/0"),
    ("ue-nwu", "", "nas: {integrity: 0}", "from 1 to 3"),
]:
    ktap.add(f"{row[0]}: {row[3]}", refused, *row)


@ktap.case
def missing_key_is_named():
    result = check("ue-swu", example("ue-swu").replace("ca: ca.pem\n", ""))
    ktap.eq(result.returncode, 2)
    ktap.contains(result.stderr, '"ca" is missing')


@ktap.case
def unreadable_files_are_explained():
    ktap.contains(check("epdg", "").stderr, "no settings")
    ktap.contains(check("epdg", "#" * 300000).stderr, "larger than 256 KiB")
    ktap.contains(check("epdg", b"access: swu\n# caf\xe9 x\n").stderr, "epdg.yaml:2: ")
    ktap.contains(run("n3an-gw --check -c /absent", check=False).stderr, "/absent: No such file")


ktap.main()
