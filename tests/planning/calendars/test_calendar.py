"""The calendar's arithmetic against counting tick by tick."""

import random
from itertools import count, islice

import pytest

from planning.calendars.calendar import Calendar, merged


def nights(until):
    return [(day + 7, day + 10) for day in range(0, until + 30, 10)]


@pytest.fixture(params=range(12))
def case(request):
    """A way to make a fresh calendar, which has laid nothing out yet, and whether a tick is open."""
    rng = random.Random(request.param)
    closed = [(begin := rng.randint(-5, 90), begin + rng.randint(0, 25)) for _ in range(rng.randint(0, 4))]
    recurring = request.param % 2

    def is_open(tick):
        return not any(begin <= tick < end for begin, end in closed) and not (recurring and tick % 10 >= 7)

    return lambda: Calendar(closed, nights if recurring else None), is_open


def test_merged_joins_what_touches_and_drops_what_is_empty():
    assert merged([(8, 9), (1, 3), (6, 6), (3, 5), (2, 4)]) == [(1, 5), (8, 9)]


def test_open_time(case):
    calendar, is_open = case
    for tick in range(130):
        assert calendar().next_open(tick) == next(filter(is_open, count(tick)))
        assert calendar().open_between(tick // 2, tick) == sum(map(is_open, range(tick // 2, tick)))


def test_resumable_work_takes_the_next_open_ticks(case):
    calendar, is_open = case
    for ready in range(100):
        for work in (1, 7, 60):
            ticks = list(islice(filter(is_open, count(ready)), work))
            assert calendar().fit(ready, work, resumable=True) == (ticks[0], ticks[-1] + 1)


def test_other_work_takes_the_first_opening_that_holds_it(case):
    calendar, is_open = case
    for ready in range(100):
        for work in (0, 1, 7):
            start = next(at for at in count(ready) if all(map(is_open, range(at, at + work))))
            assert calendar().fit(ready, work, resumable=False) == (start, start + work)


def test_windows_cover_the_closed_ticks(case):
    calendar, is_open = case
    covered = {tick for window in calendar().windows(150, since=20) for tick in range(*window)}
    assert [tick not in covered for tick in range(20, 150)] == list(map(is_open, range(20, 150)))
