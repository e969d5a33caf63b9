"""Puts out a repaired plan at once, and a searched one after it if that is better."""

import json
import logging
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from threading import Event, Lock, Thread

from adapters.store.errors import StoreError
from planning.effort import Effort
from planning.errors import InputError
from planning.plans.changes import changes_between
from planning.replanning import replan
from service.refusals import BusyError, RefusalError
from service.running.plans.activation import Basis, adopt, better
from service.running.plans.stored_plan import StoredPlan
from service.running.repository import Ledger

log = logging.getLogger(__name__)

MOST_WAITING = 8
_REASONS_SHOWN = 5


@dataclass
class Demand:
    """A replan that someone is waiting for."""

    reason: str
    method: str | None = None
    time_limit: float | None = None
    key: str | None = None
    """Demands with the same key are one demand."""
    answer: Future[StoredPlan] = field(default_factory=Future)

    @property
    def asked(self) -> str:
        return json.dumps([self.reason, self.method, self.time_limit])


@dataclass
class _Search:
    reason: str = ""
    demands: list[Demand] = field(default_factory=list)
    owed: bool = False
    """No quick plan has gone out, so this one goes out even if it is no better."""


class Replanner:
    def __init__(self, ledger: Ledger, on_solved: Callable[[str, float], None]) -> None:
        self._ledger, self._on_solved = ledger, on_solved
        self._lock = Lock()
        self._demands: list[Demand] = []
        self._searches: dict[tuple[str | None, float | None], _Search] = {}
        self._searcher: Thread | None = None
        self._repairing = False
        self._cancel = Event()
        self._unanswered: list[Demand] = []
        self.error: str | None = None
        """Why the last replan failed, if it did."""

    @property
    def busy(self) -> bool:
        return bool(self._demands or self._repairing or self._searcher)

    @property
    def demanded(self) -> bool:
        return bool(self._demands)

    def ask(self, demand: Demand) -> Future[StoredPlan]:
        with self._lock:
            self._unanswered = [other for other in self._unanswered if not other.answer.done()]
            if demand.key and (earlier := self._earlier_answer(demand.key, demand.asked)):
                return earlier
            if self._cancel.is_set():
                raise BusyError("the shop is stopping")
            if len(self._unanswered) >= MOST_WAITING:
                raise BusyError(f"{MOST_WAITING} replans of this shop are already waiting")
            self._unanswered.append(demand)
            self._demands.append(demand)
        return demand.answer

    def _earlier_answer(self, key: str, asked: str) -> Future[StoredPlan] | None:
        if twin := next((other for other in self._unanswered if other.key == key), None):
            first_asked, answer = twin.asked, twin.answer
        else:
            with self._ledger.rows() as rows:
                if not (request := rows.request(key)):
                    return None
                first_asked, answer = request[0], Future()
                answer.set_result(StoredPlan.model_validate_json(rows.plan(request[1]) or ""))
        if first_asked != asked:
            raise InputError.at("Idempotency-Key", "has been used for another request")
        return answer

    def repair_now(self) -> None:
        """One plan for everything that is owed or asked for; then the searches are queued."""
        self._repairing = True
        try:
            self._repair()
        finally:
            self._repairing = False

    def _repair(self) -> None:
        with self._lock:
            demands, self._demands = self._demands, []
        try:
            with self._ledger.book() as book:
                owed, basis = list(book.bookmarks.reasons), Basis.of(book)
            reason = _joined([*owed, *(demand.reason for demand in demands)])
            if not reason:
                return
            repaired = basis.repaired(basis.current)
            changes = changes_between(basis.current, repaired)
            # A demand that the floor's lists already meet gets one plan: the searched one.
            unplanned = basis.current and not (owed or changes.added or changes.moved)
            if not unplanned:
                adopt(self._ledger, basis, repaired, reason, owed, compete=False)
            self.error = None
        except Exception as error:
            self._fail(error, demands)
            if isinstance(error, StoreError | RefusalError):
                raise
            # The same orders would fail the same way, so wait for the next reason.
            with self._ledger.change() as (book, _):
                book.bookmarks.reasons.clear()
            return
        with self._lock:
            for options in [(demand.method, demand.time_limit) for demand in demands] or [(None, None)]:
                self._searches.setdefault(options, _Search()).reason = reason
            for demand in demands:
                search = self._searches[demand.method, demand.time_limit]
                search.demands.append(demand)
                search.owed = search.owed or bool(unplanned)
            if self._searcher is None:
                self._searcher = Thread(
                    target=self._search_all, name=f"search {self._ledger.name}", daemon=True
                )
                self._searcher.start()

    def _search_all(self) -> None:
        while True:
            with self._lock:
                if not self._searches:
                    self._searcher = None
                    return
                method, time_limit = options = next(iter(self._searches))
                search = self._searches.pop(options)
            try:
                plan = self._search(method, time_limit, search)
                for demand in search.demands:
                    if demand.key:
                        with self._ledger.own_rows() as rows:
                            rows.put_request(demand.key, demand.asked, plan.id)
            except Exception as error:
                self._fail(error, search.demands)
            else:
                for demand in search.demands:
                    demand.answer.set_result(plan)

    def _search(self, method: str | None, time_limit: float | None, search: _Search) -> StoredPlan:
        with self._ledger.book() as book:
            basis = Basis.of(book)
        assert basis.current, "the repaired plan went out first"
        settings = basis.shop.replanning
        time_limit = settings.time_limit if time_limit is None else time_limit
        name = method or settings.method
        if self._cancel.is_set() and search.demands:
            raise BusyError("the shop is stopping")
        # A named method's plan is wanted for its own sake; `auto` and `rules` only for being better.
        compete = name in ("auto", "rules") and not (method or search.owed)
        if self._cancel.is_set() or (compete and not time_limit):
            return basis.current
        effort = Effort(time_limit, cancel=self._cancel, wait_for_compile=False)
        found = replan(basis.shop, basis.progress, basis.current, basis.now, name, effort)
        self._on_solved(self._ledger.name, found.solve_seconds)
        if search.demands and found.optimal and not basis.current.optimal:
            compete = False  # Whoever waits gets the proof.
        if compete and not better(found, basis.repaired(basis.current)):
            with self._ledger.book() as book:
                return book.plan or basis.current
        return adopt(self._ledger, basis, found, search.reason, [], compete=compete)

    def _fail(self, error: Exception, demands: list[Demand]) -> None:
        expected = isinstance(error, InputError | StoreError | RefusalError)
        if not (expected and demands):
            self.error = str(error)
            log.error(
                "replan failed", extra={"shop": self._ledger.name, "cause": str(error)}, exc_info=not expected
            )
        for demand in demands:
            demand.answer.set_exception(error)

    def cancel(self) -> None:
        """The search under way ends with its best plan so far."""
        self._cancel.set()

    def turn_away(self, error: Exception) -> None:
        """Answer those whose replan has not begun."""
        with self._lock:
            demands, self._demands = self._demands, []
        for demand in demands:
            demand.answer.set_exception(error)

    def join(self) -> None:
        self.turn_away(BusyError("the shop is stopping"))
        if searcher := self._searcher:
            searcher.join(5)


def _joined(reasons: list[str]) -> str:
    distinct = list(dict.fromkeys(reasons))
    return "; ".join(distinct[:_REASONS_SHOWN]) + ("; and more" if len(distinct) > _REASONS_SHOWN else "")
