"""What every presentation of a plan shares: its rows, and how its times and figures are written."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from planning.model.problem import Problem
from planning.parsing.times import SECONDS, TimeUnit
from planning.plans.plan import Plan, PlannedJob, PlannedOperation

_YEAR_GOES_UNSAID = 300 * 86400
_UNIT_SYMBOLS = {"seconds": "s", "minutes": "min", "hours": "h"}


def number(value: float) -> str:
    """Two decimals at most, unless that would leave nothing of it."""
    text = f"{value:,.2f}" if abs(value) >= 0.01 or not value else f"{value:.6f}"
    return text.rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def origin_of(plan: Plan, unit: TimeUnit) -> datetime | None:
    """The date of offset zero, if the plan has dates."""
    first = next(iter(plan.operations), None)
    if not (first and first.start_at and first.start_at.tzinfo):
        return None
    return first.start_at.astimezone(UTC) - timedelta(milliseconds=round(first.start * SECONDS[unit] * 1000))


class Table(NamedTuple):
    titles: list[str]
    rows: list[list[str]]

    def without_empty_columns(self) -> "Table":
        kept = [index for index in range(len(self.titles)) if any(row[index] for row in self.rows)]
        return Table([self.titles[i] for i in kept], [[row[i] for i in kept] for row in self.rows])


class OrderDetails(NamedTuple):
    """What the shop says of an order; nothing, for one that has since been removed."""

    product: str | None = None
    quantity: float | None = None
    family: str | None = None


class PlanView:
    """A plan beside its shop. It may be older than the shop, and name orders or machines that are gone."""

    def __init__(self, shop: Problem, plan: Plan) -> None:
        self.shop, self.plan = shop, plan
        self.name = shop.name or "shop"
        self.unit = plan.time_unit or shop.time_unit
        self.symbol = _UNIT_SYMBOLS[self.unit]
        self.zone = shop.axis.zone
        lists = plan.dispatch_lists()
        self.queues = {machine.id: lists.get(machine.id, []) for machine in shop.machines} | lists
        self.groups = {machine.id: machine.group for machine in shop.machines if machine.group}
        self.jobs = {job.id: job for job in plan.jobs}
        self.late = {job.id: job.lateness for job in plan.jobs if job.lateness and job.lateness > 0}
        self.begin = min((operation.start for operation in plan.operations), default=0)
        self.end = max((operation.end for operation in plan.operations), default=0)
        self.origin = origin_of(plan, self.unit) or shop.axis.start
        routing = shop.routing()
        self._orders = {
            job.id: OrderDetails(
                job.product, job.quantity if job.product or job.quantity != 1 else None, routing.family(job)
            )
            for job in shop.jobs
        }

    def order(self, name: str) -> OrderDetails:
        return self._orders.get(name) or OrderDetails()

    @cached_property
    def _machine_of(self) -> dict[tuple[str, int], str]:
        return {(operation.job, operation.step): operation.machine for operation in self.plan.operations}

    def next_machine(self, operation: PlannedOperation) -> str | None:
        return self._machine_of.get((operation.job, operation.step + 1))

    def date(self, offset: float | None) -> datetime | None:
        if self.origin is None or offset is None:
            return None
        return (self.origin + timedelta(seconds=round(offset * SECONDS[self.unit]))).astimezone(self.zone)

    def moment(self, offset: float | None, *, closing: bool = False) -> str:
        """With `closing`, midnight is 24:00 of the day that it ends, so a due date keeps its day."""
        if offset is None or (date := self.date(offset)) is None:
            return "" if offset is None else number(offset)
        day = (
            "%a %d %b %Y" if abs(offset - self.begin) * SECONDS[self.unit] > _YEAR_GOES_UNSAID else "%a %d %b"
        )
        if closing and not (date.hour or date.minute or date.second):
            return f"{date - timedelta(days=1):{day}} 24:00"
        return f"{date:{day} %H:%M:%S}" if self.unit == "seconds" else f"{date:{day} %H:%M}"

    def span(self, length: float | None) -> str:
        return f"{number(length)} {self.symbol}" if length else ""

    def _timed(self, title: str) -> str:
        return title if self.origin else f"{title} ({self.symbol})"

    def machine_title(self, machine: str) -> str:
        return f"{machine} ({self.groups[machine]})" if machine in self.groups else machine

    def dispatch_table(self, machine: str) -> Table:
        titles = ["Order", "Step", "Product", "Quantity", "Family", "Changeover"]
        titles += [*map(self._timed, ("Start", "End")), "Goes to", self._timed("Due"), "Late", "Status"]
        return Table(titles, [self._dispatch_row(op) for op in self.queues[machine]]).without_empty_columns()

    def _dispatch_row(self, operation: PlannedOperation) -> list[str]:
        order, job = self.order(operation.job), self.jobs.get(operation.job)
        return [
            operation.job,
            str(operation.step),
            order.product or "",
            number(order.quantity) if order.quantity else "",
            order.family or "",
            self.span(operation.changeover),
            self.moment(operation.start),
            self.moment(operation.end),
            self.next_machine(operation) or "",
            self.moment(job.due if job else None, closing=True),
            self.span(self.late.get(operation.job)),
            operation.status or "",
        ]

    def order_table(self, jobs: list[PlannedJob]) -> Table:
        rows = [
            [
                job.id,
                self.order(job.id).product or "",
                self.moment(job.end),
                self.moment(job.due, closing=True),
                self.span(self.late.get(job.id)),
            ]
            for job in jobs
        ]
        titles = ["Order", "Product", self._timed("Finishes"), self._timed("Due"), "Late"]
        return Table(titles, rows).without_empty_columns()

    def size(self) -> str:
        orders = len({operation.job for operation in self.plan.operations})
        counts = (orders, "order"), (len(self.plan.operations), "operation"), (len(self.queues), "machine")
        return ", ".join(counted(*count) for count in counts)

    def period(self) -> str:
        first, last = self.date(self.begin), self.date(self.end)
        if first and last:
            return f"{first:%a %d %b %Y %H:%M} to {last:%a %d %b %Y %H:%M} ({self.zone.key})"
        return f"{number(self.begin)} to {number(self.end)} {self.unit}"

    def figures(self) -> Iterator[tuple[str, str]]:
        """The plan's headline figures, each with its name."""
        plan, objective = self.plan, self.plan.objective or self.shop.objective
        yield objective.replace("_", " ").capitalize(), f"{number(plan.value)} {self.symbol}"
        bound = f"{number(plan.lower_bound)} {self.symbol}"
        yield "Lower bound", f"{bound}, optimal" if plan.optimal else f"{bound}, gap {plan.gap:.1%}"
        if objective != "makespan" and plan.makespan is not None:
            yield "Makespan", f"{number(plan.makespan)} {self.symbol}"
        if with_due := sum(job.due is not None for job in plan.jobs):
            yield "Late orders", f"{len(self.late):,} of {with_due:,}"
        yield "Method", plan.method
