from threading import Event as Flag

import pytest

from adapters.files.loading import load_shop
from planning import InputError, Problem, Shop, check, solve
from simulation import (
    ComparisonRequest,
    Context,
    Event,
    QuoteRequest,
    RiskRequest,
    ShopState,
    compare,
    quote,
    risk,
)
from simulation.studies import replication
from simulation.studies.replication import Live
from simulation.studies.run import CancelledError
from tests.floors import outage, shop_of

PLANT = load_shop("belting-plant")
EVEN = {"variation": {"distribution": "uniform", "low": 0.5, "high": 1.5}}
MONDAY = "2027-03-01 00:00"


def test_risk_gives_percentiles_chances_and_the_bottleneck():
    jobs = {
        "X": {"steps": [{"A": 100}], "due": 125},
        "Y": [{"B": 10}],
        "Z": {"steps": [{"B": 1}], "hold": True},
    }
    result = risk(shop_of({"B": {}, "A": EVEN}, jobs, start=MONDAY), RiskRequest(replications=2000))
    x, y = result.jobs
    assert (x.planned, x.mean, x.p50, x.p90) == pytest.approx((100, 100, 100, 140), rel=0.03)
    assert x.on_time_probability == pytest.approx(0.75, abs=0.03)
    assert x.due_at.isoformat() == "2027-03-01T00:02:05+00:00"
    assert (y.p90, y.on_time_probability) == (10, None)
    assert (result.bottleneck, [entry.job for entry in result.left_out]) == ("A", ["Z"])


def test_a_shop_without_chance_is_run_once_and_an_empty_one_ends_at_zero():
    result = risk(load_shop("belting"), RiskRequest(method="belting-ensemble"))
    assert (result.replications, result.makespan.dump()) == (
        1,
        {"mean": 102, "ci95": [102, 102], "p50": 102, "p90": 102},
    )
    assert risk(shop_of({"A": EVEN}, {}), RiskRequest()).makespan.p90 == 0


def test_an_outage_on_a_date_takes_that_whole_day():
    shop = shop_of({"A": {}}, {"X": [{"A": 30}]}, start=MONDAY, time_unit="hours")
    request = RiskRequest.parse({"outages": [outage("A", "2027-03-02", "2027-03-02")]})
    assert risk(shop, request).makespan.mean == 54


def test_a_run_starts_from_the_live_state_and_leaves_it_alone():
    shop = shop_of({"A": {}}, {"W": [{"A": 5}], "X": [{"A": 10}], "Y": [{"A": 3}]})
    state = ShopState(0)
    state.apply(Event("operation_finished", 5000, "A", "W", 1))
    state.apply(Event("operation_started", 6000, "A", "X", 1))
    state.apply(Event("machine_down", 10_000, "A", until_ms=20_000))
    before, stale = state.snapshot(), solve(shop.with_jobs(shop.jobs[:2]), "fifo")
    result = risk(shop, RiskRequest(), Context(live=Live(state, stale, 12_000)))
    assert {job.id: job.mean for job in result.jobs} == {"X": 26, "Y": 29}
    assert (result.machines[0].busy_seconds, result.machines[0].down_seconds) == (9, 8)
    assert state.snapshot() == before


def test_a_machine_meets_the_same_luck_whatever_the_others_do():
    def events_of_a(others, jobs):
        events, machine = [], {"variation": 0.3, "failures": {"mtbf": 9, "mttr": 2}}
        shop = shop_of(dict.fromkeys([*others, "A"], machine), jobs | {"X": [{"A": 50}]})
        risk(shop, RiskRequest(replications=1), listener=events.append)
        done = max(event.time_ms for event in events if event.job == "X")
        return [event for event in events if event.machine == "A" and event.time_ms <= done]

    assert len(alone := events_of_a("", {})) > 4
    assert events_of_a("B", {"Y": [{"B": 70}]}) == alone


