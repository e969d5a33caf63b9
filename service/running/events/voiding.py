"""Takes an event back: the log gains an `event_voided`, and the shop is as if the event had never come."""

from adapters.signals.event_json import event_from_log, logged_void, void_identity
from adapters.store.rows import Entry, ShopRows
from service.refusals import ConflictError, NotFoundError
from service.running.events.rebuilding import rebuild_inexact
from service.running.memory import ShopMemory
from service.running.plans.stored_plan import StoredPlan
from service.running.runner import RunningShop
from simulation.events import Event

_MOST_PLANS_LOOKED_BACK = 20


def void_event(shop: RunningShop, seq: int) -> str:
    """The logged `event_voided`. By the time it is returned, the plan has been put right too."""
    with shop.repository.change() as (memory, rows):
        if earlier := rows.events_by_identity([void_identity(seq)]):
            return earlier[void_identity(seq)]
        event = _voidable(memory, rows, seq)
        memory.seq += 1
        document = logged_void(event, seq, memory.now_ms(), memory.name, memory.seq, memory.axis.zone)
        rows.append_events(
            [(Entry(memory.seq, document, event.resource or event.machine), void_identity(seq))]
        )
        memory.retract(event)
        rebuild_inexact(memory, rows)
        if replan := _was_planned_with(memory.plan, seq):
            memory.plan_to_restore = _plan_before(memory, rows, seq)
            memory.owe_plan(f"event {seq} taken back")
    if replan:
        shop.replanner.repair_now()
    return document


def _voidable(memory: ShopMemory, rows: ShopRows, seq: int) -> Event:
    entry = rows.event(seq)
    if entry is None:
        raise NotFoundError(f"there is no event {seq} in the log")
    event = event_from_log(entry.document)
    if event is None:
        raise ConflictError(f"event {seq} takes another back, and cannot be taken back; send that one anew")
    if memory.simulated:
        raise ConflictError("a simulated shop's events cannot be taken back: its floor has acted on them")
    if not memory.state.reports.can_retract(event):
        why = (
            f"{event.resource!r}, which has had too many events"
            if event.resource
            else f"{event.job!r}, which has been archived or deleted"
        )
        raise ConflictError(f"event {seq} is of {why} since")
    return event


def _was_planned_with(plan: StoredPlan | None, seq: int) -> bool:
    return plan is not None and (plan.seq is None or plan.seq >= seq)


def _plan_before(memory: ShopMemory, rows: ShopRows, seq: int) -> StoredPlan | None:
    """The plan that was current when the event came, unless it is long gone."""
    plan = memory.plan
    for _ in range(_MOST_PLANS_LOOKED_BACK):
        stored = rows.plan(plan.id - 1) if plan else None
        plan = StoredPlan.model_validate_json(stored) if stored else None
        if not _was_planned_with(plan, seq):
            return plan
    return None
