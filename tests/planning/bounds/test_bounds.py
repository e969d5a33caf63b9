import random
from dataclasses import replace

import pytest

from planning import Problem
from planning.bounds import lower_bound
from planning.model.expansion import expand
from tests.papers import EXPECTED, flow_document, instance_of, paper_problem
from tests.problems import FAMILIES, OBJECTIVES, brute_force, random_document


def crowded_instance(seed, objective):
    """Few machines for the work, so that loads decide the bound and not job paths."""
    rng = random.Random(seed)
    sizes = rng.choice(
        [{"jobs": 4, "steps": 1, "machines": 2}, {"jobs": 3}, {"jobs": 4, "permutation": True}]
    )
    document = random_document(seed, plain=rng.random() < 0.4, objective=objective, **sizes)
    if rng.random() < 0.3:
        for job in document["jobs"]:
            job |= {"family": rng.choice(FAMILIES), "due": rng.randint(-3, 6)}
    instance = expand(Problem.parse(document))
    if rng.random() < 0.3:
        instance = replace(instance, calendars=instance.calendars[:1] * len(instance.calendars))
    if rng.random() < 0.3:
        ready = [rng.randint(0, 9 * instance.ticks_per_unit) for _ in instance.machine_ids]
        instance = replace(instance, machine_ready=ready, steps=[step + 1 for step in instance.steps])
    return instance


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_bound_never_exceeds_the_optimum_and_often_meets_it(objective):
    met = 0
    for seed in range(250):
        instance = crowded_instance(seed, objective)
        bound, optimum = lower_bound(instance), brute_force(instance).value
        assert bound <= optimum, seed
        met += bound == optimum
    assert met > 100


def test_the_bound_never_exceeds_a_known_plan_of_the_papers():
    for figure in EXPECTED:
        if figure.method == "auto":
            assert lower_bound(expand(figure.problem())) <= figure.value, figure


def bound_of(*shop, **settings):
    return lower_bound(instance_of(*shop, **settings))


def test_a_machine_load_counts_heads_and_tails():
    assert bound_of([[{"A": 2}, {"M": 10}, {"C": 3}], [{"B": 4}, {"M": 10}, {"D": 5}]]) == 27


def test_machines_of_different_speeds_share_a_load_by_speed():
    assert bound_of([[{"fast": 1, "slow": 3}]] * 8) == 6


def test_unrelated_machines_are_priced_by_what_they_draw():
    assert bound_of([[{"A": 1, "B": 2}]] * 30 + [[{"A": 50, "B": 1}]] * 3) == 21


def test_two_of_three_long_operations_share_one_of_two_machines():
    assert bound_of([[{"A": time, "B": time}] for time in (10, 11, 12)]) == 21


def test_closed_windows_delay_a_load():
    assert bound_of([[{"A": 5, "B": 5}]] * 4, {"unavailable": [[0, 10]]}) == 15


def test_all_families_but_one_need_a_changeover():
    setups = {a: {b: 7 for b in FAMILIES if b != a} for a in FAMILIES}
    assert bound_of([[{"M": 1}]] * 3, {"setups": setups}, [{"family": name} for name in FAMILIES]) == 17


def test_a_bound_rounds_up_to_the_common_factor_of_the_times():
    assert lower_bound(expand(paper_problem("fms-2a-4"))) == 534  # The mean load is 532.5.


def test_pairs_of_machines_prove_the_optimum_of_ta001():
    assert lower_bound(expand(paper_problem("ta001"))) == 1278


def test_pairs_that_are_not_neighbours_need_permutation():
    rows = [[4, 1, 1, 4], [1, 4, 4, 1]]
    one_order, any_order = (expand(Problem.parse(flow_document(rows, permutation=p))) for p in (True, False))
    assert lower_bound(any_order) <= brute_force(any_order).value < lower_bound(one_order) == 14


def test_total_completion_on_uniform_machines_is_exact():
    routes = [[{"fast": time, "slow": 2 * time}] for time in (1, 2, 3, 4)]
    assert bound_of(routes, objective="total_completion") == 4 + 2 * 3 + 2 * 2 + 3 * 1


def test_tardiness_counts_the_queue_and_the_weights():
    jobs = [{"due": 5, "weight": weight} for weight in (1, 3, 3)]
    assert bound_of([[{"M": 5}]] * 3, jobs=jobs, objective="weighted_tardiness") == 3 * 5 + 1 * 10
