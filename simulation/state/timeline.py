"""One machine's events in time order, whatever order they came in, and what they add up to."""

from bisect import bisect_left
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

# Events of one millisecond are folded in this order. LEFT is no event of the feed: it marks the time by
# which an operation had turned up elsewhere, so that this machine cannot be running it any more.
FINISHED, UP, CHANGEOVER, STARTED, RESUMED, PAUSED, LEFT, DOWN = range(8)
NO_TIME = -(2**62)
LATE_EVENTS = 32
"""An event may be overtaken by this many of its machine's events and still count in the totals."""

Entry = tuple[int, int, str, int, int, str]
"""Time, kind, job, step, until and reason. No part is None, so that entries sort."""
Step = tuple[str, int]
Displaced = dict[Step, tuple[int, bool]]
"""When each operation lost its machine to other work without a finish, and whether it was paused."""

_BEFORE_ALL: Entry = (NO_TIME, 0, "", 0, NO_TIME, "")


@dataclass(slots=True)
class MachineRecord:
    """A machine after some of its events. Times and totals are milliseconds."""

    time: int
    since: int
    activity: Literal["idle", "running", "paused", "changeover"] = "idle"
    job: str = ""
    step: int = 0
    spent: int = 0
    """On the present operation or changeover."""
    changeover_until: int = NO_TIME
    set_for: str = ""
    """The order that it last ran or changed over for."""
    set_from: str | None = None
    """The order before that one, for as long as the changeover is the last thing that happened."""
    down_since: int | None = None
    busy: int = 0
    down: int = 0
    changeover: int = 0
    failures: int = 0
    busy_at_failure: int = 0
    # A stop and its end in one millisecond are folded end first; these let the pair cancel out.
    needless_up: int = NO_TIME
    needless_resume: int = NO_TIME
    finished_at: int = NO_TIME
    # The newest word on each matter, which an event from before the kept history must not overrule.
    last_work: Entry = _BEFORE_ALL
    last_health: Entry = _BEFORE_ALL
    finished: tuple[Step, ...] = ()
    """What it finished last: more than one operation where some took no time."""
    ousted: Step = ("", 0)

    def advance(self, time: int) -> None:
        if time <= self.time:
            return
        if self.down_since is not None:
            self.down += time - self.time
        elif self.activity == "running":
            self.busy += time - self.time
            self.spent += time - self.time
        elif self.activity == "changeover":
            end = time if self.changeover_until == NO_TIME else min(time, self.changeover_until)
            self.changeover += max(0, end - self.time)
            self.spent += max(0, end - self.time)
        self.time = time
        if self.activity == "changeover" and NO_TIME < self.changeover_until <= time:
            self.activity, self.job, self.step = "idle", "", 0
            self.since = max(self.since, self.changeover_until)

    def holds(self, job: str, step: int) -> bool:
        """Whether this operation is on the machine, running or paused."""
        return job == self.job and step == self.step and self.activity in ("running", "paused")

    def at(self, time: int) -> "MachineRecord":
        later = self.copy()
        later.advance(time)
        return later

    def copy(self) -> "MachineRecord":
        return MachineRecord(*_fields_of(self))

    def take(self, entry: Entry, displaced: Displaced) -> None:
        time, kind = entry[0], entry[1]
        self.advance(time)
        if kind != PAUSED and kind != LEFT and entry > self.last_health:
            self._take_health(time, kind)
            self.last_health = entry
        if kind != UP and kind != DOWN and entry > self.last_work and self._take_work(entry, displaced):
            self.last_work = entry

    def _take_health(self, time: int, kind: int) -> None:
        if kind != DOWN:
            if self.down_since is not None:
                self.down_since, self.since = None, time
            elif kind == UP:
                self.needless_up = time
        elif self.down_since is None:
            self.failures += 1
            self.busy_at_failure = self.busy
            if self.needless_up != time:
                self.down_since = time

    def _take_work(self, entry: Entry, displaced: Displaced) -> bool:
        time, kind, job, step, until, _ = entry
        holding = self.activity == "running" or self.activity == "paused"
        current = holding and job == self.job and step == self.step
        if current:
            self._go_on(time, kind)
            return True
        if kind == LEFT or (job, step) in self.finished:
            return False
        if kind == FINISHED and (job, step) == self.ousted:
            # Its finish was stamped a little after the next start.
            self._note_finish(time, self.ousted)
            return False
        if holding:
            self.ousted = (self.job, self.step)
            displaced[self.ousted] = (time, self.activity == "paused")
        if kind == CHANGEOVER:
            if self.set_from is None or job not in ("", self.set_for):
                self.set_from, self.set_for, self.spent = self.set_for, job or self.set_for, 0
            self.activity, self.changeover_until = "changeover", until
        else:
            self.set_from, self.set_for, self.spent = None, job, 0
            self.activity = "paused" if kind == PAUSED else "running"
        self.job, self.step, self.since = job, step, time
        if kind == FINISHED:
            self._go_on(time, kind)
        return True

    def _go_on(self, time: int, kind: int) -> None:
        """Take more news of the operation that is on the machine."""
        if kind in (FINISHED, LEFT):
            if kind == FINISHED:
                self._note_finish(time, (self.job, self.step))
            self.activity, self.job, self.step, self.since = "idle", "", 0, time
        elif kind == PAUSED:
            if self.activity == "running" and self.needless_resume != time:
                self.activity, self.since = "paused", time
        elif kind != CHANGEOVER:
            if self.activity == "paused":
                self.activity, self.since = "running", time
            elif kind == RESUMED:
                self.needless_resume = time

    def _note_finish(self, time: int, step: Step) -> None:
        self.finished = (*self.finished, step) if time == self.finished_at else (step,)
        self.finished_at = time


