"""When the units of one operator or tool were away, from its events in time order."""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simulation.events import Event
from simulation.state.entries import NO_TIME

KEPT_NOTICES = 500
"""Of one resource. An older event cannot be taken back, and a later one before it counts from its arrival."""
EVERY_UNIT = 0
"""Stands for the units of an event that names none."""


class Notice(NamedTuple):
    """An event in a form that sorts. In one millisecond, a return comes before a leave."""

    time: int
    away: bool
    units: tuple[int, ...]
    until: int
    reason: str
    id: str

    @classmethod
    def of(cls, event: Event, units: tuple[int, ...]) -> "Notice":
        """Any event but `resource_away` says that these units are there."""
        until = NO_TIME if event.until_ms is None else event.until_ms
        away = event.type == "resource_away"
        return cls(event.time_ms, away, units or (EVERY_UNIT,), until, event.reason or "", event.id or "")


class Away(NamedTuple):
    """One unit's present absence. `until` may be `NO_TIME`."""

    since: int
    until: int
    reason: str


@dataclass(slots=True)
class Attendance:
    """A resource after some of its events. Each is by the unit's number, and times are milliseconds."""

    away: dict[int, Away] = field(default_factory=dict)
    absences: dict[int, int] = field(default_factory=dict)
    back_at: dict[int, int] = field(default_factory=dict)
    """When its last absence ended."""
    away_ms: dict[int, int] = field(default_factory=dict)
    """Of the absences that have ended."""

    def take(self, notice: Notice) -> None:
        """Take the next event."""
        everyone = not notice.away and notice.units == (EVERY_UNIT,)
        for unit in list(self.away) if everyone else notice.units:
            before = self.away.pop(unit, None)
            if notice.away:
                self.away[unit] = Away(before.since if before else notice.time, notice.until, notice.reason)
                self.absences[unit] = self.absences.get(unit, 0) + (before is None)
            elif before:
                self.away_ms[unit] = self.away_ms.get(unit, 0) + max(0, notice.time - before.since)
                self.back_at[unit] = notice.time

    def of(self, unit: int) -> Away | None:
        """The unit's present absence."""
        return self.away.get(unit) or self.away.get(EVERY_UNIT)

    def copy(self) -> "Attendance":
        return Attendance(dict(self.away), dict(self.absences), dict(self.back_at), dict(self.away_ms))


class AbsenceLog:
    """One resource's newest events, so that one can be put among them or taken out."""

    def __init__(self, base: Attendance | None = None) -> None:
        self._base = base or Attendance()
        self._notices: list[Notice] = []
        self.now = self._base.copy()
        """As of the latest event."""

    def __contains__(self, notice: Notice) -> bool:
        return notice in self._notices

    def add(self, notice: Notice) -> None:
        """Put an event in its place. One that is there already changes nothing."""
        notices, place = self._notices, bisect_left(self._notices, notice)
        if place == len(notices):
            notices.append(notice)
            self.now.take(notice)
        elif notices[place] != notice:
            notices.insert(place, notice)
            self._replay()
        if len(notices) > KEPT_NOTICES:
            self._base.take(notices.pop(0))

    def remove(self, notice: Notice) -> None:
        """Take an event out, if it is still kept."""
        if notice in self._notices:
            self._notices.remove(notice)
            self._replay()

    def _replay(self) -> None:
        self.now = self._base.copy()
        for notice in self._notices:
            self.now.take(notice)

    def snapshot(self) -> list[Any]:
        """Plain data that no later change reaches."""
        base = self._base
        tables = (base.away, base.absences, base.back_at, base.away_ms)
        return [[list(table.items()) for table in tables], list(self._notices)]

    @classmethod
    def restore(cls, data: list[Any]) -> "AbsenceLog":
        away, *counts = data[0]
        log = cls(Attendance({unit: Away(*absence) for unit, absence in away}, *map(dict, counts)))
        log._notices = [Notice(time, away, tuple(units), *rest) for time, away, units, *rest in data[1]]
        log._replay()
        return log
