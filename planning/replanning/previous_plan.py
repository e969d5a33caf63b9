"""The previous plan, read against the work that is left."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf

from planning.errors import InputError
from planning.instance import Allocation, Instance
from planning.plans.changes import out_of_turn
from planning.plans.plan import Plan
from planning.replanning.crews import colleagues_of, read_allocation, restaffed, with_free_colleagues
from planning.timetable import Schedule, Timetable

_COST_OF_RESOURCES = 3


@dataclass(frozen=True)
class PreviousPlan:
    """The machines, turns, people and tools that a plan gave to the operations of `instance`."""

    instance: Instance
    machines: dict[int, int]
    """Where each operation was, if it can still run there; in the plan's order."""
    starts: dict[int, float]
    """In the shop's time unit."""

    units: dict[int, tuple[int, ...]]
    """The operators and tools that each operation had, as far as the shop still has them."""
    allocations: dict[int, Allocation]
    """The same, for the operations whose needs they still meet."""

    @classmethod
    def read(cls, instance: Instance, plan: Plan | None) -> "PreviousPlan":
        """Look up the plan's operations in the instance, and pass over those that it no longer has."""
        index = {name: machine for machine, name in enumerate(instance.machine_ids)}
        machines, starts, units, allocations = {}, {}, {}, {}
        for entry in plan.operations if plan else ():
            operation = instance.index_of.get((entry.job, entry.step))
            if operation is None or index.get(entry.machine) not in instance.times[operation]:
                continue
            machines[operation], starts[operation] = index[entry.machine], entry.start
            if instance.modes and (allocation := read_allocation(instance, operation, entry)):
                allocations[operation], units[operation] = allocation, allocation.units
            elif instance.modes:
                names = ((hold.resource, hold.unit) for hold in entry.holds or ())
                units[operation] = tuple(instance.unit_index[n] for n in names if n in instance.unit_index)
        return cls(instance, machines, starts, units, allocations)

    @property
    def trial_cost(self) -> int:
        """The work of timing the instance once, in operations that need only a machine."""
        return len(self.instance.times) * (_COST_OF_RESOURCES if self.instance.modes else 1)

    def order(self) -> list[int]:
        """As before, and then the new work, earliest due date first."""
        instance = self.instance

        def urgency(job: int) -> tuple[float, int]:
            due = instance.due[job]
            return inf if due is None else due, instance.release[job]

        newcomers = [instance.routes[job][-1] for job in sorted(range(len(instance.routes)), key=urgency)]
        return self.in_job_order([*self.machines, *newcomers])

    def in_job_order(self, wanted: Sequence[int]) -> list[int]:
        """The operations as listed, each with whatever it waits for pulled before it."""
        instance = self.instance
        predecessors = instance.predecessors
        if instance.permutation:
            # Orders further down the line are ahead of those behind them.
            jobs = dict.fromkeys(instance.job_of[operation] for operation in wanted)
            ahead = sorted(jobs, key=lambda job: -instance.steps[instance.routes[job][0]])
            # Only the machines keep to that order. A person may serve a later job first.
            predecessors, last_on = list(predecessors), dict[int, int]()
            for operation in (operation for job in ahead for operation in instance.routes[job]):
                (machine,) = instance.times[operation]
                predecessors[operation] += (last_on[machine],) if machine in last_on else ()
                last_on[machine] = operation
        order: dict[int, None] = {}
        for operation in wanted:
            path = [] if operation in order else [operation]
            while path:
                for predecessor in predecessors[path[-1]]:
                    if predecessor not in order:
                        path.append(predecessor)
                        break
                else:
                    order[path.pop()] = None
        return list(order)

    def unattended(self, away_until: Mapping[int, int]) -> set[int]:
        """The operations with a unit that is not there at their planned start: away, or off shift."""
        instance, found = self.instance, set()
        for operation, units in self.units.items():
            start = round(self.starts[operation] * instance.ticks_per_unit)
            ready = max(start, instance.release[instance.job_of[operation]])
            for unit in units:
                if away_until.get(unit, 0) > start or instance.units[unit].calendar.next_open(ready) > ready:
                    found.add(operation)
        return found

    def retimed(self, avoiding: Collection[int] = (), restaffing: Collection[int] = ()) -> Schedule:
        """The same queues from the present on. Work on the machines to avoid goes where it ends first.

        The operations to restaff get whoever ends them first, and the rest keep their people and tools.
        """
        table, colleagues = Timetable(self.instance), colleagues_of(self.instance)
        commitments: list[list[int]] = [[] for _ in self.instance.units]
        for operation in reversed(self.allocations):
            for unit in () if operation in restaffing else self.units[operation]:
                commitments[unit].append(operation)

        def next_wanted(unit: int) -> float:
            coming = commitments[unit]
            while coming and table.machines[coming[-1]] >= 0:
                coming.pop()
            return self.starts[coming[-1]] * self.instance.ticks_per_unit if coming else inf

        for operation in self.order():
            machine, kept = self.machines.get(operation), self.allocations.get(operation)
            if machine is None or machine in avoiding:
                machine, kept = table.soonest_machine(operation), None
            if not self.instance.modes:
                table.place(operation, machine)
                continue
            if kept and operation not in restaffing:
                with suppress(InputError):  # Nobody has time left in common with this machine.
                    table.place(
                        operation, machine, with_free_colleagues(table, operation, machine, kept, colleagues)
                    )
                    continue
            self._restaff(table, operation, machine, next_wanted)
        return table.schedule()

    def _restaff(
        self, table: Timetable, operation: int, machine: int, next_wanted: Callable[[int], float]
    ) -> None:
        old = self.units.get(operation, ())
        allocation = restaffed(table, operation, machine, old, next_wanted)
        # Where nobody else can take over on this machine, another machine may have other people.
        if allocation is None or set(allocation.units) == set(old):
            soonest = table.soonest_machine(operation)
            if table.earliest(operation, soonest)[1] < table.earliest(operation, machine)[1]:
                machine, allocation = soonest, restaffed(table, operation, soonest, old, next_wanted)
        table.place(operation, machine, allocation)

    def moved(self, schedule: Schedule) -> set[int]:
        """The operations that the schedule gives another machine or another turn."""
        after = {operation: schedule.machines[operation] for operation in schedule.order}
        return out_of_turn(self.machines, after)

    def reassigned(self, schedule: Schedule) -> set[int]:
        """The operations that the schedule gives other resources. Another of the same crew is no change."""

        def names(units: Sequence[int]) -> list[str]:
            return sorted(self.instance.units[unit].resource for unit in units)

        now = schedule.allocations
        return {
            op
            for op, old in self.units.items()
            if old != now[op].units and names(old) != names(now[op].units)
        }
