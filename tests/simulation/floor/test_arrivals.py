from itertools import islice

import pytest

from adapters.files.loading import load_shop
from planning import InputError, Shop
from simulation import RiskRequest, risk
from simulation.floor.arrivals import arrivals

DOCUMENT = {
    "machines": [{"id": "A"}],
    "products": [{"id": name, "operations": [{"machine": "A", "per_unit": 1}]} for name in ("bolt", "nut")],
}


def with_arrivals(**settings):
    return Shop.parse(DOCUMENT | {"simulation": {"arrivals": {"every": 10} | settings}})


def test_orders_follow_the_settings():
    shop = with_arrivals(products={"bolt": 3, "nut": 1}, quantity=[2, 4], due_in="1h", variation=0)
    jobs = list(islice(arrivals(shop, 0), 2000))
    assert [(job.id, job.release, job.due) for job in jobs[:2]] == [("A1", 10, 70), ("A2", 20, 80)]
    assert {job.quantity for job in jobs} == {2, 3, 4}
    assert sum(job.product == "bolt" for job in jobs) == pytest.approx(1500, rel=0.05)


def test_a_restart_goes_on_with_the_same_orders():
    shop = with_arrivals()
    jobs = list(islice(arrivals(shop, 7), 10))
    restarted = shop.with_jobs(jobs[:4])
    assert (
        next(arrivals(restarted, 7, first=5))
        == next(arrivals(restarted, 7, after=jobs[3].release))
        == jobs[4]
    )
    assert next(arrivals(shop, 8)) != jobs[0]


@pytest.mark.parametrize(("name", "horizon"), [("belting", "120d"), ("fms", "8d")])
def test_the_examples_neither_run_dry_nor_pile_up(name, horizon):
    result = risk(load_shop(name), RiskRequest(replications=1, horizon=horizon, method="mwkr"))
    assert max(machine.utilisation for machine in result.machines) > 0.7
    assert result.delivery.on_time_share.mean > 0.9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"simulation": {"arrivals": {"every": 0}}}, "simulation.arrivals.every: must be more than zero"),
        ({"simulation": {"arrivals": {"every": 1, "products": {"bolts": 1}}}}, "did you mean 'bolt'"),
        ({"simulation": {"arrivals": {"every": 1}}, "products": []}, "needs products"),
        ({"simulation": {"outages": [{"machine": "B", "from": 1, "to": 2}]}}, "unknown machine 'B'"),
        ({"simulation": {"outages": [{"machine": "A", "from": 3, "to": 2}]}}, "ends before it begins"),
        (
            {"machines": [{"id": "A", "variation": -1}]},
            r"^machines\[A\].variation: should be a number from 0",
        ),
        ({"machines": [{"id": "A", "variation": {"distribution": "uniform", "cv": 1}}]}, "takes low, high"),
        ({"machines": [{"id": "A", "failures": {"mtbf": "0h", "mttr": 1}}]}, "mtbf: must be more than zero"),
        ({"machines": [{"id": "A", "failures": {"mtbf": 1, "mttr": 1, "shape": 2}}]}, "weibull"),
    ],
)
def test_bad_settings_are_named(change, message):
    with pytest.raises(InputError, match=message):
        Shop.parse(DOCUMENT | change)


def test_settings_survive_a_dump():
    machine = {"id": "A", "variation": {"distribution": "triangular", "low": 0.9, "high": 1.5}}
    settings = {"outages": [{"machine": "A", "from": 1, "to": 2}], "arrivals": {"every": 5, "variation": 0.2}}
    document = DOCUMENT | {"machines": [machine], "simulation": settings}
    assert Shop.parse(document).dump() == document
