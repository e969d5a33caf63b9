"""Keeps a shop's memory and its rows in the store the same, whatever fails."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import RLock

from adapters.store.database import Database
from adapters.store.rows import ShopRows
from planning.errors import InputError
from service.refusals import NotFoundError, RefusalError
from service.running.memory import Book

_EVENTS_PER_SNAPSHOT = 10_000
# Finished orders stay in memory for late events and for the charts; older ones are archived.
FINISHED_ORDERS_KEPT = 500


class Ledger:
    def __init__(self, name: str, database: Database, on_change: Callable[[Book], None]) -> None:
        self.name = name
        self._database, self._on_change = database, on_change
        self._lock = RLock()
        self._book: Book | None = None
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
    def book(self) -> Iterator[Book]:
        """The shop, held still."""
        with self._lock:
            self._require_present()
            if self._book is None:
                with self.rows() as rows:
                    self._book = Book(self.name, rows)
            yield self._book

    @contextmanager
    def book_if_free(self) -> Iterator[Book | None]:
        """For work that can wait its turn, and must not make other shops wait with it."""
        if not self._lock.acquire(timeout=0.005):
            yield None
            return
        try:
            with self.book() as book:
                yield book
        finally:
            self._lock.release()

    @contextmanager
    def change(self) -> Iterator[tuple[Book, ShopRows]]:
        """Change memory and rows together. Refusals must be raised before anything is changed."""
        with self.book() as book:
            try:
                with self._database.writing() as connection:
                    rows = ShopRows(connection, self.name)
                    yield book, rows
                    if book.seq - book.snapshot_seq >= max(_EVENTS_PER_SNAPSHOT, len(book.jobs)):
                        take_snapshot(book, rows)
                    if (bookmarks := book.bookmarks.dumps()) != book.stored_bookmarks:
                        rows.put_bookmarks(bookmarks)
                        book.stored_bookmarks = bookmarks
            except (InputError, RefusalError):
                raise
            except BaseException:
                # Nobody knows whether the commit went through, so the store has the last word.
                self._book = None
                raise
            self._on_change(book)

    def delete(self) -> None:
        with self._lock:
            with self._database.writing() as connection:
                ShopRows(connection, self.name).delete_everything()
            self._deleted = True

    def _require_present(self) -> None:
        if self._deleted:
            raise NotFoundError(f"shop {self.name!r} has been deleted")


def take_snapshot(book: Book, rows: ShopRows) -> None:
    finished = book.state.finished(book.shop)
    old = sorted(finished, key=finished.__getitem__)[:-FINISHED_ORDERS_KEPT]
    if old:
        rows.put_orders(row._replace(standing="archived") for row in rows.orders_named(old).values())
        drop_orders(book, set(old))
    rows.put_snapshot(book.seq, json.dumps(book.state.snapshot()))
    book.snapshot_seq = book.seq


def drop_orders(book: Book, names: set[str]) -> None:
    """From memory. Their work stays in the totals."""
    book.state.forget(book.shop, names)
    book.set_jobs(job for job in book.shop.jobs if job.id not in names)
