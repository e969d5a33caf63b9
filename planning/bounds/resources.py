"""Sets of operators or tools, each with the work that no others can do."""

from collections import Counter
from collections.abc import Iterator
from heapq import nlargest
from itertools import combinations

from planning.instance import Instance, Requirement

# Limits that keep the bound cheap. Any sets give a valid one.
_VISITS, _FEWEST_SETS, _MOST_SETS = 20_000, 2, 12
_MOST_TO_UNITE, _MOST_TO_RANK = 12, 200


def resource_loads(instance: Instance) -> Iterator[tuple[frozenset[int], dict[int, int], bool]]:
    """The busiest sets of units, each operation's least work for them, and whether each takes just one."""
    count = max(_FEWEST_SETS, min(_MOST_SETS, _VISITS // max(1, sum(map(len, instance.modes)))))
    for units in _busiest(instance, count):
        demands: dict[int, tuple[int, int, int]] = {}
        work, single = {}, True
        for operation, modes in enumerate(instance.modes):
            least, most_units = None, 0
            for mode in modes:
                if (demand := demands.get(id(mode.requirements))) is None:
                    demand = demands[id(mode.requirements)] = _demand(mode.requirements, units)
                held = demand[0] * mode.time + demand[1]
                least, most_units = held if least is None else min(least, held), max(most_units, demand[2])
            if least:
                work[operation], single = least, single and most_units == 1
        if work:
            yield units, work, single


def _demand(requirements: tuple[Requirement, ...], units: frozenset[int]) -> tuple[int, int, int]:
    """How many of the units are held throughout, for how long the others are, and how many in all."""
    works = [each.work for each in requirements if units.issuperset(each.units)]
    return works.count(None), sum(filter(None, works)), len(works)


def _busiest(instance: Instance, count: int) -> list[frozenset[int]]:
    """Among each need's units, those that an operation's modes choose from, and unions of these."""
    supplies = {each: frozenset(each.units) for each in instance.requirements}
    demand: Counter[frozenset[int]] = Counter()
    for modes, time in zip(instance.modes, instance.shortest, strict=True):
        # Only a ranking: the nth needs of an operation's modes are taken to stand in for each other.
        for alternatives in zip(
            *{id(mode.requirements): mode.requirements for mode in modes}.values(), strict=False
        ):
            units = frozenset().union(*map(supplies.__getitem__, alternatives))
            demand[units] += time if alternatives[0].work is None else alternatives[0].work
    common = [units for units, _ in demand.most_common(_MOST_TO_RANK)]
    linked: list[frozenset[int]] = []
    for units in demand:
        linked = [each for each in linked if not each & units] + [
            units.union(*(e for e in linked if e & units))
        ]
    pairs = (one | other for one, other in combinations(common[:_MOST_TO_UNITE], 2) if one & other)
    sets = dict.fromkeys([*linked, *common, *pairs])
    return nlargest(
        count, sets, key=lambda units: sum(w for some, w in demand.items() if some <= units) / len(units)
    )
