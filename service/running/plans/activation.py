"""Makes a plan the shop's current one, whatever has happened while it was being made."""

import logging
from dataclasses import dataclass

from planning.model.progress import Progress
from planning.model.shop import Shop
from planning.plans.changes import changes_between
from planning.plans.plan import Plan
from planning.replanning import repair
from service.running.memory import Book
from service.running.plans.stored_plan import StoredPlan
from service.running.repository import Ledger

log = logging.getLogger(__name__)

_MOST_REPAIRED_WHILE_HELD = 2000
# A live shop's clock never stops. Before any event, plans this close together count from one moment.
_SAME_MOMENT_MS = 2000


@dataclass(frozen=True)
class Basis:
    """The shop at one moment: all that a plan depends on."""

    shop: Shop
    progress: Progress
    current: StoredPlan | None
    now_ms: int
    version: int

    @classmethod
    def of(cls, book: Book) -> "Basis":
        now_ms = book.now_ms()
        last_ms = round(book.plan.created_at.timestamp() * 1000) if book.plan else book.axis.epoch_ms(0)
        if not book.simulated and not book.seq and 0 <= now_ms - last_ms < _SAME_MOMENT_MS:
            now_ms = last_ms
        return cls(book.shop, book.state.progress(book.shop, now_ms), book.plan, now_ms, book.version)

    @property
    def now(self) -> float:
        return self.shop.axis.offset_of_ms(self.now_ms)

    def holds(self, book: Book) -> bool:
        return self.version == book.version and (not book.simulated or self.now_ms == book.now_ms())

    def repaired(self, plan: Plan | None) -> Plan:
        return repair(self.shop, self.progress, plan, self.now)


def adopt(
    ledger: Ledger, basis: Basis, plan: Plan, reason: str, owed: list[str], *, compete: bool
) -> StoredPlan:
    """Store the plan, after bringing it up to date with whatever overtook it.

    If it must `compete`, it is stored only while it is better than the current one.
    """
    fresh: Plan | None = plan
    planned_version = basis.version
    with ledger.book() as book:
        if basis.holds(book):
            return _store(ledger, basis, fresh, reason, owed)
        basis = Basis.of(book)
    fresh = _reconciled(basis, plan, planned_version, compete)
    with ledger.book() as book:
        # A busy feed would overtake every try, so this one holds the shop still. A large plan goes out
        # a few events behind instead: dispatch lists leave out whatever has begun.
        if not basis.holds(book) and len(plan.operations) <= _MOST_REPAIRED_WHILE_HELD:
            basis = Basis.of(book)
            fresh = _reconciled(basis, plan, planned_version, compete)
        return _store(ledger, basis, fresh, reason, owed)


def _store(ledger: Ledger, basis: Basis, plan: Plan | None, reason: str, owed: list[str]) -> StoredPlan:
    if plan is None:
        assert basis.current
        return basis.current
    with ledger.change() as (book, rows):
        stored = StoredPlan(
            **dict(plan),
            id=book.plan.id + 1 if book.plan else 1,
            shop=book.name,
            reason=reason,
            created_at=book.date(basis.now_ms),
            changes=changes_between(book.plan, plan),
        )
        rows.append_plan(stored.id, stored.summary().model_dump_json(), stored.model_dump_json())
        book.set_plan(stored)
        book.bookmarks.reasons = [later for later in book.bookmarks.reasons if later not in owed]
    facts = {
        "shop": stored.shop,
        "plan": stored.id,
        "reason": reason,
        "method": plan.method,
        "value": plan.value,
    }
    log.info("new plan", extra=facts)
    return stored


def _reconciled(basis: Basis, plan: Plan, planned_version: int, compete: bool) -> Plan | None:
    """None if it has to beat the current plan and no longer does."""
    fresh = basis.repaired(plan).model_copy(
        update={"method": plan.method, "solve_seconds": plan.solve_seconds}
    )
    if basis.version == planned_version and all(op.status != "frozen" for op in plan.operations):
        # Only the clock has moved, which opens no new way, so what was proven still holds.
        bound = max(fresh.lower_bound, min(plan.lower_bound, fresh.value))
        fresh = fresh.model_copy(update={"lower_bound": bound, "optimal": bound == fresh.value})
    return fresh if not compete or better(fresh, basis.repaired(basis.current)) else None


def better(plan: Plan, other: Plan) -> bool:
    if plan.value == other.value and plan.objective == "weighted_tardiness":
        return (plan.makespan or 0) < (other.makespan or 0)
    return plan.value < other.value
