import random
from dataclasses import replace

import pytest

from planning import InputError, Problem, solve
from planning.calendars.calendar import Calendar
from planning.model.expansion import expand
from planning.rules import best_of_rules
from planning.rules.campaigns import campaigns
from planning.rules.campaigns.dispatching import dispatch
from planning.rules.campaigns.priorities import CampaignOrders, CampaignSettings
from planning.rules.dispatch import atc
from tests.papers import paper_problem, shop_document


def job_shop(orders, objective="weighted_tardiness"):
    """Four pairs of machines that close at night, with changeovers between six families."""
    rng, families, span = random.Random(orders), "ABCDEF", orders * 62
    machines = [
        {
            "id": f"{centre}{number}",
            "resumable": bool(number),
            "unavailable": [[day + 960, day + 1440] for day in range(0, 3 * span, 1440)],
            "setups": {a: {b: rng.randint(20, 60) for b in families if b != a} for a in families},
        }
        for centre in "PQRS"
        for number in range(2)
    ]
    jobs = [
        {
            "id": str(number),
            "family": rng.choice(families),
            "due": rng.randint(span // 8, span),
            "weight": rng.choice([1, 2, 4]),
            "operations": [
                {"times": {f"{centre}0": (time := rng.randint(30, 150)), f"{centre}1": time + 10}}
                for centre in rng.sample("PQRS", 3)
            ],
        }
        for number in range(orders)
    ]
    return expand(Problem.parse({"objective": objective, "machines": machines, "jobs": jobs}))


def order(times, jobs, objective="weighted_tardiness", **machine):
    document = shop_document([[{"M": time}] for time in times], objective=objective)
    document["machines"][0] |= machine
    for job, more in zip(document["jobs"], jobs, strict=True):
        job |= more
    return [int(op.job[1:]) for op in solve(Problem.parse(document), "campaigns").operations]


CHANGEOVERS = {"setups": {"A": {"B": 10}, "B": {"A": 10}}, "set_up_for": "A"}


@pytest.mark.parametrize(("due", "expected"), [(190, [1, 3, 2]), (20, [2, 1, 3])])
def test_a_family_runs_on_until_another_is_urgent(due, expected):
    jobs = [{"family": "A", "due": 200}, {"family": "B", "due": due}, {"family": "A", "due": 210}]
    assert order([10, 10, 10], jobs, **CHANGEOVERS) == expected


def test_work_that_fits_before_the_machine_closes_goes_first():
    jobs = [{"family": "A", "due": 100}, {"due": 110}]
    assert order([12, 8], jobs, **CHANGEOVERS) == [1, 2]
    assert order([12, 8], jobs, **CHANGEOVERS, unavailable=[[10, 20]]) == [2, 1]


def test_orders_that_cannot_be_tardy_go_last():
    assert order([1, 1, 50], [{}, {"due": 0, "weight": 0}, {"due": 9999}])[0] == 3


def test_an_order_that_is_late_anyway_goes_last_where_only_their_number_counts():
    jobs = [{"due": 1, "weight": 9}, {"due": 6}]
    assert order([5, 5], jobs) == [1, 2]
    assert order([5, 5], jobs, "late_orders") == [2, 1]


def test_a_due_date_in_the_far_future_does_not_lay_out_the_shifts_until_then():
    asked = []

    def nights(until):
        asked.append(until)
        return [(day + 960, day + 1440) for day in range(0, min(until, 10**6) + 2880, 1440)]

    instance = job_shop(5)
    instance = replace(instance, calendars=[Calendar(recurring=nights)] * 8, due=[10**12, *instance.due[1:]])
    campaigns(instance)
    assert max(asked) < 10**5


@pytest.mark.parametrize("objective", ["weighted_tardiness", "late_orders"])
def test_it_more_than_halves_the_value_of_atc(objective):
    instance = job_shop(300, objective)
    assert campaigns(instance).cost.value < atc(instance).cost.value / 2


@pytest.mark.parametrize("objective", ["weighted_tardiness", "late_orders"])
def test_further_passes_gain_in_an_overload(objective):
    instance = job_shop(200, objective)
    instance = replace(instance, due=[due * 2 // 3 for due in instance.due])
    assert campaigns(instance).cost.value < dispatch(CampaignOrders(instance), CampaignSettings()).cost.value


def test_the_plan_is_the_same_in_any_unit_of_time_and_weight():
    instance, factor = job_shop(60), 64
    nights = [(factor * begin, factor * end) for begin, end in instance.calendars[0].windows(10**6)]
    finer = replace(
        instance,
        calendars=[Calendar(nights)] * len(instance.calendars),
        times=[{machine: factor * time for machine, time in times.items()} for times in instance.times],
        setups=[{pair: factor * time for pair, time in table.items()} for table in instance.setups],
        due=[factor * due for due in instance.due],
        weight=[1000 * weight for weight in instance.weight],
    )
    assert campaigns(finer).starts == [factor * start for start in campaigns(instance).starts]


def test_it_declines_a_permutation_line():
    with pytest.raises(InputError, match="campaigns cannot plan for one job order on every machine"):
        solve(paper_problem("ta001"), "campaigns")


def test_rules_runs_the_makespan_rules_on_a_large_shop_only_if_no_order_is_late():
    def tried(instance):
        return [attempt.method for attempt in best_of_rules(instance).tried]

    instance = job_shop(110)
    assert tried(instance) == ["edd", "atc", "campaigns"]
    assert "mwkr" in tried(replace(instance, due=[10**6] * 110))


def test_a_hurried_search_gets_one_plain_pass_on_a_large_shop_and_the_rules_on_a_small_one():
    large, small = job_shop(1700), job_shop(20)
    outcome = best_of_rules(large, hurried=True)
    assert [attempt.method for attempt in outcome.tried] == ["order-by-order"]
    dues = [large.due[large.job_of[operation]] for operation in outcome.schedule.order]
    assert dues == sorted(dues)
    assert best_of_rules(small, hurried=True).schedule == best_of_rules(small).schedule
