"""The annealer's kernels against the plain timetable."""

import numpy as np
import pytest

from planning.plans.feasibility import violations
from planning.rules import best_of_rules
from planning.search.annealing.annealer import Annealer
from planning.search.rng import generator
from planning.timetable import timetable
from tests.problems import OBJECTIVES
from tests.searches import varied_instance


def annealer_of(instance):
    start = best_of_rules(instance).schedule
    annealer = Annealer(instance, start.cost.makespan)
    annealer.begin(start.order, start.machines)
    return annealer, start


def present_plan(instance, annealer):
    machines = annealer.shop.nodes["machine"][: len(instance.times)]
    return timetable(instance, annealer.shop.order.tolist(), machines.tolist())


def assert_agrees(instance, annealer, schedule):
    nodes, totals = annealer.shop.nodes[: len(instance.times)], annealer.shop.totals[0]
    assert list(violations(instance, schedule)) == []
    assert (nodes["start"].tolist(), nodes["end"].tolist()) == (schedule.starts, schedule.ends)
    assert totals["value"] == (0 if instance.objective == "makespan" else schedule.cost.value)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_times_and_costs_stay_the_timetables_move_after_move(objective):
    plans = set()
    for seed in range(40):
        instance = varied_instance(
            seed, jobs=30 if seed % 7 == 0 else 8, steps=5, machines=5, objective=objective
        )
        (annealer, start), rng = annealer_of(instance), generator(seed)
        assert_agrees(instance, annealer, start)
        for moves, heat in [(1, 50.0)] * 10 + [(200, 50.0), (200, 1.0), (200, 0.01)]:
            annealer.walk(rng, moves, heat, shortening=False)
            schedule = present_plan(instance, annealer)
            assert_agrees(instance, annealer, schedule)
            totals = annealer.shop.totals[0]
            late = (max(0, schedule.ends[route[-1]] - totals["target"]) for route in instance.routes)
            assert totals["overshoot"] == sum(late)
            plans.add(tuple(schedule.starts))
    assert len(plans) > 300


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_best_plan_is_remembered_with_its_true_cost(objective):
    improved = 0
    for seed in range(20):
        instance = varied_instance(seed, jobs=12, steps=4, machines=4, objective=objective)
        annealer, start = annealer_of(instance)
        if annealer.walk(generator(seed), 3000, 0.1, shortening=False):
            improved += 1
            cost = timetable(instance, *(array.tolist() for array in annealer.memory[:2])).cost
            assert annealer.best == (0 if objective == "makespan" else cost.value, cost.makespan)
            assert cost < start.cost
    assert improved >= 10


def test_a_move_that_is_refused_leaves_no_trace():
    instance = varied_instance(
        1, jobs=20, steps=4, machines=4, objective="total_completion", permutation=False
    )
    (annealer, _), rng = annealer_of(instance), generator(0)
    annealer.walk(rng, 1, 0.0, shortening=False)
    fields = ["start", "end", "machine", "before", "after", "time"]
    before = annealer.shop.nodes[fields].copy()
    annealer.walk(rng, 2000, -np.inf, shortening=False)
    assert annealer.shop.nodes[fields].tolist() == before.tolist()
