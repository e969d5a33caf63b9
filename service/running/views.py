"""What the service shows of a shop, over HTTP and on the retained topics."""

import json
from datetime import datetime
from typing import Any, Literal

from pydantic import ConfigDict

from adapters.store.rows import OrderRow
from planning.model.problem import Job
from planning.parsing.times import TimeUnit
from planning.plans.plan import Number, PlannedOperation, Record
from service.running.memory import Book
from service.running.plans.replanner import Replanner
from service.running.plans.stored_plan import PlanSummary
from simulation.state.shop_state import MachineState

STATE_CODES: dict[MachineState, int] = {
    "idle": 0,
    "running": 1,
    "changeover": 2,
    "paused": 3,
    "down": 4,
    "off_shift": 5,
}
DISPATCH_LENGTH = 50
_CLOSED_MARGIN_MS, _CLOSED_REACH_MS = 14 * 86_400_000, 90 * 86_400_000

OrderStatus = Literal["waiting", "held", "in_progress", "finished"]


class MachineView(Record):
    id: str
    group: str | None
    state: MachineState
    code: int
    job: str | None
    step: int | None
    since: datetime
    until: datetime | None
    """When it is expected out of this state, where that is known."""
    reason: str | None
    stale: bool
    """It has been silent for longer than the shop's `feeds.stale_after`."""


class DispatchedOperation(PlannedOperation):
    time: Number
    """On the machine, without pauses."""
    family: str | None
    product: str | None
    ready: bool
    """The step before it has ended."""


class Dispatch(Record):
    machine: str
    plan: int | None
    operations: list[DispatchedOperation]
    """Those that have not begun, in turn."""


class Risk(Record):
    """An open order that is past its due date, or planned to end after it."""

    id: str
    due_at: datetime
    planned_end_at: datetime | None
    lateness: Number


class ShopView(Record):
    shop: str
    name: str | None
    mode: Literal["live", "simulated"]
    time_unit: TimeUnit
    timezone: str
    start: datetime
    now: datetime
    speed: Number
    """Seconds on the shop's clock per real second."""
    seq: int
    """Of the latest event."""
    rejected: int
    plan: PlanSummary | None
    replanning: bool
    replan_error: str | None
    next_replan_at: datetime | None
    machines: list[MachineView]
    orders_at_risk: list[Risk]
    """Worst first."""


class OrderView(Record):
    """The order's own keys, as they were sent, and how it stands."""

    model_config = ConfigDict(extra="allow")

    id: str
    status: OrderStatus
    steps: int | None = None
    steps_begun: int | None = None
    due_at: datetime | None = None
    planned_end_at: datetime | None = None
    finished_at: datetime | None = None
    at_risk: bool = False


class ActualOperation(Record):
    job: str
    step: int
    machine: str
    start_at: datetime | None
    """Null if no start was reported."""
    end_at: datetime | None


class Actuals(Record):
    seq: int
    """The event stream goes on from here."""
    operations: list[ActualOperation]


class Closed(Record):
    machines: dict[str, list[list[Number]]]
    """Windows `[from, to)`, as offsets like a plan's. A machine that has none is left out."""


def _date(book: Book, time_ms: int | None) -> datetime | None:
    return None if time_ms is None else book.date(time_ms)


def is_stale(book: Book, machine: str, now_ms: int) -> bool:
    limit = book.shop.feeds.stale_after
    if limit is None or book.simulated:
        return False
    return now_ms - book.heard_ms.get(machine, book.loaded_ms) > book.span_ms(limit)


def machine_view(book: Book, machine: str) -> MachineView:
    now_ms = book.now_ms()
    status = book.state.status(book.shop, machine, now_ms)
    return MachineView(
        id=machine,
        group=book.routing.machines[machine].group,
        state=status.state,
        code=STATE_CODES[status.state],
        job=status.job,
        step=status.step,
        since=book.date(status.since_ms),
        until=_date(book, status.until_ms),
        reason=status.reason,
        stale=is_stale(book, machine, now_ms),
    )


def dispatch(book: Book, machine: str, most: int = DISPATCH_LENGTH) -> Dispatch:
    plan = book.plan.id if book.plan else None
    return Dispatch(
        machine=machine,
        plan=plan,
        operations=[_dispatched(book, op) for op in book.next_operations(machine, most)],
    )


