"""Opens a database, brings its tables up to date, keeps other services out, and knows what ails it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, inspect, make_url, select
from sqlalchemy.exc import ArgumentError, DataError, DBAPIError, TimeoutError

from adapters.store.errors import (
    StoreDamagedError,
    StoreError,
    StoreTakenError,
    StoreUnavailableError,
    StoreUnwritableError,
    cause_of,
)
from adapters.store.schema import metadata, ownership
from adapters.store.sqlite import SqliteBackend
from planning.errors import InputError

if TYPE_CHECKING:
    from adapters.store.postgres import PostgresBackend

SQLITE_FILE = "shopfloor.db"
# A disk with less room than this is still full, although a smaller write might fit.
_TRIAL_WRITE_BYTES = 1 << 18


class Database:
    """The store's transactions. A failure of the database comes out of them as a `StoreError`."""

    def __init__(self, url: str) -> None:
        address = parse_address(url)
        self._backend = _backend(address)
        self._sqlite = isinstance(self._backend, SqliteBackend)
        self._owner = uuid4().hex
        self.fault: StoreError | None = None
        """What ails the store, until `check` finds it well. Damage and a takeover are never cured."""
        try:
            self.store_id = self._open()
        except (DBAPIError, sqlite3.Error) as error:
            self.close()
            explained = self._backend.explain(getattr(error, "orig", error))
            lasting = isinstance(explained, StoreUnwritableError | StoreDamagedError)
            cause = explained if lasting else cause_of(error)
            raise StoreError(f"cannot open the store at {address.database}: {cause}") from None
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A connection. While the database is known to be away, it fails at once and holds up nobody."""
        if type(fault := self.fault) is StoreUnavailableError:
            raise StoreUnavailableError(str(fault))
        with self._connected() as connection:
            yield connection

    @contextmanager
    def writing(self, *, slow: bool = False) -> Iterator[Connection]:
        """One transaction, committed on leaving. A `slow` one is spared the timeout on each statement."""
        # What went into a damaged store would be acknowledged, and then lost when it is restored.
        self.require_well()
        with self._transaction(slow=slow) as connection:
            yield connection

    def require_well(self) -> None:
        """Raise the store's fault, if it has one."""
        if fault := self.fault:
            raise type(fault)(str(fault))

    def check(self) -> None:
        """Bring `fault` up to date, and take the lock again if an outage has dropped it."""
        before = self.fault
        if before and not isinstance(before, StoreUnavailableError):
            return
        try:
            if before:
                self._try_writing()
            with self._connected() as connection:
                connection.execute(select(1))
                self._require_ownership(connection)
        except StoreError as error:
            self._note(error)
        else:
            self._backend.keep_lock()
            if self.fault is before:
                self.fault = None

    def close(self) -> None:
        """Release the lock and every connection."""
        self._backend.release_lock()
        self._backend.engine.dispose()

    def _note(self, fault: StoreError) -> None:
        if self.fault is None or isinstance(self.fault, StoreUnavailableError):
            self.fault = fault

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        try:
            with self._backend.engine.connect() as connection:
                yield connection
        except TimeoutError:
            raise StoreUnavailableError("the database does not answer: every connection is busy") from None
        except DataError:
            raise
        except DBAPIError as error:
            fault = self._backend.explain(error.orig or error)
            # One lost connection is no outage; `check` decides that.
            if isinstance(fault, StoreUnwritableError | StoreDamagedError):
                self._note(fault)
            raise fault or StoreError(f"the database refused a statement: {cause_of(error)}") from None

    @contextmanager
    def _transaction(self, *, slow: bool = False) -> Iterator[Connection]:
        with self._backend.turn_to_write(slow=slow), self._connected() as connection, connection.begin():
            self._require_ownership(connection)
            yield connection

    def _try_writing(self) -> None:
        for filler in (os.urandom(_TRIAL_WRITE_BYTES // 2).hex(), None):
            with self._transaction() as connection:
                connection.execute(ownership.update().values(filler=filler))

    def _require_ownership(self, connection: Connection) -> None:
        # PostgreSQL's lock ends with its connection, so every transaction checks who holds the store.
        if (
            not self._sqlite
            and connection.scalar(select(ownership.c.owner).with_for_update(read=True)) != self._owner
        ):
            raise StoreTakenError("another shopfloor service has taken over this store")

    def _open(self) -> str:
        backend = self._backend
        with backend.engine.connect() as connection:
            backend.require_suitable(connection, new=_format_of(connection) is None)
        backend.take_lock()
        with backend.turn_to_write(slow=True), backend.engine.begin() as connection:
            backend.begin_migration(connection)
            command.upgrade(migrations(connection), "head")
            store_id: str | None = connection.scalar(select(ownership.c.store_id))
            if store_id is None:
                store_id = uuid4().hex
                connection.execute(ownership.insert().values(store_id=store_id, owner=self._owner))
            connection.execute(ownership.update().values(owner=self._owner))
        return store_id


def sqlite_url(path: Path) -> str:
    """The `--database` URL of a file, whatever its name holds."""
    return URL.create("sqlite", database=str(path)).render_as_string()


def parse_address(url: str) -> URL:
    """A `--database` URL. The error does not repeat it, since it may hold a password."""
    expected = "should be like sqlite:///plant.db or postgresql://user:password@host/database"
    try:
        address = make_url(url)
    except (ArgumentError, ValueError):
        raise InputError.at("--database", expected) from None
    if address.get_backend_name() in ("postgres", "postgresql"):
        return address.set(drivername="postgresql+psycopg")
    if address.get_backend_name() != "sqlite" or address.database in (None, "", ":memory:"):
        raise InputError.at("--database", expected)
    return address


def _backend(address: URL) -> "SqliteBackend | PostgresBackend":
    if address.get_backend_name() == "sqlite":
        return SqliteBackend(address)
    try:
        from adapters.store.postgres import PostgresBackend
    except ImportError:
        raise InputError.at("--database", "PostgreSQL needs the extra: pip install '.[postgres]'") from None
    return PostgresBackend(address)


def _format_of(connection: Connection) -> str | None:
    """None if there is no store yet. A newer release's store and another application's tables are refused."""
    catalogue = inspect(connection)
    present = set(catalogue.get_table_names()) & {*metadata.tables, "alembic_version"}
    if not present:
        return None
    if not (
        {"ownership", "alembic_version"} <= present
        and "store_id" in (column["name"] for column in catalogue.get_columns("ownership"))
    ):
        raise StoreError(
            f"the database has another application's tables ({', '.join(sorted(present))}); "
            "give shopfloor a database of its own"
        )
    known = {
        script.revision for script in ScriptDirectory.from_config(migrations(connection)).walk_revisions()
    }
    found = MigrationContext.configure(connection).get_current_heads()
    if len(found) != 1:
        raise StoreError(f"the store's alembic_version table has {len(found)} rows, and should have one")
    if found[0] not in known:
        raise StoreError(f"the store was written by a newer release (version {found[0]}); upgrade shopfloor")
    return found[0]


def migrations(connection: Connection) -> Config:
    """Alembic, set up to work in the connection's transaction."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    return config
