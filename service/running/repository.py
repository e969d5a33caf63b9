"""Keeps a shop's memory and its rows in the store the same, whatever fails."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import RLock

from adapters.store.database import Database
from adapters.store.rows import ShopRows
from planning.errors import InputError
from service.refusals import NotFoundError, RefusalError
from service.running.memory import ShopMemory

_EVENTS_PER_SNAPSHOT = 10_000
# Finished orders stay in memory for late events and for the charts; older ones are archived.
FINISHED_ORDERS_KEPT = 500


class ShopRepository:
    def __init__(self, name: str, database: Database, on_change: Callable[[ShopMemory], None]) -> None:
        self.name = name
        self._database, self._on_change = database, on_change
        self._lock = RLock()
        self._memory: ShopMemory | None = None
        self._deleted = False

    @contextmanager
    def rows(self) -> Iterator[ShopRows]:
        """For reading. It does not wait for the shop."""
        with self._database.reading() as connection:
            yield ShopRows(connection, self.name)

    @contextmanager
    def own_rows(self) -> Iterator[ShopRows]:
        """A transaction on rows that memory does not mirror."""
        with self._database.writing() as connection:
            self._require_present()
            yield ShopRows(connection, self.name)

    @contextmanager
    def locked(self) -> Iterator[ShopMemory]:
        """The shop's memory. No other thread reads or changes it until the block ends."""
        with self._lock:
            self._require_present()
            if self._memory is None:
                with self.rows() as rows:
                    self._memory = ShopMemory(self.name, rows)
            yield self._memory

    @contextmanager
    def locked_if_free(self) -> Iterator[ShopMemory | None]:
        """For work that can wait its turn, and must not make other shops wait with it."""
        if not self._lock.acquire(timeout=0.005):
            yield None
            return
        try:
            with self.locked() as memory:
                yield memory
        finally:
            self._lock.release()

    @contextmanager
    def change(self) -> Iterator[tuple[ShopMemory, ShopRows]]:
        """Change memory and rows together. Refusals must be raised before anything is changed."""
        with self.locked() as memory:
            try:
                with self._database.writing() as connection:
                    rows = ShopRows(connection, self.name)
                    yield memory, rows
                    if memory.seq - memory.snapshot_seq >= max(_EVENTS_PER_SNAPSHOT, len(memory.jobs)):
                        take_snapshot(memory, rows)
                    if (bookmarks := memory.bookmarks.dumps()) != memory.stored_bookmarks:
                        rows.put_bookmarks(bookmarks)
                        memory.stored_bookmarks = bookmarks
            except (InputError, RefusalError):
                raise
            except BaseException:
                # Nobody knows whether the commit went through, so the store has the last word.
                self._memory = None
                raise
            self._on_change(memory)

    def delete(self) -> None:
        with self._lock:
            with self._database.writing() as connection:
                ShopRows(connection, self.name).delete_everything()
            self._deleted = True

    def _require_present(self) -> None:
        if self._deleted:
            raise NotFoundError(f"shop {self.name!r} has been deleted")


def take_snapshot(memory: ShopMemory, rows: ShopRows) -> None:
    finished = memory.state.finished(memory.shop)
    old = sorted(finished, key=finished.__getitem__)[:-FINISHED_ORDERS_KEPT]
    if old:
        rows.put_orders(row._replace(standing="archived") for row in rows.orders_named(old).values())
        drop_orders(memory, set(old))
    rows.put_snapshot(memory.seq, json.dumps(memory.state.snapshot()))
    memory.snapshot_seq = memory.seq


def drop_orders(memory: ShopMemory, names: set[str]) -> None:
    """From memory. Their work stays in the totals."""
    memory.state.forget(memory.shop, names)
    memory.set_jobs(job for job in memory.shop.jobs if job.id not in names)
