"""One machine of the SimPy floor. Times are the model's ticks."""

from collections import deque
from collections.abc import Generator
from math import inf

import simpy

from planning.calendars.calendar import Window
from planning.model.progress import MachineProgress, Work, less_worked
from simulation import random_draws
from simulation.events import Event, EventType
from simulation.floor.plant import Lot, Plant
from simulation.model import is_ready
from simulation.state.machine_record import MachineRecord

FAILURE = "failure"
WAITING_FOR_CREW = "waiting for the repair crew"
_NOTHING_MORE = Event("machine_up", 0, "")[5:]


class SimulatedMachine:
    """Works off its queue, changes over, breaks down and is repaired."""

    def __init__(self, name: str, plant: Plant) -> None:
        self.name = name
        self.queue: deque[tuple[Lot, int]] = deque()
        self.lot: Lot | None = None
        self.outages: deque[Window] = deque()
        self.down = False
        self._plant = plant
        self._env = plant.env
        self._step = 0
        self._work_left = 0
        # By how much the operation on the machine takes longer than planned.
        self._overrun = 0
        self._running = False
        self._family = plant.model.stations[name].set_up_for
        self._changeover_left = 0
        self._changeover_for: tuple[str | None, int | None] = (None, None)
        self._changing_until: int | None = None
        self._counted_to = 0
        self._back_at: float = inf
        self._failures = 0
        self._age = 0
        self._life: float = inf
        self._asleep = False
        self._bell: simpy.Event | None = None
        self.configure()
        self._process = self._env.process(self._live())

    def configure(self) -> None:
        """Read the machine's settings from the plant's model."""
        self._model = self._plant.model
        self._spec, self._calendar, self._setups, _ = self._model.stations[self.name]
        self._variation = random_draws.quantile(self._spec.variation) if self._spec.variation else None
        self._draw_life()

    def _live(self) -> Generator[simpy.Event, None, None]:
        env = self._env
        while True:
            now = int(env.now)
            self.catch_up(now)
            wake = self._act(now)
            if self.outages:
                wake = min(wake, self.outages[0][0])
            self._asleep = True
            self._bell = env.event() if wake == inf else None
            try:
                yield self._bell or env.timeout(wake - now)
            except simpy.Interrupt:
                continue
            self._asleep = False

    def nudge(self) -> None:
        """Have the machine look again at what it should be doing."""
        if self._asleep:
            self._asleep = False
            if self._bell:
                self._bell.succeed()
            else:
                self._process.interrupt()

    def catch_up(self, now: int) -> None:
        """Count the time that has passed, and finish what is done, before anything else of this instant."""
        if self._running:
            self._work_left -= now - self._counted_to
            self._age += now - self._counted_to
            if self._work_left <= 0:
                self._finish(now)
        elif self._changing_until is not None:
            self._changeover_left -= now - self._counted_to
            if now >= self._changing_until:
                self._changing_until = None
        self._counted_to = now

    def _act(self, now: int) -> float:
        """Do what is to be done now; returns when to look again."""
        while self.outages and self.outages[0][0] <= now:
            end = self.outages.popleft()[1]
            if end > now and (not self.down or end > self._back_at):
                self.break_down(now, end, "outage")
        if self._age >= self._life:
            self.break_down(now, None, FAILURE)
        if self.down:
            if now < self._back_at:
                return self._back_at
            self.come_up(now)
        if self.lot:
            return self._work(now)
        if self._changeover_left > 0:
            return self._change_over(now)
        return self._take_next(now) if self.queue else inf

    def _take_next(self, now: int) -> float:
        lot, step = self.queue[0]
        order = lot.order
        family = order.families[step - 1]
        if self._setups and self._changeover_for != (order.job.id, step):
            self._changeover_left = self._setups.get((self._family, family), 0)
            if self._changeover_left:
                self._changeover_for, self._family = (order.job.id, step), family
                return self._change_over(now)
        if not is_ready(step, lot.open_steps):
            if self not in lot.awaited_by:
                lot.awaited_by.append(self)
            return inf
        planned = (lot.times(step) if lot.rests else order.times[step - 1])[self.name]
        start = now if lot.closed or now > order.release else order.release
        if not self._calendar.always_open:
            start, _ = self._calendar.fit(start, planned, self._spec.resumable)
        if start > now:
            return start
        self.queue.popleft()
        self._load(lot, step, planned, 0)
        self._family, self._running = family or self._family, True
        self._report("operation_started", now)
        return self._work(now)

    def _load(self, lot: Lot, step: int, planned: int, worked_ms: int) -> None:
        self.lot, self._step = lot, step
        lot.on_machines.append(step)
        per_ms = self._model.ticks_per_ms
        self._work_left = max(0, planned - worked_ms * per_ms) if worked_ms else planned
        if self._variation and planned:
            # Named by the operation, so it has the same luck on whichever machine a policy puts it.
            name = f"{self._plant.seed}/time/{lot.order.job.id}/{step}"
            left = random_draws.remaining(name, self._variation, planned / per_ms, worked_ms)
            self._work_left = (left or 0) * per_ms
        self._overrun = self._work_left - planned + worked_ms * per_ms

    def _work(self, now: int) -> float:
        """Work that may not pause overruns into a closed window, but is taken up only where its rest fits."""
        closes: float = inf
        may_stop = self._work_left and (self._spec.resumable or not self._running)
        if may_stop and not self._calendar.always_open and (window := self._calendar.next_window(now)):
            if window[0] <= now:
                self._pause(now)
                return window[1]
            if self._spec.resumable:
                closes = window[0]
            elif self.name in self._times() and (start := self._fit_of_rest(now)) > now:
                return start
        if not self._running:
            self._running = True
            self._report("operation_resumed", now)
        life_left = self._life - self._age
        end = now + (self._work_left if self._work_left < life_left else life_left)
        return end if end < closes else closes

    def _times(self) -> dict[str, int]:
        assert self.lot
        return self.lot.times(self._step) if self._step <= len(self.lot.order.times) else {}

    def _fit_of_rest(self, now: int) -> int:
        return self._calendar.fit(now, max(0, self._work_left - self._overrun), resumable=False)[0]

    def _pause(self, now: int) -> None:
        if self._running:
            self._running = False
            self._report("operation_paused", now)

    def _finish(self, now: int) -> None:
        self._report("operation_finished", now)
        lot = self.lot
        assert lot
        lot.open_steps.remove(self._step)
        lot.closed.append(self._step)
        if not lot.open_steps:
            lot.end = now
        self._unload()

    def _suspend(self, now: int) -> None:
        assert self.lot
        self._report("operation_suspended", now)
        if times := self._times():
            worked = times.get(self.name, min(times.values())) - (self._work_left - self._overrun)
            self.lot.rests[self._step] = less_worked(times, self.name, max(0, worked))
        self._unload()

    def _unload(self) -> None:
        lot = self.lot
        assert lot
        self.lot, self._running = None, False
        lot.on_machines.remove(self._step)
        self._plant.operations_left -= 1
        if lot.awaited_by:
            lot.call_waiting()

    def _change_over(self, now: int) -> int:
        """Each stretch of open time is announced with its end, for no event closes a changeover."""
        if self._changing_until is None:
            end = now + self._changeover_left
            closes, opens = self._calendar.next_window(now) or (end, end)
            if closes <= now:
                return opens
            self._changing_until = min(end, closes)
            time, until = self._model.ms_at(now), self._model.ms_at(self._changing_until)
            self._plant.emit(Event("changeover_started", time, self.name, *self._changeover_for, None, until))
        return self._changing_until

    def break_down(self, now: int, until: int | None, reason: str) -> None:
        """Without `until`, the repair needs the crew and takes a random time."""
        plant = self._plant
        if not self.down:
            self._pause(now)
            self.down, self._changing_until = True, None
            self._failures, self._age = self._failures + 1, 0
            self._draw_life()
        elif until is None:
            return
        if until is None:
            reason = reason if self._call_crew(now, 0) else WAITING_FOR_CREW
        else:
            self._back_at = until
            plant.dismiss_crew(self)
            if self.lot and self._model.is_further_notice(until - now):
                self._suspend(now)
        until_ms = None if until is None else self._model.ms_at(until)
        plant.emit(Event("machine_down", self._model.ms_at(now), self.name, until_ms=until_ms, reason=reason))

    def _call_crew(self, now: int, elapsed_ms: int) -> bool:
        plant, failures = self._plant, self._spec.failures
        if not plant.crew_is_free:
            self._back_at = inf
            plant.waiting_for_crew.append(self)
            return False
        plant.repairing.add(self)
        mean = self._model.span_ms(failures.mttr if failures else self._model.shop.replanning.default_repair)
        spread = failures.repair if failures else 0
        distribution = random_draws.exponential if spread is None else random_draws.quantile(spread)
        left = random_draws.remaining(self._draw_name("repair"), distribution, mean, elapsed_ms)
        self._back_at = now + (left or mean) * self._model.ticks_per_ms
        return True

    def receive_crew(self) -> None:
        """Begin the repair that the machine has waited for."""
        now = int(self._env.now)
        self._call_crew(now, 0)
        self._plant.emit(Event("machine_down", self._model.ms_at(now), self.name, reason=FAILURE))
        self.nudge()

    def come_up(self, now: int) -> None:
        """End the breakdown."""
        self.down = False
        self._plant.emit(Event("machine_up", self._model.ms_at(now), self.name))
        self._plant.dismiss_crew(self)

    def _draw_life(self) -> None:
        self._life = inf
        if failures := self._spec.failures:
            mean, per_ms = self._model.span_ms(failures.mtbf), self._model.ticks_per_ms
            distribution = random_draws.weibull(failures.shape)
            left = random_draws.remaining(self._draw_name("failure"), distribution, mean, self._age // per_ms)
            # A machine that has outlived nearly every draw is taken to be as good as new.
            left = left or random_draws.remaining(self._draw_name("renewal"), distribution, mean) or mean
            self._life = self._age + left * per_ms

    def _draw_name(self, purpose: str) -> str:
        return f"{self._plant.seed}/{purpose}/{self.name}/{self._failures}"

    def _report(self, what: EventType, now: int) -> None:
        assert self.lot
        # Most events are made here, and this is twice as quick as the named tuple's own constructor.
        told = (what, self._model.ms_at(now), self.name, self.lot.order.job.id, self._step)
        self._plant.emit(tuple.__new__(Event, told + _NOTHING_MORE))

    def resume_from(self, record: MachineRecord, progress: MachineProgress) -> None:
        """Go on from where the machine's events left it."""
        model, now = self._model, int(self._env.now)
        self._counted_to, self._family = now, progress.family
        self._failures = record.failures
        self._age = (record.busy - record.busy_at_failure) * model.ticks_per_ms
        self._draw_life()
        self.down = record.down_since is not None
        if record.setting_up:
            self._changeover_for = (record.last_work[2] or None, record.last_work[3] or None)
            self._changeover_left = round(progress.changeover_left * model.ticks_per_unit)
            if not self.down and model.tick_at(record.changeover_until) > now:
                self._changing_until = model.tick_at(record.changeover_until)
        if self.down:
            noted, (until, reason) = record.last_health[0], record.last_health[4:6]
            if model.tick_at(until) > now:
                self._back_at = model.tick_at(until)
            else:
                self._call_crew(now, 0 if reason == WAITING_FOR_CREW else max(0, model.ms_at(now) - noted))

    def resume_work(self, lot: Lot, step: int, work: Work) -> None:
        """Go on with the operation that the machine's events left on it."""
        times, model = lot.times(step), self._model
        self._load(lot, step, times.get(self.name, min(times.values())), model.axis.milliseconds(work.worked))
        self._running = not (work.paused or self.down)

    def retire(self) -> None:
        """Leave the floor; what was on the machine has to be run again elsewhere."""
        if self.lot:
            self._unload()
        self.queue.clear()
        self.outages.clear()
        self.down, self._changeover_left, self._life = False, 0, inf
        self._plant.dismiss_crew(self)
