"""Starts the embedded broker, tells whether it is well, and starts it again."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from ipaddress import ip_address
from pathlib import Path
from socket import getaddrinfo
from tempfile import TemporaryFile
from time import monotonic, sleep

from adapters.mqtt.brokers import BrokerChoice, keeper, mosquitto
from adapters.mqtt.connection import Connection
from adapters.mqtt.endpoint import Endpoint
from adapters.store.file_lock import lock_file

_START_SECONDS = 60
_AMQTT_LACKS = "MQTT 3.1.1 only, and nothing queued survives a restart; install Mosquitto for a plant"


def wait_for_earlier_broker(folder: Path) -> None:
    """The broker of a service that has just been killed may still be saving, and holding its port."""
    try:
        lock = lock_file(folder / keeper.LOCK, keeper.SECONDS_TO_SAVE + 2)
    except sqlite3.Error as error:
        raise OSError(f"cannot write to {folder} ({error}); check its owner, or change --data-dir") from None
    if lock is None:
        raise OSError(f"another service's broker is running in {folder}; stop it, or change --data-dir")
    lock.close()


class EmbeddedBroker:
    """A child process that ends when this one does. Mosquitto keeps its files in `folder`."""

    def __init__(
        self, folder: Path, host: str, port: int, username: str | None, password: str | None
    ) -> None:
        address = ip_address(getaddrinfo(host, port)[0][4][0])
        loopback = "::1" if address.version == 6 else "127.0.0.1"
        self.endpoint = Endpoint(
            loopback if address.is_unspecified else str(address), port, username, password
        )
        self.warnings: list[str] = []
        """What went wrong at the start, and was got round."""
        self._folder, self._listen_on = folder, str(address)
        self._mosquitto: str | None = None
        self._process: subprocess.Popen[bytes] | None = None

    def __str__(self) -> str:
        """Which broker it is, and what it lacks."""
        return f"Mosquitto, saving to {self._folder}" if self._mosquitto else f"amqtt: {_AMQTT_LACKS}"

    def start(self, choice: BrokerChoice) -> None:
        """With `auto`, amqtt stands in for a Mosquitto that is missing or will not start."""
        self._mosquitto = None if choice == "amqtt" else mosquitto.find_mosquitto()
        if choice == "mosquitto" and not self._mosquitto:
            raise OSError("Mosquitto is not installed; install it, or leave out --mqtt-broker")
        if self._mosquitto:
            try:
                return self.restart()
            except OSError as error:
                if choice == "mosquitto":
                    raise
                self.warnings.append(str(error))
        self._mosquitto, self.endpoint = None, replace(self.endpoint, try_mqtt5=False)
        return self.restart()

    def restart(self) -> None:
        """Stop what is left of it, start it, and wait until it lets a client in."""
        self.stop()
        name, saved = "Mosquitto" if self._mosquitto else "amqtt", self._folder / mosquitto.SAVED_MESSAGES
        complaint = self._launch()
        if complaint and self._mosquitto and "database" in complaint and saved.exists():
            aside = saved.replace(saved.with_suffix(".damaged"))
            self.warnings.append(f"Mosquitto could not read its saved messages, which are now in {aside}")
            complaint = self._launch()
        if complaint:
            raise OSError(f"{name} did not start: {complaint}")

    @property
    def running(self) -> bool:
        """Its process has not ended."""
        return self._process is not None and self._process.poll() is None

    def answers(self) -> bool:
        """Whether a new client gets in."""
        try:
            Connection(self.endpoint).close()
        except OSError:
            return False
        return True

    def stop(self) -> None:
        """Let it save and end. It may be stopped twice."""
        process, self._process = self._process, None
        if process and process.stdin:
            with suppress(OSError):
                process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(keeper.SECONDS_TO_SAVE + 2 if self._mosquitto else 2)
            process.kill()
            process.wait()

    def _launch(self) -> str | None:
        """What it complained of, if it did not start."""
        host, port, endpoint = self._listen_on, self.endpoint.port, self.endpoint
        if self._mosquitto:
            mosquitto.configure(self._folder, host, port, endpoint.username, endpoint.password)
            program = os.path.abspath(self._mosquitto)  # noqa: PTH100 (a link may need its own name)
            command, settings = (
                [keeper.__name__, str(self._folder), program, "-c", mosquitto.CONFIGURATION],
                "",
            )
        else:
            # Not on the command line, which would show the password to every user.
            login = {"username": endpoint.username or "", "password": endpoint.password or ""}
            command = [f"{__package__}.fallback"]
            settings = json.dumps({"host": host, "port": port, **login}) + "\n"
        with TemporaryFile() as output:
            # In a group of its own: Ctrl-C must not reach it, because it has to outlast our goodbye to it.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", *command],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                bufsize=0,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            if self._process.stdin:
                self._process.stdin.write(settings.encode())
            deadline = monotonic() + _START_SECONDS
            while self.running and monotonic() < deadline:
                if self.answers():
                    return None
                sleep(0.02)
            self.stop()
            output.seek(0)
            lines = output.read().decode(errors="replace").strip().splitlines()
            return " ".join(lines[-3:] if self._mosquitto else lines[-1:]) or "it gave no reason"
