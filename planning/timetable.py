"""The one place where an order of operations and a choice of machines become times."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planning.calendars.calendar import Window
from planning.instance import Instance


class Cost(NamedTuple):
    """Compares as plans do: by the objective, then by makespan."""

    value: int
    makespan: int


@dataclass(frozen=True)
class Schedule:
    """Every operation of an instance, placed."""

    order: Sequence[int]
    """The operations, each after those before it in its job and on its machine."""
    machines: Sequence[int]
    starts: Sequence[int]
    ends: Sequence[int]
    cost: Cost


class Timetable:
    """Places operations one by one, each as early as it can run after what its machine already has."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.job_ready = list(instance.release)
        self.machine_ready = list(instance.machine_ready)
        self.machine_family = list(instance.machine_family)
        self.order: list[int] = []
        self.machines = [-1] * len(instance.times)
        self.starts = [0] * len(instance.times)
        self.ends = [0] * len(instance.times)

    def earliest(self, operation: int, machine: int) -> Window:
        """The start and end that `place` would give."""
        instance = self.instance
        job = instance.job_of[operation]
        calendar = instance.calendars[machine]
        free = self.machine_ready[machine]
        if setups := instance.setups[machine]:
            free = calendar.advance(free, setups.get((self.machine_family[machine], instance.family[job]), 0))
        ready = max(free, self.job_ready[job])
        return calendar.fit(ready, instance.times[operation][machine], instance.resumable[machine])

    def soonest_machine(self, operation: int) -> int:
        """The machine on which the operation would end first; the lower one on a tie."""
        return min(self.instance.times[operation], key=lambda machine: self.earliest(operation, machine)[1])

    def place(self, operation: int, machine: int) -> int:
        """Append the operation to the machine's queue, and return its end."""
        start, end = self.earliest(operation, machine)
        job = self.instance.job_of[operation]
        self.job_ready[job] = self.machine_ready[machine] = end
        self.machine_family[machine] = self.instance.family[job]
        self.order.append(operation)
        self.machines[operation], self.starts[operation], self.ends[operation] = machine, start, end
        return end

    def schedule(self) -> Schedule:
        cost = cost_of(self.instance, self.machines, self.ends)
        return Schedule(self.order, self.machines, self.starts, self.ends, cost)


def timetable(instance: Instance, order: Iterable[int], machines: Sequence[int] | None = None) -> Schedule:
    """Place the operations in this order: on `machines[operation]`, or else where each ends first."""
    table = Timetable(instance)
    for operation in order:
        table.place(operation, table.soonest_machine(operation) if machines is None else machines[operation])
    return table.schedule()


def cost_of(instance: Instance, machines: Sequence[int], ends: Sequence[int]) -> Cost:
    completions = [ends[route[-1]] for route in instance.routes]
    makespan = max(completions, default=0)
    match instance.objective:
        case "makespan":
            return Cost(makespan, makespan)
        case "total_completion":
            return Cost(sum(completions), makespan)
        case "weighted_tardiness":
            jobs = zip(completions, instance.due, instance.weight, strict=True)
            late = (weight * (end - due) for end, due, weight in jobs if due is not None and end > due)
            return Cost(sum(late), makespan)
        case "combined":
            # Li, Dai and Zhang (2015): every end, plus each machine's last end of a step after the first.
            last: dict[int, int] = {}
            for machine, step, end in zip(machines, instance.steps, ends, strict=True):
                if step > 1:
                    last[machine] = max(end, last.get(machine, 0))
            return Cost(sum(ends) + sum(last.values()), makespan)
