"""The thread that keeps one shop going: its clock, its cadence and its quick replans."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from threading import Event, Thread
from time import monotonic

from adapters.store.database import Database
from adapters.store.errors import StoreError
from service.refusals import NotFoundError
from service.running.memory import ShopMemory
from service.running.plans import triggers
from service.running.plans.replanner import AwaitedReplan, Replanner
from service.running.plans.stored_plan import StoredPlan
from service.running.repository import FINISHED_ORDERS_KEPT, ShopRepository, take_snapshot
from service.running.simulated import SimulatedClock

log = logging.getLogger(__name__)

# Triggers that come within this time of the first share one plan.
_BURST_SECONDS = 0.15
_TICK_SECONDS = 0.5
_TIDY_SECONDS = 60


class RunningShop:
    def __init__(
        self,
        name: str,
        database: Database,
        on_change: Callable[[], None],
        on_solved: Callable[[str, float], None],
    ) -> None:
        self.name = name
        self._on_change = on_change
        self._wake, self._stopping = Event(), Event()
        self.repository = ShopRepository(name, database, self._changed)
        self.replanner = Replanner(self.repository, on_solved)
        self._clock = SimulatedClock(self.repository)
        self._tidied = monotonic()
        self._thread = Thread(target=self._run, name=f"shop {name}", daemon=True)
        with self.repository.locked() as memory:
            self._note(memory)

    def _note(self, memory: ShopMemory) -> None:
        # Read by other threads without waiting for the shop.
        self.committed = {"events": memory.seq, "rejections": memory.rejected}
        self.last_message = memory.bookmarks.messages
        self.mapped_topics = [mapping.topic for mapping in memory.shop.feeds.mappings]

    def _changed(self, memory: ShopMemory) -> None:
        self._note(memory)
        if memory.bookmarks.reasons or memory.simulated:
            self._wake.set()
        self._on_change()

    def start(self) -> None:
        self._thread.start()

    def ask(self, awaited: AwaitedReplan) -> Future[StoredPlan]:
        answer = self.replanner.ask(awaited)
        self._wake.set()
        return answer

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                rest = self._turn()
            except NotFoundError:
                return
            except StoreError as error:
                self.replanner.turn_away(error)
                self._stopping.wait(1)
            except Exception:
                log.exception("the shop failed and will try again", extra={"shop": self.name})
                self._stopping.wait(5)
            else:
                # Even with no rest, other threads get their turn at the shop.
                self._wake.wait(rest) if rest else self._stopping.wait(0.001)

    def _turn(self) -> float:
        with self.repository.locked() as memory:
            self._note(memory)
            self._look_for_reasons(memory)
            owed, simulated = bool(memory.bookmarks.reasons), memory.simulated
            # A simulated floor sets out on the best first plan, not on the quick one.
            setting_out = not memory.seq and self.replanner.busy
        if owed or self.replanner.demanded:
            if owed and not simulated:
                self._stopping.wait(_BURST_SECONDS)
            self.replanner.repair_now()
            return 0
        if simulated:
            return 0.02 if setting_out else self._clock.advance()
        return _TICK_SECONDS

    def _look_for_reasons(self, memory: ShopMemory) -> None:
        now_ms = memory.now_ms()
        if memory.next_replan_ms is not None and memory.next_replan_ms <= now_ms:
            # However many were missed while the service was down, they are one replan now.
            with self.repository.change():
                memory.owe_plan("scheduled")
                memory.bookmarks.cadence_ms = now_ms
                memory.find_next_replan()
        if not (memory.bookmarks.reasons or self.replanner.error) and (
            drift := triggers.overdue_operation(memory)
        ):
            with self.repository.change():
                memory.owe_plan(drift)
        if monotonic() - self._tidied > _TIDY_SECONDS:
            self._tidied = monotonic()
            with self.repository.change() as (_, rows):
                rows.drop_old_receipts(memory.bookmarks.messages)
                if len(memory.state.finished(memory.shop)) > 2 * FINISHED_ORDERS_KEPT:
                    take_snapshot(memory, rows)

    def begin_stopping(self) -> None:
        self._stopping.set()
        self._wake.set()
        self.replanner.cancel()

    def stop(self) -> None:
        self.begin_stopping()
        if self._thread.is_alive():
            self._thread.join(10)
        self.replanner.join()
        with suppress(StoreError, NotFoundError), self.repository.change() as (memory, rows):
            if memory.seq > memory.snapshot_seq:
                take_snapshot(memory, rows)
