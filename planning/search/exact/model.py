"""The problem as a CP-SAT model, with a plan as its hint."""

from collections.abc import Callable

from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, IntVar, LinearExpr

from planning.instance import Instance
from planning.search.exact.clock import Clock
from planning.search.exact.pools import pools_of
from planning.timetable import Schedule


class SchedulingModel:
    """Operations on machines. `check` is called often, and raises to give up building."""

    def __init__(self, instance: Instance, clock: Clock, hint: Schedule, check: Callable[[], None]) -> None:
        self.instance, self.clock, self.hint, self.check = instance, clock, hint, check
        self.cp = CpModel()
        self.pools = {pool[0]: pool for pool in pools_of(instance)}
        """By its first machine, which stands for it."""
        self.starts: list[IntVar] = []
        self.ends: list[IntVar] = []
        self.placed: dict[int, dict[int, IntVar]] = {machine: {} for machine in self.pools}
        """By pool and operation: whether it runs there."""
        self._intervals: dict[int, list[IntervalVar]] = {machine: [] for machine in self.pools}
        for operation in range(len(instance.times)):
            check()
            self._add_operation(operation)
        for start, predecessors in zip(self.starts, instance.predecessors, strict=True):
            for predecessor in predecessors:
                self.cp.add(start >= self.ends[predecessor])
        for machine in self.pools:
            self._share(machine)

    def integer(self, least: int, most: int, hint: int) -> IntVar:
        """A new variable, with the value that it has in the hinted plan."""
        variable = self.cp.new_int_var(least, most, "")
        self.cp.add_hint(variable, hint)
        return variable

    def flag(self, hint: bool) -> IntVar:
        """A new variable that is 0 or 1."""
        return self.integer(0, 1, int(hint))

    def moment(self, hint_ticks: int, least: int = 0) -> IntVar:
        """A new variable for a time up to the horizon."""
        return self.integer(least, self.clock.horizon, hint_ticks // self.clock.unit)

    def work(self, operation: int, machine: int) -> int:
        """The operation's time on the machine, in the clock's unit."""
        return self.instance.times[operation][machine] // self.clock.unit

    def _add_operation(self, operation: int) -> None:
        instance, cp, unit, hint = self.instance, self.cp, self.clock.unit, self.hint
        job = instance.job_of[operation]
        start = self.moment(hint.starts[operation], instance.release[job] // unit)
        end = self.moment(hint.ends[operation])
        self.starts.append(start)
        self.ends.append(end)
        hinted = (hint.ends[operation] - hint.starts[operation]) // unit
        modes: list[tuple[int, IntVar]] = []
        for machine in filter(self.pools.__contains__, instance.times[operation]):
            here = hint.machines[operation] in self.pools[machine]
            placed = self.placed[machine][operation] = self.flag(here)
            if ready := min(instance.machine_ready[member] for member in self.pools[machine]):
                cp.add(start >= ready // unit).only_enforce_if(placed)
            work, resumable = self.work(operation, machine), instance.resumable[machine]
            ways = self.clock.starts_by_duration(machine, work, resumable)
            flags = [placed] if len(ways) == 1 else [self.flag(here and way == hinted) for way in ways]
            if len(ways) != 1:
                cp.add(LinearExpr.sum(flags) == placed)
            for (duration, stretches), flag in zip(ways.items(), flags, strict=True):
                if not self.clock.calendars[machine].always_open:
                    domain = Domain.from_intervals(stretches)
                    cp.add_linear_expression_in_domain(start, domain).only_enforce_if(flag)
                self._intervals[machine].append(
                    cp.new_optional_fixed_size_interval_var(start, duration, flag, "")
                )
                modes.append((duration, flag))
        cp.add_exactly_one(flag for _, flag in modes)
        cp.add(end == start + LinearExpr.sum([duration * flag for duration, flag in modes]))

    def _share(self, machine: int) -> None:
        pool, intervals = self.pools[machine], self._intervals[machine]
        if len(pool) == 1:
            self.cp.add_no_overlap(intervals)
            return
        waits = [self.instance.machine_ready[member] // self.clock.unit for member in pool]
        taken = [self.cp.new_fixed_size_interval_var(0, wait, "") for wait in waits if wait]
        self.cp.add_cumulative(intervals + taken, [1] * (len(intervals) + len(taken)), len(pool))
