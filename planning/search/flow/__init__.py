"""The makespan of a permutation flow shop: iterated greedy and beam search, in turns."""

from itertools import cycle, islice

import numpy as np

from planning.instance import Instance
from planning.model.features import Feature
from planning.search.flow.beam import Beam, advance
from planning.search.flow.changeovers import Changeovers, makespan
from planning.search.flow.greedy import GreedyState, iterate
from planning.search.flow.insertion import NEVER, FlowLine, Words
from planning.search.flow.line import JobTable, is_line, job_order, operation_order
from planning.search.rng import generator
from planning.search.worker import Worker

__all__: list[str] = []

HONOURS = frozenset({Feature.MAKESPAN, Feature.RELEASES, Feature.PERMUTATION, Feature.CHANGEOVERS})

# Temperatures, as shares of the mean time of an operation.
_HOT, _COLD = 0.12, 0.03
_OPENING_SHARE, _BEAM_SHARE = 0.05, 0.5
_LEGS = 4
# Which weight of idle time suits a line cannot be told beforehand.
_CAUTIONS = (0.005, 0.015, 0.05, 0.0015)
_FIRST_WIDTH, _WIDENING = 8, 1.6
_MOST_BEAM_CELLS = 4_000_000


def applies(instance: Instance) -> bool:
    """Permutation flow shops. One machine with changeovers needs the block moves of `sequence`."""
    return (
        instance.permutation
        and is_line(instance)
        and (len(instance.routes[0]) > 1 or not instance.has_setups)
    )


def warm_up() -> None:
    """Call every kernel once."""
    ones = np.ones((2, 2, 2), np.int64)
    line, extra, _, _ = line_of(JobTable(ones[0], ones[0, 0], ones[0, 0], np.array([0, 0, 1]), ones))
    walk = GreedyState.starting(line, extra, np.arange(2, dtype=np.int32))
    iterate(line, extra, walk, generator(0), 1, 1.0)
    advance(Beam.of(line, 1), 1, 1.0, 1.0)


def run(worker: Worker) -> None:
    """A short walk gives the beams a makespan to beat. The long one sets out in legs from the best of all."""
    search = _FlowSearch(worker)
    search.walk(worker.phase(_OPENING_SHARE))
    if search.is_plain:
        search.widen_beams(worker.phase(_BEAM_SHARE))
    for left in range(_LEGS, 0, -1):
        if worker.running():
            search.walk(worker.phase(0.4 if left > 1 else 1))


class _FlowSearch:
    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        table = worker.shared(lambda: JobTable.of(worker.instance), "job table")
        self._line, self._extra, self._origin, self._unit = line_of(table)
        self.is_plain = not self._extra.groups
        """Whether the line has no changeovers and no late releases, of which the beams know nothing."""
        self._walk = self._from_best()

    def walk(self, phase: Worker) -> None:
        if (leader := self._from_best()).best_span < self._walk.best_span:
            self._walk = leader
        walk, mean_time, offered = self._walk, float(self._line.times.mean()), self._walk.best_span
        for steps in phase.batches():
            heat = _HOT + (_COLD - _HOT) * self._worker.spent()
            iterate(self._line, self._extra, walk, phase.rng, steps, heat * mean_time)
            if walk.best_span < offered:
                offered = walk.best_span
                self._offer(walk.best)

    def widen_beams(self, phase: Worker) -> None:
        jobs, stages = self._line.times.shape
        width = float(_FIRST_WIDTH)
        for caution in islice(cycle(_CAUTIONS), 2 * phase.number, None):
            if not phase.running() or width * (jobs + 5 * stages) > _MOST_BEAM_CELLS:
                return
            beam, to_beat, began = Beam.of(self._line, int(width)), self._from_best().best_span, phase.spent()
            for steps in phase.batches():
                advance(beam, steps, float(to_beat), caution)
                if beam.finished:
                    break
            else:
                return
            if (sequence := beam.sequence()) is not None:
                to_beat = self._offer(sequence)
            if beam.exhaustive and self._unit:
                phase.prove(self._origin + to_beat * self._unit)
            if phase.spent() + _WIDENING * (phase.spent() - began) > 1:
                return
            width *= _WIDENING

    def _from_best(self) -> GreedyState:
        sequence = job_order(self._worker.instance, self._worker.best_decisions()[0])
        return GreedyState.starting(self._line, self._extra, sequence)

    def _offer(self, sequence: Words) -> int:
        """Return its makespan on the line."""
        span = makespan(self._line, self._extra, sequence, len(sequence))
        plan = operation_order(self._worker.instance, sequence)
        if self._unit:
            ticks = self._origin + span * self._unit
            self._worker.offer(ticks, ticks, *plan)
        else:
            self._worker.offer_untimed(*plan)
        return span


def line_of(table: JobTable) -> tuple[FlowLine, Changeovers, int, int | None]:
    """The line in 32 bits, the tick of its zero, and the ticks in its unit: None if times were rounded."""
    if not table.setups.any():
        # With nothing to prepare, a machine may as well be ready when the first job can reach it.
        table = table._replace(ready=np.maximum.accumulate(np.maximum(table.ready, table.release.min())))
    # The tie-break adds up a path for each machine.
    table, origin, unit = table.narrowed(NEVER // len(table.ready))
    return FlowLine.of(table.times, table.ready), Changeovers.of(table), origin, unit
