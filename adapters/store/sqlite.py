"""What is particular to a store in a SQLite file."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event

from adapters.store.errors import (
    IN_USE,
    StoreDamagedError,
    StoreError,
    StoreTakenError,
    StoreUnavailableError,
    StoreUnwritableError,
    cause_of,
)
from adapters.store.file_lock import lock_file

# With less than this free, the disk is the likely cause of any error in writing.
_NEARLY_FULL_BYTES = 1 << 20
_WRITE_ERRORS = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)


class SqliteBackend:
    """The engine, the lock against a second service, and the meaning of each error."""

    def __init__(self, address: URL) -> None:
        self._path = Path(address.database or "").resolve()
        self._lock: sqlite3.Connection | None = None
        self._one_writer = Lock()
        self.engine = create_engine(
            address, connect_args={"timeout": 10}, max_overflow=50, hide_parameters=True
        )

        @event.listens_for(self.engine, "connect")
        def sync_every_commit(connection: sqlite3.Connection, _: Any) -> None:
            connection.execute("PRAGMA synchronous = FULL")

    def require_suitable(self, connection: Connection, *, new: bool) -> None:
        """Any SQLite file will do."""

    def begin_migration(self, connection: Connection) -> None:
        """Open the transaction by hand: the driver would run table changes outside any."""
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        connection.exec_driver_sql("BEGIN")

    @contextmanager
    def turn_to_write(self, *, slow: bool) -> Iterator[None]:
        """SQLite has one writer; waiting for it here is fairer than its own polling."""
        with self._one_writer:
            yield

    def take_lock(self) -> None:
        """Keep other services out, or raise `StoreTakenError`."""
        self._lock = lock_file(Path(f"{self._path}.lock"))
        if self._lock is None:
            raise StoreTakenError(IN_USE)

    def keep_lock(self) -> None:
        """A file's lock cannot be lost."""

    def release_lock(self) -> None:
        """Let another service in."""
        if self._lock is not None:
            self._lock.close()

    def explain(self, error: BaseException) -> StoreError | None:
        """What a driver's error says about the store; None if the statement was at fault."""
        code, cause = getattr(error, "sqlite_errorcode", 0) & 0xFF, cause_of(error)
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or "decode to UTF-8" in cause:
            return StoreDamagedError.because(cause.partition(" column ")[0])
        if code in _WRITE_ERRORS:
            if code == sqlite3.SQLITE_FULL or self._disk_is_full():
                return StoreUnwritableError(f"the disk that holds {self._path} is full; free some space")
            return StoreUnwritableError(f"{self._path} cannot be written ({cause}); check its disk and owner")
        if isinstance(error, sqlite3.OperationalError):
            return StoreUnavailableError(f"the database does not answer: {cause}")
        return None

    def _disk_is_full(self) -> bool:
        with suppress(OSError):
            return shutil.disk_usage(self._path.parent).free < _NEARLY_FULL_BYTES
        return False
