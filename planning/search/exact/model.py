"""The problem as a CP-SAT model, with a plan as its hint."""

from collections.abc import Callable

from ortools.sat.python.cp_model import Domain, IntervalVar, IntVar, LinearExpr

from planning.instance import Instance
from planning.search.exact.clock import Clock
from planning.search.exact.pools import pools_of
from planning.search.exact.resources import ResourceModel, Way
from planning.search.exact.variables import Variables
from planning.timetable import Schedule


class SchedulingModel(Variables):
    """Operations on machines, with their operators and tools."""

    def __init__(self, instance: Instance, clock: Clock, hint: Schedule, check: Callable[[], None]) -> None:
        super().__init__(instance, clock, hint, check)
        self.resources = ResourceModel(self) if instance.modes else None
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
        if self.resources:
            self.resources.share()

    def work(self, operation: int, machine: int) -> int:
        """The operation's least time on the machine, in the clock's unit."""
        return self.instance.times[operation][machine] // self.clock.unit

    def _add_operation(self, operation: int) -> None:
        instance, cp, unit, hint = self.instance, self.cp, self.clock.unit, self.hint
        job = instance.job_of[operation]
        start = self.moment(hint.starts[operation], instance.release[job] // unit)
        end = self.moment(hint.ends[operation])
        self.starts.append(start)
        self.ends.append(end)
        modes: list[tuple[int, IntVar]] = []
        for machine in filter(self.pools.__contains__, instance.times[operation]):
            here = hint.machines[operation] in self.pools[machine]
            placed = self.placed[machine][operation] = self.flag(here)
            if ready := min(instance.machine_ready[member] for member in self.pools[machine]):
                cp.add(start >= ready // unit).only_enforce_if(placed)
            if self.resources:
                ways = list(self.resources.ways(operation, machine, start))
            else:
                ways = self._plain_ways(operation, machine, placed)
            if len(ways) != 1 or ways[0].flag is not placed:
                cp.add(LinearExpr.sum([way.flag for way in ways]) == placed)
            for duration, stretches, flag in ways:
                if stretches != [[0, self.clock.horizon]]:
                    domain = Domain.from_intervals(stretches)
                    cp.add_linear_expression_in_domain(start, domain).only_enforce_if(flag)
                self._intervals[machine].append(
                    cp.new_optional_fixed_size_interval_var(start, duration, flag, "")
                )
                modes.append((duration, flag))
        cp.add_exactly_one(flag for _, flag in modes)
        cp.add(end == start + LinearExpr.sum([duration * flag for duration, flag in modes]))

    def _plain_ways(self, operation: int, machine: int, placed: IntVar) -> list[Way]:
        hint = self.hint
        here = hint.machines[operation] in self.pools[machine]
        hinted = (hint.ends[operation] - hint.starts[operation]) // self.clock.unit
        work, resumable = self.work(operation, machine), self.instance.resumable[machine]
        starts = self.clock.starts_by_duration(machine, work, resumable)
        return [
            Way(duration, stretches, placed if len(starts) == 1 else self.flag(here and duration == hinted))
            for duration, stretches in starts.items()
        ]

    def _share(self, machine: int) -> None:
        pool, intervals = self.pools[machine], self._intervals[machine]
        if len(pool) == 1:
            self.cp.add_no_overlap(intervals)
            return
        waits = [self.instance.machine_ready[member] // self.clock.unit for member in pool]
        taken = [self.cp.new_fixed_size_interval_var(0, wait, "") for wait in waits if wait]
        self.cp.add_cumulative(intervals + taken, [1] * (len(intervals) + len(taken)), len(pool))
