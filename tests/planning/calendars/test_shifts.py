"""Shifts, holidays and dates on a real calendar."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from planning import InputError, Problem, check, solve
from planning.calendars.shifts import DAYS, Shift
from planning.model.expansion import expand


def shop(start, hours=1, *, machine=None, job=None, **keys):
    job = {"id": "J", "operations": [{"machine": "M", "time": hours}]} | (job or {})
    machine = {"id": "M", "resumable": True} | (machine or {})
    document = {"time_unit": "hours", "timezone": "Europe/Berlin", "start": start}
    return Problem.parse(document | {"machines": [machine], "jobs": [job]} | keys)


def runs(problem):
    plan = solve(problem, "fifo")
    assert check(problem, plan) == []
    return tuple(f"{at:%Y-%m-%d %H:%M%z}" for at in (plan.operations[0].start_at, plan.operations[0].end_at))


@pytest.mark.parametrize(
    "written",
    [
        "Mon - Fri 6:00 – 14:00",
        "weekdays 6-14",
        "monday to friday 6am to 2pm",
        "mon,tue,wed-fri 06.00-14.00",
        {"mon-fri": "06:00-14:00"},
        {"days": ["mon", "tue", "wed", "thu", "fri"], "from": 6, "to": "14:00:00"},
    ],
)
def test_ways_to_write_a_shift(written):
    assert Shift.parse(written) == Shift.parse("mon-fri 06:00-14:00")


def test_the_night_shift_is_an_hour_short_in_spring_and_an_hour_long_in_autumn():
    night = "sat 22:00-06:00"
    assert runs(shop("2027-03-27", 7, shifts=night)) == ("2027-03-27 22:00+0100", "2027-03-28 06:00+0200")
    assert runs(shop("2027-10-30", 9, shifts=night)) == ("2027-10-30 22:00+0200", "2027-10-31 06:00+0100")


def test_work_that_cannot_pause_waits_for_a_night_that_is_long_enough():
    problem = shop("2027-03-27", 8, shifts="sat 22:00-06:00", machine={"resumable": False})
    assert runs(problem)[0] == "2027-04-03 22:00+0200"


def test_a_plan_may_begin_inside_the_night_shift_of_the_week_before():
    assert runs(shop("2027-03-01 02:00", shifts="sun 22:00-06:00"))[0] == "2027-03-01 02:00+0100"


def test_shifts_hold_for_as_long_as_the_plan_runs():
    assert runs(shop("2027-01-04", 40 * 52 * 10, shifts="mon-fri 06:00-14:00"))[1] == "2036-12-19 14:00+0100"


def test_holidays_close_whole_days():
    problem = shop("2027-12-23 12:00", 4, shifts="daily 06:00-14:00", holidays=["2027-12-24..2027-12-26"])
    assert runs(problem)[1] == "2027-12-27 08:00+0100"


def test_a_machines_own_shifts_replace_the_shops():
    assert runs(shop("2027-03-06", shifts="mon 6-14", machine={"shifts": []}))[0] == "2027-03-06 00:00+0100"


def test_a_bare_date_is_the_start_of_a_release_and_the_end_of_a_due_date_or_outage():
    dates = {"release": "2027-03-28", "due": "2027-03-28"}
    instance = expand(shop("2027-03-27", job=dates, machine={"unavailable": [["2027-03-28", "2027-03-28"]]}))
    assert (instance.release, instance.due, instance.calendars[0].windows(99)) == ([24], [47], [(24, 47)])


def test_an_order_may_be_late_before_the_plan_begins():
    plan = solve(shop("2027-03-10", job={"release": "2027-03-01", "due": "2027-03-08"}), "fifo")
    assert (plan.operations[0].start, plan.jobs[0].lateness) == (0, 25)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (shop(None, shifts="mon 6-14"), "start: is needed"),
        (shop("2027-03-01", 9, shifts="mon 6-14", machine={"resumable": False}), "longer than any shift"),
        (shop("2027-03-01", 10**9, shifts="mon 6-14"), "over a century"),
        (shop("2027-03-01", 10**12), "past the year 9999"),
    ],
)
def test_what_cannot_be_planned_is_refused(problem, message):
    with pytest.raises(InputError, match=message):
        solve(problem, "fifo")


@pytest.mark.parametrize("seed", range(12))
def test_the_calendar_agrees_with_the_clock_on_the_wall(seed):
    rng = random.Random(seed)
    zone = ZoneInfo(
        rng.choice(["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kathmandu"])
    )
    # Not at 01:00 or 02:00, which these zones skip or repeat.
    hours = [0, *range(4, 24)]
    shifts = [(rng.randrange(7), rng.choice(hours), rng.choice(hours)) for _ in range(5)]
    start = datetime(2027, rng.choice([3, 10]), 1, rng.randrange(24), 7, rng.choice([0, 13]), tzinfo=UTC)
    written = [f"{DAYS[day]} {begin}:00-{end}:00" for day, begin, end in shifts]
    instance = expand(shop(start.isoformat(), shifts=written, timezone=zone.key))
    for hour in range(24 * 45):
        wall = (start + timedelta(hours=hour)).astimezone(zone)
        into_week = wall.weekday() * 24 + wall.hour
        is_open = any(
            (into_week - day * 24 - begin) % 168 < ((end - begin) % 24 or 24) for day, begin, end in shifts
        )
        tick = hour * instance.ticks_per_unit
        assert (instance.calendars[0].next_open(tick) == tick) == is_open
