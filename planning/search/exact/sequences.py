"""Changeovers and the permutation rule, which need to know what follows what; and reading a plan back."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise, permutations

from ortools.sat.python.cp_model import CpSolverSolutionCallback, IntVar, LinearExpr, LinearExprT

from planning.search.exact.model import SchedulingModel

_HEAD = -1
Arcs = dict[tuple[int, int], IntVar]
"""Whether the second operation comes straight after the first; `_HEAD` opens and closes the queue."""


def add_sequences(model: SchedulingModel) -> list[Arcs]:
    instance = model.instance
    if not instance.permutation:
        return [_add_queue(model, machine) for machine in model.pools if instance.setups[machine]]
    if not instance.has_setups:
        _add_job_order(model)
        return []
    queues = [_add_queue(model, machine) for machine in model.pools]
    jobs = [*instance.job_of, _HEAD]
    by_jobs: Arcs = {}
    for arcs in queues:
        for (before, after), flag in arcs.items():
            model.cp.add(flag == by_jobs.setdefault((jobs[before], jobs[after]), flag))
    return queues


def _add_job_order(model: SchedulingModel) -> None:
    turn = {operation: position for position, operation in enumerate(model.hint.order)}
    for one, other in combinations(model.instance.routes, 2):
        model.check()
        first = model.flag(turn[one[-1]] < turn[other[-1]])
        for mine, theirs in zip(reversed(one), reversed(other), strict=False):
            model.cp.add(model.ends[mine] <= model.starts[theirs]).only_enforce_if(first)
            model.cp.add(model.ends[theirs] <= model.starts[mine]).only_enforce_if(~first)


def _add_queue(model: SchedulingModel, machine: int) -> Arcs:
    instance, cp, unit = model.instance, model.cp, model.clock.unit
    placed = model.placed[machine]
    queue = [operation for operation in model.hint.order if model.hint.machines[operation] == machine]
    hinted = set(pairwise([_HEAD, *queue, _HEAD]))
    opened = {operation: _open_time_at_start(model, machine, operation) for operation in placed}
    freed: dict[int, LinearExprT] = {op: opened[op] + model.work(op, machine) for op in placed}
    freed[_HEAD] = model.clock.calendars[machine].open_until(instance.machine_ready[machine] // unit)
    family = {operation: instance.step_family[operation] for operation in placed}
    family[_HEAD] = instance.machine_family[machine]
    arcs = {(_HEAD, _HEAD): model.flag(not queue)}
    for before, after in permutations([_HEAD, *placed], 2):
        model.check()
        flag = arcs[before, after] = model.flag((before, after) in hinted)
        if after != _HEAD:
            changeover = instance.setups[machine].get((family[before], family[after]), 0) // unit
            cp.add(opened[after] >= freed[before] + changeover).only_enforce_if(flag)
            if before != _HEAD and opened[after] is not model.starts[after]:
                cp.add(model.starts[after] >= model.ends[before]).only_enforce_if(flag)
    node = {operation: number for number, operation in enumerate([_HEAD, *placed])}
    skips = [(node[operation], node[operation], ~flag) for operation, flag in placed.items()]
    cp.add_circuit([*((node[before], node[after], flag) for (before, after), flag in arcs.items()), *skips])
    for flag in placed.values():
        cp.add_implication(flag, ~arcs[_HEAD, _HEAD])
    return arcs


def _open_time_at_start(model: SchedulingModel, machine: int, operation: int) -> IntVar:
    """A changeover takes open time, so on a machine that closes it is counted on the machine's own clock."""
    clock, cp, start = model.clock, model.cp, model.starts[operation]
    calendar = clock.calendars[machine]
    if calendar.always_open:
        return start
    model.check()
    hinted = model.hint.starts[operation] // clock.unit
    here = model.hint.machines[operation] == machine
    opened = model.integer(0, clock.horizon, calendar.open_until(hinted))
    stretches = [(window, 1) for window in clock.openings(machine)]
    if not model.work(operation, machine):
        stretches += [(window, 0) for window in clock.closed(machine)]
    flags = []
    for (begin, end), rate in stretches:
        flags.append(flag := model.flag(here and begin <= hinted < end))
        cp.add_linear_constraint(start, begin, end - 1).only_enforce_if(flag)
        cp.add(opened == calendar.open_until(begin) + rate * (start - begin)).only_enforce_if(flag)
    cp.add(LinearExpr.sum(flags) == model.placed[machine][operation])
    return opened


def decisions(
    model: SchedulingModel, queues: list[Arcs], found: CpSolverSolutionCallback
) -> tuple[list[int], list[int]]:
    """The order and the machines of a solution."""
    instance, unit = model.instance, model.clock.unit
    spans = [
        (found.value(start), found.value(end)) for start, end in zip(model.starts, model.ends, strict=True)
    ]
    order = sorted(range(len(spans)), key=spans.__getitem__)
    machines = [0] * len(spans)
    before: dict[int, list[int]] = {operation: [] for operation in order}
    for machine, pool in model.pools.items():
        free = {member: instance.machine_ready[member] // unit for member in pool}
        chosen = [operation for operation, flag in model.placed[machine].items() if found.value(flag)]
        chosen.sort(key=spans.__getitem__)
        for operation in chosen:
            machines[operation] = min(free, key=free.__getitem__)
            free[machines[operation]] = spans[operation][1]
        if not instance.setups[machine] and not instance.permutation:
            for earlier, later in pairwise(chosen):
                before[later].append(earlier)
    # Times do not tell the order of operations that take none, and a changeover may depend on it.
    if queues:
        links = [
            arc for arcs in queues for arc, flag in arcs.items() if _HEAD not in arc and found.value(flag)
        ]
        for earlier, later in links + [pair for route in instance.routes for pair in pairwise(route)]:
            before[later].append(earlier)
        with suppress(CycleError):
            order = list(TopologicalSorter(before).static_order())
    elif instance.permutation:
        routes = sorted(instance.routes, key=lambda route: spans[route.start : route.stop])
        order = [operation for route in routes for operation in route]
    return order, machines
