"""Weighted tardiness and total completion of job shops and flexible job shops.

This is the graph search's pool of plans, with a tabu search and a crossover of its own.
"""

import numpy as np
from numpy.typing import NDArray

from planning.instance import Instance
from planning.model.features import Feature
from planning.search import annealing, dispatching, graph
from planning.search.graph.elite import Member
from planning.search.graph.evolution import Evolution
from planning.search.graph.layout import Decisions, decisions, graph_of
from planning.search.graph.paths import load
from planning.search.graph.starts import Sketch
from planning.search.graph.tabu import new_tabu
from planning.search.rng import below, generator
from planning.search.tardiness.costs import Costing, costing_of, fits, value_of
from planning.search.tardiness.moves import room_for_candidates
from planning.search.tardiness.tabu import search
from planning.search.worker import Worker

__all__: list[str] = []

HONOURS = frozenset(
    {Feature.WEIGHTED_TARDINESS, Feature.TOTAL_COMPLETION, Feature.MACHINE_CHOICE, Feature.RELEASES}
)

_MOST_OPERATIONS = 500
"""Every step times the whole plan, so the general search does better on a larger one."""
_FEW_ORDERS, _GENERAL_SHARE = 30, 0.4
"""With more orders, or a choice of machines, either search may win. So the general one founds the pool."""
_RELINK_ONE_IN = 8
"""Path relinking also leads away from plans that have become too alike to cross."""


def applies(instance: Instance) -> bool:
    """Shops of a moderate size whose values fit in 32 bits."""
    return 0 < len(instance.times) <= _MOST_OPERATIONS and fits(instance)


def warm_up() -> None:
    """Call every kernel once."""
    graph.warm_up()
    annealing.warm_up()
    dispatching.warm_up()
    layout, costing = graph_of([range(1)], [{0: 1}], [0], [0]), Costing.of([range(1)], [0], [1], [0], 1)
    load(layout, decisions([0], [0]))
    value_of(layout.nodes, costing.jobs)
    search(layout, new_tabu(layout), costing, room_for_candidates(layout), generator(0), 0)


def run(worker: Worker) -> None:
    """Once the value is proven least, the annealer shortens the plan: the moves here are for late orders."""
    if worker.best_cost.value <= worker.bound:
        annealing.run(worker)
        return
    instance = worker.instance
    if Feature.MACHINE_CHOICE in instance.features or len(instance.routes) > _FEW_ORDERS:
        general = dispatching if dispatching.applies(instance) else annealing
        general.run(worker.phase(_GENERAL_SHARE))
    evolution = TardinessEvolution(worker)
    evolution.evolve([evolution.incumbent()])


class TardinessEvolution(Evolution):
    """Values plans by their weighted tardiness."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self._costing = costing_of(worker.instance)
        self._candidates = room_for_candidates(self._graph)

    def offer(self, plan: Decisions) -> int:
        makespan = load(self._graph, plan)
        value = value_of(self._graph.nodes, self._costing.jobs)
        self._worker.offer(value, makespan, *plan)
        return value

    def _advance(self, steps: int) -> int:
        return search(self._graph, self._tabu, self._costing, self._candidates, self._worker.rng, steps)

    def _sketch(self, *, scattered: bool) -> Sketch:
        return Sketch(self._graph, 0, self._worker.rng, scattered=scattered)  # The bound is no makespan.

    def _between(self, start: Member, guide: Member) -> Decisions:
        """Each order runs when and where it does in one of the two plans.

        Which orders go first decides the value, and moves of single operations seldom change that.
        """
        if not below(self._worker.rng, _RELINK_ONE_IN):
            return super()._between(start, guide)
        coins = np.random.default_rng(below(self._worker.rng, 2**30)).random(len(self._costing.jobs))
        own = (coins < 0.5)[self._costing.job_of]
        middles = np.where(own, self._middles(start.plan), self._middles(guide.plan))
        machines = np.where(own, start.plan.machines, guide.plan.machines)
        return decisions(np.argsort(middles, kind="stable"), machines)

    def _middles(self, plan: Decisions) -> NDArray[np.int64]:
        """Twice the time at which each operation is half done."""
        load(self._graph, plan)
        nodes = self._graph.nodes[: len(self._graph.order) : 2]
        return np.array(2 * nodes["end"] - nodes["time"])
