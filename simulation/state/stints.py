"""A stint is one stay of an operation on a machine. An operation is the sum of its stints."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from simulation.state.entries import NO_TIME, NOT_COUNTED


class Ending:
    """How a stint ended. Of two with the same last report, the higher has the last word."""

    WITHDRAWN = 0
    """Its job was a guess, and the machine then named another."""
    NOTED = 1
    """Only a count or a pause, for an operation that was not on the machine."""
    MOVED = 2
    """The operation turned up on another machine."""
    INFERRED = 3
    """It was running when the machine went on to other work."""
    SET_ASIDE = 4
    """It was suspended, or was paused when the machine went on to other work."""
    FINISHED = 5
    ON_MACHINE = 6
    """It has not ended: the operation is running or paused."""


class Stint(NamedTuple):
    """Times are epoch milliseconds. A report with no stint to belong to is one of its own, with no start."""

    reported: int
    """The time of its last report."""
    ending: int
    machine: str
    job: str
    step: int
    start: int
    """`NO_TIME` if no start was seen."""
    end: int
    worked: int = 0
    """Running time, without pauses and breakdowns."""
    good: float = NOT_COUNTED
    scrap: float = 0
    guessed: bool = False
    uncounted: int = 0
    """The part of `worked` that came after its last count of good pieces."""
    runs: tuple[tuple[int, int], ...] = ()
    """The longest stretches of that part without a report, in which a closed shift may hide."""

    @property
    def begin(self) -> int:
        """When it started, or else when it was reported."""
        return self.reported if self.start == NO_TIME else self.start

    @classmethod
    def restore(cls, data: Sequence[Any]) -> "Stint":
        """From the list that JSON makes of it."""
        return cls._make((*data[:-1], tuple(map(tuple, data[-1]))))


def last_word(stints: Sequence[Stint]) -> Stint:
    """The stint that says how its operation stands, among one or more that are not withdrawn."""
    if len(stints) == 1:
        return stints[0]
    if held := [stint for stint in stints if stint.ending == Ending.ON_MACHINE]:
        return max(held)
    latest = max(stints)
    if latest.ending == Ending.NOTED:
        # Scrap found after the finish does not open the operation again.
        before = max((stint for stint in stints if stint.ending != Ending.NOTED), default=latest)
        return before if before.ending == Ending.FINISHED else latest
    return latest


def has_ended(stints: Sequence[Stint], last: Stint) -> bool:
    """Whether the reports close the operation. One whose pieces are being counted needs a real finish."""
    if last.ending == Ending.INFERRED:
        return all(stint.good == NOT_COUNTED for stint in stints)
    return last.ending == Ending.FINISHED


def added(good: float, more: float) -> float:
    """The sum of two counts, either of which may be `NOT_COUNTED`."""
    return good if more == NOT_COUNTED else max(0, good) + more


def joined(stints: Sequence[Stint]) -> list[Stint]:
    """The stints as a person would list them: a report that came after its stint is part of that stint."""
    listed: list[Stint] = []
    latest: dict[str, int] = {}
    for stint in sorted(stints, key=lambda stint: (stint.begin, stint.start == NO_TIME, stint)):
        before = listed[latest[stint.machine]] if stint.machine in latest else None
        goes_on = before is not None and before.ending == Ending.MOVED and before.end == stint.start
        if before is None or not (goes_on or stint.start == NO_TIME):
            latest[stint.machine] = len(listed)
            listed.append(stint)
            continue
        decisive = stint if goes_on else last_word([before, stint])
        listed[latest[stint.machine]] = before._replace(
            reported=stint.reported,
            ending=decisive.ending,
            end=stint.end if goes_on or stint.worked else before.end,
            worked=before.worked + stint.worked,
            good=added(before.good, stint.good),
            scrap=before.scrap + stint.scrap,
            guessed=before.guessed and stint.guessed,
        )
    return listed


def running_until(stints: Sequence[Stint], time: int) -> int:
    """Their running time up to then, of that which no count covers."""
    later = sum(end - max(begin, time) for stint in stints for begin, end in stint.runs if end > time)
    return sum(stint.uncounted for stint in stints) - later
