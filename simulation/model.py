"""A shop in the form that the floor and the state read: by name, in ticks that also hold milliseconds."""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import islice
from math import lcm
from typing import NamedTuple

from planning.calendars.calendar import Calendar, further_notice
from planning.instance import Instance
from planning.model.expansion import FINEST_TICKS_PER_UNIT, expand
from planning.model.problem import Job, Machine, Operation
from planning.model.progress import Work
from planning.model.shop import Shop
from planning.parsing.times import SECONDS, Exact, plain_number

_BATCH = 200


class Station(NamedTuple):
    """A machine, with its calendar and its changeover times by family."""

    machine: Machine
    calendar: Calendar
    setups: dict[tuple[str | None, str | None], int]
    set_up_for: str | None


class ExpandedOrder(NamedTuple):
    """An order in ticks. Its lists have an item for every step of its route."""

    job: Job
    family: str | None
    release: int
    due: int | None
    times: list[dict[str, int]]
    """For each step, the time that the ERP's `done` leaves, by eligible machine. Empty if it leaves none."""
    route: list[Operation]
    families: list[str | None]
    open_steps: tuple[int, ...]
    """The numbers of the steps that are not `done`."""

    def family_at(self, step: int) -> str | None:
        """The family that a step's changeover goes by."""
        return self.families[step - 1] if 0 < step <= len(self.families) else self.family


def is_ready(step: int, open_steps: Sequence[int]) -> bool:
    """Whether a step may start, given its order's unfinished steps in ascending order.

    The simulated floor and the dispatch lists both go by this.
    """
    return not open_steps or step <= open_steps[0]


