"""Events in the form that a machine's timeline keeps: plain tuples that sort by time."""

from simulation.events import Event, EventType

# Entries of one millisecond are taken in this order: what ends work comes before what begins it.
PROGRESS, PAUSED, SUSPENDED, FINISHED, LEFT, UP, CHANGEOVER, STARTED, RESUMED, PASSED, DOWN = range(11)
# No machine sends LEFT or PASSED. LEFT marks that the operation has turned up on another machine.
# PASSED is an end that the first format of snapshots had inferred.

NO_TIME = -(2**62)
NOT_COUNTED = -1.0

Entry = tuple[int, int, str, int, int, str, float, float, bool, str]
"""Time, kind, job, step, until, reason, good, scrap, guessed and id. None would not sort, so no part is."""
Step = tuple[str, int]
"""An order's id, and a step's number from 1."""

_KINDS: dict[EventType, int] = {
    "operation_started": STARTED,
    "operation_paused": PAUSED,
    "operation_resumed": RESUMED,
    "operation_progress": PROGRESS,
    "operation_suspended": SUSPENDED,
    "operation_finished": FINISHED,
    "changeover_started": CHANGEOVER,
    "machine_down": DOWN,
    "machine_up": UP,
}


def entry_of(event: Event) -> Entry:
    """The entry that stands for an event."""
    kind, time, _, job, step, name, until, reason, good, scrap, guessed, _, _, _, _ = event
    return (
        time,
        _KINDS[kind],
        job or "",
        step or 0,
        NO_TIME if until is None else until,
        reason or "",
        NOT_COUNTED if good is None else good,
        scrap or 0,
        guessed,
        name or "",
    )


def mark(time: int, kind: int, job: str, step: int) -> Entry:
    """An entry that no machine sent."""
    return time, kind, job, step, NO_TIME, "", NOT_COUNTED, 0, False, ""


def known(time: int) -> int | None:
    """None in place of `NO_TIME`."""
    return None if time == NO_TIME else time


BEFORE_ALL = mark(NO_TIME, PROGRESS, "", 0)
