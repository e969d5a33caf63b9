"""A problem in whole numbers: what every method reads.

Machines, jobs, families and operations are indices in the document's order, and times are ticks.
"""

from dataclasses import dataclass
from functools import cached_property

from planning.calendars.calendar import Calendar
from planning.model.problem import Objective
from planning.parsing.times import TimeAxis, plain_number

NO_FAMILY = -1


@dataclass(frozen=True)
class Instance:
    objective: Objective
    permutation: bool
    """If set, every job visits the same distinct machines in the same order."""
    axis: TimeAxis
    ticks_per_unit: int
    weight_scale: int
    """The factor that made the weights whole."""
    family_ids: list[str]

    # By machine.
    machine_ids: list[str]
    calendars: list[Calendar]
    resumable: list[bool]
    setups: list[dict[tuple[int, int], int]]
    """Changeover time by (family before, family after); absent is zero."""
    machine_ready: list[int]
    """When each machine is free of work that is already decided."""
    machine_family: list[int]
    """The family that each machine is set up for by then."""

    # By job.
    job_ids: list[str]
    routes: list[range]
    """Each job's operations, in order; never empty."""
    release: list[int]
    due: list[int | None]
    """May be negative: the order was late before the plan began."""
    weight: list[int]
    family: list[int]

    # By operation.
    job_of: list[int]
    steps: list[int]
    """The step's number in its order, from 1. In a replan a route may begin after step 1."""
    times: list[dict[int, int]]
    """Time by eligible machine, in the machines' order. A time may be zero."""

    @cached_property
    def has_calendars(self) -> bool:
        return not all(calendar.always_open for calendar in self.calendars)

    @cached_property
    def has_setups(self) -> bool:
        return any(self.setups)

    @cached_property
    def shortest(self) -> list[int]:
        """Each operation's time on its fastest machine."""
        return [min(times.values()) for times in self.times]

    def in_units(self, ticks: int) -> float:
        return plain_number(ticks, self.ticks_per_unit)

    def value_in_units(self, value: int) -> float:
        """An objective value, or a bound on it, as a plan reports it."""
        scale = self.weight_scale if self.objective == "weighted_tardiness" else 1
        return plain_number(value, self.ticks_per_unit * scale)

    def name_of(self, operation: int) -> str:
        return f"{self.job_ids[self.job_of[operation]]} step {self.steps[operation]}"
