"""Instances as a replan leaves them, and an instance's optimum by enumeration."""

from dataclasses import replace
from itertools import permutations, product

from hypothesis import strategies as st

from planning.instance import Allocation
from planning.timetable import Timetable, cost_of, timetable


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
        unit_ready=[draw(st.integers(0, 4 * unit)) for _ in instance.units],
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
    if instance.modes:
        return _least_with_resources(instance)
    if instance.permutation:
        orders = ([op for route in routes for op in route] for routes in permutations(instance.routes))
    else:
        orders = _interleavings(instance.routes)
    return min(
        timetable(instance, order, choice).cost for order in orders for choice in product(*instance.times)
    )


def _allocations(instance, operation):
    for number, mode in enumerate(instance.modes[operation]):
        for crew in product(*(requirement.units for requirement in mode.requirements)):
            if len(set(crew)) == len(crew):
                yield mode.machine, Allocation(number, crew)


def _least_with_resources(instance):
    """Every order with every mode and crew. A cost only grows as work is placed, so most end early."""
    choices = [list(_allocations(instance, operation)) for operation in range(len(instance.times))]
    least = None

    def extend(table, waits_for, seen):
        nonlocal least
        cost = cost_of(instance, table.machines, table.ends)
        lists = (table.machines, table.ends, table.machine_ready, table.machine_family, table.unit_ready)
        if (least and cost >= least) or (state := tuple(map(tuple, lists))) in seen:
            return
        seen.add(state)
        if len(table.order) == len(choices):
            least = cost
        for operation, options in enumerate(choices):
            if operation not in table.order and all(before in table.order for before in waits_for[operation]):
                for machine, allocation in options:
                    if table.staffed(operation, machine, allocation):
                        longer = table.copy()
                        longer.place(operation, machine, allocation)
                        extend(longer, waits_for, seen)

    for routes in permutations(instance.routes) if instance.permutation else [()]:
        waits_for, last_on = list(instance.predecessors), {}
        for operation in (operation for route in routes for operation in route):
            (machine,) = instance.times[operation]
            waits_for[operation] += (last_on[machine],) if machine in last_on else ()
            last_on[machine] = operation
        extend(Timetable(instance), waits_for, set())
    return least
