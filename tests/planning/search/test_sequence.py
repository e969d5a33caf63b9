"""The search over job sequences against the plain timetable."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from planning.model.features import Feature
from planning.search import sequence as strategy
from planning.search.flow.line import JobTable
from planning.search.rng import generator
from planning.search.sequence.beam import ForwardBeam, Guide
from planning.search.sequence.moves import likely_followers, moves_at
from planning.search.sequence.timing import Sequence, change_on_busy_machine, change_on_line
from planning.search.sequence.walk import SequenceWalk, iterate
from planning.search.strategies import strategy_for
from planning.timetable import timetable
from tests.makespan_shops import searched
from tests.problems import brute_force
from tests.searches import flow_shop, stretched, with_changeovers, with_due_dates
from tests.shops import instances


def cost_of(instance, jobs):
    return timetable(instance, [operation for job in jobs for operation in instance.routes[job]]).cost


def any_line(seed, jobs):
    """Every objective in turn, on one machine or several, with releases or without."""
    line = with_changeovers(flow_shop(jobs, [1, 1, 2, 4][seed % 4], seed * 987_654), seed, releases=seed % 4)
    objective = ("weighted_tardiness", "total_completion", "makespan")[seed % 3]
    return replace(with_due_dates(line, seed, 90 * jobs), objective=objective)


def set_out(instance, jobs):
    table, terms = JobTable.of(instance), strategy.terms_of(instance)
    sequence = Sequence.of(table, terms, np.array(jobs))
    return table, terms, sequence, SequenceWalk.of(table, sequence, likely_followers(table, terms))


@pytest.mark.parametrize("seed", range(1, 25))
def test_a_move_is_costed_exactly_and_refused_only_if_it_costs_too_much(seed):
    rng, instance = random.Random(seed), any_line(seed, 9)
    jobs = rng.sample(range(9), 9)
    table, terms, sequence, walk = set_out(instance, jobs)
    assert (sequence.cost, sequence.makespan) == cost_of(instance, jobs)
    count = moves_at(sequence, walk.followers, rng.randint(1, 10), walk.reach, walk.longest, walk.moves)
    assert count
    change_of = change_on_busy_machine if sequence.never_waits else change_on_line
    for a, b, c, d in walk.moves[:count].tolist():
        assert 0 < a < b <= c < d <= 10
        moved = (
            jobs[: a - 1] + jobs[c - 1 : d - 1] + jobs[b - 1 : c - 1] + jobs[a - 1 : b - 1] + jobs[d - 1 :]
        )
        change = cost_of(instance, moved).value - sequence.cost
        assert change_of(table, terms, sequence, a, b, c, d, change) == change
        assert change_of(table, terms, sequence, a, b, c, d, change - 1) >= change


@pytest.mark.parametrize(("seed", "jobs"), [(1, 2), (4, 2), (8, 3), (6, 12), (12, 150), (3, 70)])
def test_the_walk_knows_its_costs_after_every_few_steps(seed, jobs):
    instance = any_line(seed, jobs)
    (table, terms, sequence, walk), rng = set_out(instance, range(jobs)), generator(0)
    for _ in range(30):
        iterate(table, terms, sequence, walk, rng, jobs, 0.3)
        assert sorted(walk.best) == list(range(jobs))
        assert sequence.cost == cost_of(instance, sequence.places["job"][1:-1]).value
        assert walk.state["kept"][0] == cost_of(instance, walk.kept).value
        assert walk.state[["cost", "makespan"]].item() == cost_of(instance, walk.best)


@pytest.mark.parametrize("machines", [1, 3])
@settings(max_examples=30)
@given(data=st.data())
def test_finds_the_optimum_of_a_small_line(machines, data):
    sizes = {"jobs": 5, "min_jobs": 2, "steps": machines, "machines": machines, "done": False}
    instance = data.draw(instances(**sizes, features=strategy.HONOURS, always={Feature.PERMUTATION}))
    assume(strategy.applies(instance))
    assert searched(strategy, instance, 1000).cost.value == brute_force(instance).value


@pytest.mark.parametrize("factor", [1, 10**9])
def test_a_wider_beam_comes_close_to_a_long_walk_whatever_the_unit(factor):
    instance = stretched(flow_shop(18, 5, objective="total_completion"), factor)

    def completion(width):
        beam = ForwardBeam(JobTable.of(instance), width, Guide(1, 0.1, 0.3))
        while not beam.finished:
            beam.deepen()
        assert sorted(beam.sequence()) == list(range(18))
        return cost_of(instance, beam.sequence()).value

    assert completion(1) > completion(300)
    assert completion(300) < 1.01 * searched(strategy, instance, 10_000).cost.value


def test_the_same_seed_and_iterations_give_the_same_plan():
    instance = flow_shop(30, 4, objective="total_completion")
    assert searched(strategy, instance, 3000, seed=5) == searched(strategy, instance, 3000, seed=5)


def test_takes_only_lines_that_it_can_time():
    line = flow_shop(3, 2, objective="total_completion")
    assert strategy is strategy_for(line)
    assert strategy is strategy_for(with_changeovers(flow_shop(3, 1), 1))
    assert strategy is strategy_for(replace(flow_shop(3, 1, objective="total_completion"), permutation=False))
    assert strategy is not strategy_for(replace(line, permutation=False))
    assert strategy is not strategy_for(replace(line, objective="late_orders"))
    assert strategy is not strategy_for(stretched(line, 10**16))
    under_way = replace(line, routes=[range(1), range(1, 3), range(3, 5)], times=line.times[1:])
    assert not strategy.applies(under_way)
