"""The tabu search for due dates against the plain timetable."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings

from planning.search import tardiness as strategy
from planning.search.graph.layout import decisions, graph_of
from planning.search.graph.paths import load, move, store
from planning.search.graph.tabu import new_tabu
from planning.search.rng import generator
from planning.search.simd import WIDTH
from planning.search.strategies import strategy_for
from planning.search.tardiness.costs import ANCHOR, NODE, TIME, VALUE, costing_of, evaluate, stage, value_of
from planning.search.tardiness.moves import critical_moves, room_for_candidates
from planning.timetable import timetable
from tests.makespan_shops import flexible_shop, follows_routes, random_schedule, searched
from tests.problems import brute_force
from tests.searches import stretched, with_due_dates
from tests.shops import instances


@pytest.mark.parametrize("seed", range(20))
def test_a_lane_is_exact_for_a_move_to_an_earlier_place_and_never_too_low(seed):
    instance = with_due_dates(flexible_shop(seed, jobs=8), seed, 30)
    start = random_schedule(instance, random.Random(seed))
    graph = graph_of(instance.routes, instance.times, instance.release, instance.machine_ready)
    costing, candidates, tabu = costing_of(instance), room_for_candidates(graph), new_tabu(graph)
    plan, lanes, tried = decisions(start.order, start.machines), costing.moves.reshape(-1, WIDTH), 0
    for route in instance.routes:
        load(graph, plan)
        assert value_of(graph.nodes, costing.jobs) == start.cost.value
        for node, anchor in candidates[: critical_moves(graph, 2 * route[-1], candidates)].tolist():
            load(graph, plan)
            if not stage(graph, costing.moves, lane := tried % WIDTH, node, anchor, generator(tried)):
                continue
            tried += 1
            evaluate(graph, costing)
            move(graph.nodes, graph.order, *lanes[[NODE, ANCHOR, TIME], lane].tolist(), tabu.scratch)
            store(graph.nodes, graph.order, tabu.best)
            order, machines = (values.tolist() for values in tabu.best)
            value = timetable(instance, order, machines).cost.value
            assert follows_routes(instance, order)
            assert value_of(graph.nodes, costing.jobs) == value
            assert lanes[VALUE, lane] == value if node % 2 else lanes[VALUE, lane] >= value
    assert tried


@settings(max_examples=40)
@given(instances(jobs=3, steps=2, features=strategy.HONOURS))
def test_finds_the_optimum_of_a_small_shop(instance):
    assert searched(strategy, instance, 3000).cost.value == brute_force(instance).value


def test_the_same_seed_and_iterations_give_the_same_plan():
    instance = with_due_dates(flexible_shop(4, jobs=12), 1, 20)
    assert searched(strategy, instance, 3000, seed=5) == searched(strategy, instance, 3000, seed=5)


def test_leaves_what_its_lanes_cannot_hold_to_the_general_search():
    instance = with_due_dates(flexible_shop(4), 1, 20)
    assert strategy is strategy_for(instance)
    assert strategy is strategy_for(replace(instance, due=[10**30] * 5 + [3]))
    assert strategy is not strategy_for(stretched(instance, 10**7))
    assert strategy is not strategy_for(replace(instance, due=[-(2**31)] * 6))
    assert strategy is not strategy_for(replace(instance, weight=[10**8] * 6))
