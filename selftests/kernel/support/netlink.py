# SPDX-License-Identifier: GPL-2.0-or-later
"""A generic netlink client that learns a family from its YAML spec.

Names are those of the spec with "_" for "-". Unlike the kernel's ynl client
it can send malformed requests, and starts quickly under emulation.
"""

import contextlib
import errno
import os
import socket
import struct

import yaml
from lib import TOP
from lib.wait import DEADLINE

from .packets import packed, unpacked

NETLINK_GENERIC = 16
SOL_NETLINK, ADD_MEMBERSHIP, CAP_ACK, EXT_ACK = 270, 1, 10, 11
NLMSG_ERROR, NLMSG_DONE, CONTROLLER = 2, 3, 16
REQUEST, ACK, ECHO, DUMP_INTR, DUMP = 0x1, 0x4, 0x8, 0x10, 0x300
NESTED = 0x8000
HEADER = struct.Struct("IHHII")
WIDTHS = {"u32": 4, "u64": 8}


def attribute(kind, payload):
    return (struct.pack("HH", 4 + len(payload), kind) + payload +
            bytes(-len(payload) % 4))


def attributes(data):
    """Yield the type, payload and offset of each attribute."""
    at = 0
    while at < len(data):
        length, kind = struct.unpack_from("HH", data, at)
        yield kind & ~NESTED, data[at + 4:at + length], at
        at += length + 3 & ~3


def number(payload):
    return int.from_bytes(payload, "little")


def _numbered(entries, first=1):
    return {entry["name"].replace("-", "_"): dict(entry, value=value)
            for value, entry in enumerate(entries, first)}


class Spec:
    def __init__(self, text):
        spec = yaml.load(text, yaml.CSafeLoader)
        self.name = spec["name"]
        self.operations = _numbered(spec["operations"]["list"])
        self.sets = {entry["name"]: _numbered(entry["attributes"])
                     for entry in spec["attribute-sets"]}
        for entry in spec["attribute-sets"]:
            if "subset-of" in entry:
                self.sets[entry["name"]] = self.sets[entry["subset-of"]]
        self.constants, self.enums = {}, {}
        for entry in spec.get("definitions", ()):
            if entry["type"] == "const":
                self.constants[entry["name"]] = entry["value"]
            else:
                self.enums[entry["name"]] = dict(enumerate(
                    (item["name"] for item in entry["entries"]),
                    entry.get("value-start", 0)))
        self._names = {key: [None, *fields]
                       for key, fields in self.sets.items()}

    def set_of(self, operation):
        entry = self.operations[operation]
        if "notify" in entry:
            return self.set_of(entry["notify"].replace("-", "_"))
        return entry["attribute-set"]

    def encode(self, set_name, values):
        """None leaves an attribute out; bytes are sent as they are."""
        out = []
        for name, value in values.items():
            field = self.sets[set_name][name]
            kind = field["value"] | NESTED * (field["type"] == "nest")
            out += [attribute(kind, self._payload(field, item))
                    for item in (value if isinstance(value, list) else [value])
                    if item is not None]
        return b"".join(out)

    def _payload(self, field, value):
        if isinstance(value, bytes):
            return value
        if field["type"] == "nest":
            return self.encode(field["nested-attributes"], value)
        if field["type"] == "binary":
            return packed(value)
        if isinstance(value, str):
            entries = self.enums[field["enum"]]
            value = {name: key for key, name in entries.items()}[value]
        return value.to_bytes(WIDTHS[field["type"]], "little")

    def decode(self, set_name, data):
        values = {}
        for kind, payload, _ in attributes(data):
            name = self._names[set_name][kind]
            field = self.sets[set_name][name]
            if field.get("multi-attr"):
                values.setdefault(name, []).append(self._value(field, payload))
            elif field["type"] != "pad":
                assert name not in values, f"{name} is repeated"
                values[name] = self._value(field, payload)
        return values

    def _value(self, field, payload):
        match field["type"]:
            case "nest":
                return self.decode(field["nested-attributes"], payload)
            case "flag" | "pad":
                return True
            case "string":
                return payload[:-1].decode()
            case "binary":
                mac = field["display-hint"] == "mac"
                return payload if mac else unpacked(payload)
        assert len(payload) == WIDTHS[field["type"]], field["name"]
        if "enum" in field:
            return self.enums[field["enum"]][number(payload)]
        return number(payload)

    def locate(self, set_name, data, offset):
        """Return the dotted name of the attribute at offset in data."""
        for kind, payload, at in attributes(data):
            if at <= offset < at + 4 + len(payload):
                names = self._names[set_name]
                if at == offset:
                    return names[kind] if kind < len(names) else str(kind)
                inner = self.sets[set_name][names[kind]]["nested-attributes"]
                return (f"{names[kind]}." +
                        self.locate(inner, payload, offset - at - 4))
        raise AssertionError(f"no attribute at offset {offset}")

    def name_in(self, set_name, nest, kind):
        """Return the dotted name of an attribute type, in a nest or None."""
        if not nest:
            return self._names[set_name][kind]
        inner = self.sets[set_name][nest]["nested-attributes"]
        return f"{nest}.{self._names[inner][kind]}"


