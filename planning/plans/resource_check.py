"""The part of the feasibility check that judges operators and tools."""

from collections.abc import Iterator, Sequence
from itertools import chain

from planning.instance import Allocation, Instance
from planning.plans.holds import allocations_from, written_allocation
from planning.plans.plan import PlannedOperation


def _open_stretches(
    instance: Instance, machine: int, units: Sequence[int], start: int, end: int
) -> Iterator[tuple[int, int]]:
    """The parts of `[start, end)` in which the machine and all of the units are open."""
    calendars = {instance.calendars[machine], *(instance.units[unit].calendar for unit in units)}
    for begin, stop in sorted(window for calendar in calendars for window in calendar.windows(end, start)):
        if begin > start:
            yield start, begin
        start = max(start, stop)
    if end > start:
        yield start, end


def progress(
    instance: Instance, operation: int, allocation: Allocation, start: int, end: int, slack: int
) -> tuple[int, list[int]]:
    """How much work the operation gets between those times, and when it lets go of each unit."""
    mode = instance.modes[operation][allocation.mode]
    needed_for = [requirement.work for requirement in mode.requirements]
    if not instance.has_calendars:
        return end - start, [end if work is None else min(end, start + work) for work in needed_for]
    worked, tick, released = 0, start, {}
    for goal in sorted({work for work in needed_for if work is not None}):
        present = [
            u for u, work in zip(allocation.units, needed_for, strict=True) if work is None or work >= goal
        ]
        for begin, stop in _open_stretches(instance, mode.machine, present, tick, end):
            if worked >= goal - slack:
                break
            step = min(stop - begin, goal - worked)
            worked, tick = worked + step, begin + step
        tick = released[goal] = tick if worked >= goal - slack else end
    staying = [unit for unit, work in zip(allocation.units, needed_for, strict=True) if work is None]
    worked += sum(stop - begin for begin, stop in _open_stretches(instance, mode.machine, staying, tick, end))
    return worked, [end if work is None else released[work] for work in needed_for]


def allocation_faults(
    instance: Instance, operation: int, machine: int, allocation: Allocation, start: int, end: int, slack: int
) -> list[str]:
    """What is wrong with one operation's mode, units and length."""
    mode, name, units = (
        instance.modes[operation][allocation.mode],
        instance.machine_ids[machine],
        instance.in_units,
    )
    crew = allocation.units
    suited = len(set(crew)) == len(crew) == len(mode.requirements)
    if (
        mode.machine != machine
        or not suited
        or any(u not in r.units for u, r in zip(crew, mode.requirements, strict=True))
    ):
        return [f"cannot run on {name} with these resources"]
    if (
        end < start
        or abs(progress(instance, operation, allocation, start, end, slack)[0] - mode.time) > slack
    ):
        holders = ", ".join(dict.fromkeys([name, *(instance.units[unit].resource for unit in crew)]))
        return [f"needs {units(mode.time)} of open time on {holders} between {units(start)} and {units(end)}"]
    if not instance.resumable[machine] and end - start > mode.time + slack:
        return [f"pauses on {name}, which is not resumable"]
    return []


def double_bookings(
    instance: Instance,
    allocations: Sequence[Allocation],
    starts: Sequence[int],
    ends: Sequence[int],
    slack: int,
) -> Iterator[str]:
    """Each time that an operation takes a unit which is not free."""
    free, holder = list(instance.unit_ready), ["work that is already decided"] * len(instance.units)
    for operation in sorted(range(len(allocations)), key=starts.__getitem__):
        start, allocation = starts[operation], allocations[operation]
        released = [ends[operation]] * len(allocation.units)
        if any(each.work is not None for each in instance.modes[operation][allocation.mode].requirements):
            _, released = progress(instance, operation, allocation, start, ends[operation], slack)
        for unit, until in zip(allocation.units, released, strict=True):
            if until <= start + slack:
                continue
            if start < free[unit] - slack:
                resource, at = instance.units[unit].resource, instance.in_units(start)
                yield f"{instance.name_of(operation)} takes {resource} at {at} from {holder[unit]}"
            if until > free[unit]:
                free[unit], holder[unit] = until, instance.name_of(operation)


def read_allocations(
    instance: Instance,
    entries: dict[int, PlannedOperation],
    starts: Sequence[int],
    ends: Sequence[int],
    slack: int,
) -> tuple[list[Allocation], list[str]]:
    """The units behind a document's `resources`, and the operations for which there can be none.

    A plan from another program names no units, so each operation in turn is given some that are free.
    """
    allocations, found, free = [Allocation(0, ())] * len(entries), [], list(instance.unit_ready)
    for operation in sorted(entries, key=starts.__getitem__):
        entry, start, end = entries[operation], starts[operation], ends[operation]
        machine, best = instance.machine_ids.index(entry.machine), None
        for allocation in _readings(instance, operation, entry, free, start + slack):
            faults = allocation_faults(instance, operation, machine, allocation, start, end, slack)
            _, released = progress(instance, operation, allocation, start, end, slack)
            holds = [
                (u, until)
                for u, until in zip(allocation.units, released, strict=True)
                if until > start + slack
            ]
            badness = bool(faults), any(free[unit] > start + slack for unit, _ in holds)
            if best is None or badness < best[0]:
                best = badness, allocation, holds
            if not any(badness):
                break
        if best is None:
            given = ", ".join(entry.resources or ()) or "no resources"
            found.append(f"{instance.name_of(operation)} cannot run on {entry.machine} with {given}")
            continue
        _, allocations[operation], holds = best
        for unit, until in holds:
            free[unit] = max(free[unit], until)
    return allocations, found


def _readings(
    instance: Instance, operation: int, entry: PlannedOperation, free: Sequence[int], now: int
) -> Iterator[Allocation]:
    given = entry.resources or {}
    # Where the count goes by shift, higher units are there for less of the time, so those go first.
    tiers = sorted(
        {unit.calendar: unit.number for unit in instance.units if unit.resource in given}.values(),
        reverse=True,
    )

    def up_to(tier: int) -> Iterator[Allocation]:
        def preference(unit: int) -> tuple[int, ...]:
            number = instance.units[unit].number
            return free[unit] > now, number > tier, -number

        return allocations_from(instance, operation, entry.machine, given, preference)

    return chain(written_allocation(instance, operation, entry), *map(up_to, [len(instance.units), *tiers]))
