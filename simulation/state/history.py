"""What has been reported about one order. Each field is a minimum or a maximum, so order cannot matter."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from simulation.events import Event
from simulation.state.timeline import NO_TIME

NOT_COUNTED = -1.0


class Finish(NamedTuple):
    time: int
    machine: str
    good: float
    scrap: float


@dataclass(slots=True)
class Visit:
    """One operation on one machine."""

    first: int
    """The first event of any kind."""
    active: int = NO_TIME
    """The last start, pause or resumption."""
    finished: int = NO_TIME
    """The last finish."""
    left: int | None = None
    """Where this machine reported no finish: the time by which the order had turned up elsewhere."""

    @property
    def started(self) -> bool:
        return self.active != NO_TIME


class History:
    __slots__ = ("_unclosed", "finishes", "last_step", "visits")

    def __init__(self) -> None:
        self.visits: dict[int, dict[str, Visit]] = {}
        self.finishes: dict[int, Finish] = {}
        """The first finish of each step."""
        self.last_step = 0
        self._unclosed: dict[tuple[int, str], Visit] = {}

    def note(self, event: Event, step: int) -> None:
        time, machine = event.time_ms, event.machine
        visits = self.visits.setdefault(step, {})
        visit = visits.get(machine) or visits.setdefault(machine, Visit(time))
        if time < visit.first:
            visit.first = time
        if step > self.last_step:
            self.last_step = step
        if event.type == "operation_finished":
            if time > visit.finished:
                visit.finished = time
            finish = Finish(
                time, machine, NOT_COUNTED if event.good is None else event.good, event.scrap or 0
            )
            if step not in self.finishes or finish < self.finishes[step]:
                self.finishes[step] = finish
        elif time > visit.active:
            visit.active = time
            self._unclosed[step, machine] = visit

    def departures(self) -> list[tuple[int, str, int | None, int | None]]:
        """Update each visit's `left`; gives the step, machine, old time and new time of each change."""
        changes = []
        for (step, machine), visit in list(self._unclosed.items()):
            if visit.finished >= visit.active:
                del self._unclosed[step, machine]
                left = None
            else:
                left = self._turned_up(step, machine, visit)
            if left != visit.left:
                changes.append((step, machine, visit.left, left))
                visit.left = left
        return changes

    def _turned_up(self, step: int, machine: str, visit: Visit) -> int | None:
        others = self.visits[step].items()
        if step == self.last_step and len(others) == 1 and step not in self.finishes:
            return None
        times = [other.first for name, other in others if (other.active, name) > (visit.active, machine)]
        if step in self.finishes:
            times.append(self.finishes[step].time)
        if step < self.last_step:
            times.append(self.next_begun(step))
        return max(min(times), visit.active) if times else None

    def next_begun(self, step: int) -> int:
        """When the nearest later step that has been reported began. There must be one."""
        later = step + 1 if step + 1 in self.visits else min(s for s in self.visits if s > step)
        return min(visit.first for visit in self.visits[later].values())

    def machine(self, step: int) -> str:
        """Where a reported step was finished, or else last seen."""
        if step in self.finishes:
            return self.finishes[step].machine
        return max((visit.active, name) for name, visit in self.visits[step].items())[1]

    def snapshot(self) -> list[Any]:
        visits = sorted(
            [step, machine, visit.first, visit.active, visit.finished, visit.left]
            for step, visits in self.visits.items()
            for machine, visit in visits.items()
        )
        return [visits, [[step, *finish] for step, finish in sorted(self.finishes.items())]]

    @classmethod
    def restore(cls, data: list[Any]) -> "History":
        history = cls()
        for step, machine, *times in data[0]:
            visit = history.visits.setdefault(step, {})[machine] = Visit(*times)
            if visit.finished < visit.active:
                history._unclosed[step, machine] = visit
        history.finishes = {step: Finish(*finish) for step, *finish in data[1]}
        history.last_step = max(history.visits)
        return history
