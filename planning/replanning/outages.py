"""Machines, operators and tools that are out until further notice, or will be, and the work they lose."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from planning.calendars.calendar import Calendar
from planning.calendars.joint import fit_together
from planning.instance import ExecutionMode, Instance
from planning.model.crews import quickest
from planning.model.mode_expansion import matching
from planning.plans.plan import Plan

Asset = tuple[str, int]
"""A resource and the number of one of its units, or a machine and 0."""
Placing = tuple[str, int, Asset]
"""An order, a step, and something that it is planned to use."""


def calendars_of(instance: Instance) -> dict[Asset, Calendar]:
    """Of every machine and every unit."""
    machines = zip(instance.machine_ids, instance.calendars, strict=True)
    units = {(unit.resource, unit.number): unit.calendar for unit in instance.units}
    return {(name, 0): calendar for name, calendar in machines} | units


def last_days(instance: Instance) -> dict[Asset, int]:
    """When each machine or unit that closes for good does so."""
    calendars = calendars_of(instance).items()
    return {asset: calendar.closed_from for asset, calendar in calendars if calendar.closed_from is not None}


def foreshortened(instance: Instance, now: int) -> Instance:
    """The instance with every closing for good cut short, so that any plan of it can be timed."""
    cut = {calendar: calendar.foreshortened(now) for calendar in calendars_of(instance).values()}
    units = [unit._replace(calendar=cut[unit.calendar]) for unit in instance.units]
    return replace(instance, calendars=[cut[calendar] for calendar in instance.calendars], units=units)


def stranded(instance: Instance, closing: Mapping[Asset, int], now: int, plan: Plan) -> Iterator[Placing]:
    """The first operation that is planned past a closing for good, and those that find no room before it."""
    calendars, free, first = calendars_of(instance), dict.fromkeys(closing, now), True
    for entry in plan.operations if closing else ():
        uses = [((hold.resource, hold.unit), hold.end or entry.end) for hold in entry.holds or ()]
        for asset, until in [((entry.machine, 0), entry.end), *uses]:
            if asset not in closing or entry.status == "finished":
                continue
            end = round(until * instance.ticks_per_unit)
            if end > closing[asset] and entry.status != "running":
                time = min(instance.times[instance.index_of[entry.job, entry.step]].values())
                end = calendars[asset].advance(free[asset], time)
                if first or end > closing[asset]:
                    first, end = False, 0
                    yield entry.job, entry.step, asset
            free[asset] = max(free[asset], end)


class Outages:
    """Takes what is out from the choices of the waiting operations of an instance."""

    def __init__(
        self,
        instance: Instance,
        now: int,
        gone: Collection[Asset],
        closing: Mapping[Asset, int],
        barred: Collection[Placing],
    ) -> None:
        """What is `gone` is down or away until further notice. No operation may have what it is `barred`."""
        self._instance, self._now, self._closing, self._barred = instance, now, closing, barred
        self._calendars = calendars_of(instance)
        self._out = {asset: "is closed" for asset, tick in closing.items() if tick <= now}
        self._out |= {asset: "is away" if asset[1] else "is down" for asset in gone}
        self._doubtful = {
            instance.unit_index[asset] for asset in {*self._out, *closing} if asset in instance.unit_index
        }
        self._narrowed: dict[object, ExecutionMode | None] = {}

    def __bool__(self) -> bool:
        return bool(self._out or self._closing)

    def narrow(self, operation: int) -> str | None:
        """Leave the operation only what it can still use. If that is nothing, say why."""
        instance, causes = self._instance, dict[str, None]()

        def is_lost(asset: Asset, time: int) -> bool:
            if cause := self._cause(operation, asset, time):
                causes[cause] = None
            return bool(cause)

        times = instance.times[operation]
        times = {m: time for m, time in times.items() if not is_lost((instance.machine_ids[m], 0), time)}
        if not times:
            return f"step {instance.steps[operation]} has no machine: {', and '.join(causes)}"
        if instance.modes:
            modes = []
            for mode in instance.modes[operation]:
                doubtful = (
                    unit for each in mode.requirements for unit in each.units if unit in self._doubtful
                )
                lost = frozenset(unit for unit in doubtful if is_lost(instance.units[unit][:2], 1))
                if mode.machine in times and (kept := self._without(mode, lost)):
                    modes.append(kept)
            if not modes:
                return (
                    f"step {instance.steps[operation]} lacks an operator or a tool: {', and '.join(causes)}"
                )
            instance.modes[operation], times = tuple(modes), quickest(modes)
        instance.times[operation] = times
        return None

    def _cause(self, operation: int, asset: Asset, time: int) -> str | None:
        if asset in self._out:
            return f"{asset[0]} {self._out[asset]} until further notice"
        if asset in self._closing and (
            (*self._instance.keys[operation], asset) in self._barred
            or self._calendars[asset].advance(self._now, time) > self._closing[asset]
        ):
            return f"{asset[0]} closes until further notice before it could finish"
        return None

    def _without(self, mode: ExecutionMode, lost: frozenset[int]) -> ExecutionMode | None:
        if not lost:
            return mode
        # Work that may pause needs only some time in common, so modes of any length are alike.
        key = mode._replace(time=min(mode.time, 1)) if self._instance.resumable[mode.machine] else mode, lost
        if key not in self._narrowed:
            needs = (
                each._replace(units=tuple(u for u in each.units if u not in lost))
                for each in mode.requirements
            )
            narrowed = mode._replace(requirements=tuple(needs))
            crew = next((crew for crew in self._crews(narrowed) if self._fits(narrowed, crew)), None)
            self._narrowed[key] = None if crew is None else narrowed._replace(proven_crew=crew)
        known = self._narrowed[key]
        return known and known._replace(time=mode.time)

    def _crews(self, mode: ExecutionMode) -> Iterator[tuple[int, ...]]:
        """Crews that may have time in common: what is left of the proven one, then those of each shift."""
        units, needs = self._instance.units, mode.requirements
        shifts = dict.fromkeys(units[unit].calendar for each in needs for unit in each.units)
        for first in (
            {*mode.proven_crew},
            *({u for u in range(len(units)) if units[u].calendar is c} for c in shifts),
        ):
            if crew := matching([sorted(each.units, key=first.__contains__, reverse=True) for each in needs]):
                yield crew

    def _fits(self, mode: ExecutionMode, crew: tuple[int, ...]) -> bool:
        holders = self._instance.holders(mode, crew)
        return fit_together(holders, self._now, self._instance.resumable[mode.machine]) is not None
