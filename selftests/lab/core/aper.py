# SPDX-License-Identifier: GPL-2.0-or-later
"""The part of aligned PER (X.691) that NGAP needs, as type descriptions.

Values are plain: a SEQUENCE is a dict, a CHOICE a (name, value) pair, an
ENUMERATED a str, a SEQUENCE OF a list. Decoding is strict, since its purpose
is to notice a wrong encoder.
"""

from typing import Any

from .errors import Refusal


class Writer:
    def __init__(self) -> None:
        self.value = 0
        self.size = 0

    def bits(self, value: int, count: int) -> None:
        if value >> count:
            raise ValueError(f"{value} does not fit in {count} bits")
        self.value = self.value << count | value
        self.size += count

    def align(self) -> None:
        self.bits(0, -self.size % 8)

    def octets(self, data: bytes) -> None:
        self.bits(int.from_bytes(data, "big"), 8 * len(data))

    def counted(self, data: bytes) -> None:
        """Octets behind an unconstrained length (11.9.3.6, 11.9.3.7)."""
        self.align()
        if len(data) < 128:
            self.bits(len(data), 8)
        else:
            self.bits(2, 2)
            self.bits(len(data), 14)
        self.octets(data)


class Reader:
    def __init__(self, data: bytes) -> None:
        self.value = int.from_bytes(data, "big")
        self.left = 8 * len(data)

    def bits(self, count: int) -> int:
        if count > self.left:
            raise Refusal("the encoding is cut short")
        self.left -= count
        return self.value >> self.left & ((1 << count) - 1)

    def align(self) -> None:
        if self.bits(self.left % 8):
            raise Refusal("padding bits are set")

    def octets(self, count: int) -> bytes:
        return self.bits(8 * count).to_bytes(count, "big")

    def counted(self) -> bytes:
        self.align()
        if not self.bits(1):
            return self.octets(self.bits(7))
        if self.bits(1):
            raise Refusal("the value is fragmented")
        return self.octets(self.bits(14))

    def root_only(self) -> None:
        if self.bits(1):
            raise Refusal("the value is outside the extension root")


