"""Shops with operators and tools: annealing over the order of the operations, their modes and their crews."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planning.effort import Effort
from planning.instance import Allocation, Instance
from planning.model.expansion import expand
from planning.model.features import WITH_RESOURCES, Feature
from planning.model.problem import Problem
from planning.search import graph
from planning.search.annealing.model import fits
from planning.search.crews.annealer import CrewAnnealer
from planning.search.crews.model import FAR
from planning.search.crews.rule import COEFFICIENTS, RULE, Backlog
from planning.search.incumbent import Incumbent
from planning.search.rng import below, generator, uniform
from planning.search.worker import Worker
from planning.timetable import Cost, timetable

__all__: list[str] = []

HONOURS = WITH_RESOURCES - {Feature.PERMUTATION}

Start = tuple[Sequence[int], Sequence[Allocation]]

_LARGE, _MOST_WAITING_PAIRS = 200, 2e8
"""The rule is tuned from so many operations on, until operations times orders make one plan too slow."""
_TUNING_SHARE, _MOST_PLANS, _OPERATIONS_AN_ITERATION = 0.6, 2000, 16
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
    annealer.dispatch(Backlog.of(instance, annealer.model.shop), np.ones(1, RULE))


def run(worker: Worker) -> None:
    """Warm a plan and cool it, in rounds. The graph search starts every other one, where it suits."""
    instance, makespan = worker.instance, worker.best_cost.makespan
    longest = max(mode.time for modes in instance.modes for mode in modes)
    if not (worker.running() and fits(instance, makespan) and max(longest, *instance.unit_ready) < FAR // 8):
        return
    annealer = CrewAnnealer(instance, makespan)
    if (
        _LARGE <= len(instance.times) <= _MOST_WAITING_PAIRS / len(instance.routes)
        and not annealer.by_soft_maximum
    ):
        _tune_rule(worker.phase(_TUNING_SHARE), annealer)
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


def _tune_rule(worker: Worker, annealer: CrewAnnealer) -> None:
    """Vary the coefficients at random around the best so far, in ever smaller steps, while it pays."""
    instance, random = worker.instance, np.random.default_rng(below(worker.rng, 2**30))
    book = Backlog.of(instance, annealer.model.shop)
    best, tried = np.array(list(COEFFICIENTS.values())), 0
    least: Cost | None = None
    for plans in worker.batches(_OPERATIONS_AN_ITERATION / len(instance.times)):
        for _ in range(plans):
            step = (0.8 - 0.7 * max(worker.spent(), tried / _MOST_PLANS)) * (tried > 0)
            changes = random.normal(0, abs(step), len(best)) * (random.random(len(best)) < 0.5)
            rule, tried = np.clip(best * np.exp(changes), 1e-3, 1e3), tried + 1
            cost = annealer.dispatch(book, rule.view(RULE))
            if cost is not None and (least is None or cost < least):
                best, least = rule, cost
        annealer.offer(worker)
        hopeless = worker.spent() > 0.3 and (least is None or least.value > 1.2 * worker.best_cost.value)
        if hopeless or tried >= _MOST_PLANS:
            return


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
