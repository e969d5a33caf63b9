"""A researcher's own method."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import shopfloor
from shopfloor import Feature, InfeasiblePlanError, InputError, timetable


def heaviest_first(instance, sign=-1):
    jobs = sorted(range(len(instance.routes)), key=lambda job: sign * instance.weight[job])
    return timetable(instance, [operation for job in jobs for operation in instance.routes[job]])


def test_a_function_plans_and_is_held_to_our_bound(shop):
    plan = shopfloor.solve(shop, heaviest_first)
    assert (plan.method, plan.makespan, plan.lower_bound, plan.optimal) == ("heaviest_first", 13, 9, False)
    assert "heaviest_first" not in shopfloor.METHODS


def test_a_second_parameter_is_given_the_effort(shop):
    seen = []

    def seeded(instance, limits):
        seen.append((limits.time_limit, limits.iterations, limits.seed))
        return timetable(instance, np.arange(len(instance.times)))

    shopfloor.solve(shop, seeded)
    shopfloor.solve(shop, seeded, iterations=5, seed=7)
    assert seen == [(pytest.approx(10, abs=1), None, 0), (None, 5, 7)]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda schedule: list(schedule.order), "returned list, not a Schedule"),
        (lambda schedule: replace(schedule, order=[0, 1, 2]), "each of the 4 operations exactly once"),
        (lambda schedule: replace(schedule, ends=[5]), "exactly once"),
        (lambda schedule: replace(schedule, machines=[0, 1, 0, 9]), "a machine that the shop does not have"),
        (lambda schedule: replace(schedule, starts=[0.5, 5, 5, 7]), "not whole numbers"),
        (lambda schedule: replace(schedule, cost=(13, 9)), "reports a cost of"),
        (lambda schedule: replace(schedule, starts=[0, 5, 4, 7], ends=[5, 7, 5, 13]), "overlaps"),
    ],
)
@pytest.mark.parametrize("entrance", [shopfloor.solve, shopfloor.compare])
def test_a_wrong_schedule_is_refused(shop, entrance, spoil, message):
    with pytest.raises(InfeasiblePlanError, match=message):
        entrance(shop, lambda instance: spoil(heaviest_first(instance)))


def test_a_function_that_changes_the_instance_is_judged_by_the_real_one(shop):
    def careless(instance):
        instance.times[0][0] = 1
        return heaviest_first(instance)

    with pytest.raises(InfeasiblePlanError, match="A step 1 needs 5"):
        shopfloor.solve(shop, careless)


def test_a_method_is_kept_from_what_it_does_not_honour(shop):
    mine = shopfloor.method(heaviest_first, name="mine", honours={Feature.MAKESPAN})
    assert shopfloor.solve(shop, mine).method == "mine"
    with pytest.raises(InputError, match="mine cannot plan for the objective late_orders"):
        shopfloor.solve(shop, mine, objective="late_orders")
    comparison = shopfloor.compare(shop, [mine, "edd"], objective="late_orders")
    assert [(result.method, result.value, result.makespan) for result in comparison.methods] == [
        ("edd", 0, 13)
    ]
    assert [skipped.method for skipped in comparison.skipped] == ["mine"]


def test_own_methods_stand_beside_ours_best_first(shop):
    lightest = shopfloor.method(partial(heaviest_first, sign=1), name="lightest")
    rows = shopfloor.compare(shop, [heaviest_first, "johnson", lightest]).to_records()
    assert [(row["method"], row["value"], row["optimal"]) for row in rows] == [
        ("johnson", 9, True),
        ("lightest", 9, True),
        ("heaviest_first", 13, False),
    ]


def test_a_method_that_was_asked_for_is_never_dropped_in_silence():
    (skipped,) = shopfloor.compare("belting", ["johnson", "spt"]).skipped
    assert skipped.method == "johnson" and "needs a" in skipped.reason


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda shop: shopfloor.compare(shop, [heaviest_first, heaviest_first]), "two are called"),
        (lambda shop: shopfloor.solve(shop, lambda: None), r"should take \(instance\)"),
        (lambda shop: shopfloor.method(heaviest_first, honours=["makespan"]), "set of Feature"),
    ],
)
def test_a_method_that_cannot_be_used_is_refused(shop, call, message):
    with pytest.raises(InputError, match=message):
        call(shop)
