"""The search for shops with operators and tools against the plain timetable."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from planning import Effort, Problem
from planning.model.expansion import expand
from planning.model.features import Feature
from planning.rules import best_of_rules
from planning.search import crews
from planning.search.crews.annealer import CrewAnnealer
from planning.search.crews.rule import COEFFICIENTS, RULE, Backlog
from planning.search.incumbent import Incumbent
from planning.search.rng import generator
from planning.search.strategies import strategy_for
from planning.search.worker import Worker
from planning.timetable import timetable
from tests.makespan_shops import follows_routes
from tests.shops import instances

SHOPS = instances(jobs=5, steps=3, features=crews.HONOURS, always={Feature.RESOURCES}).filter(crews.applies)


def searched(instance, iterations, seed=0):
    """From the rules' plan; the result is checked against what the search claimed."""
    start = best_of_rules(instance, None).schedule
    incumbent = Incumbent(instance, Effort(), start, "start", 0)
    crews.run(Worker(incumbent, iterations=iterations, seed=seed))
    claimed, schedule = incumbent.cost, incumbent.schedule()
    assert follows_routes(instance, schedule.order)
    assert schedule.cost == claimed
    return start, schedule


def job_shop(jobs, people, *, shifts=False, **keys):
    """Five machines, each of which needs someone with its skill. Each person has three of the skills."""
    rng = random.Random(1)
    nights = {"unavailable": [[day + 160, day + 240] for day in range(0, 240 * jobs, 240)]} if shifts else {}
    routes = [
        [{"times": {f"M{m}": rng.randint(5, 40)}} for m in rng.sample(range(5), 5)] for _ in range(jobs)
    ]
    document = {
        "machines": [{"id": f"M{m}", "needs": [f"S{m}"], "resumable": m % 2 == 0} for m in range(5)],
        "resources": [
            {"id": f"P{p}", "skills": [f"S{(p + k) % 5}" for k in range(3)], **nights} for p in range(people)
        ],
        "jobs": [
            {
                "id": f"J{j}",
                "due": rng.randint(0, 40 * jobs),
                "weight": rng.randint(1, 4),
                "operations": route,
            }
            for j, route in enumerate(routes)
        ],
    }
    return expand(Problem.parse(document | keys))


@settings(max_examples=150)
@given(SHOPS, st.integers(0, 99))
def test_any_plan_that_it_meets_has_the_timetables_times(instance, seed):
    start = best_of_rules(instance, None).schedule
    annealer, rng = CrewAnnealer(instance, 3 * start.cost.makespan + 50), generator(seed)
    assert annealer.begin(start.order, start.allocations)
    assert annealer.best.cost <= start.cost
    for _ in range(4):
        annealer.best = None
        annealer.walk(rng, 8, 1000.0, 1.0)
        cost, order, operations, holds = annealer.best
        allocations = annealer.model.allocations(order, operations, holds)
        schedule = timetable(instance, order.tolist(), operations["machine"].tolist(), allocations)
        assert follows_routes(instance, order.tolist())
        assert all(len(set(units)) == len(units) for _, units in allocations)
        assert list(schedule.allocations) == allocations
        assert np.array_equal([schedule.starts, schedule.ends], [operations["start"], operations["end"]])
        assert schedule.cost == cost


@settings(max_examples=60)
@given(SHOPS)
def test_the_dispatch_rules_plan_has_the_timetables_cost(instance):
    annealer = CrewAnnealer(instance, 3 * best_of_rules(instance, None).schedule.cost.makespan + 500)
    rule = np.array([tuple(COEFFICIENTS.values())], RULE)
    cost = annealer.dispatch(Backlog.of(instance, annealer.model.shop), rule)
    assume(cost is not None)  # It does not look ahead to a machine or a person that is gone for good.
    _, order, operations, holds = annealer.best
    allocations = annealer.model.allocations(order, operations, holds)
    assert follows_routes(instance, order.tolist())
    assert timetable(instance, order.tolist(), operations["machine"].tolist(), allocations).cost == cost


@settings(max_examples=30)
@given(SHOPS)
def test_claims_only_what_the_timetable_confirms(instance):
    start, found = searched(instance, 200)
    assert found.cost <= start.cost


def test_keeps_a_short_crew_nearly_always_busy():
    instance = job_shop(10, 3)
    start, found = searched(instance, 10_000)
    assert found.cost < start.cost
    assert found.cost.makespan <= 1.02 * sum(instance.shortest) / 3


@pytest.mark.parametrize(
    ("objective", "jobs"),
    [("makespan", 12), *product(["weighted_tardiness", "total_completion", "late_orders"], [12, 220])],
)
def test_improves_on_the_rules_with_shifts(objective, jobs):
    start, found = searched(job_shop(jobs, 4, shifts=True, objective=objective), 2000)
    assert found.cost < start.cost


def test_the_same_seed_and_iterations_give_the_same_plan():
    instance = job_shop(6, 3)
    assert searched(instance, 3000, seed=5) == searched(instance, 3000, seed=5)


def test_takes_shops_with_resources_but_for_permutation_lines():
    instance = job_shop(3, 3)
    assert strategy_for(instance) is crews
    assert strategy_for(replace(instance, permutation=True)) is None
    assert strategy_for(replace(instance, modes=[], units=[], unit_ready=[])) is not crews
