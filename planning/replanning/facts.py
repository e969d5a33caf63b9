"""Lays what has happened on the floor into a timetable, for the rest of the plan to follow."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from math import ceil, floor

from planning.calendars.calendar import further_notice
from planning.instance import NO_FAMILY, Instance
from planning.model.problem import Machine
from planning.model.progress import MachineProgress, Progress, Work, less_worked
from planning.model.shop import Shop
from planning.plans.plan import LeftOut, Plan, Status
from planning.replanning.open_work import open_instance
from planning.replanning.remainder import remainder
from planning.timetable import Timetable

# Absorbs the float error in an offset that is meant to lie on a tick.
_NOISE = 1e-4

Placing = tuple[str, int, str]
"""An order, a step and a machine."""


@dataclass(frozen=True)
class Facts:
    """The open orders, with the work that has begun in its real place.

    Each route lists its decided operations first. An earlier step may wait while a later one runs.
    """

    table: Timetable
    status: dict[int, Status]
    """Of each decided operation."""
    waiting: list[range]
    """Each job's operations that are still to place, with the time that is left of them."""
    down: set[int]
    now: int
    left_out: list[LeftOut]
    """The orders that need a machine which is out until further notice."""


def gather(shop: Shop, progress: Progress, now: float, barred: Collection[Placing] = ()) -> Facts:
    """The facts at `now`, an offset in the shop's unit. No operation may go where it is `barred`."""
    return _Gathering(shop, progress, now, barred).facts()


def planned_around_closures(
    shop: Shop, progress: Progress, now: float, make_plan: Callable[[Facts], Plan]
) -> Plan:
    """Make a plan from the facts, and again without whatever it left until a machine had closed for good."""
    barred: set[Placing] = set()
    while True:
        facts = gather(shop, progress, now, barred)
        plan = make_plan(facts)
        if not (stranded := set(_stranded(facts, plan)) - barred):
            return plan
        barred |= stranded


def _stranded(facts: Facts, plan: Plan) -> Iterator[Placing]:
    """The first operation that is planned past its machine's closing, and those that find no room before."""
    instance, first = facts.table.instance, True
    closing = {
        name: calendar
        for name, calendar in zip(instance.machine_ids, instance.calendars, strict=True)
        if calendar.closed_from is not None
    }
    free = dict.fromkeys(closing, facts.now)
    for entry in plan.operations if closing else ():
        if (calendar := closing.get(entry.machine)) and entry.status != "finished":
            end = round(entry.end * instance.ticks_per_unit)
            if end > (calendar.closed_from or 0) and entry.status != "running":
                times = instance.times[instance.index_of[entry.job, entry.step]]
                end = calendar.advance(free[entry.machine], times[instance.machine_ids.index(entry.machine)])
                if first or end > (calendar.closed_from or 0):
                    first, end = False, 0
                    yield entry.job, entry.step, entry.machine
            free[entry.machine] = max(free[entry.machine], end)


