import random
from dataclasses import replace

import pytest

from planning import Effort, Problem
from planning.model.expansion import expand
from planning.search import exact
from planning.search.budget import Budget
from planning.search.exact.clock import Clock
from planning.search.exact.pools import pools_of
from planning.search.incumbent import Incumbent
from planning.timetable import timetable
from tests.papers import paper_problem, shop_document
from tests.problems import OBJECTIVES, brute_force
from tests.searches import replanned, varied_instance


def solved_unaided(instance):
    """From a poor plan and no bound, so that the rules do none of the model's work."""
    effort = Effort(3600, workers=1)
    incumbent = Incumbent(instance, effort, timetable(instance, range(len(instance.times))), "start", 0)
    exact.run(incumbent, Budget.of(effort))
    return incumbent.schedule().cost.value, incumbent.bound


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_model_has_the_optimum_of_brute_force(objective):
    for seed in range(100, 140):
        instance = varied_instance(seed, objective=objective)
        assert solved_unaided(instance) == (brute_force(instance).value,) * 2, seed


@pytest.mark.parametrize("seed", range(12))
def test_identical_machines_are_counted_and_then_told_apart(seed):
    rng = random.Random(seed)
    routes = [[dict.fromkeys("AB", rng.randint(1, 9)) for _ in range(steps)] for steps in (2, 1, 1, 1)]
    document = shop_document(routes, objective=rng.choice(["makespan", "total_completion"]))
    for machine in document["machines"]:
        machine |= {"unavailable": [[6, 9]] * (seed % 2), "resumable": seed % 4 == 1}
    instance = replanned(expand(Problem.parse(document)), seed)
    assert pools_of(instance) == [[0, 1]]
    assert solved_unaided(instance) == (brute_force(instance).value,) * 2


def test_machines_that_differ_are_not_pooled():
    fms = expand(paper_problem("fms-1a-3"))
    assert pools_of(fms) == [[0, 1, 2]]
    assert pools_of(replace(fms, setups=[{}, {(0, 1): 2}, {}])) == [[0, 2], [1]]
    assert pools_of(replace(fms, objective="combined")) == [[0], [1], [2]]


def test_times_are_divided_by_their_common_factor():
    fms = expand(paper_problem("fms-1a-3"))
    assert Clock(fms, 1000).unit == 2
    assert Clock(replace(fms, release=[1] * len(fms.routes)), 1000).unit == 1


@pytest.mark.parametrize("resumable", [False, True])
@pytest.mark.parametrize("work", [0, 1, 3, 4, 11])
def test_the_starts_allowed_are_those_of_the_calendar(work, resumable):
    document = shop_document([[{"M": 40}]])
    document["machines"][0]["unavailable"] = [[0, 2], [5, 6], [10, 14], [15, 21]]
    instance = expand(Problem.parse(document))
    allowed = {
        (start, start + duration)
        for duration, stretches in Clock(instance, 30).starts_by_duration(0, work, resumable).items()
        for first, last in stretches
        for start in range(first, min(last, 30) + 1)
    }
    assert allowed == {instance.calendars[0].fit(ready, work, resumable) for ready in range(31)}
