"""Shops with operators and tools: annealing over the order of the operations, their modes and their crews."""

from collections.abc import Sequence
from dataclasses import replace

from planning.effort import Effort
from planning.instance import Allocation, Instance
from planning.model.expansion import expand
from planning.model.features import WITH_RESOURCES, Feature
from planning.model.problem import Problem
from planning.search import graph
from planning.search.annealing.model import fits
from planning.search.crews.annealer import CrewAnnealer
from planning.search.crews.model import FAR
from planning.search.incumbent import Incumbent
from planning.search.rng import generator, uniform
from planning.search.worker import Worker
from planning.timetable import timetable

__all__: list[str] = []

HONOURS = WITH_RESOURCES - {Feature.PERMUTATION}

Start = tuple[Sequence[int], Sequence[Allocation]]

_TRIAL_SHARE, _RELAXED_SHARE = 0.03, 0.12
_WINDOWS_PER_OPERATION = 300
"""A round of cooling gains little from more."""
_MOLTEN_FROM = 60
"""With fewer windows than this for each operation, a hot plan would not set again in time."""
# The heat at the start of a round and at its end, in mean operation times.
_FOR_MAKESPAN, _FOR_SUMS = (0.016, 0.0015), (0.4, 0.01)


def applies(instance: Instance) -> bool:
    """Shops in which some operation needs a resource."""
    return bool(instance.modes)


def warm_up() -> None:
    """Call every kernel once."""
    graph.warm_up()
    job = {"id": "J", "operations": [{"times": {"M": 1}, "needs": ["R"]}]}
    instance = expand(Problem.parse({"machines": [{"id": "M"}], "resources": [{"id": "R"}], "jobs": [job]}))
    annealer = CrewAnnealer(instance, 1)
    annealer.begin([0], timetable(instance, [0]).allocations)
    annealer.walk(generator(0), 1, 1.0, 1.0)


def run(worker: Worker) -> None:
    """Warm a plan and cool it, in rounds. The graph search starts every other one, where it suits."""
    instance, makespan = worker.instance, worker.best_cost.makespan
    longest = max(mode.time for modes in instance.modes for mode in modes)
    if not (worker.running() and fits(instance, makespan) and max(longest, *instance.unit_ready) < FAR // 8):
        return
    annealer = CrewAnnealer(instance, makespan)
    hot, cold = _FOR_MAKESPAN if annealer.by_soft_maximum else _FOR_SUMS
    windows = _cool(worker.phase(_TRIAL_SHARE), annealer, _best(worker), cold, cold) / _TRIAL_SHARE
    thoroughness = windows / len(instance.times)
    hot = max(cold, hot * min(1, thoroughness / _MOLTEN_FROM))
    relaxed = replace(instance, modes=[], units=[], unit_ready=[])
    relaxes = relaxed.features <= graph.HONOURS and graph.applies(relaxed) and thoroughness > _MOLTEN_FROM
    for left in range(max(1 + relaxes, int(thoroughness / _WINDOWS_PER_OPERATION)), 0, -1):
        if not worker.running():
            return
        turn = worker.phase(1 / left)
        afresh = relaxes and left % 2 == 0
        start = _plan_without_resources(turn.phase(_RELAXED_SHARE), relaxed) if afresh else _best(worker)
        _cool(turn.phase(1), annealer, start, hot * 2 ** (2 * uniform(worker.rng) - 1), cold)


def _best(worker: Worker) -> Start:
    order, _, allocations = worker.best_with_allocations()
    return order, allocations


def _plan_without_resources(worker: Worker, relaxed: Instance) -> Start:
    """What the graph search finds if resources are never short, and then staffed.

    It is a poor plan, but its queues are good ones, and gentle annealing keeps them.
    """
    stand_in = Incumbent(relaxed, Effort(), timetable(relaxed, range(len(relaxed.times))), "search", 0)
    graph.run(worker.working_on(stand_in))
    plan = stand_in.schedule()
    staffed = timetable(worker.instance, sorted(plan.order, key=plan.starts.__getitem__), plan.machines)
    return staffed.order, staffed.allocations


def _cool(worker: Worker, annealer: CrewAnnealer, start: Start, hot: float, cold: float) -> int:
    """Return the number of windows annealed."""
    # A sharp maximum suits a shop that one path holds up, and a soft one a crew that is never idle.
    windows, softness = 0, 0.12 * 4 ** uniform(worker.rng)
    if worker.running() and annealer.begin(*start):
        for steps in worker.batches():
            annealer.walk(worker.rng, steps, hot * (cold / hot) ** worker.spent(), softness)
            annealer.offer(worker)
            windows += steps
    return windows
