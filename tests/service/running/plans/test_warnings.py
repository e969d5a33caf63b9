"""Nobody is told that all is well when it is not."""

import pytest

from planning import Shop, solve
from service.running import memory as memories
from service.running.plans import activation
from service.running.plans.activation import ReplanInputs, activate, better
from simulation import Context, QuoteRequest, RiskRequest, quote, risk
from simulation.studies.replication import Live
from tests.programs import until
from tests.service.running.live_shop import job

DAILY = {"time_limit": 0, "every": "1d"}
EITHER = {"times": {"Saw": 10, "Mill": 20}}


@pytest.mark.parametrize("large", [False, True])
def test_at_risk_follows_the_clock(shop, monkeypatch, large):
    monkeypatch.setattr("service.running.plans.forecast.MOST_RETIMED_WHILE_LOCKED", 0 if large else 100)
    shop.put(job("A", due=700), job("B", due=900))
    assert (shop.state().orders_at_risk, shop.order("A").at_risk) == ([], False)
    later = memories.wall_clock_ms() + 60 * 60_000
    monkeypatch.setattr(memories, "wall_clock_ms", lambda: later)
    (at_risk,) = until(lambda: shop.state().orders_at_risk)
    assert (at_risk.id, at_risk.expected_end_at > at_risk.due_at > at_risk.planned_end_at) == ("A", True)
    assert shop.order("A").at_risk


def test_a_held_order_is_at_risk_once_its_work_no_longer_fits(shop):
    shop.put(job("A", due=670, hold=True), job("B", due=700, hold=True))
    assert [(order.id, round(order.lateness)) for order in shop.state().orders_at_risk] == [("A", 10)]
    shop.put(machines=[{"id": "Saw", "unavailable": [[590, 900]]}, {"id": "Mill"}])
    assert [(order.id, order.lateness) for order in shop.state().orders_at_risk] == [("A", 310), ("B", 280)]


@pytest.mark.parametrize(
    ("minutes", "closed", "reasons"),
    [(900, [], ["rush order B"]), (500, [], []), (500, [[1500, 1600]], ["rush order B"])],
)
def test_an_order_that_cannot_wait_for_the_planning_day_is_planned_at_once(shop, minutes, closed, reasons):
    shop.put(job("A"), replanning=DAILY, machines=[{"id": "Saw"}, {"id": "Mill", "unavailable": closed}])
    with shop.locked() as memory:
        shop.add(job("B", ("Mill", minutes), due=2000))
        assert memory.bookmarks.reasons == reasons


@pytest.mark.parametrize("arrives_first", [False, True])
def test_no_order_waits_beside_a_plan_that_is_worked_off(shop, arrives_first):
    shop.put(job("A", ("Saw", 30)), replanning=DAILY)
    steps = [lambda: shop.ran("Saw", "A", 0, 30), lambda: shop.add(job("B"))]
    for step in steps[::-1] if arrives_first else steps:
        step()
    until(lambda: shop.plan.reason == "new order B")


def test_a_large_plan_from_before_a_breakdown_does_not_overwrite_the_answer_to_it(shop, monkeypatch):
    monkeypatch.setattr(activation, "MOST_RETIMED_WHILE_LOCKED", 0)
    shop.put(job("A", EITHER))
    with shop.locked() as memory:
        inputs = ReplanInputs.of(memory)
    searched, reconcile = inputs.repaired(None), activation._reconciled
    shop.event("up", "Mill", 1)

    def overtaken(*arguments):
        monkeypatch.setattr(activation, "_reconciled", reconcile)
        shop.event("down", "Saw", 599)
        until(lambda: shop.listed("Mill"))
        return reconcile(*arguments)

    monkeypatch.setattr(activation, "_reconciled", overtaken)
    activate(shop.running.repository, inputs, searched, "search", [], compete=False)
    assert [op.machine for op in shop.plan.operations] == ["Mill"]


def test_a_repair_that_fails_remembers_why_a_plan_is_owed(shop, monkeypatch):
    shop.put(job("A", EITHER))
    with monkeypatch.context() as broken:
        broken.setattr(activation, "repair", lambda *_: 1 / 0)
        shop.event("down", "Saw", 599)
        until(lambda: (state := shop.state()).replan_error and not state.replanning)
    shop.add(job("B", EITHER, weight=5))
    until(lambda: shop.plan.reason == "breakdown of Saw; rush order B")


def test_under_late_orders_a_tie_goes_to_less_weighted_tardiness():
    jobs = [job("A", ("Saw", 10), due=1, weight=5), job("B", ("Saw", 10), due=1)]
    shops = [
        Shop.parse({"objective": "late_orders", "machines": [{"id": "Saw"}], "jobs": some})
        for some in (jobs, jobs[::-1])
    ]
    heavy_first, light_first = (solve(shop, "fifo") for shop in shops)
    assert heavy_first.value == light_first.value
    assert better(heavy_first, light_first, shops[0])
    assert not better(light_first, heavy_first, shops[0])


def reasons(plan):
    return {entry.job: entry.reason for entry in plan.left_out}


@pytest.mark.parametrize("until_", ["2999-12-31", "9999-12-31T23:59:59"])
@pytest.mark.parametrize("shifts", [[], ["daily 00:10-23:50"]])
def test_a_machine_down_until_further_notice_is_planned_around(shop, until_, shifts):
    shop.put(job("A", EITHER), job("B", due=5000), shifts=shifts)
    shop.event("started", "Saw", 585, "A")
    shop.event("down", "Saw", 590, until=until_)
    assert shop.to_do() == {("A", 1): 10}
    assert reasons(shop.plan) == {"B": "step 1 has no machine: Saw is down until further notice"}
    assert ([entry.job for entry in shop.listed("Mill")], shop.order("B").at_risk) == (["A"], True)
    assert shop.machine("Saw").until_further_notice

    with shop.locked() as memory:
        document, context = memory.shop, Context(Live(memory.state, memory.plan, memory.now_ms()))
    result = risk(document, RiskRequest(method="rules"), context)
    assert ([entry.id for entry in result.jobs], reasons(result)) == (["A"], reasons(shop.plan))
    assert result.makespan.mean < 700
    with pytest.raises(ValueError, match="cannot be given a date: step 1 has no machine"):
        quote(document, QuoteRequest.parse({"order": job("Q"), "method": "rules"}), context)

    shop.event("up", "Saw", 595)
    assert shop.replan().left_out == []


@pytest.mark.parametrize(("closes", "left_out"), [(0, "BC"), (640, "C"), (700, "")])
def test_a_machine_that_closes_for_good_gets_only_what_fits_before(shop, closes, left_out):
    machines = [{"id": "Saw", "unavailable": [[closes, "2999-12-31"]], "resumable": True}, {"id": "Mill"}]
    jobs = [job("B", ("Saw", 30), due=1), job("C", ("Saw", 30), due=2), job("A", EITHER)]
    shop.put(*jobs, machines=machines, shifts=["daily 00:01-24:00"])
    plan = shop.replan()
    assert (len(plan.left_out), plan.makespan < 800) == (len(left_out), True)
    assert all("until further notice" in reason for reason in reasons(plan).values())
    assert "A" not in reasons(plan)
    assert shop.machine("Saw").until_further_notice == (not closes)