class ShopModel:
    """Orders are expanded when first asked for, and kept for as long as they do not change."""

    def __init__(self, shop: Shop, start_ms: int = 0, ticks_per_unit: int = FINEST_TICKS_PER_UNIT) -> None:
        """`start_ms` is offset zero for a shop that has no `start`."""
        self.shop = shop
        self.axis = shop.axis
        self.origin_ms = self.axis.epoch_ms(0) if shop.start else start_ms
        self.ticks_per_unit = ticks_per_unit
        self.ms_per_unit = SECONDS[shop.time_unit] * 1000
        self.ticks_per_ms = ticks_per_unit // self.ms_per_unit
        self.jobs = {job.id: job for job in shop.jobs}
        self._orders: dict[str, ExpandedOrder] = {}
        bare = self._expand([])
        names, self._routing = bare.family_ids, shop.routing()
        self.stations = {
            machine.id: Station(
                machine,
                calendar,
                {(names[a], names[b]): time for (a, b), time in setups.items()},
                self._routing.spelled_family(machine.set_up_for),
            )
            for machine, calendar, setups in zip(shop.machines, bare.calendars, bare.setups, strict=True)
        }

    @classmethod
    def exact(cls, shop: Shop, start_ms: int = 0) -> "ShopModel":
        """With a tick that also holds every time of the shop's plans, sevenths included."""
        return cls(shop, start_ms, lcm(FINEST_TICKS_PER_UNIT, expand(shop).ticks_per_unit))

    def of(self, shop: Shop) -> "ShopModel":
        """The model of a later version of the shop, reusing what has not changed."""
        if shop is self.shop:
            return self
        if _layout(shop) != _layout(self.shop):
            return ShopModel(shop, self.origin_ms, self.ticks_per_unit)
        model = copy(self)
        model.shop, model.jobs = shop, {job.id: job for job in shop.jobs}
        model._orders = {
            name: order
            for name, order in self._orders.items()
            if (job := model.jobs.get(name)) is order.job or job == order.job
        }
        return model

    def orders(self, names: Iterable[str]) -> dict[str, ExpandedOrder]:
        """Those of the named orders that the shop has."""
        known = [name for name in names if name in self.jobs]
        if jobs := [self.jobs[name] for name in known if name not in self._orders]:
            self._orders |= self._expanded(jobs)
        return {name: self._orders[name] for name in known}

    def order(self, name: str) -> ExpandedOrder:
        """One order, which the shop must have."""
        if name not in self._orders:
            # Each expansion lays out every calendar, so it is worth taking more orders along.
            self.orders([name, *islice((job for job in self.jobs if job not in self._orders), _BATCH)])
        return self._orders[name]

    def ends_done(self, name: str) -> bool:
        """Whether the shop has the order, and the ERP has booked anything on its last step."""
        return name in self.jobs and bool(self._routing.route(self.jobs[name])[-1].done)

    def rest(self, order: ExpandedOrder, step: int, work: Work) -> dict[str, int]:
        """The time by machine for the pieces of a begun step that are still to make."""
        operation, job = order.route[step - 1], order.job
        if (rest := work.rest_of(operation, job.quantity)) is operation:
            return order.times[step - 1]
        if not self._routing.knows(alone := job.model_copy(update={"operations": [rest], "product": None})):
            return {work.machine: 0}
        return self._expanded([alone])[job.id].times[0]

    def _expanded(self, jobs: list[Job]) -> dict[str, ExpandedOrder]:
        instance = self._expand([job.model_copy(update={"hold": False}) if job.hold else job for job in jobs])
        routing, machines, orders = self._routing, instance.machine_ids, {}
        planned = dict(zip(instance.job_ids, instance.routes, strict=True))
        for job in jobs:
            route, family, operations = routing.route(job), routing.family(job), planned.get(job.id, ())
            times: list[dict[str, int]] = [{} for _ in route]
            for op in operations:
                times[instance.steps[op] - 1] = {machines[m]: time for m, time in instance.times[op].items()}
            orders[job.id] = ExpandedOrder(
                job,
                family,
                self.ticks(max(0, self.axis.offset(job.release))),
                None if job.due is None else self.ticks(self.axis.offset(job.due, end_of_day=True)),
                times,
                route,
                [routing.family(job, step) if step.family else family for step in route],
                tuple(instance.steps[op] for op in operations),
            )
        return orders

    def _expand(self, jobs: list[Job]) -> Instance:
        part = self.shop.model_copy(update={"jobs": jobs, "permutation": False})
        return expand(part, ticks_per_unit=self.ticks_per_unit)

    def due_ms(self, order: ExpandedOrder) -> int | None:
        """The order's due date in epoch milliseconds."""
        return None if order.due is None else self.ms_at(order.due)

    def is_further_notice(self, ticks: float) -> bool:
        """Whether a machine that is back after this long is out until further notice."""
        return ticks >= further_notice(self.axis) * self.ticks_per_unit

    def ticks(self, offset: Exact) -> int:
        """An offset in the shop's unit, in ticks."""
        return round(offset * self.ticks_per_unit)

    def span_ms(self, span: float | str) -> int:
        """A length of time as the shop's file writes it, in milliseconds."""
        return self.axis.milliseconds(self.axis.span(span))

    def tick_at(self, epoch_ms: int) -> int:
        """The tick of a time in epoch milliseconds."""
        return (epoch_ms - self.origin_ms) * self.ticks_per_ms

    def ms_at(self, tick: int) -> int:
        """The epoch millisecond nearest to a tick."""
        return self.origin_ms + (tick + self.ticks_per_ms // 2) // self.ticks_per_ms

    def in_units(self, ticks: int) -> float:
        """Ticks in the shop's unit."""
        return plain_number(ticks, self.ticks_per_unit)

    def offset_at(self, epoch_ms: int) -> float:
        """The offset, in the shop's unit, of a time in epoch milliseconds."""
        return plain_number(epoch_ms - self.origin_ms, self.ms_per_unit)


def _layout(shop: Shop) -> tuple[object, ...]:
    return shop.machines, shop.products, shop.shifts, shop.holidays, shop.start, shop.timezone, shop.time_unit
