"""What is particular to a store in PostgreSQL, reached directly or through a pooler."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import monotonic
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, create_engine, event, func, select
from sqlalchemy.exc import DBAPIError

from adapters.store.errors import (
    IN_USE,
    StoreDamagedError,
    StoreError,
    StoreTakenError,
    StoreUnavailableError,
    StoreUnwritableError,
    cause_of,
)

ANSWER_SECONDS: float = 10
_SLOW_ANSWER_SECONDS = 3600
_ADVISORY_LOCK = int.from_bytes(b"shopflor")
_OPTIONS = {
    # A silent network must end in an error, not in a feed that waits for ever.
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 20_000,
    # Left to itself, the driver reads a SQL_ASCII database's text as bytes.
    "client_encoding": "utf8",
}
_slow = ContextVar("slow", default=False)


class _TimedConnection(psycopg.Connection[Any]):
    """Gives up on a server that is silent. A frozen one keeps TCP alive, and enforces no timeout itself."""

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        seconds = _SLOW_ANSWER_SECONDS if _slow.get() else ANSWER_SECONDS
        try:
            return super().wait(_within(seconds, gen), *arguments, **options)
        except TimeoutError:
            self.pgconn.finish()
            raise psycopg.OperationalError(f"it has been silent for {seconds:g} s") from None


def _within(seconds: float, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
    """The driver resumes `steps` several times a second, with a false value while the socket is silent."""
    heard = monotonic()
    try:
        waiting_for = next(steps)
        while True:
            if ready := (yield waiting_for):
                heard = monotonic()
            elif monotonic() - heard > seconds:
                raise TimeoutError
            waiting_for = steps.send(ready)
    except StopIteration as end:
        return end.value


class PostgresBackend:
    """The engine, the lock against a second service, and the meaning of each error."""

    def __init__(self, address: URL) -> None:
        options = {name: value for name, value in _OPTIONS.items() if name not in address.query}
        self.engine = create_engine(
            address, connect_args=options, pool_pre_ping=True, max_overflow=20, hide_parameters=True
        )
        self._lock: Connection | None = None
        self._pooled = False
        event.listen(self.engine, "do_connect", self._connect)

    def _connect(self, _dialect: Any, _record: Any, arguments: Any, options: Any) -> _TimedConnection:
        connection = _TimedConnection.connect(*arguments, **options)
        # A pooler makes up the process id that it greets us with.
        served_by = connection.execute("SELECT pg_backend_pid()").fetchone()
        self._pooled = served_by != (connection.info.backend_pid,)
        if self._pooled:
            # The next transaction may run on a server connection that has not seen the statement.
            connection.prepare_threshold = None
        connection.rollback()
        return connection

    def require_suitable(self, connection: Connection, *, new: bool) -> None:
        """Refuse to make a store in a database that could not hold every order's name."""
        encoding = connection.scalar(select(func.current_setting("server_encoding")))
        if new and encoding not in ("UTF8", "SQL_ASCII"):
            raise StoreError(f"the database's encoding is {encoding}; create one with ENCODING 'UTF8'")

    def begin_migration(self, connection: Connection) -> None:
        """Table changes are part of the transaction anyway."""

    @contextmanager
    def turn_to_write(self, *, slow: bool) -> Iterator[None]:
        """Writers need not wait for each other. A `slow` one's statements may take as long as an hour."""
        before = _slow.set(slow)
        try:
            yield
        finally:
            _slow.reset(before)

    def take_lock(self) -> None:
        """Keep other services out, or raise `StoreTakenError`."""
        self._lock = lock = self.engine.connect()
        taken = False
        try:
            if self._pooled:
                # Only an open transaction ties a pooler's server connection, and so the lock, to us.
                taken = bool(lock.scalar(select(func.pg_try_advisory_xact_lock(_ADVISORY_LOCK))))
            else:
                lock.execution_options(isolation_level="AUTOCOMMIT")
                taken = bool(lock.scalar(select(func.pg_try_advisory_lock(_ADVISORY_LOCK))))
        finally:
            if not taken:
                self.release_lock()
        if not taken:
            raise StoreTakenError(IN_USE)

    def keep_lock(self) -> None:
        """Take the lock again if an outage has dropped it."""
        if self._lock is not None:
            with suppress(DBAPIError):
                self._lock.execute(select(1))
                return
            self.release_lock()
        # The server may take a moment to notice that the old connection is gone.
        with suppress(StoreTakenError, DBAPIError):
            self.take_lock()

    def release_lock(self) -> None:
        """Let another service in."""
        lock, self._lock = self._lock, None
        if lock is not None:
            lock.invalidate()
            lock.close()

    def explain(self, error: BaseException) -> StoreError | None:
        """What a driver's error says about the store; None if the statement was at fault."""
        state, cause = getattr(error, "sqlstate", None) or "", cause_of(error)
        if state in ("XX001", "XX002"):
            return StoreDamagedError.because(cause)
        if state == "53100":
            return StoreUnwritableError(f"the database's disk is full; free some space ({cause})")
        if state == "25006":
            # After a failover the same name may lead to the new primary, but only for a new connection.
            self.engine.dispose()
            return StoreUnwritableError(
                "the database is read-only; after a failover, point it at the primary"
            )
        if state == "42501":
            return StoreUnwritableError(f"the database's user lacks a privilege: {cause}")
        # Class 54 is a value that is too large.
        if isinstance(error, psycopg.OperationalError | psycopg.InterfaceError) and not state.startswith(
            "54"
        ):
            return StoreUnavailableError(f"the database does not answer: {cause}")
        return None
