"""What a method may spend, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from threading import Event

from planning.plans.plan import Attempt
from planning.timetable import Schedule


@dataclass(frozen=True)
class Effort:
    """Limits on a search. Whichever is reached first stops it; the one-pass rules ignore them."""

    time_limit: float | None = 10
    """Seconds."""
    iterations: int | None = None
    """With no time limit, the same seed and iterations give the same plan."""
    seed: int = 0
    workers: int | None = None
    """Threads; every core by default."""
    cancel: Event = field(default_factory=Event)
    """Once set, the search returns its best plan so far."""
    on_progress: Callable[[float, float], None] | None = None
    """Called with the value and the bound, as a plan reports them, when either improves."""
    on_compile: Callable[[], None] | None = None
    """Called before the search kernels are compiled, which happens once per installation."""
    wait_for_compile: bool = True
    """If false, do without the kernels until they have been compiled."""

    def less(self, seconds: float) -> "Effort":
        """What is left after that much time has gone on reading or expanding the problem."""
        return (
            self if self.time_limit is None else replace(self, time_limit=max(0, self.time_limit - seconds))
        )


@dataclass(frozen=True)
class Outcome:
    """A method's best schedule, and what it proved and tried on the way."""

    schedule: Schedule
    method: str
    """The method that found the schedule."""
    bound: int = 0
    """Proven lower bound on `schedule.cost.value`."""
    tried: tuple[Attempt, ...] = ()
