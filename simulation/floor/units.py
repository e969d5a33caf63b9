"""One operator or tool of the SimPy floor. Times are the model's ticks."""

from collections import deque
from collections.abc import Callable, Iterable
from math import inf

from planning.calendars.calendar import Window
from simulation import random_draws
from simulation.events import Event
from simulation.floor.plant import Plant, Waiter
from simulation.state.absences import Attendance
from simulation.state.entries import Step

ABSENCE = "absence"


class SimulatedUnit:
    """Serves the operations of its queue in turn, and is away now and then."""

    def __init__(self, plant: Plant, resource: str, number: int) -> None:
        self.resource, self.number = resource, number
        self.queue: deque[Step] = deque()
        self.holder: Waiter | None = None
        self.awaited_by: list[Waiter] = []
        self.away = False
        self.gone = False
        """It is away until further notice."""
        self._plant = plant
        self._absences = 0
        self._back_at: float = inf
        self._present_since = int(plant.env.now)
        self._outages: deque[Window] = deque()
        self._leaves_at: float = inf
        self._alarm = 0
        self._read_model()

    def _read_model(self) -> None:
        model = self._plant.model
        self.calendar = model.units[model.unit_index[self.resource, self.number]].calendar
        self._spec = model.routing.resources[self.resource].absences

    def configure(self, outages: Iterable[Window]) -> None:
        """Read its settings from the plant's model."""
        self._read_model()
        self._outages = deque(outages)
        self._draw_leave()
        self._look()

    def resume_from(self, attendance: Attendance, start_ms: int) -> None:
        """Go on from where its resource's events left it."""
        model, now = self._plant.model, int(self._plant.env.now)
        self._absences = attendance.absences.get(self.number, 0)
        self._present_since = max(0, model.tick_at(attendance.back_at.get(self.number, start_ms)))
        if away := attendance.of(self.number):
            self.away, until = True, model.tick_at(away.until)
            self._back_at = until if until > now else now + self._draw_absence(model.ms_at(now) - away.since)
            self.gone = model.is_further_notice(self._back_at - now)

    def leave(self, until: int | None, reason: str) -> None:
        """Without `until`, it is away for a random time. The work that holds it stops."""
        model, now = self._plant.model, int(self._plant.env.now)
        if self.away and until is None:
            return
        if self.holder:
            self.holder.catch_up(now)
        self._absences += not self.away
        self.away, self._back_at = True, now + self._draw_absence(0) if until is None else until
        self.gone = model.is_further_notice(self._back_at - now)
        self._tell(Event("resource_away", 0, "", until_ms=until and model.ms_at(until), reason=reason))

    def come_back(self) -> None:
        """End its absence."""
        self.away = self.gone = False
        self._present_since = int(self._plant.env.now)
        self._draw_leave()
        self._tell(Event("resource_back", 0, ""))

    def call_waiting(self) -> None:
        """Have the machines that wait for it look again."""
        waiting, self.awaited_by = self.awaited_by, []
        for machine in waiting:
            machine.nudge()

    def retire(self) -> None:
        """Leave the floor for good, without a word."""
        self._alarm += 1
        self.away = False

    def _tell(self, event: Event) -> None:
        now_ms = self._plant.model.ms_at(int(self._plant.env.now))
        self._plant.emit(event._replace(time_ms=now_ms, resource=self.resource, units=(self.number,)))
        if self.holder:
            self.holder.nudge()
        self.call_waiting()
        self._set_alarm()

    def _look(self) -> None:
        now = int(self._plant.env.now)
        while self._outages and self._outages[0][0] <= now:
            end = self._outages.popleft()[1]
            if end > now and (not self.away or end > self._back_at):
                self.leave(end, "outage")
        if self.away and now >= self._back_at:
            self.come_back()
        elif not self.away and now >= self._leaves_at:
            self.leave(None, ABSENCE)
        self._set_alarm()

    def _set_alarm(self) -> None:
        """SimPy cannot cancel a timeout, so each carries a number, and only the latest counts."""
        wake = min(
            self._back_at if self.away else self._leaves_at, self._outages[0][0] if self._outages else inf
        )
        self._alarm += 1
        if wake != inf:
            env = self._plant.env
            env.timeout(max(0, wake - env.now)).callbacks.append(self._ring(self._alarm))

    def _ring(self, alarm: int) -> Callable[[object], None]:
        return lambda _: self._look() if alarm == self._alarm else None

    def _draw_leave(self) -> None:
        self._leaves_at = inf
        if self._spec and not self.away:
            model, now = self._plant.model, int(self._plant.env.now)
            present_ms = self.calendar.open_between(min(now, self._present_since), now) // model.ticks_per_ms
            left = random_draws.life_left(self._draw_name, self._spec, model.span_ms, present_ms)
            self._leaves_at = self.calendar.advance(now, left * model.ticks_per_ms)

    def _draw_absence(self, elapsed_ms: int) -> int:
        model = self._plant.model
        mean = model.span_ms(self._spec.mttr if self._spec else model.shop.replanning.default_repair)
        return random_draws.repair_left(self._draw_name, self._spec, mean, elapsed_ms) * model.ticks_per_ms

    def _draw_name(self, purpose: str) -> str:
        return f"{self._plant.seed}/absence {purpose}/{self.resource}/{self.number}/{self._absences}"
