"""Makes a plan the shop's current one, whatever has happened while it was being made."""

import logging
from dataclasses import dataclass

from planning.model.progress import Progress
from planning.model.shop import Shop
from planning.plans.changes import changes_between
from planning.plans.plan import Plan
from planning.replanning import repair
from service.running.memory import ShopMemory
from service.running.plans.stored_plan import StoredPlan
from service.running.repository import ShopRepository

log = logging.getLogger(__name__)

_MOST_REPAIRED_WHILE_HELD = 2000
# A live shop's clock never stops. Before any event, plans this close together count from one moment.
_SAME_MOMENT_MS = 2000


@dataclass(frozen=True)
class ReplanInputs:
    """The shop at one moment: all that a plan depends on."""

    shop: Shop
    progress: Progress
    current: StoredPlan | None
    now_ms: int
    version: int

    @classmethod
    def of(cls, memory: ShopMemory) -> "ReplanInputs":
        now_ms = memory.now_ms()
        last_ms = round(memory.plan.created_at.timestamp() * 1000) if memory.plan else memory.axis.epoch_ms(0)
        if not memory.simulated and not memory.seq and 0 <= now_ms - last_ms < _SAME_MOMENT_MS:
            now_ms = last_ms
        return cls(
            memory.shop, memory.state.progress(memory.shop, now_ms), memory.plan, now_ms, memory.version
        )

    @property
    def now(self) -> float:
        return self.shop.axis.offset_of_ms(self.now_ms)

    def holds(self, memory: ShopMemory) -> bool:
        return self.version == memory.version and (not memory.simulated or self.now_ms == memory.now_ms())

    def repaired(self, plan: Plan | None) -> Plan:
        return repair(self.shop, self.progress, plan, self.now)


def activate(
    repository: ShopRepository,
    inputs: ReplanInputs,
    plan: Plan,
    reason: str,
    owed: list[str],
    *,
    compete: bool,
) -> StoredPlan:
    """Store the plan, after bringing it up to date with whatever overtook it.

    If it must `compete`, it is stored only while it is better than the current one.
    """
    fresh: Plan | None = plan
    planned_version = inputs.version
    with repository.locked() as memory:
        if inputs.holds(memory):
            return _store(repository, inputs, fresh, reason, owed)
        inputs = ReplanInputs.of(memory)
    fresh = _reconciled(inputs, plan, planned_version, compete)
    with repository.locked() as memory:
        # A busy feed would overtake every try, so this one holds the shop still. A large plan goes out
        # a few events behind instead: dispatch lists leave out whatever has begun.
        if not inputs.holds(memory) and len(plan.operations) <= _MOST_REPAIRED_WHILE_HELD:
            inputs = ReplanInputs.of(memory)
            fresh = _reconciled(inputs, plan, planned_version, compete)
        return _store(repository, inputs, fresh, reason, owed)


def _store(
    repository: ShopRepository, inputs: ReplanInputs, plan: Plan | None, reason: str, owed: list[str]
) -> StoredPlan:
    if plan is None:
        assert inputs.current
        return inputs.current
    with repository.change() as (memory, rows):
        stored = StoredPlan(
            **dict(plan),
            id=memory.plan.id + 1 if memory.plan else 1,
            shop=memory.name,
            reason=reason,
            created_at=memory.date(inputs.now_ms),
            changes=changes_between(memory.plan, plan),
        )
        rows.append_plan(stored.id, stored.summary().model_dump_json(), stored.model_dump_json())
        memory.set_plan(stored)
        memory.bookmarks.reasons = [later for later in memory.bookmarks.reasons if later not in owed]
    facts = {
        "shop": stored.shop,
        "plan": stored.id,
        "reason": reason,
        "method": plan.method,
        "value": plan.value,
    }
    log.info("new plan", extra=facts)
    return stored


def _reconciled(inputs: ReplanInputs, plan: Plan, planned_version: int, compete: bool) -> Plan | None:
    """None if it has to beat the current plan and no longer does."""
    fresh = inputs.repaired(plan).model_copy(
        update={"method": plan.method, "solve_seconds": plan.solve_seconds}
    )
    if inputs.version == planned_version and all(op.status != "frozen" for op in plan.operations):
        # Only the clock has moved, which opens no new way, so what was proven still holds.
        bound = max(fresh.lower_bound, min(plan.lower_bound, fresh.value))
        fresh = fresh.model_copy(update={"lower_bound": bound, "optimal": bound == fresh.value})
    return fresh if not compete or better(fresh, inputs.repaired(inputs.current)) else None


def better(plan: Plan, other: Plan) -> bool:
    if plan.value == other.value and plan.objective == "weighted_tardiness":
        return (plan.makespan or 0) < (other.makespan or 0)
    return plan.value < other.value
