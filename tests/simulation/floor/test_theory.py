"""The simulation against results that are known in closed form."""

from collections import deque
from itertools import islice
from math import factorial, gamma, sqrt
from statistics import fmean, stdev

import pytest

from planning import Shop, solve
from planning.settings.simulation import Spread
from simulation import Floor, RiskRequest, random_draws, risk
from simulation.floor.arrivals import arrivals
from simulation.studies.estimates import student_t
from tests.floors import shop_of

FAILING = shop_of({"A": {"failures": {"mtbf": 20, "mttr": 5}}}, {"X": [{"A": 30}, {"A": 10}]})


def test_mean_completion_is_the_work_stretched_by_repairs():
    result = risk(FAILING, RiskRequest(replications=3000))
    assert result.makespan.mean == pytest.approx(40 * (1 + 5 / 20), rel=0.012)
    (machine,) = result.machines
    assert machine.availability == pytest.approx(20 / 25, rel=0.012)
    assert (machine.mtbf_seconds, machine.mttr_seconds) == pytest.approx((20, 5), rel=0.04)


def test_about_95_in_100_intervals_cover_the_true_mean():
    shop = shop_of({"A": {"variation": 0.2}}, {"X": [{"A": 30}, {"A": 10}]})
    plan = solve(shop, "fifo")
    intervals = [
        risk(shop, RiskRequest(replications=5, seed=seed), plan=plan).makespan.ci95 for seed in range(1000)
    ]
    # With the normal quantile in place of Student's, it would be 88 in 100.
    assert 930 <= sum(low <= 40 <= high for low, high in intervals) <= 970


@pytest.mark.parametrize(("degrees", "tabled"), [(1, 12.706), (5, 2.571), (9, 2.262), (30, 2.042)])
def test_students_t(degrees, tabled):
    assert student_t(degrees) == pytest.approx(tabled, abs=0.001)


def erlang_wait(servers, arrival_rate, service_time):
    load = arrival_rate * service_time
    queued = load**servers / factorial(servers) * servers / (servers - load)
    waits = queued / (queued + sum(load**n / factorial(n) for n in range(servers)))
    return waits * service_time / (servers - load)


def waits_in_one_queue(shop, count):
    """Each order goes, first come first served, to whichever machine is free."""
    stream, queue, waits = arrivals(shop, 0), deque(), []
    jobs = list(islice(stream, count))
    free, coming = [machine.id for machine in shop.machines], deque(jobs)

    def watch(event):
        if event.type == "operation_finished":
            free.append(event.machine)
        else:
            waits.append(event.time_ms / 1000 - jobs[len(waits)].release)

    floor = Floor(shop, 0, watch)
    while coming:
        arrives = round(coming[0].release * 1000)
        floor.run_until(arrives, stop=lambda: queue and free)
        if floor.now_ms == arrives:
            queue.append(coming.popleft())
        while queue and free:
            job = queue.popleft()
            floor.update(shop.model_copy(update={"jobs": [job]}))
            floor.follow({free.pop(): [(job.id, 1)]})
            floor.run_until(floor.now_ms)
    return waits


@pytest.mark.parametrize(("servers", "every"), [(1, 200), (3, 55)])
def test_waiting_times_follow_erlangs_formula(servers, every):
    machine = {"group": "desk", "variation": {"distribution": "exponential"}}
    shop = Shop.parse(
        {
            "time_unit": "seconds",
            "machines": [{"id": f"M{number}", **machine} for number in range(servers)],
            "products": [{"id": "visit", "operations": [{"group": "desk", "time": 100}]}],
            "simulation": {"arrivals": {"every": every}},
        }
    )
    expected = erlang_wait(servers, 1 / every, 100)
    assert fmean(waits_in_one_queue(shop, 15_000)) == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize(
    ("distribution", "mean", "deviation"),
    [
        (random_draws.quantile(0.4), 1, 0.4),
        (random_draws.exponential, 1, 1),
        (random_draws.weibull(2), 1, sqrt(gamma(2) / gamma(1.5) ** 2 - 1)),
        (random_draws.quantile(Spread(distribution="uniform", low=0.5, high=2)), 1.25, 1.5 / sqrt(12)),
        (random_draws.quantile(Spread(distribution="triangular", low=0, mode=1, high=5)), 2, sqrt(21 / 18)),
        (random_draws.quantile(Spread(distribution="empirical", samples=[3, 1])), 2, 1),
    ],
)
def test_each_distribution_has_its_moments(distribution, mean, deviation):
    draws = [distribution(random_draws.uniform(str(number))) for number in range(20_000)]
    assert (fmean(draws), stdev(draws)) == pytest.approx((mean, deviation), rel=0.025)


def test_what_is_left_of_an_exponential_time_does_not_depend_on_its_age():
    left = [
        random_draws.remaining(str(number), random_draws.exponential, 1000, 1500) for number in range(4000)
    ]
    assert fmean(left) == pytest.approx(1000, rel=0.05)
