"""Turns needs into requirements on units, and refuses those that nothing can meet."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from planning.calendars.joint import fit_together
from planning.errors import Fault, InputError
from planning.instance import ExecutionMode, Instance, Requirement
from planning.model.giving_way import give_way
from planning.model.resources import Need
from planning.model.routing import Routing
from planning.parsing.times import Exact

_MOST_CREWS_TRIED = 200
_MOST_FAULTS = 100


class WrittenMode(NamedTuple):
    """A step on one machine, with the needs of the machine, the step and the mode together."""

    machine: int
    time: Exact
    needs: tuple[Need, ...]


def execution_modes(
    instance: Instance, routing: Routing, written: Sequence[Sequence[WrittenMode]]
) -> list[tuple[ExecutionMode, ...]]:
    """Each operation's modes that can run. The instance has everything else, and its `times` are narrowed."""
    expander, modes = _ModeExpander(instance, routing), []
    faults: list[Fault] = []
    known: dict[int, tuple[list[ExecutionMode | str], tuple[ExecutionMode, ...]]] = {}
    for operation, options in enumerate(written):
        give_way()
        if id(options) not in known:
            tried = [expander.expanded(mode) for mode in options if mode.machine in instance.times[operation]]
            known[id(options)] = tried, tuple(mode for mode in tried if isinstance(mode, ExecutionMode))
        tried, possible = known[id(options)]
        if not possible and len(faults) < _MOST_FAULTS:
            faults.append(
                Fault(instance.name_of(operation), "; ".join(list(dict.fromkeys(map(str, tried)))[:4]))
            )
        times = instance.times[operation] = {}
        for mode in possible:
            times[mode.machine] = min(mode.time, times.get(mode.machine, mode.time))
        modes.append(possible)
    if faults:
        raise InputError(faults)
    return modes


