"""Operators and tools on the simulated floor."""

import json
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planning import InputError, Shop, solve
from planning.model.features import Feature
from simulation import Floor, ShopState
from simulation.state.resource_use import engagements
from tests.shops import EVERY_FEATURE, documents


def shop_with(resources, *steps, **keys):
    jobs = [{"id": name, "operations": [step]} for name, step in zip("XYZ", steps, strict=False)]
    machines = [{"id": "A"}, {"id": "B"}]
    return Shop.parse(
        {"time_unit": "seconds", "machines": machines, "resources": resources, "jobs": jobs} | keys
    )


def played(shop, lists=None):
    events = []
    floor = Floor(shop, 0, events.append)
    floor.follow(lists or solve(shop, "fifo"))
    floor.run()
    return ", ".join(f"{e.job or e.resource} {e.type.split('_')[1]} {e.time_ms // 1000}" for e in events)


def step(machine, time, need="Ann"):
    return {"machine": machine, "time": time, "needs": [need]}


@pytest.mark.parametrize("lists", [None, {"A": [("X", 1)], "B": [("Y", 1)]}], ids=["a plan", "bare lists"])
def test_one_operator_loads_two_machines_in_turn(lists):
    load = {"name": "Ann", "for": 2}
    shop = shop_with([{"id": "Ann"}], step("A", 10, load), step("B", 10, load))
    assert played(shop, lists) == "X started 0, Y started 2, X finished 10, Y finished 12"


def test_work_stops_while_its_operator_is_away():
    outages = [{"resource": "Ann", "from": 3, "to": 7}]
    assert played(shop_with([{"id": "Ann"}], step("A", 5), simulation={"outages": outages})) == (
        "X started 0, Ann away 3, X paused 3, Ann back 7, X resumed 7, X finished 9"
    )


def test_random_absences_take_their_share_of_the_time():
    shop = shop_with([{"id": "Crew", "count": 2, "absences": {"mtbf": 90, "mttr": 10}}])
    state = ShopState(0)
    Floor(shop, 0, state.apply).run_until(50_000_000)
    (crew,) = state.kpis(shop, 50_000_000).resources
    assert (crew.away_seconds, crew.absences) == pytest.approx((10_000, 1000), rel=0.15)


def test_lists_that_wait_for_each_other_are_refused_though_people_come_and_go():
    jobs = [{"id": "X", "operations": [step("A", 1), step("A", 1)]}]
    shop = shop_with([{"id": "Ann", "absences": {"mtbf": 5, "mttr": 1}}], jobs=jobs)
    with pytest.raises(InputError, match="circle"):
        played(shop, {"A": [("X", 2), ("X", 1)]})


@settings(max_examples=80)
@given(
    documents(
        jobs=5,
        steps=3,
        features=EVERY_FEATURE - {Feature.PERMUTATION},
        always={Feature.RESOURCES},
        zero_times=False,
        fractions=False,
    ),
    st.integers(0, 1000),
    st.floats(0, 1),
)
def test_with_chance_nobody_is_in_two_places_and_a_restart_changes_nothing(document, seed, share):
    for machine in document["machines"]:
        machine["variation"] = 0.4
    for resource in document["resources"]:
        resource["absences"] = {"mtbf": 12, "mttr": 2}
    shop, events, rest = Shop.parse(document), [], []
    plan, floor = solve(shop, "fifo"), Floor(shop, seed, events.append)
    floor.follow(plan)
    floor.run()
    assert Counter(event.type for event in events)["operation_finished"] == len(plan.operations)

    state, stop = ShopState(floor.model.origin_ms), events[round(share * (len(events) - 1))].time_ms
    for event, after in zip(events, [*events[1:], None], strict=True):
        state.apply(event)
        if after is None or after.time_ms > event.time_ms:
            assert all(len(some) == 1 for some in engagements(state.reports, event.time_ms).values())
            if event.time_ms == stop:
                restored = ShopState.restore(json.loads(json.dumps(state.snapshot())))
    restarted = Floor(shop, seed, rest.append, restored, stop)
    restarted.follow(plan)
    restarted.run()
    assert set(rest) == {event for event in events if event.time_ms > stop}
