# SPDX-License-Identifier: GPL-2.0-or-later
"""A throw-away certificate authority."""

import datetime
import ipaddress
from pathlib import Path
from typing import NamedTuple, Sequence

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

Key = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey
_PEM = serialization.Encoding.PEM


class Credentials(NamedTuple):
    certificate: Path
    key: Path


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(x509.OID_COMMON_NAME, text)])


def _alternative_name(text: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(text))
    except ValueError:
        return x509.DNSName(text)


def _day(offset: int) -> datetime.datetime:
    return datetime.datetime.utcnow() + datetime.timedelta(days=offset)


class Authority:
    """A root, or an intermediate below `parent`. Files go in `directory`."""

    def __init__(self, directory: Path, name: str = "ca",
                 parent: "Authority | None" = None) -> None:
        self._directory, self._name = directory, _name(name)
        self._key = ec.generate_private_key(ec.SECP256R1())
        self.certificate = (parent or self)._sign(
            name, self._key, x509.BasicConstraints(True, None), 30)

    def _sign(self, name: str, key: Key, extension: x509.ExtensionType,
              days: int) -> Path:
        certificate = x509.CertificateBuilder(
            self._name, _name(name), key.public_key(),
            x509.random_serial_number(), _day(-2), _day(days)
        ).add_extension(
            extension, critical=isinstance(extension, x509.BasicConstraints)
        ).sign(self._key, hashes.SHA256())
        path = self._directory / f"{name}.pem"
        path.write_bytes(certificate.public_bytes(_PEM))
        return path

    def issue(self, name: str, hosts: Sequence[str], rsa_bits: int = 0,
              days: int = 30) -> Credentials:
        """An ECDSA P-256 certificate, unless `rsa_bits` is given."""
        key: Key = rsa.generate_private_key(65537, rsa_bits) if rsa_bits \
            else ec.generate_private_key(ec.SECP256R1())
        path = self._directory / f"{name}.key"
        path.touch(0o600)
        path.write_bytes(key.private_bytes(  # type: ignore[union-attr]
            _PEM, serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption()))
        names = x509.SubjectAlternativeName([*map(_alternative_name, hosts)])
        return Credentials(self._sign(name, key, names, days), path)
