"""Keeps operators and tools with the work that the previous plan gave them."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Mapping
from itertools import chain
from math import inf

from planning.instance import Allocation, Instance
from planning.model.staffing import Staffed
from planning.model.twins import twins_of
from planning.plans.holds import allocations_from, written_allocation
from planning.plans.plan import PlannedOperation
from planning.replanning.facts import Facts
from planning.timetable import Schedule, Timetable


def read_allocation(instance: Instance, operation: int, entry: PlannedOperation) -> Allocation | None:
    """What a plan gave the operation; None if that no longer meets its needs."""
    named = written_allocation(instance, operation, entry)
    counted = allocations_from(
        instance, operation, entry.machine, entry.resources or {}, lambda unit: (unit,)
    )
    return next(chain(named, counted), None)


def restaffed(
    table: Timetable,
    operation: int,
    machine: int,
    keeping: Collection[int],
    next_wanted: Callable[[int], float],
) -> Allocation | None:
    """The allocation that ends soonest and least delays the work for which its units are `next_wanted`.

    Of the units for `keeping`, it has those that cost nothing.
    """
    if (best := table.staffed(operation, machine)) is None:
        return None

    def rank(staffed: Staffed) -> tuple[float, int]:
        held = zip(staffed.allocation.units, staffed.held_until, strict=True)
        borrowed = [
            until - max(staffed.start, next_wanted(unit)) for unit, until in held if unit not in keeping
        ]
        return staffed.end + max([0, *borrowed]), len(borrowed)

    mode, least = best.allocation.mode, rank(best)
    for index, requirement in enumerate(table.instance.modes[operation][mode].requirements):
        for unit in requirement.units:
            crew = best.allocation.units
            if unit not in crew and table.unit_ready[unit] < least[0]:
                trial = table.staffed(
                    operation, machine, Allocation(mode, (*crew[:index], unit, *crew[index + 1 :]))
                )
                if trial and rank(trial) < least:
                    best, least = trial, rank(trial)
    return best.allocation


def colleagues_of(instance: Instance) -> list[list[int]]:
    """By unit: the units of its resource that have its calendar, itself included."""
    groups: dict[object, list[int]] = {}
    for number, unit in enumerate(instance.units):
        groups.setdefault((unit.resource, unit.calendar), []).append(number)
    return [groups[unit.resource, unit.calendar] for unit in instance.units]


def with_free_colleagues(
    table: Timetable, operation: int, machine: int, kept: Allocation, colleagues: list[list[int]]
) -> Allocation:
    """The same resources, but no waiting for one of a crew while another of that crew is free."""
    ready, crew = max(table.ready[operation], table.machine_ready[machine]), list(kept.units)
    for index, unit in enumerate(crew):
        if len(colleagues[unit]) > 1 and table.unit_ready[unit] > ready:
            others = (other for other in colleagues[unit] if other not in crew)
            crew[index] = min((unit, *others), key=table.unit_ready.__getitem__)
    return Allocation(kept.mode, tuple(crew))


def on_machine(instance: Instance, operation: int, allocation: Allocation, machine: int) -> Allocation | None:
    """The same units on another machine; None if it has no mode with the same needs."""
    modes = instance.modes[operation]
    wanted = machine, modes[allocation.mode].requirements
    alike = (number for number, mode in enumerate(modes) if (mode.machine, mode.requirements) == wanted)
    number = min(alike, key=lambda number: modes[number].time, default=None)
    return None if number is None else Allocation(number, allocation.units)


def twins_exchanged(
    instance: Instance, schedule: Schedule, before: Mapping[int, Collection[int]]
) -> list[Allocation]:
    """Allocations for the same times in which, of units that nothing tells apart, the old ones serve.

    A search cannot tell such twins apart, and hands work between them at will.
    """
    twins = twins_of(instance)
    by_start = sorted(schedule.order, key=schedule.starts.__getitem__)
    wanted_at: list[list[int]] = [[] for _ in instance.units]
    for operation in by_start:
        for unit in before.get(operation, ()):
            wanted_at[unit].append(schedule.starts[operation])

    def next_wanted(unit: int, start: int) -> float:
        index = bisect_left(wanted_at[unit], start)
        return wanted_at[unit][index] if index < len(wanted_at[unit]) else inf

    allocations, free = list(schedule.allocations), list(instance.unit_ready)
    for operation in by_start:
        start, old, crew = schedule.starts[operation], before.get(operation, ()), list[int]()
        for unit, until in zip(allocations[operation].units, schedule.held_until[operation], strict=True):
            spare = [twin for twin in twins[unit] if twin not in crew]
            # Failing an old one, the twin whom their own old work wants back last.
            crew.append(
                max(
                    spare, key=lambda u: (free[u] <= start or until <= start, u in old, next_wanted(u, start))
                )
            )
            if until > start:
                free[crew[-1]] = until
        allocations[operation] = Allocation(allocations[operation].mode, tuple(crew))
    return allocations


def away_until(facts: Facts) -> dict[int, int]:
    """By unit: when it is back, if that is later than the end of any work that it has in hand."""
    table, busy_until = facts.table, dict[int, int]()
    for operation in facts.status if table.instance.modes else ():
        for unit, until in zip(table.allocations[operation].units, table.held_until[operation], strict=True):
            busy_until[unit] = max(until, busy_until.get(unit, 0))
    return {
        unit: ready
        for unit, ready in enumerate(table.unit_ready)
        if ready > max(facts.now, busy_until.get(unit, 0))
    }