def test_the_robust_choice_gives_up_a_little_to_avoid_a_fragile_machine():
    shop = shop_of({"A": {"failures": {"mtbf": 50, "mttr": 30}}, "B": {}}, {"X": [{"A": 100, "B": 103}]})
    result = risk(shop, RiskRequest(robust=True, replications=50))
    assert [(plan.value, plan.chosen) for plan in result.robust.candidates] == [(100, False), (103, True)]
    assert result.makespan.p90 == 103
    assert check(shop, result.robust.plan) == []
    assert risk(shop, RiskRequest(robust=True, tolerance=0.01, replications=5)).robust.plan.value == 100


def test_a_quote_names_the_orders_that_it_delays():
    jobs = {"X": {"steps": [{"A": 10}], "due": 12}, "Y": [{"B": 10}]}
    shop = shop_of({"A": {}, "B": {}}, jobs, objective="weighted_tardiness")
    order = {"operations": [{"times": {"A": 4}}], "due": 4, "weight": 9}
    result = quote(shop, QuoteRequest(order=order))
    assert (result.promise, result.on_time_probability) == (4, 1)
    assert [
        (d.id, d.delay.mean, d.on_time_probability_before, d.on_time_probability) for d in result.delays
    ] == [("X", 4, 1, 0)]


@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_the_promise_is_the_quantile_asked_for(confidence):
    request = QuoteRequest(
        order={"operations": [{"times": {"A": 100}}]}, confidence=confidence, replications=1000
    )
    assert quote(shop_of({"A": EVEN}, {}), request).promise == pytest.approx(50 + 100 * confidence, abs=3)


def test_policies_are_paired_so_equal_ones_differ_by_nothing():
    own = {"schedule": "0 6 * * mon,thu", "method": "belting-ensemble"}
    policies = [
        {"name": "own", **own},
        {"name": "same", **own},
        {"name": "rare", "every": "14d", "method": "edd"},
    ]
    request = ComparisonRequest.parse({"policies": policies, "horizon": "28d", "replications": 4})
    own, same, rare = compare(PLANT, request).policies
    assert own.difference is None
    assert own.lead_time.ci95[0] < own.lead_time.mean
    assert same.difference.lead_time.ci95 == (0, 0)
    assert rare.difference.lead_time.ci95[0] > 0
    assert 2 <= rare.replans.mean < own.replans.mean


def test_each_policy_on_a_case_worked_by_hand():
    """A is out from 1 to 101 with X on it and Y behind it; B would take 30 for Y."""
    shop = shop_of(
        {"A": {}, "B": {}},
        {"X": [{"A": 10}], "Y": [{"A": 11, "B": 30}]},
        simulation={"outages": [outage("A", 1, 101)]},
    )
    policies = [
        {"name": "follow"},
        {"name": "breakdown", "on_breakdown": True},
        {"name": "periodic", "every": 20},
        {"name": "twin", "add_machines": ["A"]},
    ]
    result = compare(shop, ComparisonRequest.parse({"policies": policies, "horizon": 200, "method": "fifo"}))
    ends = [(110, 121), (110, 31), (110, 50), (110, 11)]
    assert [policy.lead_time.mean for policy in result.policies] == [sum(pair) / 2 for pair in ends]


def test_a_fortnight_with_replanning_never_double_books():
    events = []
    risk(PLANT, RiskRequest(replications=1, horizon="14d", method="rules"), listener=events.append)
    holders = {}
    for event in events:
        if event.type == "operation_started":
            assert event.machine not in holders
            assert event.job not in holders.values()
            holders[event.machine] = event.job
        elif event.type == "operation_finished":
            assert holders.pop(event.machine) == event.job
    assert not holders
    assert {"machine_down", "A9"} <= {event.type for event in events} | {event.job for event in events}


def test_progress_is_reported_and_a_study_can_be_cancelled():
    cancel, seen = Flag(), []

    def watch(done, total):
        seen.append((done, total))
        cancel.set()

    with pytest.raises(CancelledError):
        risk(
            PLANT, RiskRequest(replications=50_000, method="fifo"), Context(on_progress=watch, cancel=cancel)
        )
    ((done, total),) = seen
    assert 0 < done < total == 50_000


