"""Searches in open time, against the timetable that knows the calendars."""

import random
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

from planning import Effort
from planning.calendars.calendar import Calendar
from planning.model.features import Feature
from planning.search import graph, search
from planning.search.shifts import OverShifts
from planning.search.shifts.squeeze import squeezed
from planning.search.strategies import strategy_for
from planning.timetable import timetable
from tests.makespan_shops import flexible_shop, instance_of, random_schedule, searched
from tests.problems import brute_force
from tests.searches import flow_shop, with_changeovers
from tests.shops import EVERY_FEATURE, instances


def on_shifts(instance, opened=7, closed=4):
    calendar = Calendar((begin, begin + closed) for begin in range(opened, 9000, opened + closed))
    machines = len(instance.machine_ids)
    return replace(instance, calendars=[calendar] * machines, resumable=[True] * machines)


@pytest.mark.parametrize("seed", range(12))
def test_on_one_calendar_every_operation_ends_after_the_same_open_time(seed):
    shop = flexible_shop(seed)
    instance = on_shifts(with_changeovers(shop, seed) if seed % 3 == 0 else shop)
    real = random_schedule(instance, random.Random(seed))
    squeeze = squeezed(instance, real.cost.makespan)
    assert squeeze.exact
    assert not squeeze.instance.has_calendars
    ends = timetable(squeeze.instance, real.order, real.machines).ends
    assert list(map(squeeze.calendar.open_until, real.ends)) == ends


def test_is_only_an_estimate_where_a_machine_differs_or_may_not_pause():
    instance = on_shifts(instance_of([[{0: 6}, {1: 6}, {2: 6}]]), 10, 10)
    assert not squeezed(replace(instance, resumable=[True, False, True]), 100).exact
    squeeze = squeezed(replace(instance, calendars=[Calendar(), *instance.calendars[1:]]), 100)
    assert not squeeze.exact
    assert squeeze.instance.shortest == [3, 6, 6]


@settings(max_examples=60)
@given(
    instances(
        jobs=3,
        steps=2,
        features=EVERY_FEATURE - {Feature.COMBINED, Feature.LATE_ORDERS, Feature.KEPT_SETUPS},
        always={Feature.CALENDARS},
    )
)
def test_finds_the_optimum_whatever_the_calendars(instance):
    assume(isinstance(strategy := strategy_for(instance), OverShifts))
    assert searched(strategy, instance, 3000).cost.value == brute_force(instance).value


def test_work_of_no_length_that_is_released_in_closed_time_ends_then():
    instance = replace(on_shifts(instance_of([[{0: 3}, {1: 4}], [{0: 4}], [{2: 0}]])), release=[0, 0, 9])
    strategy = strategy_for(instance)
    assert strategy.search is graph
    assert {searched(strategy, instance, 200, seed=seed).cost.value for seed in range(4)} == {9}


def test_a_proof_in_open_time_holds_over_the_shifts():
    instance = on_shifts(flow_shop(6, 4), 100, 45)
    outcome = search(instance, Effort(None, 100_000))
    assert outcome.bound == outcome.schedule.cost.value == brute_force(instance).value
