"""Operators and tools in a live shop."""

import pytest

from service.refusals import ConflictError
from service.running.views.resources import resource_dispatch
from tests.programs import until
from tests.service.running.live_shop import job

WELDERS = [{"id": "Ann", "skills": ["welding"]}, {"id": "Bob", "skills": ["welding"]}]


def weld(machine, time, need="welding"):
    return {"machine": machine, "time": time, "needs": [need]}


def tell(shop, kind, resource, minutes, **keys):
    intake = shop.send({"type": f"resource_{kind}", "resource": resource, "time": shop.at(minutes), **keys})
    return intake.seq if intake.accepted else intake.rejected[0].reason if intake.rejected else "repeat"


def resource(shop, name):
    return next(each for each in shop.state().resources if each.id == name)


def given(plan):
    return {op.job: (*op.resources, round(op.start), round(op.end)) for op in plan.operations}


def test_the_work_of_someone_who_is_away_goes_to_another_and_comes_back_if_that_was_a_mistake(shop):
    shop.put(job("A", weld("Saw", 30)), resources=WELDERS)
    (planned,) = shop.listed("Saw")[0].resources
    seq = tell(shop, "away", planned, 599, until=shop.at(900), reason="dentist")
    until(lambda: shop.plan.reason == f"absence of {planned}")
    assert given(shop.plan) == {"A": ({"Ann": "Bob", "Bob": "Ann"}[planned], 600, 630)}
    shop.restart(crash=True)
    view = resource(shop, planned)
    assert (view.state, view.reason, view.until.isoformat()) == ("away", "dentist", shop.at(900))
    assert shop.void(seq)["resource"] == planned
    assert (given(shop.plan)["A"][0], resource(shop, planned).state) == (planned, "idle")


def test_running_work_keeps_its_operator_and_waits_for_her(shop):
    shop.put(job("A", weld("Saw", 100, "Ann")), job("B", weld("Mill", 10, "Ann")), resources=WELDERS)
    shop.event("started", "Saw", 560, "A")
    assert given(shop.replan()) == {"A": ("Ann", 560, 660), "B": ("Ann", 660, 670)}
    assert (shop.listed("Mill")[0].ready, shop.listed("Mill")[0].waits_for) == (False, ["Ann"])
    tell(shop, "away", "Ann", 600, until=shop.at(700))
    assert given(shop.replan()) == {"A": ("Ann", 560, 760), "B": ("Ann", 760, 770)}
    tell(shop, "back", "Ann", 600.01)
    until(lambda: shop.plan.reason == "return of Ann")


@pytest.mark.parametrize("named", ["Bob", ["Bob"], {"Bob": 1}])
def test_the_floor_is_believed_about_who_took_the_work(shop, named):
    modes = [
        {"machine": "Saw", "needs": ["Ann"], "time": 50},
        {"machine": "Saw", "needs": ["Bob"], "time": 80},
    ]
    shop.put(job("A", {"modes": modes, "needs": ["Jig"]}), resources=[*WELDERS, {"id": "Jig"}])
    tell(shop, "away", "Bob", 0)
    shop.event("started", "Saw", 590, "A", resources=named)
    assert (shop.machine("Saw").resources, shop.end("A")) == ({"Bob": 1, "Jig": 1}, 670)
    assert [each.state for each in shop.state().resources] == ["idle", "busy", "busy"]


def test_someone_without_the_skill_takes_the_place_of_the_one_who_was_meant(shop):
    shop.put(job("A", weld("Saw", 50)), resources=[*WELDERS, {"id": "Cy"}])
    shop.event("started", "Saw", 590, "A", resources="Cy")
    assert given(shop.replan()) == {"A": ("Cy", 590, 640)}
    assert "unknown resource 'Zed'" in shop.refusal("resumed", "Saw", 591, resources="Zed")


def test_an_operator_who_only_loads_the_machine_walks_on(shop):
    load = {"name": "Ann", "for": 15}
    shop.put(job("A", weld("Saw", 100, load)), job("B", weld("Mill", 100, load)), resources=WELDERS)
    shop.event("started", "Saw", 590, "A")
    assert given(shop.replan())["B"] == ("Ann", 605, 705)
    shop.void(1)
    shop.event("started", "Saw", 580, "A")
    assert (shop.listed("Mill")[0].ready, resource(shop, "Ann").state) == (True, "idle")
    assert shop.kpis().resources[0].busy_seconds == 15 * 60