@pytest.mark.parametrize(
    ("kind", "document", "message"),
    [
        (RiskRequest, {"replications": 0}, "replications: should be greater"),
        (RiskRequest, {"replications": 10**6, "horizon": "90d"}, "too much work; this study allows"),
        (RiskRequest, {"horizon": "9999d"}, "horizon: must be above zero and at most"),
        (RiskRequest, {"outages": [outage("M99", 0, 1)]}, r"outages\[0\].machine: unknown machine"),
        (RiskRequest, {"outages": [outage("M21", "2027-01-01", "2027-01-02")]}, "start: is needed"),
        (QuoteRequest, {"order": {"id": "J1", "product": "belt1"}}, "already has an order 'J1'"),
        (QuoteRequest, {"order": {"product": "belt"}}, "^order.product: unknown product"),
        (QuoteRequest, {"order": {"product": "belt1"}, "replications": 8}, "needs at least 9"),
        (ComparisonRequest, {"policies": [{"name": "p"}] * 2}, "duplicate name"),
        (ComparisonRequest, {"policies": [{"name": "p", "schedule": "often"}]}, r"policies\[p\].schedule"),
        (ComparisonRequest, {"policies": [{"name": "p", "add_machines": ["M9"]}]}, "unknown machine"),
    ],
)
def test_bad_requests_are_refused_before_any_work(kind, document, message):
    with pytest.raises(InputError, match=message):
        kind.parse(document).check(PLANT)


def test_endless_failures_are_refused():
    shop = shop_of({"A": {"failures": {"mtbf": "1 s", "mttr": 1}}}, {"X": [{"A": 10**9}]})
    with pytest.raises(InputError, match="one replication is too much work"):
        risk(shop, RiskRequest())


def test_a_run_that_outgrows_its_estimate_is_stopped(monkeypatch):
    monkeypatch.setattr(replication, "MOST_STEPS", 2000)
    request = ComparisonRequest.parse({"policies": [{"name": "p", "every": "1s"}], "method": "fifo"})
    with pytest.raises(InputError, match="far more work than expected"):
        compare(PLANT, request)


def test_a_study_takes_a_plain_problem_and_refuses_the_wrong_request():
    problem = Problem.parse(
        {"machines": [{"id": "A"}], "jobs": [{"id": "X", "operations": [{"times": {"A": 4}}]}]}
    )
    assert risk(problem, RiskRequest(method="rules")).makespan.mean == 4
    with pytest.raises(InputError, match="should be a QuoteRequest, not RiskRequest"):
        quote(problem, RiskRequest())


def test_studies_go_by_done_steps_their_families_and_the_first_setup():
    saw = {"id": "A", "set_up_for": "red", "setups": {"red": {"blue": 7}}}
    steps = [
        {"machine": "A", "time": 100, "done": True},
        {"machine": "A", "time": 1},
        {"machine": "A", "time": 10, "done": 2, "family": "blue"},
    ]
    jobs = [
        {"id": "X", "quantity": 4, "due": 5, "operations": steps},
        {"id": "over", "operations": steps[:1]},
    ]
    shop = Shop.parse({"objective": "late_orders", "machines": [saw], "jobs": jobs})
    result = risk(shop, RiskRequest(method="rules", robust=True))
    assert [(job.id, job.planned, job.mean) for job in result.jobs] == [("X", 13, 13)]
    assert [(candidate.value, candidate.p90) for candidate in result.robust.candidates] == [(1, 1)]


@pytest.mark.parametrize(("backlog", "due_in", "waits"), [(9, None, True), (0, None, False), (9, 11, False)])
def test_over_a_horizon_an_order_waits_for_the_planning_day_only_if_it_can(backlog, due_in, waits):
    arrivals = {"every": 1, "variation": 0, "due_in": due_in}
    shop = shop_of(
        {"A": {}, "B": {}},
        {"X": [{"A": backlog}]},
        products=[{"id": "p", "operations": [{"machine": "B", "time": 3}]}],
        simulation={"arrivals": arrivals},
        replanning={"method": "rules", "every": 10},
    )
    events = []
    risk(shop, RiskRequest(replications=1, horizon=1.5), listener=events.append)
    start = next(event.time_ms for event in events if event.machine == "B") - min(e.time_ms for e in events)
    assert start == (9000 if waits else 1000)
