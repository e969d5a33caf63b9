"""Operators and tools that nothing tells apart."""

from planning.instance import Instance


def twins_of(instance: Instance) -> list[list[int]]:
    """By unit: those with its calendar that can serve the same needs, itself included."""
    supplies = [set(units) for units in {requirement.units for requirement in instance.requirements}]
    groups: dict[object, list[int]] = {}
    twins = []
    for number, unit in enumerate(instance.units):
        twins.append(groups.setdefault((unit.calendar, *(number in supply for supply in supplies)), []))
        twins[-1].append(number)
    return twins
