"""Seeded random problems with every constraint, and their optimum by enumeration."""

import random
from dataclasses import replace
from itertools import permutations, product

from hypothesis import strategies as st

from planning import Problem
from planning.timetable import timetable

OBJECTIVES = ("makespan", "weighted_tardiness", "total_completion", "combined")
FAMILIES = ("A", "B", "C")


def random_document(seed, *, jobs=3, steps=2, machines=3, plain=False, permutation=None, objective=None):
    """At most that many jobs, steps and machines; `plain` has no calendars, changeovers or releases."""
    rng = random.Random(seed)
    divisor = rng.choice([1, 1, 4, 10])
    names = [f"M{number}" for number in range(1, rng.randint(1, machines) + 1)]
    permutation = rng.random() < 0.25 if permutation is None else permutation

    def time(most, least=1):
        return rng.randint(least, most * divisor) / divisor

    def machine(name):
        spec = {"id": name, "resumable": rng.random() < 0.5}
        if not plain and rng.random() < 0.6:
            spec["unavailable"] = [[begin := time(30, 0), round(begin + time(6), 2)] for _ in range(3)]
        if not plain and rng.random() < 0.6:
            spec["setups"] = {before: {after: time(5, 0) for after in FAMILIES} for before in FAMILIES}
        return spec

    def job(number):
        choices = (
            [[name] for name in names[:steps]]
            if permutation
            else [rng.sample(names, rng.randint(1, min(2, len(names)))) for _ in range(rng.randint(1, steps))]
        )
        route = [
            {"times": {name: 0 if rng.random() < 0.05 else time(9) for name in some}} for some in choices
        ]
        spec = {"id": f"J{number}", "operations": route, "weight": rng.choice([0, 0.5, 1, 1, 3])}
        if rng.random() < 0.8:
            spec |= {"due": time(20), "family": rng.choice(FAMILIES)}
        if not plain and rng.random() < 0.5:
            spec["release"] = time(10)
        return spec

    return {
        "time_unit": rng.choice(["seconds", "minutes", "hours"]),
        "objective": objective or rng.choice(OBJECTIVES),
        "permutation": permutation,
        "machines": [machine(name) for name in names],
        "jobs": [job(number) for number in range(1, rng.randint(max(1, jobs // 2), jobs) + 1)],
    }


def random_problem(seed, **sizes):
    return Problem.parse(random_document(seed, **sizes))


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
