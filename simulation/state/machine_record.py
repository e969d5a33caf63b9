"""What one machine's events add up to, taken in time order: its state, its totals and its stints."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

from simulation.state.entries import (
    BEFORE_ALL,
    CHANGEOVER,
    DOWN,
    FINISHED,
    LEFT,
    NO_TIME,
    NOT_COUNTED,
    PASSED,
    PAUSED,
    PROGRESS,
    RESUMED,
    STARTED,
    SUSPENDED,
    UP,
    Entry,
    Step,
)
from simulation.state.stints import Ending, Stint, added

_MOST_RUNS = 16
_NO_STEP: Step = ("", 0)
_OF_HEALTH, _RUNS = frozenset((UP, DOWN)), frozenset((STARTED, RESUMED))
# A count, a pause or a suspension may well be reported from a machine that is broken.
_TELL_OF_HEALTH = frozenset((UP, DOWN, STARTED, RESUMED, FINISHED, CHANGEOVER))
_ENDINGS = {FINISHED: Ending.FINISHED, SUSPENDED: Ending.SET_ASIDE, PASSED: Ending.INFERRED}


@dataclass(slots=True)
class MachineRecord:
    """A machine after some of its events. Times and totals are milliseconds."""

    machine: str
    time: int
    since: int
    activity: Literal["idle", "running", "paused", "changeover"] = "idle"
    job: str = ""
    step: int = 0
    spent: int = 0
    """On the present stint or changeover."""

    # The rest of the present stint; `Stint` says what each means.
    start: int = NO_TIME
    reported: int = NO_TIME
    good: float = NOT_COUNTED
    scrap: float = 0
    guessed: bool = False
    spent_at_count: int = 0
    spent_at_run: int = 0
    runs: tuple[tuple[int, int], ...] = ()

    changeover_until: int = NO_TIME
    changeovers: tuple[tuple[int, str, int], ...] = ()
    """When the last two changeovers that named an operation began, and its job and step."""
    setting_up: bool = False
    """No work has followed the last changeover."""
    down_since: int | None = None
    busy: int = 0
    down: int = 0
    changeover: int = 0
    failures: int = 0
    busy_at_failure: int = 0

    previous: Step = _NO_STEP
    """The operation that left the machine last, of which a late report may still come."""
    previous_ending: int = Ending.NOTED
    unclaimed: int | None = None
    """If that one was running when it turned up elsewhere: the time that is its, should it still be here."""
    # Within a millisecond an end is taken before its beginning. These let the pair meet.
    needless_up: int = NO_TIME
    early_at: int = NO_TIME
    early: tuple[tuple[int, str, int], ...] = ()
    # The newest word on each matter, which an event from before the kept history must not overrule.
    last_work: Entry = BEFORE_ALL
    last_health: Entry = BEFORE_ALL

    @property
    def held(self) -> Step | None:
        """The operation that is on the machine, running or paused."""
        return (self.job, self.step) if self.activity in ("running", "paused") else None

    @property
    def health(self) -> int | None:
        """None while it is up. While it is down, when it is expected back, or `NO_TIME`."""
        return None if self.down_since is None else self.last_health[4]

    @property
    def in_doubt(self) -> Step | None:
        """The operation that is taken to have moved to another machine, unless this one reports on it."""
        return self.previous if self.previous_ending == Ending.MOVED and self.activity == "idle" else None

    def holds(self, job: str, step: int) -> bool:
        """Whether this operation is on the machine, running or paused."""
        return job == self.job and step == self.step and self.activity in ("running", "paused")

    def advance(self, time: int) -> None:
        """Count the time up to `time`, in which nothing was reported."""
        passed = time - self.time
        if passed <= 0:
            return
        if self.down_since is not None:
            self.down += passed
        elif self.activity == "running":
            self.busy += passed
            self.spent += passed
        elif self.activity == "changeover":
            end = time if self.changeover_until == NO_TIME else min(time, self.changeover_until)
            self.changeover += max(0, end - self.time)
            self.spent += max(0, end - self.time)
        elif self.unclaimed is not None:
            self.unclaimed += passed
        self.time = time
        if self.activity == "changeover" and NO_TIME < self.changeover_until <= time:
            self.activity, self.job, self.step = "idle", "", 0
            self.since = max(self.since, self.changeover_until)

    def at(self, time: int) -> "MachineRecord":
        """A copy, advanced to `time`."""
        later = self.copy()
        later.advance(time)
        return later

    def copy(self) -> "MachineRecord":
        return MachineRecord(*fields_of(self))

    def stint(self, ending: int = Ending.ON_MACHINE) -> Stint:
        """The present stint, as far as it has come."""
        spent, runs = self.spent, self.runs
        if spent > self.spent_at_run:
            runs += ((self.time - spent + self.spent_at_run, self.time),)
        fields = (
            self.reported, ending, self.machine, self.job, self.step, self.start, self.time,
            spent, self.good, self.scrap, self.guessed, spent - self.spent_at_count, runs,
        )  # fmt: skip
        return tuple.__new__(Stint, fields)

    def take(self, entry: Entry, ended: list[Stint]) -> None:
        """Take the machine's next entry. The stints that it ends are added to `ended`."""
        time, kind = entry[0], entry[1]
        if time > self.time:
            self.advance(time)
        if kind in _TELL_OF_HEALTH:
            if self.down_since is not None or kind in _OF_HEALTH:
                self._take_health(time, kind)
            self.last_health = entry
        # Nearly every entry starts work on an idle machine, or ends the work that is on it.
        if kind == STARTED and self.activity == "idle" and time != self.early_at:
            self.last_work = entry
            self._begin(entry, "running", time)
        elif (
            kind == FINISHED and self.activity == "running" and entry[2] == self.job and entry[3] == self.step
        ):
            self.last_work = entry
            self._report(entry, ended)
        elif kind not in _OF_HEALTH:
            self._take_work(entry, ended)

    def take_overtaken(self, entry: Entry, ended: list[Stint]) -> None:
        """Take an entry that belongs before others that were taken: it adds no time, and overrules none."""
        time, kind, job, step = entry[:4]
        if kind in _TELL_OF_HEALTH and entry > self.last_health:
            self._take_health(time, kind)
            self.last_health = entry
        if kind in _OF_HEALTH or entry == self.last_work:
            return
        if entry > self.last_work:
            self._take_work(entry, ended)
        elif kind in _RUNS:
            if not self.holds(job, step):
                ended.append(Stint(time, Ending.INFERRED, self.machine, job, step, time, time))
        elif kind not in (LEFT, CHANGEOVER):
            ended.append(self._stray(entry))

    def _take_health(self, time: int, kind: int) -> None:
        if kind != DOWN:
            if self.down_since is not None:
                self.down_since, self.since = None, time
            elif kind == UP:
                self.needless_up = time
        elif self.down_since is None:
            self.failures += 1
            self.busy_at_failure = self.busy
            self._end_run()
            if self.needless_up != time:
                self.down_since = time

    def _take_work(self, entry: Entry, ended: list[Stint]) -> None:
        time, kind, job, step, _, _, _, _, _, _ = entry
        on_it = job == self.job and step == self.step and self.activity != "changeover"
        if kind == LEFT:
            if on_it:
                running = self.activity == "running"
                self._end(time, Ending.MOVED, ended)
                self.unclaimed = 0 if running else None
            return
        self.last_work = entry
        if kind in _RUNS:
            self._run(entry, on_it, ended)
        elif kind == CHANGEOVER:
            if not on_it:
                self._change_over(entry, ended)
        elif on_it or self._claims(entry, ended):
            self._report(entry, ended)
        else:
            self._note_early(entry)
            ended.append(self._stray(entry))
            if kind == FINISHED and not self.held:
                self.previous, self.previous_ending, self.unclaimed = (job, step), Ending.FINISHED, None
                self.activity, self.job, self.step, self.since = "idle", "", 0, time
                self.setting_up = False

    def _run(self, entry: Entry, on_it: bool, ended: list[Stint]) -> None:
        time, kind, job, step, _, _, _, _, _, _ = entry
        early = self._early_stops((job, step)) if time == self.early_at else ()
        if on_it:
            self.reported, self.guessed = time, self.guessed and entry[8]
            if self.activity == "running":
                self._end_run()
            elif not early:
                self.activity, self.since = "running", time
        elif kind == RESUMED and (self.previous, self.previous_ending) == ((job, step), Ending.FINISHED):
            return
        elif early and (max(early) != PAUSED or (self.held and self.start == time)):
            # It began and stopped in one instant, and the stop is on record already.
            ended.append(Stint(time, Ending.NOTED, self.machine, job, step, time, time, guessed=entry[8]))
        else:
            if self.activity != "idle":
                self._make_way(entry, ended)
            self._begin(entry, "paused" if early else "running", time)

    def _claims(self, entry: Entry, ended: list[Stint]) -> bool:
        """Whether a report shows that its operation is on the machine after all. If so, it is put there."""
        time, kind, job, step = entry[:4]
        if self.in_doubt == (job, step) and kind != PASSED:
            unclaimed = self.unclaimed
            self._begin(entry, "paused" if unclaimed is None else "running", self.since)
            self.spent = unclaimed or 0
            self.busy += self.spent
            return True
        if self.previous == (job, step) or kind == PASSED:
            return False
        if self.held and self.guessed and not entry[8]:
            ended.append(self.stint(Ending.WITHDRAWN)._replace(worked=0, good=NOT_COUNTED, scrap=0))
            self.job, self.step = job, step
            return True
        if kind == PAUSED and not self.held:
            self._begin(entry, "paused", time)
            return True
        return False

    def _report(self, entry: Entry, ended: list[Stint]) -> None:
        """Take a count, a pause or an end of the operation that is on the machine."""
        time, kind, _, _, _, _, good, scrap, guessed, _ = entry
        self.reported = time
        self.scrap += scrap
        if not guessed:
            self.guessed = False
        if good != NOT_COUNTED:
            self.good = added(self.good, good)
            if good:
                self.spent_at_count, self.spent_at_run, self.runs = self.spent, self.spent, ()
        if kind == PROGRESS:
            self._end_run()
            return
        if self.activity == "paused":
            self._note_early(entry)
        if kind != PAUSED:
            self._end(time, _ENDINGS[kind], ended)
        elif self.activity == "running":
            self._end_run()
            self.activity, self.since = "paused", time

    def _change_over(self, entry: Entry, ended: list[Stint]) -> None:
        time, _, job, step, until = entry[:5]
        self._make_way(entry, ended)
        same = self.changeovers and self.changeovers[-1][1] == job
        if not self.setting_up or (job and not same):
            self.spent = 0
            if job:
                self.changeovers = (*self.changeovers[-1:], (time, job, step))
        self.activity, self.job, self.step, self.since = "changeover", job, step, time
        self.changeover_until, self.setting_up, self.unclaimed = until, True, None
        if self.previous_ending == Ending.MOVED:
            self.previous_ending = Ending.SET_ASIDE

    def _make_way(self, entry: Entry, ended: list[Stint]) -> None:
        """End the present stint, if there is one, because other work begins."""
        if self.activity != "running" and self.activity != "paused":
            return
        if self.guessed and entry[1] != CHANGEOVER and not entry[8]:
            ending = Ending.WITHDRAWN
        else:
            # Work that has only just begun, or come out of a breakdown, cannot have finished unseen.
            ran = self.activity == "running" and self.since < entry[0]
            ending = Ending.INFERRED if ran else Ending.SET_ASIDE
        self._end(entry[0], ending, ended)

    def _begin(self, entry: Entry, activity: Literal["running", "paused"], start: int) -> None:
        self.reported, _, self.job, self.step, _, _, _, _, self.guessed, _ = entry
        self.activity, self.start, self.since = activity, start, start
        self.spent = self.spent_at_count = self.spent_at_run = 0
        self.good, self.scrap, self.runs = NOT_COUNTED, 0, ()
        self.setting_up, self.unclaimed = False, None

    def _end(self, time: int, ending: int, ended: list[Stint]) -> None:
        stint = self.stint(ending)
        ended.append(stint if time == self.time else stint._replace(end=time))
        self.previous, self.previous_ending = (self.job, self.step), ending
        self.activity, self.job, self.step, self.since = "idle", "", 0, time

    def _end_run(self) -> None:
        if self.activity == "running" and self.spent > self.spent_at_run:
            runs = (*self.runs, (self.time - self.spent + self.spent_at_run, self.time))
            if len(runs) > _MOST_RUNS:
                runs = tuple(sorted(runs, key=lambda run: run[1] - run[0])[1:])
            self.runs, self.spent_at_run = runs, self.spent

    def _note_early(self, entry: Entry) -> None:
        """Remember a stop of an operation that was not running: its start may follow in this instant."""
        if entry[1] in (PAUSED, SUSPENDED, FINISHED):
            self.early = (*self.early, entry[1:4]) if entry[0] == self.early_at else (entry[1:4],)
            self.early_at = entry[0]

    def _early_stops(self, operation: Step) -> list[int]:
        return [kind for kind, job, step in self.early if (job, step) == operation]

    def _stray(self, entry: Entry) -> Stint:
        time, kind, job, step, _, _, good, scrap, guessed, _ = entry
        ending = _ENDINGS.get(kind, Ending.NOTED)
        return Stint(time, ending, self.machine, job, step, NO_TIME, time, 0, good, scrap, guessed)


fields_of = attrgetter(*MachineRecord.__match_args__)
