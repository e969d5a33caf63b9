"""The changeovers that a pool of machines cannot avoid.

Each family of the pool's work is changed over to at least once, unless a machine begins with it.
Work with no family needs no changeover and leaves the setup as it was, so it is no way round one.
"""

from collections import Counter

from planning.bounds.relaxation import Pool
from planning.instance import NO_FAMILY, Instance


def changeover_work(instance: Instance, pool: Pool, *, from_start: bool) -> int:
    """The least work that changeovers add to the pool's, from the start or from its first operations."""
    entries = entry_work(instance, pool, from_start=from_start)
    return sum(entries.values()) - free_entries(instance, pool, entries, from_start=from_start)


def entry_work(instance: Instance, pool: Pool, *, from_start: bool) -> dict[int, int]:
    """By family: the cheapest change to it from another that its machine could be set up for."""
    if pool.of_units or not all(instance.setups[machine] for machine in pool.speeds):
        return {}
    wanted = {instance.step_family[operation] for operation in pool.work} - {NO_FAMILY}
    present = set(instance.step_family) - {NO_FAMILY}
    cheapest: dict[int, int] = {}
    for machine, speed in pool.speeds.items():
        first = instance.machine_family[machine] if from_start else NO_FAMILY
        sources = (present | {first}) - {NO_FAMILY}
        ways: dict[int, list[int]] = {family: [] for family in wanted}
        for (before, after), time in instance.setups[machine].items():
            if after in ways and before != after and before in sources:
                ways[after].append(time * speed)
        for family, costs in ways.items():
            # A pair that the table lacks takes no time.
            cost = min(costs, default=0) if family != first and len(costs) == len(sources) - 1 else 0
            cheapest[family] = min(cost, cheapest.get(family, cost))
    return cheapest


def free_entries(instance: Instance, pool: Pool, entries: dict[int, int], *, from_start: bool) -> int:
    """The most of `entries` that is saved by machines that may begin with any family."""
    if not entries:
        return 0
    unset = sum(not from_start or instance.machine_family[machine] == NO_FAMILY for machine in pool.speeds)
    return sum(sorted(entries.values(), reverse=True)[:unset])


def entry_shares(instance: Instance, pool: Pool, entries: dict[int, int]) -> dict[int, int]:
    """By operation: an equal part of its family's entry. No set of operations gets by with less."""
    families = {operation: instance.step_family[operation] for operation in pool.work}
    members = Counter(families.values())
    return {operation: entries.get(family, 0) // members[family] for operation, family in families.items()}
