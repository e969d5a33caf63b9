"""The one event vocabulary, spoken by the SimPy floor and by real machines alike."""

from typing import Literal, NamedTuple

EventType = Literal[
    "operation_started",
    "operation_paused",
    "operation_resumed",
    "operation_progress",
    "operation_suspended",
    "operation_finished",
    "changeover_started",
    "machine_down",
    "machine_up",
]


class Event(NamedTuple):
    """A fact about one machine. Times are epoch milliseconds.

    Operation events always name their job and step. A changeover may name the operation it is for.
    `good` and `scrap` are the pieces made since the operation's last report.
    """

    type: EventType
    time_ms: int
    machine: str
    job: str | None = None
    step: int | None = None
    id: str | None = None
    until_ms: int | None = None
    reason: str | None = None
    good: float | None = None
    scrap: float | None = None
    guessed: bool = False
    """The machine named no job, so this is the one that it was expected to work on."""
