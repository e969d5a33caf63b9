"""The schedule generator: the one place where an order of operations and their machines become times."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from math import inf
from typing import Self

from planning.calendars.calendar import Window
from planning.errors import InputError
from planning.instance import NO_FAMILY, Allocation, Instance
from planning.model.giving_way import give_way
from planning.model.staffing import Staffed, soonest_staffed, timed

_PLACED_BETWEEN_PAUSES = 64
NEVER = 2**200
"""Later than any tick."""


class Cost(tuple[int, ...]):
    """Compares as plans do: by the objective's value first and by makespan last.

    Under `late_orders`, the weighted tardiness stands between the two.
    """

    __slots__ = ()

    def __new__(cls, *terms: int) -> Self:
        return super().__new__(cls, terms)

    def __getnewargs__(self) -> tuple[int, ...]:
        return tuple(self)

    @property
    def value(self) -> int:
        return self[0]

    @property
    def makespan(self) -> int:
        return self[-1]


@dataclass(frozen=True)
class Schedule:
    """Every operation of an instance, placed."""

    order: Sequence[int]
    """The operations, each after those before it in its job, on its machine and with its resources."""
    machines: Sequence[int]
    starts: Sequence[int]
    ends: Sequence[int]
    cost: Cost
    allocations: Sequence[Allocation] = ()
    """By operation; empty if the instance has no `modes`."""
    held_until: Sequence[tuple[int, ...]] = ()
    """When each unit of each allocation is free again."""


class Timetable:
    """Places operations one by one, each as early as it can run after what its machine and resources have."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.ready = [instance.release[job] for job in instance.job_of]
        """For each operation, its release or the latest end of the predecessors placed so far."""
        self.machine_ready = list(instance.machine_ready)
        self.machine_family = list(instance.machine_family)
        self.order: list[int] = []
        self.machines = [-1] * len(instance.times)
        self.starts = [0] * len(instance.times)
        self.ends = [0] * len(instance.times)
        self.unit_ready = list(instance.unit_ready)
        self.allocations = [Allocation(0, ())] * len(instance.modes)
        self.held_until: list[tuple[int, ...]] = [()] * len(instance.modes)

    def copy(self) -> Self:
        """A timetable to go on in, which leaves this one as it is."""
        table = copy(self)
        vars(table).update(
            {name: list(value) for name, value in vars(self).items() if isinstance(value, list)}
        )
        return table

    def changeover(self, operation: int, machine: int) -> int:
        """The machine time that it takes to set the machine up for the operation next."""
        families = self.machine_family[machine], self.instance.step_family[operation]
        return self.instance.setups[machine].get(families, 0)

    def earliest(self, operation: int, machine: int) -> Window:
        """The start and end that `place` would give. Both are `NEVER` if its resources never have time."""
        instance = self.instance
        if instance.modes:
            staffed = self.staffed(operation, machine)
            return (staffed.start, staffed.end) if staffed else (NEVER, NEVER)
        ready, time = self._set_up(operation, machine), instance.times[operation][machine]
        return instance.calendars[machine].fit(ready, time, instance.resumable[machine])

    def staffed(self, operation: int, machine: int, allocation: Allocation | None = None) -> Staffed | None:
        """The operation's times with that allocation, or else with the one that lets it end first."""
        ready = self._set_up(operation, machine)
        if allocation is None:
            return soonest_staffed(self.instance, operation, machine, ready, self.unit_ready)
        return timed(self.instance, operation, allocation, ready, self.unit_ready)

    def _set_up(self, operation: int, machine: int) -> int:
        """When the operation is ready and the machine is changed over for it."""
        free = self.machine_ready[machine]
        if self.instance.setups[machine]:
            free = self.instance.calendars[machine].advance(free, self.changeover(operation, machine))
        return max(free, self.ready[operation])

    def soonest_machine(self, operation: int) -> int:
        """The machine on which the operation would end first; the lower one on a tie."""
        instance, ready = self.instance, self.ready[operation]
        times = instance.times[operation]
        if len(times) == 1:
            return next(iter(times))
        # No operation ends before its machine is free and its time has passed, so few need a closer look.
        bounds = [
            ((free if (free := self.machine_ready[machine]) > ready else ready) + time, machine)
            for machine, time in times.items()
        ]
        if not (instance.has_calendars or instance.has_setups or instance.modes):
            return min(bounds)[1]
        best = (inf, 0)
        for bound in sorted(bounds):
            if bound > best:
                break
            best = min(best, (self.earliest(operation, bound[1])[1], bound[1]))
        return best[1]

    def place(self, operation: int, machine: int, allocation: Allocation | None = None) -> int:
        """Append the operation to the queues of the machine and of its resources, and return its end.

        Without an allocation, or with one that has no time left in common, it gets the one that ends first.
        """
        if self.instance.modes:
            start, end = self._take_resources(operation, machine, allocation)
        else:
            start, end = self.earliest(operation, machine)
        self.machine_ready[machine] = end
        for successor in self.instance.successors[operation]:
            if end > self.ready[successor]:
                self.ready[successor] = end
        if (family := self.instance.step_family[operation]) != NO_FAMILY:
            self.machine_family[machine] = family
        self.order.append(operation)
        if not len(self.order) % _PLACED_BETWEEN_PAUSES:
            give_way()
        self.machines[operation], self.starts[operation], self.ends[operation] = machine, start, end
        return end

    def _take_resources(self, operation: int, machine: int, allocation: Allocation | None) -> Window:
        staffed = (allocation and self.staffed(operation, machine, allocation)) or self.staffed(
            operation, machine
        )
        if staffed is None:
            instance = self.instance
            modes = (mode for mode in instance.modes[operation] if mode.machine == machine)
            names = " and ".join(
                dict.fromkeys(repr(each.name) for mode in modes for each in mode.requirements)
            )
            cause = f"{instance.machine_ids[machine]} and {names} have no more open time in common"
            raise InputError.at(instance.name_of(operation), cause)
        self.allocations[operation], self.held_until[operation] = staffed.allocation, staffed.held_until
        for unit, until in zip(staffed.allocation.units, staffed.held_until, strict=True):
            if until > staffed.start:
                self.unit_ready[unit] = until
        return staffed.start, staffed.end

    def schedule(self) -> Schedule:
        """The result, once every operation is placed."""
        cost = cost_of(self.instance, self.machines, self.ends)
        return Schedule(
            self.order,
            self.machines,
            self.starts,
            self.ends,
            cost,
            self.allocations or (),
            self.held_until or (),
        )


