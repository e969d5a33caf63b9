"""What every presentation of a plan shares: its rows, and how its times and figures are written."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

from adapters.exports.details import Details
from adapters.exports.lanes import Lane, let_go, unit_lanes, with_whom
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
    """Like `1 order` or `1,200 orders`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def origin_of(plan: Plan, unit: TimeUnit) -> datetime | None:
    """The date of offset zero, if the plan has dates."""
    first = next(iter(plan.operations), None)
    if not (first and first.start_at and first.start_at.tzinfo):
        return None
    return first.start_at.astimezone(UTC) - timedelta(milliseconds=round(first.start * SECONDS[unit] * 1000))


class Table(NamedTuple):
    """A table as it is printed."""

    titles: list[str]
    rows: list[list[str]]
    remarks: Sequence[str] = ()
    """A line of small print under each row."""

    def without_empty_columns(self) -> "Table":
        """Without the columns in which no row has anything."""
        kept = [index for index in range(len(self.titles)) if any(row[index] for row in self.rows)]
        return Table(
            [self.titles[i] for i in kept], [[row[i] for i in kept] for row in self.rows], self.remarks
        )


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
        details = Details(shop)
        self.order, self.step = details.order, details.step

    @cached_property
    def resource_queues(self) -> dict[str, list[PlannedOperation]]:
        """The operations of each person or tool, in the order of their starts."""
        queues: dict[str, list[PlannedOperation]] = {resource.id: [] for resource in self.shop.resources}
        for operation in sorted(self.plan.operations, key=lambda operation: (operation.start, operation.end)):
            for name, count in (operation.resources or {}).items():
                if count:
                    queues.setdefault(name, []).append(operation)
        return queues

    @cached_property
    def machine_lanes(self) -> dict[str, Lane]:
        """By machine."""
        return {name: Lane(name, None, self.groups.get(name), queue) for name, queue in self.queues.items()}

    @cached_property
    def resource_lanes(self) -> dict[str, list[Lane]]:
        """By resource, a lane for each unit."""
        skills = {resource.id: resource.skills for resource in self.shop.resources}
        queues = self.resource_queues.items()
        return {name: list(unit_lanes(name, skills.get(name, []), queue)) for name, queue in queues}

    @property
    def lanes(self) -> list[Lane]:
        """The machines, and under them the people and tools."""
        return [*self.machine_lanes.values(), *chain.from_iterable(self.resource_lanes.values())]

    @cached_property
    def _next_machines(self) -> dict[tuple[str, int], str]:
        # Steps that are done are not in the plan, so the next step may not be the next number.
        routes = sorted(self.plan.operations, key=lambda operation: (operation.job, operation.step))
        return {(one.job, one.step): then.machine for one, then in pairwise(routes) if one.job == then.job}

    def next_machine(self, operation: PlannedOperation) -> str | None:
        """Where the order goes after this operation."""
        return self._next_machines.get((operation.job, operation.step))

    def tooltip(self, operation: PlannedOperation) -> str:
        """The order, step and times of a bar, then a line for each other thing that is known of it."""
        order, step, job = self.order(operation.job), self.step(operation), self.jobs.get(operation.job)
        period = f"{self.moment(operation.start)} to {self.moment(operation.end)}"
        lines = [
            f"{operation.job} step {operation.step}: {period}",
            " ".join(filter(None, (step.number, step.name))),
            f"On {operation.machine} with {with_whom(operation)}" if operation.resources else "",
            f"Quantity {number(order.quantity)}" if order.quantity else "",
            f"Due {self.moment(job.due, closing=True)}" if job and job.due is not None else "",
            order.info_line(),
        ]
        return "\n".join(filter(None, lines))

    def date(self, offset: float | None) -> datetime | None:
        """The date of an offset, if the plan has dates."""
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
        """A length of time with its unit; nothing for zero."""
        return f"{number(length)} {self.symbol}" if length else ""

    def _timed(self, title: str) -> str:
        return title if self.origin else f"{title} ({self.symbol})"

    def machine_title(self, machine: str) -> str:
        """The machine, with its group."""
        return f"{machine} ({self.groups[machine]})" if machine in self.groups else machine

    def dispatch_table(self, machine: str) -> Table:
        """A machine's operations in turn, as they are printed."""
        queue = self.queues[machine]
        titles = ["Order", "Step", "Op", "Description", "Product", "Quantity", "Made", "Family", "With"]
        titles += [
            "Changeover",
            *map(self._timed, ("Start", "End")),
            "Goes to",
            self._timed("Due"),
            "Late",
            "Status",
        ]
        remarks = [self.order(operation.job).info_line() for operation in queue]
        return Table(titles, [self._dispatch_row(op) for op in queue], remarks).without_empty_columns()

    def _dispatch_row(self, operation: PlannedOperation) -> list[str]:
        order, step, job = self.order(operation.job), self.step(operation), self.jobs.get(operation.job)
        return [
            operation.job,
            # Two numbers for one step would be mixed up on the floor.
            "" if step.number else str(operation.step),
            step.number or "",
            step.name or "",
            order.product or "",
            number(order.quantity) if order.quantity else "",
            number(step.done) if step.done else "",
            step.family or "",
            with_whom(operation),
            self.span(operation.changeover),
            self.moment(operation.start),
            self.moment(operation.end),
            self.next_machine(operation) or "",
            self.moment(job.due if job else None, closing=True),
            self.span(self.late.get(operation.job)),
            operation.status or "",
        ]

    def resource_table(self, resource: str) -> Table:
        """What a person or a tool does in turn, as it is printed. `Until` is when they are free again."""
        queue, rows = self.resource_queues[resource], []
        for operation in queue:
            order, step = self.order(operation.job), self.step(operation)
            given = operation.resources or {}
            others = {name: count for name, count in given.items() if name != resource}
            rows.append(
                [
                    operation.job,
                    "" if step.number else str(operation.step),
                    step.number or "",
                    step.name or "",
                    number(order.quantity) if order.quantity else "",
                    operation.machine,
                    str(given[resource]) if given[resource] > 1 else "",
                    with_whom(operation.model_copy(update={"resources": others})),
                    self.moment(operation.start),
                    self.moment(let_go(operation, resource)),
                    operation.status or "",
                ]
            )
        titles = ["Order", "Step", "Op", "Description", "Quantity", "Machine", "How many", "With"]
        titles += [*map(self._timed, ("Start", "Until")), "Status"]
        return Table(titles, rows, [self.order(op.job).info_line() for op in queue]).without_empty_columns()

    def order_table(self, jobs: list[PlannedJob]) -> Table:
        """These orders with their ends and due dates, as they are printed."""
        rows = [
            [
                job.id,
                self.order(job.id).product or "",
                number(quantity) if (quantity := self.order(job.id).quantity) else "",
                self.moment(job.end),
                self.moment(job.due, closing=True),
                self.span(self.late.get(job.id)),
            ]
            for job in jobs
        ]
        titles = ["Order", "Product", "Quantity", self._timed("Finishes"), self._timed("Due"), "Late"]
        return Table(titles, rows, [self.order(job.id).info_line() for job in jobs]).without_empty_columns()

    def size(self) -> str:
        """How many orders, operations, machines and resources the plan has."""
        orders = len({operation.job for operation in self.plan.operations})
        counts = (orders, "order"), (len(self.plan.operations), "operation"), (len(self.queues), "machine")
        resources = [(len(self.resource_queues), "resource")] if self.resource_queues else []
        return ", ".join(counted(*count) for count in (*counts, *resources))

    def period(self) -> str:
        """From the plan's first start to its last end."""
        first, last = self.date(self.begin), self.date(self.end)
        if first and last:
            return f"{first:%a %d %b %Y %H:%M} to {last:%a %d %b %Y %H:%M} ({self.zone.key})"
        return f"{number(self.begin)} to {number(self.end)} {self.unit}"

    def figures(self) -> Iterator[tuple[str, str]]:
        """The plan's headline figures, each with its name."""
        plan, objective = self.plan, self.plan.objective or self.shop.objective
        # A sum of weights has no unit.
        unit = "" if objective == "late_orders" else f" {self.symbol}"
        name = "Weight of late orders" if objective == "late_orders" else objective.replace("_", " ")
        yield name.capitalize(), number(plan.value) + unit
        gap = "too weak to judge the plan by" if plan.useful_gap is None else f"gap {plan.useful_gap:.1%}"
        yield "Lower bound", f"{number(plan.lower_bound)}{unit}, {'optimal' if plan.optimal else gap}"
        if objective != "makespan" and plan.makespan is not None:
            yield "Makespan", f"{number(plan.makespan)} {self.symbol}"
        if with_due := sum(job.due is not None for job in plan.jobs):
            yield "Late orders", f"{len(self.late):,} of {with_due:,}"
        if plan.left_out:
            yield "Left out", counted(len(plan.left_out), "order")
        yield "Method", plan.method
