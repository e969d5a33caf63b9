"""Lays what has happened on the floor into a timetable, for the rest of the plan to follow."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil, floor

from planning.instance import NO_FAMILY, Instance
from planning.model.expansion import expand
from planning.model.problem import Job, Machine
from planning.model.progress import MachineProgress, Progress, Work
from planning.model.shop import Shop
from planning.parsing.times import SECONDS
from planning.plans.plan import LeftOut, Plan, Status
from planning.replanning.remainder import remainder
from planning.timetable import Timetable

# Absorbs the float error in an offset that is meant to lie on a tick.
_NOISE = 1e-4


@dataclass(frozen=True)
class Facts:
    """The open orders, with the work that has begun in its real place."""

    table: Timetable
    status: dict[int, Status]
    """Of each reported operation. The steps that a feed skipped are decided but have none."""
    waiting: list[range]
    """Each job's operations that have not begun."""
    down: set[int]
    now: int
    left_out: list[LeftOut] = field(default_factory=list)

    def branch(self) -> Timetable:
        """A timetable to go on in, which leaves the facts as they are."""
        table = copy(self.table)
        for name, value in vars(table).items():
            if isinstance(value, list):
                setattr(table, name, list(value))
        return table


def planned_around_closures(
    shop: Shop, progress: Progress, now: float, make_plan: Callable[[Facts], Plan]
) -> Plan:
    """Gather the facts, and make a plan from them."""
    return make_plan(gather(shop, progress, now))


def gather(shop: Shop, progress: Progress, now: float) -> Facts:
    begun: dict[str, dict[int, Work]] = {}
    for (name, step), work in progress.work.items():
        begun.setdefault(name, {})[step] = work
    instance = _open_orders(shop, begun)
    table = Timetable(instance)
    present = max(0, floor(now * instance.ticks_per_unit + _NOISE))
    # The plan begins on a tick, up to one before `now`. Work that goes on has that much more to do.
    early = max(0, now - instance.in_units(present))
    down = set()
    for index, machine in enumerate(shop.machines):
        state = progress.machines.get(machine.id, MachineProgress())
        free, changeover = present, state.changeover_left and state.changeover_left + early
        if state.down_since is not None:
            free, changeover = _expected_back(shop, machine, state, instance, present), state.changeover_left
            down.add(index)
        table.machine_ready[index] = instance.calendars[index].advance(free, _ticks(instance, changeover))
        known = state.family in instance.family_ids
        table.machine_family[index] = instance.family_ids.index(state.family or "") if known else NO_FAMILY

    machines = {name: index for index, name in enumerate(instance.machine_ids)}
    status: dict[int, Status] = {}
    waiting = []
    for job, route in enumerate(instance.routes):
        works = {
            step: work for step, work in begun.get(instance.job_ids[job], {}).items() if step <= len(route)
        }
        last = max(works, default=0)
        if works:
            if machines.get(works[last].machine) not in down:
                works[last] = replace(works[last], worked=works[last].worked - early)
            status |= _lay_job(table, route[:last], works, machines)
        for following in route[last : last + 1]:
            table.ready[following] = max(
                present, table.ends[following - 1] if last else table.ready[following]
            )
        waiting.append(route[last:])
    return Facts(table, status, waiting, down, present)


def _ticks(instance: Instance, offset: float) -> int:
    return ceil(offset * instance.ticks_per_unit - _NOISE)


def _open_orders(shop: Shop, begun: dict[str, dict[int, Work]]) -> Instance:
    routing = shop.routing()
    jobs: list[Job] = []
    lengths = []
    for job in shop.jobs:
        works, length = begun.get(job.id, {}), len(routing.route(job))
        last = min(max(works, default=0), length)
        running = last in works and works[last].end is None
        if running and job.hold:
            # The hold takes effect once its machine lets go of it.
            jobs.append(job.model_copy(update={"hold": False, "due": None}))
            lengths.append(last)
        elif running or (last < length and not job.hold):
            jobs.append(job)
            lengths.append(length)
    instance = expand(
        shop.model_copy(update={"jobs": jobs}), also_exact=[Fraction(1, SECONDS[shop.time_unit])]
    )
    routes = [route[:length] for route, length in zip(instance.routes, lengths, strict=True)]
    return instance if routes == instance.routes else remainder(Timetable(instance), routes).instance


def _expected_back(shop: Shop, machine: Machine, state: MachineProgress, instance: Instance, now: int) -> int:
    mean = machine.failures.mttr if machine.failures else shop.replanning.default_repair
    repair = ceil(instance.axis.span(mean) * instance.ticks_per_unit)
    if state.down_until is None:
        back = _ticks(instance, state.down_since or 0) + repair
    else:
        back = _ticks(instance, state.down_until)
    # A repair that is overdue says nothing of its end, so assume a whole one again.
    return back if back > now else now + repair


def _lay_job(
    table: Timetable, begun: range, works: dict[int, Work], machines: dict[str, int]
) -> dict[int, Status]:
    instance = table.instance
    status: dict[int, Status] = {}
    next_start = None
    for operation in reversed(begun):
        # A step that was never reported, or ran on a machine since removed, needs some machine's number.
        machine = next(iter(instance.times[operation]))
        work = works.get(instance.steps[operation])
        start = _ticks(instance, work.start) if work else next_start or 0
        if work and work.end is None and next_start is not None:
            work = replace(work, end=max(work.start, instance.in_units(next_start)))
        end = start if work is None or work.end is None else _ticks(instance, work.end)
        if work and work.machine in machines:
            machine = machines[work.machine]
            status[operation] = "running" if work.end is None else "finished"
            if work.end is None:
                end = _expected_end(table, operation, machine, work)
            table.machine_ready[machine] = max(table.machine_ready[machine], end)
        table.machines[operation], table.starts[operation], table.ends[operation] = machine, start, end
        next_start = start
    return status


def _expected_end(table: Timetable, operation: int, machine: int, work: Work) -> int:
    instance = table.instance
    planned = instance.times[operation].get(machine, instance.shortest[operation])
    left = max(0, planned - round(work.worked * instance.ticks_per_unit))
    # A machine's clock may be ahead of ours.
    goes_on = max(table.machine_ready[machine], floor(work.start * instance.ticks_per_unit + _NOISE))
    end = (
        instance.calendars[machine].advance(goes_on, left) if instance.resumable[machine] else goes_on + left
    )
    return max(end, _ticks(instance, work.start))