def test_utilisation_is_shared_at_a_handover_and_outlasts_new_shifts(shop):
    shop.put(job("A", weld("Saw", 300)), resources=WELDERS)
    shop.event("started", "Saw", 0, "A", resources="Ann")
    shop.event("resumed", "Saw", 60, resources="Bob")
    shop.event("finished", "Saw", 300)
    tell(shop, "away", "Ann", 100)
    tell(shop, "back", "Ann", 130)
    shop.put(resources=[each | {"shifts": ["daily 00:00-23:00"]} for each in WELDERS])
    shop.restart()
    ann, bob = shop.kpis().resources
    assert (ann.utilisation, bob.utilisation) == pytest.approx((0.1, 0.4), abs=0.001)
    assert (ann.away_seconds, ann.absences) == (1800, 1)


def test_some_of_a_crew_are_away(shop):
    crew = {"id": "Crew", "count": 3}
    shop.put(
        job("A", weld("Saw", 100, "Crew")),
        job("B", weld("Mill", 10, {"name": "Crew", "count": 2})),
        resources=[crew],
    )
    shop.event("started", "Saw", 590, "A")
    assert "is 4, but Crew has 3" in tell(shop, "away", "Crew", 595, count=4)
    assert [tell(shop, "away", "Crew", 595, count=1, until=shop.at(2000)) for _ in range(2)] == [2, "repeat"]
    view = resource(shop, "Crew")
    assert (view.state, view.busy, view.away, view.present) == ("busy", 1, 1, 2)
    assert (shop.end("A"), shop.end("B")) == (690, 700)
    with shop.locked() as memory:
        assert [entry.job for entry in resource_dispatch(memory, "Crew").operations] == ["B"]
    tell(shop, "back", "Crew", 596)
    assert resource(shop, "Crew").present == 3


def test_someone_who_is_gone_for_good_gives_up_their_work(shop):
    shop.put(
        job("A", weld("Saw", 100)),
        job("B", weld("Mill", 10, "Ann"), due=5000),
        resources=WELDERS,
        shifts=["daily 00:01-24:00"],
        machines=[{"id": "Saw", "resumable": True, "shifts": []}, {"id": "Mill"}],
    )
    shop.event("started", "Saw", 560, "A", resources="Ann")
    tell(shop, "away", "Ann", 600, until="2999-12-31")
    assert (list(shop.to_do()), shop.listed("Saw")[0].resources) == ([("A", 1)], {"Bob": 1})
    (entry,) = shop.plan.left_out
    assert entry.reason == "step 1 lacks an operator or a tool: Ann is away until further notice"
    assert (shop.order("B").at_risk, resource(shop, "Ann").until_further_notice) == (True, True)


def test_someone_who_leaves_at_a_later_date_gets_what_fits_before(shop):
    ann = {"id": "Ann", "unavailable": [[650, "2999-12-31"]]}
    shop.put(job("A", weld("Saw", 30, "Ann")), job("B", weld("Mill", 30, "Ann")), resources=[ann])
    plan = shop.replan()
    assert (len(plan.left_out), round(plan.makespan)) == (1, 630)


def test_a_resource_that_work_holds_or_needs_cannot_be_dropped(shop):
    shop.put(job("A", weld("Saw", 30), weld("Mill", 30, "Bob")), resources=WELDERS)
    shop.event("started", "Saw", 0, "A", resources="Ann")
    with pytest.raises(ConflictError, match="Ann cannot be removed"):
        shop.put(resources=WELDERS[1:])
    shop.event("finished", "Saw", 30)
    with pytest.raises(ConflictError, match="its step 2 needs Bob"):
        shop.put(resources=WELDERS[:1])
    shop.put(resources=WELDERS[1:])
    assert shop.to_do() == {("A", 2): 30}


def test_the_rest_of_a_step_takes_each_operator_their_own_share(shop):
    modes = [{"machine": "Saw", "needs": [name], "time": time} for name, time in (("Ann", 40), ("Bob", 80))]
    shop.put(job("A", {"modes": modes}), resources=WELDERS)
    shop.event("started", "Saw", 0, "A", resources="Bob")
    shop.event("suspended", "Saw", 20)
    assert (shop.to_do(), shop.listed("Saw")[0].time) == ({("A", 1): 30}, 30)


def test_a_simulated_shop_can_be_told_that_someone_is_away(shop):
    shop.put(
        job("A", weld("Saw", 30, "Ann")), resources=WELDERS, mode="simulated", simulation={"speed": 0.001}
    )
    until(lambda: shop.machine("Saw").resources == {"Ann": 1})
    tell(shop, "away", "Ann", 0)
    assert (shop.machine("Saw").state, resource(shop, "Ann").state) == ("paused", "away")
