"""The makespan of a permutation flow shop: iterated greedy and beam search, in turns."""

from itertools import cycle, islice
from math import gcd

import numpy as np

from planning.instance import Instance
from planning.model.features import Feature
from planning.search.flow.beam import Beam, advance
from planning.search.flow.greedy import GreedyState, iterate
from planning.search.flow.insertion import NEVER, FlowLine, Words, makespan
from planning.search.rng import generator
from planning.search.worker import Worker

__all__: list[str] = []

HONOURS = frozenset({Feature.MAKESPAN, Feature.RELEASES, Feature.PERMUTATION})

# Temperatures, as shares of the mean time of an operation.
_HOT, _COLD = 0.12, 0.03
_OPENING_SHARE, _BEAM_SHARE = 0.05, 0.5
_LEGS = 4
# Which weight of idle time suits a line cannot be told beforehand.
_CAUTIONS = (0.005, 0.015, 0.05, 0.0015)
_FIRST_WIDTH, _WIDENING = 8, 1.6
_MOST_BEAM_CELLS = 4_000_000


def applies(instance: Instance) -> bool:
    if not (instance.permutation and len(instance.routes) > 1):
        return False
    all_released = max(instance.release) <= _ready(instance)[0]
    return all_released and len(set(map(len, instance.routes))) == 1


def warm_up() -> None:
    line = FlowLine.of(np.ones((2, 2), np.int32), np.zeros(2, np.int32))
    iterate(line, GreedyState.starting(line, np.arange(2, dtype=np.int32)), generator(0), 1, 1.0)
    advance(Beam.of(line, 1), 1, 1.0, 1.0)


def run(worker: Worker) -> None:
    """A short walk gives the beams a makespan to beat. The long one sets out in legs from the best of all."""
    search = _FlowSearch(worker)
    search.walk(worker.phase(_OPENING_SHARE))
    search.widen_beams(worker.phase(_BEAM_SHARE))
    for left in range(_LEGS, 0, -1):
        if worker.running():
            search.walk(worker.phase(0.4 if left > 1 else 1))


class _FlowSearch:
    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._line, self._origin, self._unit = line_of(worker.instance)
        self._machines = np.array([next(iter(times)) for times in worker.instance.times])
        self._walk = self._from_best()

    def walk(self, phase: Worker) -> None:
        if (leader := self._from_best()).best_span < self._walk.best_span:
            self._walk = leader
        walk, mean_time, offered = self._walk, float(self._line.times.mean()), self._walk.best_span
        for steps in phase.batches():
            heat = _HOT + (_COLD - _HOT) * self._worker.spent()
            iterate(self._line, walk, phase.rng, steps, heat * mean_time)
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
        order, stages = np.array(self._worker.best_decisions()[0], np.int32), len(self._line.ready)
        return GreedyState.starting(self._line, order[order % stages == stages - 1] // stages)

    def _offer(self, sequence: Words) -> int:
        """Return its makespan on the line."""
        span, stages = makespan(self._line, sequence, len(sequence)), len(self._line.ready)
        order = (sequence[:, None] * stages + np.arange(stages)).ravel()
        if self._unit:
            ticks = self._origin + span * self._unit
            self._worker.offer(ticks, ticks, order, self._machines)
        else:
            self._worker.offer_untimed(order, self._machines)
        return span


def line_of(instance: Instance) -> tuple[FlowLine, int, int | None]:
    """The line in 32 bits, the tick of its zero, and the ticks in its unit: None if times were rounded."""
    ready = _ready(instance)
    waits = [tick - ready[0] for tick in ready]
    exact = gcd(*instance.shortest, *waits) or 1
    # No path through the line is longer than this, and the tie-break adds up one for each machine.
    longest = waits[-1] + (len(instance.routes) + len(ready)) * max(instance.shortest)
    unit = max(exact, longest * len(ready) // NEVER + 1)
    times = np.array([time // unit for time in instance.shortest], np.int32).reshape(-1, len(ready))
    line = FlowLine.of(times, np.array([wait // unit for wait in waits], np.int32))
    return line, ready[0], unit if unit == exact else None


def _ready(instance: Instance) -> list[int]:
    tick = min(instance.release)
    path = (machine for operation in instance.routes[0] for machine in instance.times[operation])
    return [tick := max(tick, instance.machine_ready[machine]) for machine in path]
