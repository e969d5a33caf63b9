"""Finds Mosquitto, and writes its configuration."""

import hashlib
import os
import shutil
from base64 import b64encode
from importlib.resources import files
from pathlib import Path

CONFIGURATION, SAVED_MESSAGES = "mosquitto.conf", "mosquitto.db"
# Packages put it where an ordinary user's PATH does not look.
_USUAL_FOLDERS = ("/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin", r"C:\Program Files\mosquitto")
_OURS_TO_SET = ("listener", "allow_anonymous", "password_file", "persistence_location")
_HASH_ROUNDS = 1000


def find_mosquitto() -> str | None:
    """The program's path, if it is installed."""
    return shutil.which("mosquitto") or shutil.which("mosquitto", path=os.pathsep.join(_USUAL_FOLDERS))


def configure(folder: Path, host: str, port: int, username: str | None, password: str | None) -> None:
    """The shipped configuration, for a Mosquitto that runs in `folder` and keeps its files there."""
    shipped = files("configs").joinpath("mosquitto/mosquitto.conf").read_text("utf-8").splitlines()
    lines = [
        "# Written by shopfloor at each start.",
        *(line for line in shipped if line and not line.startswith(("#", *_OURS_TO_SET))),
        "log_dest stderr",
        "log_type error",
        "log_timestamp false",
        f"listener {port} {host}",
        f"allow_anonymous {'false' if password else 'true'}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        # It would change to the user `mosquitto`, who cannot write here, and then save nothing.
        lines.append("user root")
    passwords = folder / "passwords"
    passwords.unlink(missing_ok=True)
    if username and password:
        if ":" in username or username.startswith("#") or not username.isprintable():
            raise OSError(f"Mosquitto's password file cannot hold the user name {username!r}")
        passwords.touch(0o600)
        passwords.write_text(f"{username}:{_hashed(password)}\n", "utf-8")
        lines.append(f"password_file {passwords.name}")
    (folder / CONFIGURATION).write_text("\n".join(lines) + "\n", "utf-8")


def _hashed(password: str) -> str:
    """As `mosquitto_passwd` writes it. That program would show the password on its command line."""
    salt = os.urandom(12)
    key = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _HASH_ROUNDS)
    return f"$7${_HASH_ROUNDS}${b64encode(salt).decode()}${b64encode(key).decode()}"
