"""Makespan of hybrid flow shops: annealing over the first stage's order, then tabu search on the graph."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planning.instance import Instance
from planning.model.features import TEXTBOOK
from planning.search import graph
from planning.search.graph.evolution import Evolution
from planning.search.graph.layout import Decisions
from planning.search.hybrid.orders import anneal, best_plan, new_walk
from planning.search.hybrid.stages import HybridLine, build_line, index_bits, line_of, stage_machines
from planning.search.rng import Rng, below, generator
from planning.search.worker import Worker

__all__: list[str] = []

HONOURS = TEXTBOOK

# The decoder's greedy choice of machine loses little among identical ones, and can lose much among others.
_SHARE_IF_IDENTICAL, _SHARE_IF_UNLIKE = 0.85, 0.4
_POLISHING_SHARE = 0.3
_ROUNDS = 4
_FEW_JOBS = 80  # Up to here, rounds gain more from starting apart than from starting well.
_STEPS_PER_PAIR = 400  # A round with that many steps for each pair of jobs gains little from more.
_HOT, _COLD = 0.05, 0.005  # In mean operation times.


def applies(instance: Instance) -> bool:
    """Hybrid flow shops that are small enough for packed times and for quick steps."""
    jobs = len(instance.routes)
    if jobs < 2 or not graph.applies(instance) or not (stages := stage_machines(instance)):
        return False
    fine_enough = len(instance.times) << index_bits(instance, stages) <= 2**27
    quick_enough = jobs * sum(map(len, stages)) <= 300_000
    return fine_enough and quick_enough


def warm_up() -> None:
    """Call every kernel once."""
    graph.warm_up()
    line = line_of([(0, 1, True)], [0], [0], [[2, 2]], [0, 1], bits=1)
    walk = new_walk(line, np.arange(2))
    anneal(line, walk, 1.0, generator(0), 0)
    best_plan(line, walk, mirrored=False)


def run(worker: Worker) -> None:
    """Anneal the first stage's order, and hand the plans to the graph search."""
    evolution = Evolution(worker)
    evolution.choose_start()
    founders = list(_annealed_plans(worker, evolution))
    evolution.polish(_POLISHING_SHARE)
    evolution.evolve([*founders, evolution.incumbent()])


def _annealed_plans(worker: Worker, evolution: Evolution) -> Iterator[Decisions]:
    """Rounds of annealing, forwards and mirrored by turns, for as long as they keep up with the graph."""
    if not worker.running():
        return
    instance, to_beat = worker.instance, worker.best_cost.makespan
    line_for = cache(partial(build_line, instance, stage_machines(instance) or []))
    reversible = max(*instance.release, *instance.machine_ready) == min(instance.release)
    identical = line_for(mirrored=False).stages["identical"].all()
    annealing = worker.phase(_SHARE_IF_IDENTICAL if identical else _SHARE_IF_UNLIKE)
    for index in range(_ROUNDS):
        mirrored = reversible and (index + worker.number) % 2 == 1
        plan = _cool(line_for(mirrored=mirrored), mirrored, annealing.phase(1 if index else 0.5), evolution)
        yield plan
        if not (annealing.running() and worker.running()) or evolution.offer(plan) > 1.01 * to_beat:
            return


def _first_order(line: HybridLine, mirrored: bool, rng: Rng, best: Decisions) -> NDArray[Any]:
    """Random if the jobs are few; or else as they begin in the best plan, or in its mirror image."""
    if len(line.arrivals) <= _FEW_JOBS:
        return np.random.default_rng(below(rng, 2**30)).permutation(len(line.arrivals))
    jobs, stages = np.divmod(best.order, len(line.stages))
    order: NDArray[Any] = jobs[stages == len(line.stages) - 1][::-1] if mirrored else jobs[stages == 0]
    return order


def _cool(line: HybridLine, mirrored: bool, worker: Worker, evolution: Evolution) -> Decisions:
    """One round of annealing."""
    walk = new_walk(line, _first_order(line, mirrored, worker.rng, evolution.incumbent()))
    mean_time = float(np.mean(np.minimum.reduceat(line.times, line.stages["first"]) >> line.bits))
    taken, enough, offered = 0, _STEPS_PER_PAIR * len(walk.order) ** 2, walk.state["best"][0]
    for steps in worker.batches():
        cooled = max(worker.spent(), taken / enough)
        anneal(
            line, walk, mean_time * _HOT * (_COLD / _HOT) ** cooled, worker.rng, min(steps, enough - taken)
        )
        if walk.state["best"][0] < offered:
            offered = walk.state["best"][0]
            evolution.offer(best_plan(line, walk, mirrored=mirrored))
        if (taken := taken + steps) >= enough:
            break
    return best_plan(line, walk, mirrored=mirrored)
