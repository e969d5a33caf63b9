"""Expands a problem's conveniences (groups, products, dates, shifts) into an exact `Instance`."""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm

from planning.calendars.calendar import Calendar
from planning.calendars.shifts import ShiftPattern
from planning.errors import Fault, InputError
from planning.instance import NO_FAMILY, Instance
from planning.model.problem import Job, Machine, Operation, Problem, Routing
from planning.parsing.times import LARGEST_TIME, SECONDS, Exact, TimeAxis, exact

# Where no coarser tick holds every time exactly, times round to this one. Six decimals and
# whole milliseconds are still exact on it.
FINEST_TICKS_PER_UNIT = 18_000_000
_FINEST_WEIGHT = 10**6

_Times = dict[int, Exact]
_ExactWindow = tuple[Exact, Exact]


def expand(
    problem: Problem, *, ticks_per_unit: int | None = None, also_exact: Iterable[Exact] = ()
) -> Instance:
    """The instance of the jobs that are not on hold.

    The tick is the coarsest that holds every time, and those of `also_exact`, unless it is given.
    """
    axis, routing = problem.axis, problem.routing()
    jobs = [job for job in problem.jobs if not job.hold]
    index = {machine.id: number for number, machine in enumerate(problem.machines)}
    times = [_times(step, job, routing, index, axis) for job in jobs for step in routing.route(job)]
    release = [max(0, axis.offset(job.release)) for job in jobs]
    due = [None if job.due is None else axis.offset(job.due, end_of_day=True) for job in jobs]
    closed = [_closed_windows(machine, problem.holidays, axis) for machine in problem.machines]
    families: dict[str, int] = {}
    family = [families.setdefault(f, len(families)) if (f := routing.family(j)) else NO_FAMILY for j in jobs]
    setups = [_setups(machine, families, axis) for machine in problem.machines]
    shifts = [tuple(problem.shifts if m.shifts is None else m.shifts) for m in problem.machines]

    scale = ticks_per_unit or _common_scale(
        FINEST_TICKS_PER_UNIT,
        also_exact,
        release,
        filter(None, due),
        (time for table in times for time in table.values()),
        (time for table in setups for time in table.values()),
        (edge for windows in closed for window in windows for edge in window),
        # Shifts change on the minute, wherever in its minute the start falls.
        [Fraction(gcd(60, axis.origin.second), SECONDS[axis.unit])] if any(shifts) else [],
    )
    weights = [exact(job.weight) for job in jobs]
    weight_scale = _common_scale(_FINEST_WEIGHT, weights)
    patterns = {week: ShiftPattern(week, axis, scale) for week in set(shifts) if week}
    openings = {week: pattern.longest_opening() for week, pattern in patterns.items()}
    layouts = [
        (tuple((round(begin * scale), round(end * scale)) for begin, end in windows), week)
        for windows, week in zip(closed, shifts, strict=True)
    ]
    calendars = {
        (windows, week): Calendar(windows, patterns[week].closed_until if openings.get(week) else None)
        for windows, week in set(layouts)
    }
    routes: list[range] = []
    for job in jobs:
        first = routes[-1].stop if routes else 0
        routes.append(range(first, first + len(routing.route(job))))

    instance = Instance(
        objective=problem.objective,
        permutation=problem.permutation,
        axis=axis,
        ticks_per_unit=scale,
        weight_scale=weight_scale,
        family_ids=list(families),
        machine_ids=list(index),
        calendars=[calendars[layout] for layout in layouts],
        resumable=[machine.resumable for machine in problem.machines],
        setups=[{pair: round(time * scale) for pair, time in table.items()} for table in setups],
        machine_ready=[0] * len(index),
        machine_family=[NO_FAMILY] * len(index),
        job_ids=[job.id for job in jobs],
        routes=routes,
        release=[round(time * scale) for time in release],
        due=[None if time is None else round(time * scale) for time in due],
        weight=[round(weight * weight_scale) for weight in weights],
        family=family,
        job_of=[job for job, route in enumerate(routes) for _ in route],
        steps=[step for route in routes for step in range(1, len(route) + 1)],
        times=[{machine: round(time * scale) for machine, time in table.items()} for table in times],
    )
    _drop_what_never_fits(instance, [openings.get(week) for week in shifts])
    if problem.permutation:
        _require_one_route(instance)
    return instance


def _common_scale(finest: int, *groups: Iterable[Exact]) -> int:
    scale = 1
    for denominator in {number.denominator for numbers in groups for number in numbers}:
        scale = lcm(scale, denominator)
        if scale > finest:
            return finest
    return scale


def _times(operation: Operation, job: Job, routing: Routing, index: dict[str, int], axis: TimeAxis) -> _Times:
    if operation.times and len(operation.times) == 1 and not operation.per_unit:
        # Most steps of a large shop are like this.
        ((name, written),) = operation.times.items()
        return {index[name]: axis.span(written)}
    extra = axis.span(operation.per_unit) * exact(job.quantity) if operation.per_unit else 0
    times: _Times = {}
    for name in (
        [operation.pin] if operation.pin else sorted(routing.eligible(operation), key=index.__getitem__)
    ):
        time = axis.span(operation.times[name] if operation.times else operation.time or 0) + extra
        speed = routing.machines[name].speed if operation.group else 1
        times[index[name]] = time if speed == 1 else Fraction(time) / exact(speed)
    if (extra or operation.group) and max(times.values()) > LARGEST_TIME:
        raise InputError.at(f"jobs[{job.id}]", f"a step would take more than {LARGEST_TIME:.0e} {axis.unit}")
    return times


def _setups(machine: Machine, families: dict[str, int], axis: TimeAxis) -> dict[tuple[int, int], Exact]:
    # Families that no job has get a number too: a machine may still be set up for one.
    return {
        (families.setdefault(before, len(families)), families.setdefault(after, len(families))): axis.span(
            time
        )
        for before, row in machine.setups.items()
        for after, time in row.items()
        if time
    }


def _closed_windows(machine: Machine, holidays: list[str], axis: TimeAxis) -> list[_ExactWindow]:
    windows = [(axis.offset(begin), axis.offset(end, end_of_day=True)) for begin, end in machine.unavailable]
    for number, (begin, end) in enumerate(windows):
        if end < begin:
            raise InputError.at(f"machines[{machine.id}].unavailable[{number}]", "ends before it begins")
    return windows + [(axis.offset(days[:10]), axis.offset(days[-10:], end_of_day=True)) for days in holidays]


def _drop_what_never_fits(instance: Instance, openings: list[int | None]) -> None:
    limits = {m: longest for m, longest in enumerate(openings) if longest and not instance.resumable[m]}
    faults = []
    for operation, times in enumerate(instance.times if limits else ()):
        too_long = [machine for machine, time in times.items() if time > limits.get(machine, time)]
        if len(too_long) == len(times):
            names = ", ".join(instance.machine_ids[machine] for machine in too_long)
            cause = f"is longer than any shift of {names}; set resumable: true where work may pause"
            faults.append(Fault(instance.name_of(operation), cause))
        for machine in too_long:
            del times[machine]
    if faults:
        raise InputError(faults)


def _require_one_route(instance: Instance) -> None:
    paths = [
        [machine for operation in route for machine in instance.times[operation]] for route in instance.routes
    ]
    for job, path in enumerate(paths):
        if path != paths[0] or len(set(path)) != len(path) or len(path) != len(instance.routes[job]):
            cause = (
                "permutation needs one machine a step, and the same machines in the same order for every job"
            )
            raise InputError.at(f"jobs[{instance.job_ids[job]}]", cause)