class _ModeExpander:
    """Works each distinct mode out once, since a shop's thousands of steps have few between them."""

    def __init__(self, instance: Instance, routing: Routing) -> None:
        self._instance, self._routing = instance, routing
        self._units: dict[str, list[int]] = {}
        for index, unit in enumerate(instance.units):
            self._units.setdefault(unit.resource, []).append(index)
        self._suppliers: dict[str, tuple[int, ...]] = {}
        self._expanded: dict[tuple[Exact, ...], ExecutionMode | str] = {}
        self._known: dict[object, tuple[tuple[Requirement, ...], tuple[int, ...]] | str] = {}

    def expanded(self, mode: WrittenMode) -> ExecutionMode | str:
        """The mode in ticks and units, or why it cannot run."""
        # Most needs are the machine's own, so the very same objects come again and again.
        key = mode.machine, mode.time, *map(id, mode.needs)
        if (known := self._expanded.get(key)) is None:
            known = self._expanded[key] = self._expand(mode)
        return known

    def _expand(self, mode: WrittenMode) -> ExecutionMode | str:
        instance, machine = self._instance, mode.machine
        time = round(mode.time * instance.ticks_per_unit)
        if not mode.needs:
            return ExecutionMode(machine, time)
        wanted = tuple((need.name, need.count, self._lasts(need, time)) for need in mode.needs)
        # Work that may pause needs only some time in common, whatever its length.
        length = min(time, 1) if instance.resumable[machine] or not instance.has_calendars else time
        key = instance.calendars[machine], instance.resumable[machine], length, wanted
        if key not in self._known:
            self._known[key] = self._staffed(machine, time, wanted)
        known = self._known[key]
        if isinstance(known, str):
            return known.replace("\0", instance.machine_ids[machine])
        return ExecutionMode(machine, time, *known)

    def _lasts(self, need: Need, time: int) -> int | None:
        if need.lasts is None:
            return None
        work = round(self._instance.axis.span(need.lasts) * self._instance.ticks_per_unit)
        return work if work < time else None

    def _supply(self, name: str) -> tuple[int, ...]:
        if name not in self._suppliers:
            resources = self._routing.suppliers(name)
            self._suppliers[name] = tuple(unit for resource in resources for unit in self._units[resource])
        return self._suppliers[name]

    def _staffed(
        self, machine: int, time: int, wanted: Sequence[tuple[str, int, int | None]]
    ) -> tuple[tuple[Requirement, ...], tuple[int, ...]] | str:
        """The requirements and a crew that meets them. In a cause, NUL stands for the machine's name."""
        requirements: list[Requirement] = []
        for name, count, work in wanted:
            supply = self._supply(name)
            if len(supply) < count:
                return f"needs {count} of {name!r} on \0, but the shop has {len(supply)}"
            probe = [Requirement(name, supply, work)]
            fitting = {self._instance.units[unit].calendar: unit for unit in supply}
            fits = {calendar: self._fits(machine, time, probe, [unit]) for calendar, unit in fitting.items()}
            units = tuple(unit for unit in supply if fits[self._instance.units[unit].calendar])
            if len(units) < count:
                return self._never_open(machine, repr(name) if count == 1 else f"{count} of {name!r}")
            requirements += [Requirement(name, units, work)] * count
        # The scarcest first, so that choosing units one by one seldom runs into a dead end.
        requirements.sort(key=lambda requirement: len(requirement.units))
        names = " and ".join(dict.fromkeys(repr(name) for name, _, _ in wanted))
        if matching([requirement.units for requirement in requirements]) is None:
            return f"needs {names} at once on \0, but the shop has too few to give each need its own"
        for crew in islice(self._crews(requirements), _MOST_CREWS_TRIED):
            if self._fits(machine, time, requirements, crew):
                return tuple(requirements), crew
        return self._never_open(machine, names)

    def _never_open(self, machine: int, names: str) -> str:
        cause = f"needs {names}, but \0 is never open together with that"
        return cause if self._instance.resumable[machine] else f"{cause} for long enough to do it in one go"

    def _fits(
        self, machine: int, time: int, requirements: Sequence[Requirement], crew: Sequence[int]
    ) -> bool:
        instance = self._instance
        holders = instance.holders(ExecutionMode(machine, time, tuple(requirements)), crew)
        return fit_together(holders, 0, instance.resumable[machine]) is not None

    def _crews(self, requirements: Sequence[Requirement]) -> Iterator[tuple[int, ...]]:
        """Crews that are likely to be there together: of those who are open at one time, for many times."""
        instance = self._instance
        calendars = list({instance.units[unit].calendar: 0 for each in requirements for unit in each.units})
        seen: set[tuple[bool, ...]] = set()
        tick = 0
        for _ in range(4 * _MOST_CREWS_TRIED):
            windows = [calendar.next_window(tick) for calendar in calendars]
            present = tuple(not window or window[0] > tick for window in windows)
            if present not in seen:
                seen.add(present)
                closes = {
                    c: w[0] if w else float("inf")
                    for c, w, there in zip(calendars, windows, present, strict=True)
                    if there
                }
                # Those who stay longest first, for work that may not pause.
                choices = [
                    sorted(
                        (u for u in each.units if instance.units[u].calendar in closes),
                        key=lambda u: -closes[instance.units[u].calendar],
                    )
                    for each in requirements
                ]
                if crew := matching(choices):
                    yield crew
            edges = [
                window[window[0] <= tick]
                for calendar, window in zip(calendars, windows, strict=True)
                if window and not (window[0] <= tick and window[0] == calendar.closed_from)
            ]
            if not edges:
                break
            tick = min(edges)
        if crew := matching([each.units for each in requirements]):
            yield crew


def matching(choices: Sequence[Sequence[int]]) -> tuple[int, ...] | None:
    """A different unit for each requirement, by augmenting paths; None if there is no such choice."""
    serves: dict[int, int] = {}
    chosen: dict[int, int] = {}
    for first in range(len(choices)):
        reached_from: dict[int, int] = {}
        frontier, free = [first], None
        for requirement in frontier:
            fresh = [unit for unit in choices[requirement] if unit not in reached_from]
            reached_from |= dict.fromkeys(fresh, requirement)
            if (free := next((unit for unit in fresh if unit not in serves), None)) is not None:
                break
            frontier += (serves[unit] for unit in fresh)
        if free is None:
            return None
        while free is not None:
            requirement = serves[free] = reached_from[free]
            chosen[requirement], free = free, chosen.get(requirement)
    return tuple(chosen[requirement] for requirement in range(len(choices)))
