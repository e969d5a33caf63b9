"""What must hold for every registered method."""

import random
import subprocess
import sys
from dataclasses import replace
from functools import cache

import pytest

from planning import METHODS, Effort, InputError, Problem, check, solve
from planning.model.expansion import expand
from planning.plans.comparison import compare_methods
from planning.plans.feasibility import violations
from planning.rules import best_of_rules
from planning.rules.registry import RULES
from planning.rules.shapes import ANY
from planning.timetable import timetable
from tests.papers import paper_problem
from tests.problems import brute_force, random_document

BRIEF = Effort(time_limit=None, iterations=20, workers=1)
RULE_NAMES = [rule.name for rule in RULES]


def shaped_problem(seed, jobs):
    """A random problem with every constraint, its routes bent in turn to each shape."""
    rng = random.Random(seed)
    document = random_document(seed, jobs=jobs, machines=4, permutation=None if seed % 4 == 0 else False)
    names = [machine["id"] for machine in document["machines"]]
    stages = [names[: len(names) // 2], names[len(names) // 2 :]]
    for job in document["jobs"]:
        if seed % 4 == 1 and len(names) > 1:
            choices = [rng.sample(stage, rng.randint(1, len(stage))) for stage in stages]
            job["operations"] = [{"times": {name: rng.randint(0, 9) for name in some}} for some in choices]
        elif seed % 4 == 2:
            job["operations"] = [{"times": dict.fromkeys(names[:2], rng.randint(0, 9))} for _ in range(2)]
        elif seed % 4 == 3:
            job["operations"] = [{"machine": rng.choice(names), "time": rng.randint(0, 9)} for _ in range(2)]
    return Problem.parse(document)


@cache
def small_case(seed):
    problem = shaped_problem(seed, jobs=3)
    instance = expand(problem)
    return problem, instance, instance.value_in_units(brute_force(instance).value)


def fitting(name, case, count):
    cases = (case(seed) for seed in range(2000))
    found = (each for each in cases if not METHODS[name].shape.misfit(each[1]))
    return [next(found) for _ in range(count)]


@cache
def replan_case(seed):
    """Larger, with machines that are busy and set up at first, and routes that begin after step 1."""
    rng = random.Random(seed)
    instance = expand(shaped_problem(seed, jobs=12))
    return seed, replace(
        instance,
        machine_ready=[rng.randint(0, 20) for _ in instance.machine_ids],
        machine_family=[rng.randrange(-1, len(instance.family_ids)) for _ in instance.machine_ids],
        steps=[step + 1 for step in instance.steps],
    )


@pytest.mark.parametrize("name", METHODS)
def test_plans_are_feasible_and_the_optimum_lies_between_bound_and_value(name):
    for problem, _, optimum in fitting(name, small_case, 20):
        plan = solve(problem, name, BRIEF)
        assert check(problem, plan) == []
        assert plan.lower_bound <= optimum <= plan.value


@pytest.mark.parametrize("name", [*RULE_NAMES, "rules"])
def test_rules_are_feasible_repeatable_and_left_shifted_in_a_replan(name):
    for seed, instance in fitting(name, replan_case, 15):
        schedule = METHODS[name].solve(instance, BRIEF).schedule
        assert list(violations(instance, schedule)) == [], seed
        assert schedule == timetable(instance, schedule.order, schedule.machines), seed
        assert schedule == METHODS[name].solve(instance, Effort(seed=9)).schedule, seed


@pytest.mark.parametrize("name", METHODS)
def test_an_empty_order_book_is_an_empty_plan(name):
    plan = solve(Problem.parse({"machines": [{"id": "M"}]}), name)
    assert (plan.operations, plan.value) == ([], 0)


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.shape is not ANY])
def test_a_method_says_which_shape_it_needs(name):
    shape = METHODS[name].shape
    problem = paper_problem("fms-2a-2" if "identical" not in shape.name else "belting")
    with pytest.raises(InputError, match=f"{name} needs a {shape.name} .*, but .*J1"):
        solve(problem, name)


def test_an_unknown_method_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'johnson'"):
        solve(paper_problem("belting"), "jonson")


def test_on_small_problems_rules_is_the_best_of_all_that_fit():
    for seed in range(40):
        _, instance = replan_case(seed)
        costs = {rule.name: rule.plan(instance).cost for rule in RULES if not rule.shape.misfit(instance)}
        outcome = best_of_rules(instance)
        assert [attempt.method for attempt in outcome.tried] == list(costs)
        assert outcome.schedule.cost == costs[outcome.method] == min(costs.values())


def test_rules_keeps_its_start_on_a_tie_and_drops_a_worse_one():
    instance = expand(paper_problem("belting"))
    best, poor = best_of_rules(instance).schedule, METHODS["lpt-ls-fast"].solve(instance, BRIEF).schedule
    assert METHODS["rules"].solve(instance, BRIEF, best).schedule is best
    assert METHODS["rules"].solve(instance, BRIEF, poor).schedule == best


def test_rules_loads_no_compiler_or_solver():
    program = (
        "import sys; from planning import solve; from tests.papers import paper_problem;"
        "[solve(paper_problem(name), 'rules') for name in ('belting', 'ta001', 'jobshop-3x3')];"
        "print({'numba', 'ortools'} & set(sys.modules))"
    )
    root = __file__.rpartition("tests")[0]
    assert subprocess.check_output([sys.executable, "-c", program], cwd=root, text=True).strip() == "set()"


def test_a_comparison_ranks_the_methods_that_fit_against_one_bound():
    comparison = compare_methods(paper_problem("belting"), BRIEF)
    results = {result.method: result for result in comparison.methods}
    assert {"auto", "rules", "hybrid-johnson", "fifo"} <= results.keys()
    assert not {"mlpt", "neh", "johnson", "least-tardiness"} & results.keys()
    assert results["belting-ensemble"].value == 102
    assert results["belting-ensemble"].gap == (102 - comparison.lower_bound) / 102
    assert [result.value for result in comparison.methods] == sorted(r.value for r in comparison.methods)
