"""Time as the CP-SAT model counts it: in the largest unit that divides everything."""

from itertools import chain, pairwise
from math import gcd

from planning.calendars.calendar import Calendar, Window
from planning.instance import Instance

Stretches = list[list[int]]
"""Each `[first, last]`, as CP-SAT writes a domain."""


class Clock:
    """Machines are taken to be open after `known_until`, which can only lower the optimum."""

    def __init__(self, instance: Instance, known_until: int) -> None:
        windows = {id(calendar): calendar.windows(known_until) for calendar in instance.calendars}
        dues = instance.due if instance.minimises_lateness else []
        self.unit = (
            gcd(
                *(time for table in instance.times for time in table.values()),
                *(time for table in instance.setups for time in table.values()),
                *(edge for closed in windows.values() for window in closed for edge in window),
                *instance.release,
                *instance.machine_ready,
                *filter(None, dues),
            )
            or 1
        )
        known = -(-known_until // self.unit)
        calendars = {
            key: Calendar((begin // self.unit, min(end // self.unit, known)) for begin, end in closed)
            for key, closed in windows.items()
        }
        self.calendars = [calendars[id(calendar)] for calendar in instance.calendars]
        changeover = max((max(table.values()) for table in instance.setups if table), default=0)
        one_by_one = sum(max(times.values()) + changeover for times in instance.times)
        latest = max(known * self.unit * instance.has_calendars, *instance.release, *instance.machine_ready)
        self.horizon = (latest + one_by_one) // self.unit
        """No plan that starts its operations as early as it can ends later."""

    def closed(self, machine: int) -> list[Window]:
        """The machine's closed windows up to the horizon."""
        return self.calendars[machine].windows(self.horizon + 1)

    def openings(self, machine: int) -> list[Window]:
        """The stretches between the machine's closed windows."""
        edges = [0, *chain.from_iterable(self.closed(machine)), None]
        pairs = zip(edges[::2], edges[1::2], strict=True)
        return [
            (begin or 0, self.horizon + 1 if end is None else end) for begin, end in pairs if begin != end
        ]

    def starts_by_duration(self, machine: int, work: int, resumable: bool) -> dict[int, Stretches]:
        """When the work may start, by how long it then holds the machine, pauses included."""
        calendar = self.calendars[machine]
        if calendar.always_open or not work:
            return {work: [[0, self.horizon]]}
        if not resumable:
            fitting = [[begin, end - work] for begin, end in self.openings(machine) if end - begin >= work]
            return {work: fitting} if fitting else {}
        # Counted in open time, the duration changes only where the start or the end passes a window.
        passes = [calendar.open_until(begin) for begin, _ in self.closed(machine)]
        cuts = {0, *passes, *(max(0, passed - work + 1) for passed in passes)}
        found: dict[int, Stretches] = {}
        for cut, following in pairwise([*sorted(cuts), max(cuts) + self.horizon + 1]):
            start = calendar.advance(0, cut + 1) - 1
            stretch = [start, start + following - cut - 1]
            found.setdefault(calendar.advance(start, work) - start, []).append(stretch)
        return found
