"""How a service is set up. Each setting is a flag of `serve` and a `SHOPFLOOR_*` variable."""

import re
import socket
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from adapters.mqtt.brokers import BrokerChoice
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.topics import DEFAULT_PREFIX
from planning.errors import Fault, InputError
from planning.parsing.documents import topic_id


class Settings(BaseSettings):
    """Everything that an operator can set."""

    model_config = SettingsConfigDict(env_prefix="SHOPFLOOR_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    allowed_hosts: Annotated[list[str], NoDecode] = []
    allow_unauthenticated: bool = False
    api_token: SecretStr | None = None
    read_token: SecretStr | None = None

    data_dir: Path = Path("shopfloor-data")
    database: SecretStr | None = None
    keep_days: float | None = Field(None, gt=0, le=100_000)

    mqtt: SecretStr | None = None
    mqtt_broker: BrokerChoice = "auto"
    mqtt_client_id: str | None = Field(None, pattern=r"^[!-~]{1,128}$")
    mqtt_host: str = "127.0.0.1"
    mqtt_port: int = Field(1883, ge=0, le=65535)
    mqtt_prefix: str = DEFAULT_PREFIX
    mqtt_username: str | None = None
    mqtt_password: SecretStr | None = None
    mqtt_ca_file: Path | None = None
    mqtt_cert_file: Path | None = None
    mqtt_key_file: Path | None = None

    log_format: Literal["text", "json"] = "text"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _comma_separated(cls, value: Any) -> Any:
        return [name.strip().lower() for name in value.split(",")] if isinstance(value, str) else value

    @field_validator("port", "mqtt_port", mode="before")
    @classmethod
    def _not_a_service_link(cls, value: Any, info: ValidationInfo) -> Any:
        """Kubernetes sets these variables by itself, for a Service named shopfloor or shopfloor-mqtt."""
        if isinstance(value, str) and re.match(r"(tcp|udp|sctp)://", value):
            return cls.model_fields[info.field_name or ""].default
        return value

    @field_validator("mqtt_prefix")
    @classmethod
    def _topic_levels(cls, prefix: str) -> str:
        return "/".join(topic_id(level) for level in prefix.strip("/").split("/"))

    @classmethod
    def read(cls, **flags: Any) -> Self:
        """The flags that were given, over the environment."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            # Without the value: it may be a secret.
            found = [
                (str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")) for fault in error.errors()
            ]
            raise InputError(
                [Fault(f"--{name.replace('_', '-')} or SHOPFLOOR_{name.upper()}", why) for name, why in found]
            ) from None

    def database_url(self) -> str:
        """`--database`, or else the SQLite file in the data folder."""
        from adapters.store.database import SQLITE_FILE, sqlite_url

        return revealed(self.database) or sqlite_url(self.data_dir / SQLITE_FILE)

    def broker(self, url: str) -> Endpoint:
        """The broker at `url`, with the credentials and certificates that are set."""
        password = revealed(self.mqtt_password)
        return Endpoint.parse(
            url, self.mqtt_username, password, self.mqtt_ca_file, self.mqtt_cert_file, self.mqtt_key_file
        )

    def require_safe(self) -> None:
        """Refuse settings that would leave the service open to the network by mistake."""
        otherwise = "or pass --allow-unauthenticated"
        if self.read_token and not self.api_token:
            raise InputError.at("SHOPFLOOR_READ_TOKEN", "protects nothing without SHOPFLOOR_API_TOKEN")
        if not self.mqtt and bool(self.mqtt_username) != bool(self.mqtt_password):
            raise InputError.at(
                "--mqtt-username", "the embedded broker needs it together with SHOPFLOOR_MQTT_PASSWORD"
            )
        if self.allow_unauthenticated:
            return
        if not (self.api_token or _is_loopback(self.host, "--host")):
            raise InputError.at(
                "--host", f"{self.host} is open to the network; set SHOPFLOOR_API_TOKEN, {otherwise}"
            )
        if not (self.mqtt or self.mqtt_password or _is_loopback(self.mqtt_host, "--mqtt-host")):
            needed = "set --mqtt-username and SHOPFLOOR_MQTT_PASSWORD"
            raise InputError.at(
                "--mqtt-host", f"{self.mqtt_host} is open to the network; {needed}, {otherwise}"
            )


def revealed(secret: SecretStr | None) -> str | None:
    """A secret's text."""
    return secret.get_secret_value() if secret else None


def _is_loopback(host: str, flag: str) -> bool:
    try:
        return all(ip_address(found[4][0]).is_loopback for found in socket.getaddrinfo(host, None))
    except (OSError, UnicodeError):
        raise InputError.at(flag, f"{host!r} is not an address of this machine") from None