_fields_of = attrgetter(*MachineRecord.__match_args__)


class Timeline:
    """Keeps the newest entries, so that a late one can take its place, and only the fold of the rest."""

    def __init__(self, start_ms: int) -> None:
        # Work that was under way before the shop was set up counts from its own start.
        self.now = MachineRecord(NO_TIME, start_ms)
        self.displaced: Displaced = {}
        self._base = MachineRecord(NO_TIME, start_ms)
        self._base_end = _BEFORE_ALL
        self._recent: list[Entry] = []
        # The fold of the first LATE_EVENTS recent entries.
        self._next_base = self._base

    def add(self, entry: Entry) -> None:
        recent = self._recent
        if entry > (recent[-1] if recent else self._base_end):
            self._append(entry)
        elif entry <= self._base_end:
            self._base.take(entry, self.displaced)
            self._refold()
        elif recent[place := bisect_left(recent, entry)] != entry:
            recent.insert(place, entry)
            self._refold()

    def remove(self, entry: Entry) -> None:
        if entry in self._recent:
            self._recent.remove(entry)
            self._refold()

    def jobs(self) -> set[str]:
        """The orders that the machine is set up for, or may turn out to be."""
        return {self._base.set_for, self._base.set_from or "", *(entry[2] for entry in self._recent)}

    def _append(self, entry: Entry) -> None:
        recent = self._recent
        recent.append(entry)
        self.now.take(entry, self.displaced)
        if len(recent) % LATE_EVENTS == 0:
            if len(recent) > LATE_EVENTS:
                self._base, self._base_end = self._next_base, recent[LATE_EVENTS - 1]
                del recent[:LATE_EVENTS]
            self._next_base = self.now.copy()

    def _refold(self) -> None:
        entries, self._recent, self.now = self._recent, [], self._base.copy()
        for step in [(self.now.job, self.now.step), *(entry[2:4] for entry in entries)]:
            if step in self.displaced and self.displaced[step][0] > self._base_end[0]:
                del self.displaced[step]
        for entry in entries:
            self._append(entry)

    def snapshot(self) -> list[Any]:
        displaced = [[*step, *how] for step, how in sorted(self.displaced.items())]
        return [_fields_of(self._base), self._base_end, list(self._recent), displaced]

    @classmethod
    def restore(cls, data: list[Any]) -> "Timeline":
        base, base_end, recent, displaced = data
        timeline = cls(0)
        timeline._base, timeline._base_end = MachineRecord(*_tuples(base)), tuple(base_end)
        timeline._recent = [tuple(entry) for entry in recent]
        timeline.displaced = {(job, step): (time, paused) for job, step, time, paused in displaced}
        timeline._refold()
        return timeline


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value
