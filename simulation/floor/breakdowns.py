"""How a machine of the SimPy floor wears, breaks down and is repaired. Times are the model's ticks."""

from abc import ABC, abstractmethod
from math import inf

from simulation import random_draws
from simulation.events import Event
from simulation.floor.plant import Plant
from simulation.state.machine_record import MachineRecord

FAILURE = "failure"
WAITING_FOR_CREW = "waiting for the repair crew"


class FallibleMachine(ABC):
    """The part of a simulated machine that knows nothing of its work."""

    def __init__(self, name: str, plant: Plant) -> None:
        self.name = name
        self.down = False
        self._plant, self._env, self._model = plant, plant.env, plant.model
        self._spec = plant.model.stations[name].machine
        self._back_at: float = inf
        self._failures = 0
        # Running time since the last failure, and the running time at which the next will come.
        self._age = 0
        self._life: float = inf

    @abstractmethod
    def nudge(self) -> None:
        """Have the machine look again at what it should be doing."""

    @abstractmethod
    def catch_up(self, now: int) -> None:
        """Count the time that has passed, and finish what is done, before anything else of this instant."""

    @abstractmethod
    def _stop_work(self, now: int, *, for_good: bool) -> None: ...

    def break_down(self, now: int, until: int | None, reason: str) -> None:
        """Without `until`, the repair needs the crew and takes a random time."""
        if self.down and until is None:
            return
        self._stop_work(now, for_good=until is not None and self._model.is_further_notice(until - now))
        if not self.down:
            self.down, self._failures, self._age = True, self._failures + 1, 0
            self._draw_life()
        if until is None:
            reason = reason if self._call_crew(now, 0) else WAITING_FOR_CREW
        else:
            self._back_at = until
            self._plant.dismiss_crew(self)
        until_ms = None if until is None else self._model.ms_at(until)
        self._plant.emit(
            Event("machine_down", self._model.ms_at(now), self.name, until_ms=until_ms, reason=reason)
        )

    def _call_crew(self, now: int, elapsed_ms: int) -> bool:
        plant, failures = self._plant, self._spec.failures
        if not plant.crew_is_free:
            self._back_at = inf
            plant.waiting_for_crew.append(self)
            return False
        plant.repairing.add(self)
        mean = self._model.span_ms(failures.mttr if failures else self._model.shop.replanning.default_repair)
        left = random_draws.repair_left(self._draw_name, failures, mean, elapsed_ms)
        self._back_at = now + left * self._model.ticks_per_ms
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

    def _resume_health(self, record: MachineRecord, now: int) -> None:
        model = self._model
        self._failures, self._age = (
            record.failures,
            (record.busy - record.busy_at_failure) * model.ticks_per_ms,
        )
        self._draw_life()
        self.down = record.down_since is not None
        if self.down:
            noted, (until, reason) = record.last_health[0], record.last_health[4:6]
            if model.tick_at(until) > now:
                self._back_at = model.tick_at(until)
            else:
                self._call_crew(now, 0 if reason == WAITING_FOR_CREW else max(0, model.ms_at(now) - noted))

    def _draw_life(self) -> None:
        self._life = inf
        if failures := self._spec.failures:
            per_ms = self._model.ticks_per_ms
            left = random_draws.life_left(self._draw_name, failures, self._model.span_ms, self._age // per_ms)
            self._life = self._age + left * per_ms

    def _draw_name(self, purpose: str) -> str:
        return f"{self._plant.seed}/{purpose}/{self.name}/{self._failures}"
