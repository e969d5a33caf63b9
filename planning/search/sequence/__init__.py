"""Shops whose plan is one sequence of jobs, a single machine or a permutation flow shop, with due dates,
changeovers or total completion: iterated local search with block moves, after beam searches where those help.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planning.instance import Instance
from planning.model.features import Feature
from planning.search import annealing, dispatching
from planning.search.flow.line import JobTable, horizon_of, is_line, job_order, operation_order
from planning.search.rng import Rng, below, generator, uniform
from planning.search.sequence.beam import ForwardBeam, Guide
from planning.search.sequence.moves import likely_followers
from planning.search.sequence.timing import REFUSED, CostTerms, Sequence
from planning.search.sequence.walk import SequenceWalk, iterate
from planning.search.tardiness.terms import due_dates_and_weights
from planning.search.worker import Worker

__all__: list[str] = []

HONOURS = frozenset(
    {
        Feature.MAKESPAN,
        Feature.WEIGHTED_TARDINESS,
        Feature.TOTAL_COMPLETION,
        Feature.RELEASES,
        Feature.PERMUTATION,
        Feature.CHANGEOVERS,
    }
)

_NODES_PER_ITERATION = 16
_DISPATCHING_SHARE = 0.25  # On one machine with a long queue, the tuned rule finds the campaigns sooner.
_BEAM_SHARE = 0.7
_GUIDES, _WIDENING = 8, 4
_FIRST_NODES, _MOST_NODES = 4000, 8_000_000  # In all the levels of one beam.
_HOT, _COLD = 0.35, 0.03  # The share of the worse local optima that are kept.
_TRIAL_SHARE = 0.02
_STEPS_PER_PAIR = 50
"""For each pair of jobs: a round of cooling gains little from more."""
_MOLTEN_FROM = 5
"""With fewer steps than this for each pair of jobs, a hot sequence would not cool again in time."""


def applies(instance: Instance) -> bool:
    """Lines whose values fit in 64 bits."""
    if not is_line(instance):
        return False
    horizon = horizon_of(instance)
    dues, weights = due_dates_and_weights(instance, horizon)
    return (horizon - min(0, *dues)) * (1 + sum(weights)) < REFUSED // 8


def warm_up() -> None:
    """Call every kernel once."""
    annealing.warm_up()
    dispatching.warm_up()
    ones = np.ones((2, 2, 2), np.int64)
    table, terms = (
        JobTable(ones[0], ones[0, 0], ones[0, 0], np.array([0, 0, 1]), ones),
        CostTerms(ones[0, 0], ones[0, 0], 0),
    )
    sequence = Sequence.of(table, terms, np.arange(2))
    iterate(
        table,
        terms,
        sequence,
        SequenceWalk.of(table, sequence, likely_followers(table, terms)),
        generator(0),
        0,
        1.0,
    )
    ForwardBeam(table, 1, Guide(1, 0, 0)).deepen()


def run(worker: Worker) -> None:
    """Once a tardiness is proven least, the general annealer shortens the plan."""
    instance = worker.instance
    if worker.best_cost.value <= worker.bound:
        annealing.run(worker)
        return
    if instance.features <= dispatching.HONOURS and dispatching.applies(instance):
        dispatching.run(worker.phase(_DISPATCHING_SHARE))
    search = _SequenceSearch(worker)
    if instance.objective == "total_completion" and len(instance.routes[0]) > 1 and not instance.has_setups:
        search.widen_beams(worker.phase(_BEAM_SHARE))
    search.walk()


def terms_of(instance: Instance) -> CostTerms:
    """The instance's objective."""
    dues, weights = due_dates_and_weights(instance, horizon_of(instance))
    return CostTerms(
        np.array(dues, np.int64), np.array(weights, np.int64), int(instance.objective == "makespan")
    )


class _SequenceSearch:
    def __init__(self, worker: Worker) -> None:
        self._worker, self._terms = worker, terms_of(worker.instance)
        self._table = worker.shared(lambda: JobTable.of(worker.instance), "job table")
        self._followers = worker.shared(lambda: likely_followers(self._table, self._terms), "followers")

    def widen_beams(self, phase: Worker) -> None:
        """Try several guides in narrow beams, and the better half of them in ever wider ones."""
        jobs = len(self._table.times)
        guides, width = [_any_guide(phase.rng) for _ in range(_GUIDES)], max(2, _FIRST_NODES // jobs)
        while phase.running():
            began, count = phase.spent(), len(guides)
            costs = {guide: self._finish(ForwardBeam(self._table, width, guide), phase) for guide in guides}
            guides = sorted(costs, key=costs.__getitem__)[: max(1, count // 2)]
            one_beam = max(1e-9, phase.spent() - began) / count
            affordable = min(0.8 * (1 - phase.spent()) / one_beam / len(guides), _MOST_NODES / jobs / width)
            if affordable < 1.2:
                return
            # With no time for two more rounds, the next takes all that there is.
            width = int(width * (affordable if affordable < 3 * _WIDENING else _WIDENING))

    def walk(self) -> None:
        """Search in rounds that keep ever fewer changes for the worse. Every third sets out from the best."""
        worker = self._worker
        taken = self._cool(worker.phase(_TRIAL_SHARE), _COLD, _COLD) / _TRIAL_SHARE
        per_pair = taken / len(self._table.times) ** 2
        hot = max(_COLD, _HOT * min(1, per_pair / _MOLTEN_FROM))
        for left in range(max(1, int(per_pair / _STEPS_PER_PAIR)), 0, -1):
            if not worker.running():
                return
            self._cool(worker.phase(1 / left), hot, _COLD, afresh=left % 3 != 1)

    def _finish(self, beam: ForwardBeam, phase: Worker) -> int:
        """Return the cost of the beam's sequence, or `REFUSED` if time ran out."""
        nodes = 0
        for steps in phase.batches(_NODES_PER_ITERATION):
            nodes += steps
            while nodes > 0:
                nodes -= beam.deepen()
                if beam.finished:
                    return self._offer(beam.sequence())
        return REFUSED

    def _cool(self, phase: Worker, hot: float, cold: float, *, afresh: bool = False) -> int:
        """One round, from the best sequence or `afresh` from a random one. Return the steps taken."""
        table, terms, taken = self._table, self._terms, 0
        jobs = job_order(phase.instance, phase.best_decisions()[0])
        if afresh:
            np.random.default_rng(below(phase.rng, 2**30)).shuffle(jobs)
        sequence = Sequence.of(table, terms, jobs)
        walk = SequenceWalk.of(table, sequence, self._followers)
        for steps in phase.batches():
            iterate(table, terms, sequence, walk, phase.rng, steps, hot * (cold / hot) ** phase.spent())
            taken += steps
            if (walk.state["cost"][0], walk.state["makespan"][0]) < phase.best_cost:
                self._offer(walk.best)
        return taken

    def _offer(self, jobs: NDArray[Any]) -> int:
        """Return their cost."""
        sequence = Sequence.of(self._table, self._terms, jobs)
        self._worker.offer(sequence.cost, sequence.makespan, *operation_order(self._worker.instance, jobs))
        return sequence.cost


def _any_guide(rng: Rng) -> Guide:
    return Guide(idle=0.7 * 3 ** uniform(rng), work=0.25 * uniform(rng), tilt=0.1 + 0.5 * uniform(rng))
