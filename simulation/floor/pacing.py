"""Runs a floor against a clock."""

from collections.abc import Callable

from simulation.floor.floor import Floor


class Pace:
    """Ties simulated time to a clock in seconds, from the moment it is made."""

    def __init__(self, floor: Floor, speed: float, clock: Callable[[], float]) -> None:
        self._floor = floor
        self._ms_per_second = speed * 1000
        self._clock = clock
        self._began = clock()
        self._began_ms = floor.now_ms

    def now_ms(self) -> int:
        """The simulated time that the clock has reached; the floor may be behind it."""
        return self._began_ms + round((self._clock() - self._began) * self._ms_per_second)

    def seconds_until(self, time_ms: int) -> float:
        return max(0, (time_ms - self.now_ms()) / self._ms_per_second)

    def run(self, sleep: Callable[[float], object]) -> None:
        """Work off the dispatch lists, each event at its time. A floor that falls behind does not sleep."""
        floor = self._floor
        while floor.has_work and (upcoming := floor.next_event_ms()) is not None:
            if wait := self.seconds_until(upcoming):
                sleep(wait)
            floor.run_until(upcoming)
