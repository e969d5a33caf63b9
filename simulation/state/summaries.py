"""A machine and an operation in brief, as the state's callers are told of them."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from simulation.model import ShopModel
from simulation.state.entries import NO_TIME, known
from simulation.state.machine_record import MachineRecord
from simulation.state.stints import Ending, Stint, has_ended, last_word

MachineState = Literal["idle", "running", "changeover", "paused", "down", "off_shift"]


class MachineStatus(NamedTuple):
    """What a machine is doing, and since when."""

    state: MachineState
    job: str | None
    step: int | None
    since_ms: int
    until_ms: int | None = None
    reason: str | None = None


class Actual(NamedTuple):
    """What happened to an operation. What was not reported and cannot be inferred is None."""

    machine: str | None
    start_ms: int | None
    end_ms: int | None
    """None while it is on a machine, or is set aside unfinished."""
    inferred: bool = False
    """No finish was reported: a later step began, or the machine went on to other work."""


def machine_status(model: ShopModel, record: MachineRecord, now_ms: int) -> MachineStatus:
    """Of a record that has been advanced to `now_ms`."""
    job, step = record.job or None, record.step or None
    if record.down_since is not None:
        until, reason = record.last_health[4:6]
        return MachineStatus("down", job, step, record.down_since, known(until), reason or None)
    if record.activity == "changeover":
        return MachineStatus("changeover", job, step, record.since, known(record.changeover_until))
    since, now = record.since, model.tick_at(now_ms)
    window = model.stations[record.machine].calendar.next_window(now)
    if record.activity != "running" and window and window[0] <= now:
        closed, opens = map(model.ms_at, window)
        return MachineStatus("off_shift", job, step, max(since, closed), opens)
    return MachineStatus(record.activity, job, step, since)


def actual(stints: Mapping[int, list[Stint]], step: int) -> Actual | None:
    """Of one step, given its order's stints by step."""
    if own := stints.get(step):
        last = last_word(own)
        starts = [stint.start for stint in own if stint.machine == last.machine and stint.start != NO_TIME]
        end = last.end if has_ended(own, last) else None
        inferred = end is not None and last.ending != Ending.FINISHED
        return Actual(last.machine, min(starts, default=None), end, inferred)
    later = [
        (n, stint.begin) for n, some in stints.items() for stint in some if n > step and not stint.guessed
    ]
    return Actual(None, None, min(later)[1], inferred=True) if later else None
