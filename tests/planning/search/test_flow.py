"""The flow shop's kernels against the plain timetable."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

from planning import Effort
from planning.bounds import lower_bound
from planning.model.expansion import expand
from planning.model.features import Feature
from planning.search import flow, search
from planning.search.flow.beam import Beam, advance
from planning.search.flow.changeovers import best_places_in_group, makespan
from planning.search.flow.greedy import GreedyState, iterate
from planning.search.flow.insertion import NEVER, best_places
from planning.search.flow.line import JobTable
from planning.search.rng import generator
from planning.search.simd import WIDTH
from planning.search.strategies import strategy_for
from planning.timetable import timetable
from tests.makespan_shops import searched
from tests.papers import paper_problem
from tests.problems import brute_force
from tests.searches import flow_shop, replanned, stretched, with_changeovers
from tests.shops import instances


def line_of(instance):
    return flow.line_of(JobTable.of(instance))


def span_of(instance, jobs):
    order = [operation for job in jobs for operation in instance.routes[job]]
    return max(timetable(instance, order).ends)


def moved(jobs, job, at):
    return [*(j for j in jobs[:at] if j != job), job, *(j for j in jobs[at:] if j != job)]


@pytest.mark.parametrize("seed", range(1, 13))
def test_each_lane_finds_the_best_other_place_for_its_job(seed):
    rng = random.Random(seed)
    instance = replanned(flow_shop(rng.randint(2, 14), rng.randint(1, 6), seed * 987_654), seed)
    line, extra, origin, unit = line_of(instance)
    everyone = rng.sample(range(len(instance.routes)), len(instance.routes))
    jobs, sequence = everyone[: rng.randint(2, len(everyone))], np.array(everyone, np.int32)
    assert origin + unit * makespan(line, extra, sequence, len(jobs)) == span_of(instance, jobs)
    line.taken[:] = rng.choices(range(len(jobs)), k=WIDTH)
    best_places(line, sequence, len(jobs))
    for taken, place, span in zip(
        line.taken.tolist(), line.places.tolist(), line.spans.tolist(), strict=True
    ):
        job = jobs[taken]
        spans = {
            at: span_of(instance, moved(jobs, job, at))
            for at in range(len(jobs) + 1)
            if at not in (taken, taken + 1)
        }
        assert origin + unit * span == spans[place] == min(spans.values())


@pytest.mark.parametrize("seed", range(1, 13))
def test_with_changeovers_and_releases_each_job_of_a_group_gets_its_best_other_place(seed):
    rng = random.Random(seed)
    count = rng.choice([2, 3, 7, 19])
    instance = with_changeovers(flow_shop(count, rng.randint(1, 4), seed * 987_654), seed)
    line, extra, origin, unit = line_of(instance)
    everyone = rng.sample(range(count), count)
    jobs, group = everyone[: rng.randint(1, count)], rng.randrange(extra.groups)
    best_places_in_group(line, extra, np.array(everyone, np.int32), len(jobs), group)
    for lane in range(min(WIDTH, count)):
        job, span = (group * WIDTH + lane) % count, int(line.spans[lane])
        if job not in jobs or len(jobs) == 1:
            assert span == NEVER
            continue
        taken = jobs.index(job)
        spans = {
            at: span_of(instance, moved(jobs, job, at))
            for at in range(len(jobs) + 1)
            if at not in (taken, taken + 1)
        }
        assert line.taken[lane] == taken
        assert origin + unit * span == spans[line.places[lane]] == min(spans.values())


@settings(max_examples=40)
@given(
    instances(jobs=4, steps=3, min_jobs=2, features=flow.HONOURS, always={Feature.PERMUTATION}, done=False)
)
def test_finds_the_optimum_of_a_small_line_and_times_it_as_the_timetable_does(instance):
    assume(flow.applies(instance))
    assert searched(flow, instance, 300).cost == brute_force(instance)


@pytest.mark.parametrize("changeovers", [False, True])
@pytest.mark.parametrize("jobs", [2, 3, 17, 40])
def test_the_walk_knows_its_makespans_after_every_step(jobs, changeovers):
    instance = with_changeovers(flow_shop(jobs, 4), jobs) if changeovers else flow_shop(jobs, 4)
    line, extra, origin, unit = line_of(instance)
    walk, rng = GreedyState.starting(line, extra, np.arange(jobs, dtype=np.int32)), generator(0)
    for _ in range(150):
        iterate(line, extra, walk, rng, 1, 2.0)
        now = walk.counters[0]
        assert sorted(walk.trial) == list(range(jobs))
        assert origin + unit * now["span"] == span_of(instance, walk.trial[: now["length"]])
        assert origin + unit * now["kept"] == span_of(instance, walk.kept)
        assert origin + unit * now["best"] == span_of(instance, walk.best)


def test_times_too_long_for_32_bits_are_divided_exactly_or_else_rounded():
    small = flow_shop(10, 5)
    scaled = replace(small, times=[{m: time * 10**12 for m, time in table.items()} for table in small.times])
    line, extra, _, unit = line_of(scaled)
    assert (line.times.ravel().tolist(), unit) == (small.shortest, 10**12)
    line, extra, _, unit = line_of(stretched(small, 10**12))
    assert unit is None
    assert 10**7 < makespan(line, extra, np.arange(10, dtype=np.int32), 10) < 2**31 // 5


def test_takes_only_what_heads_and_tails_can_time():
    instance = flow_shop(3, 2)
    assert flow.applies(instance)
    assert flow.applies(replace(instance, release=[5, 5, 5]))
    assert flow is strategy_for(replace(instance, release=[0, 0, 5]))
    assert flow is strategy_for(with_changeovers(instance, 1))
    assert flow is not strategy_for(replace(instance, setups=[{(0, 1): 2}, {}]))  # No job has a family.
    assert flow is not strategy_for(replace(instance, objective="combined"))
    assert flow is not strategy_for(replace(instance, permutation=False))


def finished_beam(line, width, to_beat):
    beam = Beam.of(line, width)
    while not beam.finished:
        advance(beam, 7, float(to_beat), 0.01)
    return beam


@pytest.mark.parametrize("seed", range(1, 13))
def test_a_beam_that_drops_nothing_finds_the_optimum_and_nothing_below_it(seed):
    instance = replanned(flow_shop(2 + seed % 5, 1 + seed % 4, seed * 987_654), seed)
    line, _, origin, unit = line_of(instance)
    least = brute_force(instance).value
    wide = finished_beam(line, 721, 10**6)
    assert wide.exhaustive
    assert span_of(instance, wide.sequence()) == least
    assert finished_beam(line, 721, (least - origin) // unit).sequence() is None
    outcome = search(instance, Effort(None, 100_000))
    assert outcome.schedule.cost.value == outcome.bound == least


def test_a_beam_proves_nothing_once_it_has_dropped_a_node_or_rounded_a_time():
    instance = flow_shop(5, 3)
    narrow = finished_beam(line_of(instance)[0], 2, 10**6)
    assert sorted(narrow.sequence()) == list(range(5))
    assert not narrow.exhaustive
    assert not finished_beam(line_of(stretched(instance, 10**5))[0], 721, 10**9).exhaustive


def test_proves_a_published_optimum_that_the_general_bound_misses():
    instance = expand(paper_problem("ta005"))
    outcome = search(instance, Effort(None, 2_000_000))
    assert lower_bound(instance) < outcome.bound == outcome.schedule.cost.value == 1235
