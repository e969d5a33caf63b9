from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from planning import InputError, Shop
from planning.replanning.cadence import next_replan

BERLIN = ZoneInfo("Europe/Berlin")


def runs(count, after, **replanning):
    shop = Shop.parse(
        {
            "timezone": "Europe/Berlin",
            "start": "2027-03-15 06:00",
            "machines": [{"id": "M"}],
            "replanning": replanning,
        }
    )
    moment, found = datetime.fromisoformat(after), []
    for _ in range(count):
        moment = next_replan(shop, moment)
        found.append(moment and moment.astimezone(BERLIN).strftime("%a %d %H:%M%z"))
    return found


def test_monday_and_thursday_at_six_across_the_spring_change():
    assert runs(3, "2027-03-22T06:00+01:00") == [
        "Thu 25 06:00+0100",
        "Mon 29 06:00+0200",
        "Thu 01 06:00+0200",
    ]


def test_a_time_that_spring_skips_still_runs_once():
    assert runs(2, "2027-03-27T12:00+01:00", schedule="30 2 * * *") == [
        "Sun 28 03:00+0200",
        "Mon 29 02:30+0200",
    ]


def test_a_time_that_autumn_repeats_runs_once():
    assert runs(2, "2027-10-30T12:00+02:00", schedule="30 2 * * *") == [
        "Sun 31 02:30+0200",
        "Mon 01 02:30+0100",
    ]
    assert runs(1, "2027-10-31T02:10+01:00", schedule="30 2 * * *") == ["Mon 01 02:30+0100"]


def test_a_fortnight_keeps_its_time_of_day():
    assert runs(2, "2027-03-15T06:00+01:00", every="14d") == ["Mon 29 06:00+0200", "Mon 12 06:00+0200"]


def test_hours_keep_their_length():
    assert runs(2, "2027-03-27T20:00+01:00", every="8h") == ["Sat 27 22:00+0100", "Sun 28 07:00+0200"]


def test_no_schedule():
    assert runs(1, "2027-03-15T06:00+01:00", schedule=None) == [None]


@pytest.mark.parametrize(
    "settings", [{"schedule": "monday"}, {"every": 0}, {"every": "2d", "schedule": "0 6 * * *"}]
)
def test_bad_cadences_are_refused(settings):
    with pytest.raises(InputError, match="replanning"):
        runs(1, "2027-03-15T06:00+01:00", **settings)
