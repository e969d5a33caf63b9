"""Copies a store as it was at one moment, whether or not a service is running on it."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from sqlalchemy import URL

from adapters.store.database import SQLITE_FILE, parse_address
from adapters.store.errors import StoreDamagedError, StoreError
from planning.errors import InputError

_POSTGRES_FILE = "shopfloor.dump"


def back_up(url: str, target: Path) -> Path:
    """Write the copy into the folder `target`, or as that file if it ends in `.db` or `.dump`.

    It returns the file, which appears only once it is whole. None is ever overwritten.
    """
    address = parse_address(url)
    sqlite = address.get_backend_name() == "sqlite"
    source = Path(address.database or "")
    if sqlite and not source.is_file():
        raise InputError.at(str(source), "there is no store here; give --data-dir or --database")
    named = target.suffix in (".db", ".dump") and not target.is_dir()
    path = target if named else target / (SQLITE_FILE if sqlite else _POSTGRES_FILE)
    if path.exists():
        raise InputError.at(str(path), "exists already; a backup never overwrites")
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
    except OSError as error:
        raise OSError(f"cannot write to {path.parent}: {error.strerror}") from None
    try:
        if sqlite:
            shutil.copymode(source, partial)
            _copy_sqlite(source, partial)
        else:
            _dump_postgres(address, partial)
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        return partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _copy_sqlite(source: Path, copy: Path) -> None:
    try:
        with closing(sqlite3.connect(source, timeout=10)) as store:
            if not store.execute("SELECT 1 FROM sqlite_master WHERE name = 'ownership'").fetchone():
                raise InputError.at(str(source), "is not a shopfloor store")
            store.execute("VACUUM INTO ?", [str(copy.absolute())])
        with closing(sqlite3.connect(copy)) as store:
            (verdict,) = store.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise StoreDamagedError.because(str(error)) from None
        raise StoreError(f"cannot copy {source} to {copy.parent}: {error}") from None
    if verdict != "ok":
        raise StoreDamagedError.because(verdict)


def _dump_postgres(address: URL, dump: Path) -> None:
    if not (program := shutil.which("pg_dump")):
        raise OSError("a PostgreSQL store is copied by pg_dump, which is not on the PATH")
    # The password goes by the environment, because a command line shows to every user.
    password = address.password or address.query.get("password")
    bare = URL.create("postgresql", address.username, None, address.host, address.port, address.database)
    options = {name: value for name, value in address.query.items() if name != "password"}
    location = bare.set(query=options).render_as_string().replace("+", "%20")
    ended = subprocess.run(
        [program, "--format=custom", "--no-password", f"--file={dump}", f"--dbname={location}"],
        env={"PGCONNECT_TIMEOUT": "10", **os.environ, **({"PGPASSWORD": str(password)} if password else {})},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if ended.returncode:
        raise StoreError(" ".join(ended.stderr.split()) or "pg_dump failed")
