"""A few threads for long work, with a bounded queue in front of them."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event, Lock
from typing import TypeVar

from service.refusals import BusyError

_T = TypeVar("_T")


class Workers:
    """A pool whose work hands any error to its future, so that no thread of it dies."""

    def __init__(self, what: str, threads: int, most_waiting: int) -> None:
        self._what, self._most_waiting, self._room = what, most_waiting, threads + most_waiting
        self._pool = ThreadPoolExecutor(threads, what)
        self._lock = Lock()
        self._cancels: set[Event] = set()
        self._stopping = False

    def submit(self, work: Callable[[], _T], cancel: Event) -> Future[_T]:
        """`cancel` is set if the service stops; the work must watch it."""
        with self._lock:
            if self._stopping:
                raise BusyError("the service is stopping")
            if len(self._cancels) >= self._room:
                raise BusyError(f"{self._most_waiting} {self._what} are already waiting")
            self._cancels.add(cancel)
        future = self._pool.submit(work)
        future.add_done_callback(lambda _: self._cancels.discard(cancel))
        return future

    def cancel_all(self) -> None:
        """Ask all work to end, and take no more."""
        with self._lock:
            self._stopping = True
            for cancel in list(self._cancels):
                cancel.set()

    def stop(self) -> None:
        """Cancel it all, and wait."""
        self.cancel_all()
        self._pool.shutdown()
