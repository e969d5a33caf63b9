"""What a problem accepts and refuses."""

import pytest

from planning import InputError, Problem, solve
from planning.model.expansion import expand

MACHINES = [{"id": "M1", "group": "press"}, {"id": "M2", "group": "press", "speed": 1.5}]
STEP = {"machine": "M1", "time": 1}


def problem(**keys):
    return Problem.parse({"machines": MACHINES} | keys)


def one_job(*operations, **keys):
    return {"jobs": [{"id": "J", "operations": list(operations) or [STEP]} | keys]}


def one_machine(**keys):
    return {"machines": [{"id": "M1"} | keys]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (one_job({"times": {"M11": 1}}), "jobs[J].operations[0]: unknown machine 'M11'; did you mean 'M1'?"),
        (one_job({"group": "oven", "time": 1}), "jobs[J].operations[0]: unknown group 'oven'"),
        (one_job({"times": {"M1": -1}}), "jobs[J].operations[0].times.M1: must not be negative"),
        (one_job({"times": {"M1": float("nan")}}), "must be a finite number"),
        (one_job({"times": {"M1": "inf"}}), "must be a finite number"),
        (one_job({"times": {"M1": 10**400}}), "must not exceed"),
        (one_job({"times": {"M1": "999999999999999 weeks"}}), "must not exceed"),
        (one_job({"times": {"M1": True}}), "should be a number"),
        (one_job({"times": {"M1": "1,250"}}), "ambiguous; write 1250 or 1.250"),
        (one_job({"times": {"M1": 1, "m1": 2}}), "unknown machine 'm1'"),
        (one_job({"times": {}}), "jobs[J].operations[0]: has no machine"),
        (one_job({"machine": "M1"}), "has no time"),
        (one_job(STEP | {"pin": "M2"}), "is pinned to 'M2', which cannot run it"),
        (one_job(STEP | {"5": None}), "write decimals with a point"),
        (one_job(id=".."), "cannot stand in a URL"),
        (one_job(weight=True), "jobs[J].weight: should be a number"),
        (one_job(weight=-1), "jobs[J].weight: should be greater than or equal to 0"),
        (one_job(release=-1), "jobs[J].release: must not be negative"),
        (one_job(due="03/04/2027"), "jobs[J].due: '03/04/2027' is ambiguous"),
        (one_job(due="2027-02-30"), "is not a date"),
        (one_job(dew=1), "jobs[J]: unknown key 'dew'; did you mean 'due'?"),
        (one_job(due=1, Due=2), "duplicate key 'due'"),
        ({"jobs": [{"id": "J", "product": "belt"}]}, "jobs[J].product: unknown product 'belt'"),
        ({"jobs": one_job()["jobs"] * 2}, "jobs: duplicate id 'J'"),
        ({"machines": MACHINES * 2}, "machines: duplicate id 'M1'"),
        ({"machines": []}, "machines: "),
        (one_machine(id=".."), "cannot stand in a URL"),
        (one_machine(speed=0), "machines[M1].speed"),
        (one_machine(unavailable=[[5, 2]]), "machines[M1].unavailable[0]: ends before it begins"),
        (one_machine(unavailable=[["2027-03-04", "2027-03-01"]]), "ends before it begins"),
        ({"timezone": "../etc/passwd"}, "unknown time zone"),
        ({"shifts": ["mon-fry 06:00-14:00"]}, "unknown day 'fry'"),
        ({"shifts": ["mon 06:00-25:00"]}, "is not a time of day"),
        ({"shifts": ["mon", "wed 06:00-14:00"]}, "put quotes around"),
        ({"holidays": ["2027-12-24 12:00"]}, "must be whole days"),
    ],
)
def test_bad_input_names_place_and_cause(keys, message):
    with pytest.raises(InputError) as caught:
        problem(**keys)
    assert message in str(caught.value)


def test_a_problem_as_people_type_it_equals_the_clean_one():
    clean = problem(
        time_unit="hours",
        objective="weighted_tardiness",
        timezone="America/New_York",
        start="2027-03-01T06:00",
        holidays=["2027-03-15"],
        **one_job({"times": {"M1": 1.5}}, {"group": "press", "time": 2}, due="2027-03-15", weight=2.5),
    )
    typed = {
        "$schema": "shop.schema.json",
        "Time-Unit": "H",
        "objective": "Weighted Tardiness",
        "timezone": "america/new york",
        "start": "1.3.2027 6:00",
        "holidays": "15 March 2027",
        "products": None,
        "machines": [MACHINES[0], {"id": " M2 ", "group": "Press", "speed": "1,5"}],
    }
    job = one_job({"times": {"m1": "1,5"}}, {"group": "PRESS", "time": "2"}, due="3/15/2027", weight="2,5")
    assert Problem.parse(typed | job) == clean == Problem.parse(clean.dump())


def test_a_decomposed_accent_finds_its_machine():
    shop = Problem.parse(one_machine(id="Fräse") | one_job({"times": {"Fra\u0308se": 1}}))
    assert shop.jobs[0].operations[0].times == {"Fräse": 1}


def test_products_quantities_and_speeds_give_exact_times():
    route = [{"group": "press", "time": "10 min", "per_unit": 0.1}, {"machine": "M2", "time": "1:30"}]
    shop = problem(
        products=[{"id": "belt", "operations": route}], jobs=[{"id": "J", "product": "Belt", "quantity": 3}]
    )
    instance = expand(shop)
    assert instance.ticks_per_unit == 30
    # A speed applies to a group's time, not to one written for the machine itself.
    assert instance.times == [{0: 309, 1: 206}, {1: 2700}]


def test_a_quantity_cannot_push_a_time_past_the_limit():
    with pytest.raises(InputError, match="would take more than"):
        expand(problem(**one_job({"machine": "M1", "per_unit": 1e15}, quantity=1e9)))


def test_a_family_in_another_case_still_changes_over():
    jobs = [{"id": family, "family": family, "operations": [STEP]} for family in ("ep", "St")]
    assert solve(Problem.parse(one_machine(setups={"EP": {"ST": 5}}) | {"jobs": jobs}), "fifo").makespan == 7


def test_a_held_order_is_left_out_with_its_reason():
    plan = solve(problem(**one_job(hold="yes", hold_reason="no rubber")), "fifo")
    assert (plan.operations, plan.left_out[0].reason) == ([], "on hold: no rubber")