class _Gathering:
    """Works on the instance of all open work, and at the end keeps of it what can be planned."""

    def __init__(self, shop: Shop, progress: Progress, now: float, barred: Collection[Placing]) -> None:
        self._barred = barred
        states = [progress.machines.get(machine.id, MachineProgress()) for machine in shop.machines]
        far = now + further_notice(shop.axis)
        self._broken = {index for index, state in enumerate(states) if (state.down_until or 0) >= far}
        usable = {machine.id for index, machine in enumerate(shop.machines) if index not in self._broken}
        self._begun = begun = progress.by_order()
        for works in begun.values():
            for step, work in works.items():
                if work.on_machine and work.machine not in usable:
                    works[step] = replace(work, set_aside=True, set_up=False)
        self._instance = instance = open_instance(shop, begun, now)
        self._table = Timetable(instance)
        self._machines = {name: index for index, name in enumerate(instance.machine_ids)}
        self._present = max(0, floor(now * instance.ticks_per_unit + _NOISE))
        # The plan begins on a tick, up to one before `now`. Work that goes on has that much more to do.
        self._early = max(0, now - instance.in_units(self._present))
        self._closing = {
            m for m, calendar in enumerate(instance.calendars) if calendar.closed_from is not None
        }
        self._down = {index for index, state in enumerate(states) if state.down_since is not None}
        self._status: dict[int, Status] = {}
        self._left_out: list[LeftOut] = []
        for index, (machine, state) in enumerate(zip(shop.machines, states, strict=True)):
            self._lay_machine(index, state, self._free_from(shop, machine, state, index))

    def _ticks(self, offset: float) -> int:
        return ceil(offset * self._instance.ticks_per_unit - _NOISE)

    def _free_from(self, shop: Shop, machine: Machine, state: MachineProgress, index: int) -> int:
        if state.down_since is None or index in self._broken:
            return self._present
        mean = machine.failures.mttr if machine.failures else shop.replanning.default_repair
        repair = ceil(shop.axis.span(mean) * self._instance.ticks_per_unit)
        if state.down_until is None:
            back = self._ticks(state.down_since) + repair
        else:
            back = self._ticks(state.down_until)
        # A repair that is overdue says nothing of its end, so assume a whole one again.
        return back if back > self._present else self._present + repair

    def _lay_machine(self, index: int, state: MachineProgress, free: int) -> None:
        instance, changeover = self._instance, state.changeover_left
        if changeover and state.down_since is None:
            changeover += self._early
        self._table.machine_ready[index] = instance.calendars[index].advance(free, self._ticks(changeover))
        if state.family is not None:
            known = state.family in instance.family_ids
            self._table.machine_family[index] = (
                instance.family_ids.index(state.family) if known else NO_FAMILY
            )

    def facts(self) -> Facts:
        instance, table = self._instance, self._table
        for job, route in zip(instance.job_ids, instance.routes, strict=True):
            for operation in route if job in self._begun else ():
                if work := self._begun[job].get(instance.steps[operation]):
                    self._lay_work(operation, work)
        routes = list(map(self._planned_route, instance.job_ids, instance.routes))
        if routes != instance.routes:
            table, status = self._only(routes)
        else:
            status = self._status
        waiting = [route[sum(op in status for op in route) :] for route in table.instance.routes]
        if instance.permutation and not _in_line(table.instance, waiting):
            table.instance = replace(table.instance, permutation=False)
        for job, route, rest in zip(table.instance.job_ids, table.instance.routes, waiting, strict=True):
            if rest:
                # An order that has begun is released, whatever its date says.
                ready = _behind(table, route, rest) if job in self._begun else table.ready[rest[0]]
                table.ready[rest[0]] = max(self._present, ready)
        return Facts(table, status, waiting, self._down, self._present, self._left_out)

    def _lay_work(self, operation: int, work: Work) -> None:
        instance, table, machine = self._instance, self._table, self._machines.get(work.machine)
        start = self._ticks(work.start)
        end = None if work.end is None else self._ticks(work.end)
        if machine is not None and work.on_machine:
            end = self._expected_end(operation, machine, work)
        if machine is None or end is None:
            worked = round(work.worked * instance.ticks_per_unit)
            instance.times[operation] = less_worked(instance.times[operation], machine, worked)
            return
        self._status[operation] = "running" if work.on_machine else "finished"
        table.machines[operation], table.starts[operation], table.ends[operation] = machine, start, end
        for held in (machine, *(self._machines[name] for name in work.also_on)):
            table.machine_ready[held] = max(table.machine_ready[held], end)

    def _expected_end(self, operation: int, machine: int, work: Work) -> int | None:
        """None if the machine closes for good before it could finish."""
        instance, table = self._instance, self._table
        times, calendar = instance.times[operation], instance.calendars[machine]
        interrupted = work.paused or machine in self._down
        worked = work.worked - (0 if machine in self._down else self._early)
        left = max(0, times.get(machine, min(times.values())) - round(worked * instance.ticks_per_unit))
        # A machine's clock may be ahead of ours.
        goes_on = max(table.machine_ready[machine], floor(work.start * instance.ticks_per_unit + _NOISE))
        if instance.resumable[machine] or interrupted:
            # Nothing says that it fits a shift of a machine that its route does not name.
            end = calendar.fit(goes_on, left, instance.resumable[machine] or machine not in times)[1]
            if calendar.closed_from is not None and end > max(goes_on + left, calendar.closed_from):
                return None
        else:
            end = goes_on + left
        # Where steps overlap, the last piece cannot leave this one before it has left the one before.
        running = (
            before for before in instance.predecessors[operation] if self._status.get(before) == "running"
        )
        return max(end, self._ticks(work.start), *(table.ends[before] for before in running))

    def _planned_route(self, job: str, route: range) -> range | list[int]:
        """The decided operations by their ends and then the others; the route itself if that is the same."""
        if not (self._broken or self._closing or job in self._begun):
            return route
        decided = sorted((op for op in route if op in self._status), key=self._table.ends.__getitem__)
        waiting = [op for op in route if op not in self._status]
        if (self._broken or self._closing) and not all(map(self._has_a_machine, waiting)):
            waiting = []
        running = any(self._status[op] == "running" for op in decided)
        planned = decided + waiting if waiting or running else []
        return route if planned == list(route) else planned

    def _has_a_machine(self, operation: int) -> bool:
        """Take the machines that are out from the operation's. If none is left, its order is left out."""
        instance, table = self._instance, self._table
        times, (job, step) = instance.times[operation], instance.keys[operation]
        causes = {}
        for machine in times.keys() & (self._broken | self._closing):
            name, calendar = instance.machine_ids[machine], instance.calendars[machine]
            if machine in self._broken:
                causes[machine] = f"{name} is down until further notice"
            elif (calendar.closed_from or 0) <= self._present:
                causes[machine] = f"{name} is closed until further notice"
            elif (job, step, name) in self._barred or (
                table.earliest(operation, machine)[1] > (calendar.closed_from or 0)
            ):
                causes[machine] = f"{name} closes until further notice before it could finish"
        if len(causes) == len(times):
            because = ", and ".join(causes[machine] for machine in sorted(causes))
            self._left_out.append(LeftOut(job=job, reason=f"step {step} has no machine: {because}"))
            return False
        instance.times[operation] = {
            machine: time for machine, time in times.items() if machine not in causes
        }
        return True

    def _only(self, routes: list[range | list[int]]) -> tuple[Timetable, dict[int, Status]]:
        """The table and the status for an instance of just these operations, in this order."""
        whole, old = self._instance, self._table
        part = remainder(Timetable(whole), routes)
        new_index = {operation: index for index, operation in enumerate(part.original)}

        def waits_for(operation: int) -> Iterator[int]:
            # A decided operation holds nothing back, but those that it overtook still do.
            for before in whole.predecessors[operation]:
                yield from waits_for(before) if before in self._status else (new_index[before],)

        predecessors = [() if op in self._status else tuple(waits_for(op)) for op in part.original]
        table = Timetable(replace(part.instance, predecessors=predecessors))
        table.machine_ready, table.machine_family = old.machine_ready, old.machine_family
        table.machines = [old.machines[operation] for operation in part.original]
        table.starts = [old.starts[operation] for operation in part.original]
        table.ends = [old.ends[operation] for operation in part.original]
        return table, {new_index[op]: status for op, status in self._status.items() if op in new_index}


def _in_line(instance: Instance, waiting: list[range]) -> bool:
    """Whether each order has just the end of the line to pass. If not, the floor has left the one order."""
    last = max(instance.steps, default=0)
    return all(instance.steps[rest[0]] + len(rest) - 1 == last for rest in waiting if rest)


def _behind(table: Timetable, route: range, waiting: range) -> int:
    """When an order's waiting operations may begin, if none is to end before its decided ones."""
    instance = table.instance
    earliest = 0
    for decided in range(route.start, waiting.start):
        earlier = (op for op in waiting if instance.steps[op] < instance.steps[decided])
        earliest = max(
            earliest, table.ends[decided] - sum(min(instance.times[op].values()) for op in earlier)
        )
    return earliest
