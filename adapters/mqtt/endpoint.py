"""Where a broker is, and how to be let in."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from planning.errors import InputError

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Endpoint:
    """A broker's address, with our credentials."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    try_mqtt5: bool = True
    """False for a broker that is known to speak only 3.1.1."""

    def __str__(self) -> str:
        """Without the credentials, so that it can be logged."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    @classmethod
    def parse(
        cls,
        url: str,
        username: str | None = None,
        password: str | None = None,
        ca_file: Path | None = None,
        certificate: Path | None = None,
        key: Path | None = None,
    ) -> "Endpoint":
        """Read `--mqtt`. A user name or password given apart wins over one in the URL."""
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            port = parts.port or _PORTS[parts.scheme]
            if not parts.hostname or parts.scheme not in _PORTS or parts.path.strip("/"):
                raise ValueError
            parts.hostname.encode("idna")
        except (KeyError, ValueError):
            raise InputError.at("--mqtt", "should be like mqtt://host:1883 or mqtts://host:8883") from None
        if parts.scheme == "mqtt" and (ca_file or certificate or key):
            raise InputError.at("--mqtt", "certificates need an mqtts:// address")
        return cls(
            parts.hostname,
            port,
            username or (unquote(parts.username) if parts.username else None),
            password or (unquote(parts.password) if parts.password else None),
            _tls(ca_file, certificate, key) if parts.scheme == "mqtts" else None,
        )


def _tls(ca_file: Path | None, certificate: Path | None, key: Path | None) -> ssl.SSLContext:
    flag = "--mqtt-ca-file"
    try:
        context = ssl.create_default_context(cafile=ca_file)
        flag = "--mqtt-cert-file and --mqtt-key-file"
        if certificate:
            context.load_cert_chain(certificate, key)
    except OSError as error:
        raise InputError.at(flag, f"cannot be read as PEM: {error.strerror}") from None
    return context
