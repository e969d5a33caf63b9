"""Instances as a replan leaves them, and an instance's optimum by enumeration."""

from dataclasses import replace
from itertools import permutations, product

from hypothesis import strategies as st

from planning.timetable import timetable


@st.composite
def replans(draw, instances):
    """Some of the instances as a replan leaves them: machines busy and set up, and orders overdue."""
    instance = draw(instances)
    if draw(st.booleans()):
        return instance
    unit, families = instance.ticks_per_unit, st.integers(-1, len(instance.family_ids) - 1)
    return replace(
        instance,
        machine_ready=[draw(st.integers(0, 8 * unit)) for _ in instance.machine_ids],
        machine_family=[draw(families) for _ in instance.machine_ids],
        due=[due and due - 3 * unit for due in instance.due],
        steps=[step + 1 for step in instance.steps],
    )


def _interleavings(routes):
    if not any(routes):
        yield []
    for index, route in enumerate(routes):
        if route:
            for rest in _interleavings([*routes[:index], route[1:], *routes[index + 1 :]]):
                yield [route[0], *rest]


def brute_force(instance):
    """The least cost of any schedule. Up to six or seven operations."""
    if instance.permutation:
        orders = ([op for route in routes for op in route] for routes in permutations(instance.routes))
    else:
        orders = _interleavings(instance.routes)
    return min(
        timetable(instance, order, choice).cost for order in orders for choice in product(*instance.times)
    )
