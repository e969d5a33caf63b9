"""What has been reported about each order: the stints of its steps, and where they started and finished."""

from collections.abc import Iterator
from typing import Any

from simulation.state.entries import FINISHED, LEFT, STARTED, Entry, mark
from simulation.state.stints import Stint

Departure = tuple[str, Entry]
"""A machine, and the mark that tells it that an operation has turned up on another."""


class StepHistory:
    """One operation's reports."""

    __slots__ = ("edges", "stints")

    def __init__(self) -> None:
        self.edges: dict[str, list[tuple[int, int]]] = {}
        """For each machine that has reported on it, the time and kind of each start and finish."""
        self.stints: list[Stint] = []
        """Those that have ended, in no order."""

    def departures(self, job: str, step: int) -> set[Departure]:
        """A start tells the other machines that the operation has left them. So does a finish without one."""
        found = set()
        for machine, edges in self.edges.items() if len(self.edges) > 1 else ():
            first = min((time for time, kind in edges if kind == STARTED), default=None)
            for time, kind in edges:
                if kind == STARTED or (kind == FINISHED and (first is None or time < first)):
                    found |= {
                        (other, mark(time, LEFT, job, step)) for other in self.edges if other != machine
                    }
        return found


class History:
    """One order's reports."""

    __slots__ = ("first", "steps")

    def __init__(self, first: int) -> None:
        self.first = first
        """The time of its first report. What is older belongs to a forgotten order with the same id."""
        self.steps: dict[int, StepHistory] = {}

    def snapshot(self) -> list[Any]:
        """Plain data that shares nothing with the history."""
        steps = [
            [number, {machine: list(edges) for machine, edges in step.edges.items()}, list(step.stints)]
            for number, step in self.steps.items()
        ]
        return [self.first, steps]

    @classmethod
    def restore(cls, data: list[Any]) -> "History":
        history = cls(data[0])
        for number, edges, stints in data[1]:
            step = history.steps[number] = StepHistory()
            step.edges = {machine: list(map(tuple, some)) for machine, some in edges.items()}
            step.stints = list(map(Stint.restore, stints))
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
