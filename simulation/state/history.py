"""What has been reported about each order: the stints of its steps, and where they started and finished."""

from collections.abc import Iterator
from typing import Any

from simulation.events import Given
from simulation.state.entries import FINISHED, LEFT, Entry, mark
from simulation.state.stints import Ending, Stint

Departure = tuple[str, Entry]
"""A machine, and the mark that tells it that an operation has turned up on another."""


def edge(time: int, kind: int) -> int:
    """A start or a finish as one number, which costs the garbage collector nothing."""
    return 2 * time + (kind == FINISHED)


class StepHistory:
    """One operation's reports."""

    __slots__ = ("crews", "edges", "stints")

    def __init__(self) -> None:
        self.edges: dict[str, tuple[int, ...]] = {}
        """For each machine that has reported on it, an `edge` for each start and each finish."""
        self.stints: list[Stint] = []
        """Those that have ended, in no order."""
        self.crews: tuple[tuple[int, str, tuple[Given, ...]], ...] = ()
        """The time, the machine and the `holds` of each event that has any, in time order."""

    def crews_on(self, stint: Stint) -> list[tuple[int, tuple[Given, ...]]]:
        """Who has had the stint, and from when. One that nobody was given goes on with the crew before it."""
        before = [
            (time, crew) for time, at, crew in self.crews if at == stint.machine and time <= stint.reported
        ]
        first = max((n for n, (time, _) in enumerate(before) if time <= stint.begin), default=0)
        # A start in the instant in which the stint ended is the next stint's.
        return [
            each
            for n, each in enumerate(before)
            if n == first or (n > first and (each[0] < stint.end or stint.ending == Ending.ON_MACHINE))
        ]

    def departures(self, job: str, step: int) -> set[Departure]:
        """A start tells the other machines that the operation has left them. So does a finish without one."""
        found = set()
        for machine, edges in self.edges.items() if len(self.edges) > 1 else ():
            started = False
            for time, is_finish in (divmod(each, 2) for each in sorted(edges)):
                if not (is_finish and started):
                    found |= {
                        (other, mark(time, LEFT, job, step)) for other in self.edges if other != machine
                    }
                started = started or not is_finish
        return found


class History:
    """One order's reports."""

    __slots__ = ("first", "steps")

    def __init__(self, first: int) -> None:
        self.first = first
        """The time of its first report. What is older belongs to a forgotten order with the same id."""
        self.steps: dict[int, StepHistory] = {}

    def plain_end(self, steps: int) -> int | None:
        """The last finish, if each of that many steps had one stint and was reported as finished."""
        stints = [step.stints[0] for step in self.steps.values() if len(step.stints) == 1]
        ends = [stint.end for stint in stints if stint.ending == Ending.FINISHED and stint.step <= steps]
        return max(ends) if len(ends) == steps else None

    def snapshot(self) -> list[Any]:
        """Plain data that shares nothing with the history."""
        steps = [
            [number, dict(step.edges), list(step.stints), step.crews] for number, step in self.steps.items()
        ]
        return [self.first, steps]

    @classmethod
    def restore(cls, data: list[Any]) -> "History":
        history = cls(data[0])
        for number, edges, stints, *crews in data[1]:
            step = history.steps[number] = StepHistory()
            step.edges = {machine: tuple(some) for machine, some in edges.items()}
            step.stints = list(map(Stint.restore, stints))
            step.crews = tuple(
                (time, at, tuple(map(Given._make, crew))) for some in crews for time, at, crew in some
            )
        return history


class Histories(dict[str, History]):
    """By order. The timelines hand their stints here, and those of forgotten orders are dropped."""

    def append(self, stint: Stint) -> None:
        """Keep a stint that has ended."""
        history = self.get(stint.job)
        if history and stint.reported >= history.first and (step := history.steps.get(stint.step)):
            step.stints.append(stint)

    def remove(self, stint: Stint) -> None:
        """Give up a stint that a late or a voided event has changed."""
        history = self.get(stint.job)
        if history and (step := history.steps.get(stint.step)) and stint in step.stints:
            step.stints.remove(stint)

    def on(self, machine: str) -> Iterator[tuple[str, int, StepHistory]]:
        """The operations that the machine has reported on, each with its job and step."""
        for job, history in self.items():
            for number, step in history.steps.items():
                if machine in step.edges:
                    yield job, number, step