def _dispatched(book: Book, operation: PlannedOperation) -> DispatchedOperation:
    model, job, step = book.state.model(book.shop), book.jobs[operation.job], operation.step
    order = model.orders([job.id])[job.id]
    # The order may have been changed since the plan was made.
    ticks = order.times[step - 1].get(operation.machine) if step <= len(order.times) else None
    before = book.state.operation(job.id, step - 1) if step > 1 else None
    return DispatchedOperation(
        **dict(operation),
        time=operation.end - operation.start if ticks is None else model.in_units(ticks),
        family=order.family,
        product=job.product,
        ready=step == 1 or (before is not None and before.end_ms is not None),
    )


def _planned_ends(book: Book) -> dict[str, int]:
    return {job.id: book.axis.epoch_ms(job.end) for job in book.plan.jobs} if book.plan else {}


def orders_at_risk(book: Book) -> list[Risk]:
    ends, finished, now_ms = _planned_ends(book), book.state.finished(book.shop), book.now_ms()
    risks = [
        Risk(
            id=job.id,
            due_at=book.date(due),
            planned_end_at=_date(book, ends.get(job.id)),
            lateness=book.axis.offset_of_ms(end) - book.axis.offset_of_ms(due),
        )
        for job in book.shop.jobs
        if job.id not in finished
        and (due := book.due_ms(job)) is not None
        and (end := max(now_ms, ends.get(job.id, now_ms))) > due
    ]
    return sorted(risks, key=lambda risk: -risk.lateness)


def shop_view(book: Book, replanner: Replanner) -> ShopView:
    shop = book.shop
    return ShopView(
        shop=book.name,
        name=shop.name,
        mode=shop.mode,
        time_unit=shop.time_unit,
        timezone=shop.timezone,
        start=book.date(book.axis.epoch_ms(0)),
        now=book.date(book.now_ms()),
        speed=shop.simulation.speed if book.simulated else 1,
        seq=book.seq,
        rejected=book.rejected,
        plan=book.plan_summary,
        replanning=replanner.busy or bool(book.bookmarks.reasons),
        replan_error=replanner.error,
        next_replan_at=_date(book, book.next_replan_ms),
        machines=[machine_view(book, machine) for machine in book.routing.machines],
        orders_at_risk=orders_at_risk(book),
    )


def order_views(book: Book, rows: list[OrderRow]) -> list[OrderView]:
    ends, now_ms = _planned_ends(book), book.now_ms()
    finished = book.state.finished(book.shop, [row.id for row in rows])

    def standing(job: Job) -> dict[str, Any]:
        begun, due, done = book.state.last_step(job.id), book.due_ms(job), finished.get(job.id)
        under_way = "held" if job.hold else "in_progress" if begun else "waiting"
        return {
            "status": under_way if done is None else "finished",
            "steps": len(book.routing.route(job)),
            "steps_begun": begun,
            "due_at": _date(book, due),
            "planned_end_at": _date(book, ends.get(job.id)),
            "finished_at": _date(book, done),
            "at_risk": done is None and due is not None and max(now_ms, ends.get(job.id, now_ms)) > due,
        }

    return [
        OrderView(
            **json.loads(row.document),
            **(standing(job) if (job := book.jobs.get(row.id)) else {"status": "finished"}),
        )
        for row in rows
    ]


def actuals(book: Book) -> Actuals:
    operations = [
        ActualOperation(
            job=job,
            step=step,
            machine=actual.machine,
            start_at=_date(book, actual.start_ms),
            end_at=_date(book, actual.end_ms),
        )
        for job in book.jobs
        for step in range(1, book.state.last_step(job) + 1)
        if (actual := book.state.operation(job, step)) and actual.machine
    ]
    return Actuals(seq=book.seq, operations=operations)


def closed(book: Book) -> Closed:
    model, now_ms = book.state.model(book.shop), book.now_ms()
    end_ms = min(max([now_ms, *_planned_ends(book).values()]), now_ms + _CLOSED_REACH_MS)
    since, until = model.tick_at(now_ms - _CLOSED_MARGIN_MS), model.tick_at(end_ms + _CLOSED_MARGIN_MS)
    return Closed(
        machines={
            name: [[model.in_units(begin), model.in_units(end)] for begin, end in windows]
            for name, station in model.stations.items()
            if (windows := station.calendar.windows(until, since))
        }
    )
