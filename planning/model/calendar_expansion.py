"""Turns the shifts, holidays and closed windows of machines and resources into calendars."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from planning.calendars.calendar import Calendar, further_notice
from planning.calendars.shifts import DAYS, Shift, ShiftPattern
from planning.errors import InputError
from planning.model.machines import Machine
from planning.model.problem import Problem
from planning.model.resources import MOST_UNITS, Resource
from planning.parsing.times import SECONDS, Exact, TimeAxis

_DAY, _WEEK = 24 * 60, 7 * 24 * 60


class Hours(NamedTuple):
    """When one machine, or one unit of a resource, is there. Times are exact, in the problem's unit."""

    closed: tuple[tuple[Exact, Exact], ...]
    shifts: tuple[Shift, ...]
    """None at all is round the clock."""

    def edges(self, axis: TimeAxis) -> Iterator[Exact]:
        """The times that a tick must hold exactly."""
        for window in self.closed:
            yield from window
        if self.shifts:
            # Shifts change on the minute, wherever in its minute the start falls.
            yield Fraction(gcd(60, axis.origin.second), SECONDS[axis.unit])


def machine_hours(problem: Problem, machine: Machine, axis: TimeAxis) -> Hours:
    """The machine's own shifts, or else the shop's, and what closes it besides."""
    closed = _closed_windows(f"machines[{machine.id}]", machine, problem.holidays, axis)
    return Hours(closed, tuple(problem.shifts if machine.shifts is None else machine.shifts))


def unit_hours(problem: Problem, resource: Resource, axis: TimeAxis) -> list[Hours]:
    """One for each unit. Where the count goes by shift, the nth is there whenever n or more are."""
    closed = _closed_windows(f"resources[{resource.id}]", resource, problem.holidays, axis)
    if not resource.shifts or all(shift.count is None for shift in resource.shifts):
        shifts = problem.shifts if resource.shifts is None else resource.shifts
        return [Hours(closed, tuple(map(_plain, shifts)))] * resource.count
    changes = {0: 0, _WEEK: 0}
    for shift in resource.shifts:
        count = resource.count if shift.count is None else shift.count
        for begin, end in shift.week_minutes():
            # A shift over Sunday night goes on at the start of the week.
            for edge, change in (
                (begin, count),
                (min(end, _WEEK), -count),
                (0, count),
                (max(0, end - _WEEK), -count),
            ):
                changes[edge] = changes.get(edge, 0) + change
    present, stretches = 0, []
    for begin, end in pairwise(sorted({*changes, *range(0, _WEEK, _DAY)})):
        present += changes.get(begin, 0)
        stretches.append((_shift_over(begin, end), present))
    most = max(present for _, present in stretches)
    if not 0 < most <= MOST_UNITS:
        raise InputError.at(
            f"resources[{resource.id}].shifts", f"have {most} at once; give from 1 to {MOST_UNITS}"
        )
    return [Hours(closed, tuple(shift for shift, n in stretches if n > unit)) for unit in range(most)]


def _plain(shift: Shift) -> Shift:
    """Without a count, so that a resource and a machine on the same shifts share one calendar."""
    return Shift.model_construct(days=shift.days, start=shift.start, end=shift.end)


def _shift_over(begin: int, end: int) -> Shift:
    """For minutes of the week within one day."""
    start, stop = (f"{minute % _DAY // 60:02}:{minute % 60:02}" for minute in (begin, end))
    return Shift.model_construct(days=(DAYS[begin // _DAY],), start=start, end=stop)


def _closed_windows(
    place: str, owner: Machine | Resource, holidays: list[str], axis: TimeAxis
) -> tuple[tuple[Exact, Exact], ...]:
    windows = [(axis.offset(begin), axis.offset(end, end_of_day=True)) for begin, end in owner.unavailable]
    for number, (begin, end) in enumerate(windows):
        if end < begin:
            raise InputError.at(f"{place}.unavailable[{number}]", "ends before it begins")
    return *windows, *(
        (axis.offset(days[:10]), axis.offset(days[-10:], end_of_day=True)) for days in holidays
    )


def lay_out(hours: Sequence[Hours], axis: TimeAxis, scale: int) -> tuple[list[Calendar], list[int | None]]:
    """The calendar of each, in ticks, and its longest opening if it has shifts. Equal hours share one."""
    made: dict[Hours, tuple[Calendar, int | None]] = {}
    laid_out = []
    for each in hours:
        if (known := made.get(each)) is None:
            pattern = ShiftPattern(each.shifts, axis, scale)
            opening = pattern.longest_opening() if each.shifts else None
            windows = [(round(begin * scale), round(end * scale)) for begin, end in each.closed]
            recurring = pattern.closed_until if opening else None
            known = made[each] = Calendar(windows, recurring, further_notice(axis) * scale), opening
        laid_out.append(known)
    return [calendar for calendar, _ in laid_out], [opening for _, opening in laid_out]
