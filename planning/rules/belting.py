"""Heuristics for a two-stage hybrid flow shop: calenders build belts, and presses cure them.

Pavolo, Chikobvu and Lagrange (2023), "A scheduling heuristic for a conveyor belting two-stage
uniform machines hybrid flow shop".
"""

from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from typing import Literal

from planning.instance import Instance
from planning.rules.assignment import bottleneck_assignment
from planning.rules.flow import johnson_order
from planning.timetable import Schedule, Timetable

Sort = Literal["spt", "lpt", "switch"]
Presses = Literal["fast", "slow"]

_STAGE_TIMES: tuple[Callable[[Collection[int]], float], ...] = (
    min,
    max,
    lambda times: sum(times) / len(times),
)


def belting(instance: Instance, sort: Sort, presses: Presses) -> Schedule:
    """Pavolo et al. (2023): list scheduling on the calenders, then waves of one job a press.

    Jobs are sorted by their time on the first calender; `switch` is `spt` with the first and last
    exchanged. The first wave takes the presses from the fastest down or from the slowest up.
    """
    on_first_calender = [next(iter(instance.times[route[0]].values())) for route in instance.routes]
    jobs = sorted(range(len(instance.routes)), key=on_first_calender.__getitem__, reverse=sort == "lpt")
    if sort == "switch":
        jobs[0], jobs[-1] = jobs[-1], jobs[0]
    table = _built(instance, jobs)
    free = _fastest_first(instance)[:: 1 if presses == "fast" else -1]
    width = len(free)
    cures = [instance.routes[job][1] for job in jobs]

    waiting: deque[int] = deque()
    for cure in cures[:width]:
        press = next((press for press in free if press in instance.times[cure]), None)
        if press is None:
            waiting.append(cure)
        else:
            free.remove(press)
            table.place(cure, press)
    waiting.extend(cures[width:])
    while waiting:
        wave = [waiting.popleft() for _ in range(min(width, len(waiting)))]
        finishes = [
            {press: table.earliest(cure, press)[1] for press in instance.times[cure]} for cure in wave
        ]
        press_of = {wave[row]: press for press, row in bottleneck_assignment(finishes).items()}
        for cure, press in press_of.items():
            table.place(cure, press)
        # A belt whose presses were all taken leads the next wave.
        waiting.extendleft(cure for cure in reversed(wave) if cure not in press_of)
    return table.schedule()


def belting_ensemble(instance: Instance) -> Schedule:
    """Pavolo et al. (2023): the best of `spt-ls-slow` and the two `switch` methods."""
    members = (
        belting(instance, "spt", "slow"),
        belting(instance, "switch", "fast"),
        belting(instance, "switch", "slow"),
    )
    return min(members, key=lambda schedule: schedule.cost)


def hybrid_johnson(instance: Instance) -> Schedule:
    """The best of the twelve Johnson variants in Pavolo et al. (2023).

    A stage's time is the least, greatest or mean over its machines. Johnson's order stands, or the job
    that is shortest at stage one moves to the front (Gupta). Stage two serves in the order of arrival
    (Buten and Shen) or of the list (Gupta).
    """
    orders: dict[tuple[int, ...], None] = {}
    for stage_time in _STAGE_TIMES:
        pairs = [[stage_time(instance.times[op].values()) for op in route] for route in instance.routes]
        order = johnson_order(pairs)
        _, shortest = min((first, job) for job, (first, _) in enumerate(pairs))
        orders[tuple(order)] = orders[(shortest, *(job for job in order if job != shortest))] = None
    schedules = (schedule for order in orders for schedule in _served_both_ways(instance, list(order)))
    return min(schedules, key=lambda schedule: schedule.cost)


def _served_both_ways(instance: Instance, jobs: list[int]) -> Iterator[Schedule]:
    for by_arrival in (True, False):
        table = _built(instance, jobs)
        for job in sorted(jobs, key=lambda job: table.ready[instance.routes[job][1]]) if by_arrival else jobs:
            cure = instance.routes[job][1]
            table.place(cure, table.soonest_machine(cure))
        yield table.schedule()


def _built(instance: Instance, jobs: list[int]) -> Timetable:
    table = Timetable(instance)
    for job in jobs:
        build = instance.routes[job][0]
        table.place(build, table.soonest_machine(build))
    return table


def _fastest_first(instance: Instance) -> list[int]:
    """The presses by their total time, relative to the least that the same belts could take."""
    taken: Counter[int] = Counter()
    least: Counter[int] = Counter()
    for _, cure in instance.routes:
        for press, time in instance.times[cure].items():
            taken[press] += time
            least[press] += instance.shortest[cure]
    return sorted(taken, key=lambda press: (Fraction(taken[press], least[press] or 1), press))
