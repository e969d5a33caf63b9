"""What the service shows of a shop, over HTTP and on the retained topics."""

import json
from datetime import datetime
from typing import Any, Literal

from pydantic import ConfigDict, Field

from adapters.store.rows import OrderRow
from planning.model.problem import Job
from planning.parsing.times import TimeUnit
from planning.plans.plan import Number, PlannedOperation, Record
from service.running.memory import ShopMemory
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
    """Every step before it is closed."""
    number: str | None = None
    name: str | None = None
    quantity: Number = 1
    due_at: datetime | None = None
    info: dict[str, str] = Field(default_factory=dict)


class Dispatch(Record):
    machine: str
    plan: int | None
    operations: list[DispatchedOperation]
    """Those that have not begun, in turn."""


class OrderAtRisk(Record):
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
    orders_at_risk: list[OrderAtRisk]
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


def _date(memory: ShopMemory, time_ms: int | None) -> datetime | None:
    return None if time_ms is None else memory.date(time_ms)


def is_stale(memory: ShopMemory, machine: str, now_ms: int) -> bool:
    limit = memory.shop.feeds.stale_after
    if limit is None or memory.simulated:
        return False
    return now_ms - memory.heard_ms.get(machine, memory.loaded_ms) > memory.span_ms(limit)


def machine_view(memory: ShopMemory, machine: str) -> MachineView:
    now_ms = memory.now_ms()
    status = memory.state.status(memory.shop, machine, now_ms)
    return MachineView(
        id=machine,
        group=memory.routing.machines[machine].group,
        state=status.state,
        code=STATE_CODES[status.state],
        job=status.job,
        step=status.step,
        since=memory.date(status.since_ms),
        until=_date(memory, status.until_ms),
        reason=status.reason,
        stale=is_stale(memory, machine, now_ms),
    )


def dispatch(memory: ShopMemory, machine: str, most: int = DISPATCH_LENGTH) -> Dispatch:
    plan = memory.plan.id if memory.plan else None
    return Dispatch(
        machine=machine,
        plan=plan,
        operations=[_dispatched(memory, op) for op in memory.next_operations(machine, most)],
    )


def _dispatched(memory: ShopMemory, operation: PlannedOperation) -> DispatchedOperation:
    model, job, step = memory.state.model(memory.shop), memory.jobs[operation.job], operation.step
    order = model.orders([job.id])[job.id]
    # The order may have been changed since the plan was made.
    ticks = order.times[step - 1].get(operation.machine) if step <= len(order.times) else None
    before = memory.state.operation(job.id, step - 1) if step > 1 else None
    route = memory.routing.route(job)
    written = route[step - 1] if step <= len(route) else None
    return DispatchedOperation(
        **dict(operation),
        number=written and written.number,
        name=written and written.name,
        quantity=job.quantity,
        due_at=_date(memory, memory.due_ms(job)),
        info=job.info,
        time=operation.end - operation.start if ticks is None else model.in_units(ticks),
        family=order.family,
        product=job.product,
        ready=step == 1 or (before is not None and before.end_ms is not None),
    )


def _planned_ends(memory: ShopMemory) -> dict[str, int]:
    return {job.id: memory.axis.epoch_ms(job.end) for job in memory.plan.jobs} if memory.plan else {}


def orders_at_risk(memory: ShopMemory) -> list[OrderAtRisk]:
    ends, finished, now_ms = _planned_ends(memory), memory.state.finished(memory.shop), memory.now_ms()
    risks = [
        OrderAtRisk(
            id=job.id,
            due_at=memory.date(due),
            planned_end_at=_date(memory, ends.get(job.id)),
            lateness=memory.axis.offset_of_ms(end) - memory.axis.offset_of_ms(due),
        )
        for job in memory.shop.jobs
        if job.id not in finished
        and (due := memory.due_ms(job)) is not None
        and (end := max(now_ms, ends.get(job.id, now_ms))) > due
    ]
    return sorted(risks, key=lambda risk: -risk.lateness)


def shop_view(memory: ShopMemory, replanner: Replanner) -> ShopView:
    shop = memory.shop
    return ShopView(
        shop=memory.name,
        name=shop.name,
        mode=shop.mode,
        time_unit=shop.time_unit,
        timezone=shop.timezone,
        start=memory.date(memory.axis.epoch_ms(0)),
        now=memory.date(memory.now_ms()),
        speed=shop.simulation.speed if memory.simulated else 1,
        seq=memory.seq,
        rejected=memory.rejected,
        plan=memory.plan_summary,
        replanning=replanner.busy or bool(memory.bookmarks.reasons),
        replan_error=replanner.error,
        next_replan_at=_date(memory, memory.next_replan_ms),
        machines=[machine_view(memory, machine) for machine in memory.routing.machines],
        orders_at_risk=orders_at_risk(memory),
    )


def order_views(memory: ShopMemory, rows: list[OrderRow]) -> list[OrderView]:
    ends, now_ms = _planned_ends(memory), memory.now_ms()
    finished = memory.state.finished(memory.shop, [row.id for row in rows])

    def standing(job: Job) -> dict[str, Any]:
        begun, due, done = memory.state.last_step(job.id), memory.due_ms(job), finished.get(job.id)
        under_way = "held" if job.hold else "in_progress" if begun else "waiting"
        return {
            "status": under_way if done is None else "finished",
            "steps": len(memory.routing.route(job)),
            "steps_begun": begun,
            "due_at": _date(memory, due),
            "planned_end_at": _date(memory, ends.get(job.id)),
            "finished_at": _date(memory, done),
            "at_risk": done is None and due is not None and max(now_ms, ends.get(job.id, now_ms)) > due,
        }

    return [
        OrderView(
            **json.loads(row.document),
            **(standing(job) if (job := memory.jobs.get(row.id)) else {"status": "finished"}),
        )
        for row in rows
    ]


def actuals(memory: ShopMemory) -> Actuals:
    operations = [
        ActualOperation(
            job=job,
            step=step,
            machine=actual.machine,
            start_at=_date(memory, actual.start_ms),
            end_at=_date(memory, actual.end_ms),
        )
        for job in memory.jobs
        for step in range(1, memory.state.last_step(job) + 1)
        if (actual := memory.state.operation(job, step)) and actual.machine
    ]
    return Actuals(seq=memory.seq, operations=operations)


def closed(memory: ShopMemory) -> Closed:
    model, now_ms = memory.state.model(memory.shop), memory.now_ms()
    end_ms = min(max([now_ms, *_planned_ends(memory).values()]), now_ms + _CLOSED_REACH_MS)
    since, until = model.tick_at(now_ms - _CLOSED_MARGIN_MS), model.tick_at(end_ms + _CLOSED_MARGIN_MS)
    return Closed(
        machines={
            name: [[model.in_units(begin), model.in_units(end)] for begin, end in windows]
            for name, station in model.stations.items()
            if (windows := station.calendar.windows(until, since))
        }
    )