class Type:
    def write(self, out: Writer, value: Any) -> None:
        raise NotImplementedError

    def read(self, src: Reader) -> Any:
        raise NotImplementedError

    def encode(self, value: Any) -> bytes:
        out = Writer()
        self.write(out, value)
        out.align()
        return out.value.to_bytes(max(out.size // 8, 1), "big")

    def decode(self, data: bytes) -> Any:
        src = Reader(data)
        value = self.read(src)
        src.align()
        if src.left:
            raise Refusal(f"{src.left // 8} octets follow the value")
        return value


def _octets_for(value: int) -> int:
    return max((value.bit_length() + 7) // 8, 1)


class Integer(Type):
    """A constrained whole number (11.5.7)."""

    def __init__(self, low: int, high: int, ext: bool = False) -> None:
        self.low, self.span, self.ext = low, high - low, ext

    def write(self, out: Writer, value: int) -> None:
        value -= self.low
        out.bits(0, self.ext)
        if self.span < 255:
            out.bits(value, self.span.bit_length())
            return
        size = _octets_for(self.span)
        if size > 2:
            Integer(1, size).write(out, _octets_for(value))
            size = _octets_for(value)
        out.align()
        out.bits(value, 8 * size)

    def read(self, src: Reader) -> int:
        if self.ext:
            src.root_only()
        if self.span < 255:
            value = src.bits(self.span.bit_length())
        else:
            size = _octets_for(self.span)
            if size > 2:
                size = Integer(1, size).read(src)
            src.align()
            value = src.bits(8 * size)
        if value > self.span:
            raise Refusal(f"{value + self.low} is out of range")
        return value + self.low


class Enumerated(Type):
    def __init__(self, names: str, ext: bool = True) -> None:
        self.names, self.ext = names.split(), ext
        self.index = Integer(0, len(self.names) - 1)

    def write(self, out: Writer, value: str) -> None:
        out.bits(0, self.ext)
        self.index.write(out, self.names.index(value))

    def read(self, src: Reader) -> str:
        if src.bits(self.ext):
            return f"extension-{src.bits(7)}"
        return self.names[self.index.read(src)]


class Bits(Type):
    """A BIT STRING of one size, as a number (16.9, 16.10)."""

    def __init__(self, size: int, ext: bool = False) -> None:
        self.size, self.ext = size, ext

    def write(self, out: Writer, value: int) -> None:
        out.bits(0, self.ext)
        if self.size > 16:
            out.align()
        out.bits(value, self.size)

    def read(self, src: Reader) -> int:
        if self.ext:
            src.root_only()
        if self.size > 16:
            src.align()
        return src.bits(self.size)


class Octets(Type):
    """An OCTET STRING of one size (17.6, 17.7)."""

    def __init__(self, size: int) -> None:
        self.size, self.bits = size, Bits(8 * size)

    def write(self, out: Writer, value: bytes) -> None:
        self.bits.write(out, int.from_bytes(value, "big"))

    def read(self, src: Reader) -> bytes:
        return self.bits.read(src).to_bytes(self.size, "big")


class String(Type):
    """A string of SIZE(1..limit, ...) units, `per_octet` to the octet."""

    def __init__(self, limit: int, per_octet: int = 1) -> None:
        self.length, self.per_octet = Integer(1, limit, True), per_octet

    def write(self, out: Writer, value: bytes) -> None:
        self.length.write(out, len(value) * self.per_octet)
        out.align()
        out.octets(value)

    def read(self, src: Reader) -> bytes:
        size, odd = divmod(self.length.read(src), self.per_octet)
        if odd:
            raise Refusal("the string is not whole octets")
        src.align()
        return src.octets(size)


class Open(Type):
    """An open type or unconstrained OCTET STRING, perhaps CONTAINING."""

    def __init__(self, inner: Type | None = None) -> None:
        self.inner = inner

    def write(self, out: Writer, value: Any) -> None:
        out.counted(self.inner.encode(value) if self.inner else value)

    def read(self, src: Reader) -> Any:
        data = src.counted()
        return self.inner.decode(data) if self.inner else data


class List(Type):
    def __init__(self, item: Type, high: int, low: int = 1) -> None:
        self.item, self.length = item, Integer(low, high)

    def write(self, out: Writer, value: list[Any]) -> None:
        self.length.write(out, len(value))
        for item in value:
            self.item.write(out, item)

    def read(self, src: Reader) -> list[Any]:
        return [self.item.read(src) for _ in range(self.length.read(src))]


class Unsupported(Type):
    """Holds the place of a component that the lab has no use for."""

    def read(self, src: Reader) -> None:
        raise Refusal("the lab does not expect this component")


class Optional(Type):
    def __init__(self, inner: Type = Unsupported()) -> None:
        self.inner = inner

    def write(self, out: Writer, value: Any) -> None:
        self.inner.write(out, value)

    def read(self, src: Reader) -> Any:
        return self.inner.read(src)


def _read_named(name: str, kind: Type, src: Reader) -> Any:
    try:
        return kind.read(src)
    except Refusal as why:
        raise Refusal(f"{name}: {why}") from None


class Sequence(Type):
    def __init__(self, ext: bool, /, **fields: Type) -> None:
        self.ext, self.fields = ext, fields
        self.optional = [name for name, kind in fields.items()
                         if isinstance(kind, Optional)]

    def write(self, out: Writer, value: dict[str, Any]) -> None:
        out.bits(0, self.ext)
        for name in self.optional:
            out.bits(name in value, 1)
        for name, kind in self.fields.items():
            if name in value or name not in self.optional:
                kind.write(out, value[name])

    def read(self, src: Reader) -> dict[str, Any]:
        if self.ext:
            src.root_only()
        absent = [name for name in self.optional if not src.bits(1)]
        return {name: _read_named(name, kind, src)
                for name, kind in self.fields.items() if name not in absent}


class Choice(Type):
    def __init__(self, ext: bool, /, **options: Type) -> None:
        self.options, self.names = options, list(options)
        self.index = Integer(0, len(options) - 1, ext)

    def write(self, out: Writer, value: tuple[str, Any]) -> None:
        self.index.write(out, self.names.index(value[0]))
        self.options[value[0]].write(out, value[1])

    def read(self, src: Reader) -> tuple[str, Any]:
        name = self.names[self.index.read(src)]
        return name, _read_named(name, self.options[name], src)
