"""What one part of a solve may spend."""

import os
from dataclasses import dataclass, replace
from threading import Event
from time import perf_counter
from typing import Self

from planning.effort import Effort

_ITERATIONS_WITH_NO_LIMIT = 1_000_000


@dataclass(frozen=True)
class Budget:
    """A deadline or a number of iterations, with the threads, the seed and the signals that end it early."""

    deadline: float | None
    """On `perf_counter`."""
    iterations: int | None
    """If set, one thread does the work and the clock steers nothing, so a run can be repeated."""
    seed: int
    threads: int
    stops: tuple[Event, ...]

    @classmethod
    def of(cls, effort: Effort) -> Self:
        """Beginning now."""
        deadline = None if effort.time_limit is None else perf_counter() + effort.time_limit
        iterations = effort.iterations
        if deadline is None and iterations is None:
            iterations = _ITERATIONS_WITH_NO_LIMIT
        threads = max(1, effort.workers or usable_cores()) if iterations is None else 1
        return cls(deadline, iterations, effort.seed, threads, (effort.cancel,))

    def seconds_left(self) -> float | None:
        """None if there is no time limit."""
        return None if self.deadline is None else max(0, self.deadline - perf_counter())

    def over(self) -> bool:
        """Whether it is spent, or has been stopped."""
        return self.iterations == 0 or self.seconds_left() == 0 or any(stop.is_set() for stop in self.stops)

    def share(self, share: float, least_seconds: float = 0) -> Self:
        """That share of the iterations, or else of the time that is left."""
        if self.iterations is not None:
            return replace(self, iterations=round(share * self.iterations))
        left = self.seconds_left() or 0
        return replace(self, deadline=perf_counter() + min(left, max(least_seconds, share * left)))

    def postponed(self, seconds: float) -> Self:
        """With its deadline that much later."""
        return self if self.deadline is None else replace(self, deadline=self.deadline + seconds)

    def stopped_by(self, stop: Event) -> Self:
        """With one more signal that ends it."""
        return replace(self, stops=(*self.stops, stop))


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