def timetable(
    instance: Instance,
    order: Iterable[int],
    machines: Sequence[int] | None = None,
    allocations: Sequence[Allocation | None] = (),
) -> Schedule:
    """Place the operations in this order: on `machines[operation]`, or else where each ends first.

    Each gets `allocations[operation]`, or else the operators and tools with which it ends first.
    """
    table = Timetable(instance)
    for operation in order:
        machine = table.soonest_machine(operation) if machines is None else machines[operation]
        table.place(operation, machine, allocations[operation] if allocations else None)
    return table.schedule()


def cost_of(instance: Instance, machines: Sequence[int], ends: Sequence[int]) -> Cost:
    """The cost of the schedule in which the operations have these machines and ends."""
    completions = [ends[route[-1]] for route in instance.routes]
    makespan = max(completions, default=0)
    match instance.objective:
        case "makespan":
            return Cost(makespan, makespan)
        case "total_completion":
            return Cost(sum(completions), makespan)
        case "weighted_tardiness" | "late_orders":
            jobs = zip(completions, instance.due, instance.weight, strict=True)
            late = [(weight, end - due) for end, due, weight in jobs if due is not None and end > due]
            tardiness = sum(weight * lateness for weight, lateness in late)
            if instance.objective == "late_orders":
                return Cost(sum(weight for weight, _ in late), tardiness, makespan)
            return Cost(tardiness, makespan)
        case "combined":
            # Li, Dai and Zhang (2015): every end, plus each machine's last end of a step after the first.
            last: dict[int, int] = {}
            for machine, step, end in zip(machines, instance.steps, ends, strict=True):
                if step > 1:
                    last[machine] = max(end, last.get(machine, 0))
            return Cost(sum(ends) + sum(last.values()), makespan)
