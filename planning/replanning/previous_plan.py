"""The previous plan, read against the work that is left."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import inf

from planning.instance import Instance
from planning.plans.changes import out_of_turn
from planning.plans.plan import Plan
from planning.timetable import Schedule, Timetable


@dataclass(frozen=True)
class PreviousPlan:
    """The machines and turns that a plan gave to the operations of `instance`."""

    instance: Instance
    machines: dict[int, int]
    """Where each operation was, if it can still run there; in the plan's order."""
    starts: dict[int, float]
    """In the shop's time unit."""

    @classmethod
    def read(cls, instance: Instance, plan: Plan | None) -> "PreviousPlan":
        """Look up the plan's operations in the instance, and pass over those that it no longer has."""
        index = {name: machine for machine, name in enumerate(instance.machine_ids)}
        machines, starts = {}, {}
        for entry in plan.operations if plan else ():
            operation = instance.index_of.get((entry.job, entry.step))
            if operation is not None and index.get(entry.machine) in instance.times[operation]:
                machines[operation], starts[operation] = index[entry.machine], entry.start
        return cls(instance, machines, starts)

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
        if instance.permutation:
            # Orders further down the line are ahead of those behind them.
            jobs = dict.fromkeys(instance.job_of[operation] for operation in wanted)
            ahead = sorted(jobs, key=lambda job: -instance.steps[instance.routes[job][0]])
            return [operation for job in ahead for operation in instance.routes[job]]
        order: dict[int, None] = {}
        for operation in wanted:
            path = [] if operation in order else [operation]
            while path:
                for predecessor in instance.predecessors[path[-1]]:
                    if predecessor not in order:
                        path.append(predecessor)
                        break
                else:
                    order[path.pop()] = None
        return list(order)

    def retimed(self, avoiding: Collection[int] = ()) -> Schedule:
        """The same queues from the present on. Work on the machines to avoid goes where it ends first."""
        table = Timetable(self.instance)
        for operation in self.order():
            machine = self.machines.get(operation)
            table.place(
                operation,
                table.soonest_machine(operation) if machine is None or machine in avoiding else machine,
            )
        return table.schedule()

    def moved(self, schedule: Schedule) -> set[int]:
        """The operations that the schedule gives another machine or another turn."""
        after = {operation: schedule.machines[operation] for operation in schedule.order}
        return out_of_turn(self.machines, after)
