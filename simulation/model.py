"""A shop in the form that the floor and the fold read: by name, in ticks that also hold milliseconds."""

from collections.abc import Iterable
from copy import copy
from math import lcm
from typing import NamedTuple

from planning.calendars.calendar import Calendar
from planning.instance import Instance
from planning.model.expansion import FINEST_TICKS_PER_UNIT, expand
from planning.model.problem import Job, Machine
from planning.model.shop import Shop
from planning.parsing.times import SECONDS, Exact, plain_number


class Station(NamedTuple):
    machine: Machine
    calendar: Calendar
    setups: dict[tuple[str | None, str | None], int]


class ExpandedOrder(NamedTuple):
    job: Job
    family: str | None
    release: int
    due: int | None
    times: list[dict[str, int]]
    """For each step, its time by eligible machine."""


class ShopModel:
    """Orders are expanded when first asked for, and kept for as long as they do not change."""

    def __init__(self, shop: Shop, start_ms: int = 0, ticks_per_unit: int = FINEST_TICKS_PER_UNIT) -> None:
        """`start_ms` is offset zero for a shop that has no `start`."""
        self.shop = shop
        self.axis = shop.axis
        self.origin_ms = self.axis.epoch_ms(0) if shop.start else start_ms
        self.ticks_per_unit = ticks_per_unit
        self.ticks_per_ms = ticks_per_unit // (SECONDS[shop.time_unit] * 1000)
        self.jobs = {job.id: job for job in shop.jobs}
        self._orders: dict[str, ExpandedOrder] = {}
        bare = self._expand([])
        names = bare.family_ids
        self.stations = {
            machine.id: Station(machine, calendar, {(names[a], names[b]): t for (a, b), t in setups.items()})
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
            instance = self._expand(
                [job.model_copy(update={"hold": False}) if job.hold else job for job in jobs]
            )
            routing, machines = self.shop.routing(), instance.machine_ids
            for job, route, release, due in zip(
                jobs, instance.routes, instance.release, instance.due, strict=True
            ):
                times = [{machines[m]: time for m, time in instance.times[step].items()} for step in route]
                self._orders[job.id] = ExpandedOrder(job, routing.family(job), release, due, times)
        return {name: self._orders[name] for name in known}

    def _expand(self, jobs: list[Job]) -> Instance:
        part = self.shop.model_copy(update={"jobs": jobs, "permutation": False})
        return expand(part, ticks_per_unit=self.ticks_per_unit, keep_done=True)

    def ticks(self, offset: Exact) -> int:
        return round(offset * self.ticks_per_unit)

    def span_ms(self, span: float | str) -> int:
        return self.axis.milliseconds(self.axis.span(span))

    def tick_at(self, epoch_ms: int) -> int:
        return (epoch_ms - self.origin_ms) * self.ticks_per_ms

    def ms_at(self, tick: int) -> int:
        return self.origin_ms + (tick + self.ticks_per_ms // 2) // self.ticks_per_ms

    def in_units(self, ticks: int) -> float:
        return plain_number(ticks, self.ticks_per_unit)

    def offset_at(self, epoch_ms: int) -> float:
        return self.in_units(self.tick_at(epoch_ms))


def _layout(shop: Shop) -> tuple[object, ...]:
    return shop.machines, shop.products, shop.shifts, shop.holidays, shop.start, shop.timezone, shop.time_unit
