"""Reads the resources that a plan's operation was given back into a mode and units."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

from planning.instance import Allocation, Instance, Requirement
from planning.plans.plan import PlannedOperation


def written_allocation(instance: Instance, operation: int, entry: PlannedOperation) -> Iterator[Allocation]:
    """The very units that the entry's `holds` name, in each mode that they suit, the quickest mode first."""
    holds = entry.holds or []
    units = tuple(instance.unit_index.get((hold.resource, hold.unit), -1) for hold in holds)
    if Counter(hold.resource for hold in holds) == (entry.resources or {}) and len(set(units)) == len(units):
        for number in _modes_on(instance, operation, entry.machine):
            requirements = instance.modes[operation][number].requirements
            if len(units) == len(requirements) and all(
                u in r.units for u, r in zip(units, requirements, strict=True)
            ):
                yield Allocation(number, units)


def allocations_from(
    instance: Instance,
    operation: int,
    machine: str,
    resources: Mapping[str, int],
    preference: Callable[[int], tuple[int, ...]],
) -> Iterator[Allocation]:
    """Each way in which exactly these resources meet a mode on the machine, the quickest mode first.

    Within a resource, the units with the least `preference` are taken.
    """
    given = {name: count for name, count in resources.items() if count}
    for number in _modes_on(instance, operation, machine):
        requirements = instance.modes[operation][number].requirements
        if len(requirements) != sum(given.values()):
            continue
        for names in _shares(instance, requirements, given):
            crew: dict[int, None] = {}
            for requirement, name in zip(requirements, names, strict=True):
                spare = [u for u in requirement.units if instance.units[u].resource == name and u not in crew]
                crew |= {min(spare, key=preference): None} if spare else {}
            if len(crew) == len(requirements):
                yield Allocation(number, tuple(crew))


def _modes_on(instance: Instance, operation: int, machine: str) -> list[int]:
    modes = instance.modes[operation]
    there = [number for number, mode in enumerate(modes) if instance.machine_ids[mode.machine] == machine]
    return sorted(there, key=lambda number: modes[number].time)


def _shares(
    instance: Instance, requirements: Sequence[Requirement], given: Mapping[str, int]
) -> Iterator[tuple[str, ...]]:
    """Which of the given resources serves each requirement."""
    able = {each: {instance.units[unit].resource for unit in each.units} for each in set(requirements)}
    partial: list[tuple[str, ...]] = [()]
    while partial:
        names = partial.pop()
        if (index := len(names)) == len(requirements):
            yield names
            continue
        # Among equal requirements only one order of the names is tried.
        least = names[-1] if index and requirements[index] == requirements[index - 1] else ""
        partial += (
            (*names, name)
            for name in given
            if name >= least and name in able[requirements[index]] and names.count(name) < given[name]
        )