N3AN = Spec((TOP / "uapi/n3an.yaml").read_text())


class Refusal(Exception):
    """An error, with the attribute that was wrong or missing."""

    def __init__(self, code, message="", wrong=None, missing=None):
        super().__init__(errno.errorcode[code], message, wrong, missing)
        self.code, self.message = code, message
        self.wrong, self.missing = wrong, missing


@contextlib.contextmanager
def refused(*codes, naming=None, saying=""):
    try:
        yield
    except Refusal as refusal:
        assert refusal.code in codes, f"refused otherwise: {refusal}"
        assert naming in (None, refusal.wrong, refusal.missing), \
            f"{naming} is not named: {refusal}"
        assert saying in refusal.message, f"{saying!r} is not said: {refusal}"
    else:
        raise AssertionError(f"accepted, not {os.strerror(codes[0])}")


class Family:
    """A socket in the caller's namespace. Operations are its methods."""

    def __init__(self, spec=N3AN):
        self.spec = spec
        self.socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW,
                                    NETLINK_GENERIC)
        self.socket.settimeout(DEADLINE)
        self.socket.setsockopt(SOL_NETLINK, CAP_ACK, 1)
        self.socket.setsockopt(SOL_NETLINK, EXT_ACK, 1)
        self.interrupted = False
        self._unread = []
        self.id = CONTROLLER
        self.socket.send(self._message(
            3, REQUEST | ACK, attribute(2, spec.name.encode() + b"\0")))
        (_, reply), = self.replies()
        found = {kind: payload for kind, payload, _ in attributes(reply)}
        self.id, self._groups = number(found[1]), found.get(7)

    def close(self):
        self.socket.close()

    def __getattr__(self, operation):
        if operation not in self.spec.operations:
            raise AttributeError(operation)
        return lambda **values: self.do(operation, values)

    def _message(self, command, flags, body):
        return (HEADER.pack(20 + len(body), self.id, flags, 1, 0) +
                bytes([command, 1, 0, 0]) + body)

    def message(self, operation, flags, values, extra=b""):
        body = self.spec.encode(self.spec.set_of(operation), values) + extra
        return self._message(self.spec.operations[operation]["value"],
                             REQUEST | flags, body)

    def _receive(self):
        if not self._unread:
            data, at = self.socket.recv(65536), 0
            while at < len(data):
                length, kind, flags, _, _ = HEADER.unpack_from(data, at)
                self._unread.append((kind, flags, data[at + 16:at + length]))
                at += length + 3 & ~3
            self._unread.reverse()
        return self._unread.pop()

    def replies(self, operation=None, request=b""):
        """Yield the command and attributes of each reply until the last."""
        self.interrupted = False
        while True:
            kind, flags, body = self._receive()
            self.interrupted |= bool(flags & DUMP_INTR)
            if kind in (NLMSG_ERROR, NLMSG_DONE):
                break
            yield body[0], body[4:]
        if code := -struct.unpack_from("i", body)[0]:
            extack = body[20 if kind == NLMSG_ERROR else 4:]
            raise self._refusal(code, extack, operation, request)

    def _refusal(self, code, extack, operation, request):
        found = {kind: payload for kind, payload, _ in attributes(extack)}
        message = found.get(1, b"\0")[:-1].decode()
        if not operation:
            return Refusal(code, message)
        set_name = self.spec.set_of(operation)
        wrong, nest = (self.spec.locate(set_name, request[20:],
                                        number(found[kind]) - 20)
                       if kind in found else None for kind in (2, 6))
        missing = (self.spec.name_in(set_name, nest, number(found[5]))
                   if 5 in found else None)
        return Refusal(code, message, wrong, missing)

    def _decode(self, command, data):
        name = list(self.spec.operations)[command - 1]
        return name, self.spec.decode(self.spec.set_of(name), data)

    def exchange(self, operation, flags, values, extra=b""):
        """Send a request; return the operation and values of each reply."""
        request = self.message(operation, flags, values, extra)
        self.socket.send(request)
        return [self._decode(*reply)
                for reply in self.replies(operation, request)]

    def do(self, operation, values):
        replies = self.exchange(operation, ACK, values)
        assert len(replies) == operation.endswith("_get"), replies
        return replies[0][1] if replies else None

    def dump(self, kind, **values):
        return [reply for _, reply
                in self.exchange(f"{kind}_get", DUMP, values)]

    def repeat(self, operation, ids, **values):
        """Send a request for each id, many to a system call."""
        template = self.message(operation, 0, {"id": 0, **values})
        head, tail = template[:24], template[28:]
        ids = list(ids)
        for at in range(0, len(ids), 100):
            *first, last = ids[at:at + 100]
            self.socket.send(
                b"".join([head + struct.pack("I", n) + tail for n in first]) +
                self.message(operation, ACK, {"id": last, **values}))
            list(self.replies())

    def subscribe(self):
        (_, group, _), = attributes(self._groups)
        found = {kind: payload for kind, payload, _ in attributes(group)}
        self.socket.setsockopt(SOL_NETLINK, ADD_MEMBERSHIP, number(found[2]))
        return self

    def event(self):
        """Wait for the next notification; return its name and values."""
        body = self._receive()[2]
        return self._decode(body[0], body[4:])
