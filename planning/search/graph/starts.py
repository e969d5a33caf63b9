"""Plans to start from, made by sketching when each operation should run and then taking that order.

A sketch gives each operation a moment, that of its middle, and lets operations overlap. Levelling
pushes them apart on the machines and along the jobs by turns, which is the alternating direction
method of multipliers with the two kinds of chain as its two sets. It moves every operation at once,
so on a large shop it gets further in a hundred rounds than tabu search does in many thousand steps.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.search.graph.layout import Decisions, Graph, Indices, Records, decisions
from planning.search.kernels import kernel
from planning.search.rng import Rng, below, uniform

Floats = NDArray[np.float64]

_RUN = np.dtype([("delay", "f8"), ("weight", "f8"), ("stop", "i8")])
_PASSES = 4
_PULL, _MEMORY = 0.4, 0.97


class Chains(NamedTuple):
    """The jobs, or the machines. A sequence of operations lists one chain after the other."""

    stops: NDArray[Any]
    earliest: Floats
    work: Floats


@kernel
def _share_out(
    graph: Graph, loads: Floats, horizon: float, machines: Indices, times: Floats, rng: Rng
) -> None:
    """Give each operation a quick machine, unless that one's load comes near the horizon."""
    for _ in range(_PASSES):
        for operation in range(len(machines)):
            loads[machines[operation]] -= times[operation]
            least = np.inf
            for index in range(graph.first_option[operation], graph.first_option[operation + 1]):
                option = graph.options[index]
                crowding = ((loads[option.machine] + option.time) / horizon) ** 8
                cost = option.time * (1 + crowding) * (10 + uniform(rng))
                if cost < least:
                    least, machines[operation], times[operation] = cost, option.machine, option.time
            loads[machines[operation]] += times[operation]


@kernel
def separate(
    moments: Floats, times: Floats, sequence: NDArray[Any], chains: Chains, horizon: float, runs: Records
) -> None:
    """Shift the moments as little as will end all overlap within each chain, long operations least.

    This is isotonic regression on the delays, by pooling runs of operations that touch.
    """
    begin = 0
    for chain in range(len(chains.stops)):
        count, work = 0, chains.earliest[chain]
        for place in range(begin, chains.stops[chain]):
            time = times[sequence[place]]
            delay, weight = moments[sequence[place]] - time / 2 - work, time + 1
            moments[sequence[place]] = work + time / 2
            work += time
            while count and runs[count - 1].delay > delay:
                count -= 1
                weight += runs[count].weight
                delay += (runs[count].delay - delay) * runs[count].weight / weight
            runs[count].delay, runs[count].weight, runs[count].stop = delay, weight, place + 1
            count += 1
        for run in runs[:count]:
            for place in range(begin, run.stop):
                moments[sequence[place]] += max(0.0, min(run.delay, horizon - work))
            begin = run.stop


def _chains(owners: NDArray[Any], earliest: NDArray[Any], times: Floats) -> Chains:
    counts, work = (np.bincount(owners, weights, len(earliest)) for weights in (None, times))
    return Chains(counts.cumsum(), earliest.astype(float), work.astype(float))


class Sketch:
    """At first each job is spread evenly over the horizon, or if `scattered`, runs at a random time."""

    def __init__(self, graph: Graph, bound: int, rng: Rng, *, scattered: bool) -> None:
        count, nodes = len(graph.order) // 2, graph.nodes[::2]
        ready, release = np.split(nodes["end"][count:], [graph.machine_count])
        self._machine_of, self._times = np.zeros(count, np.uint32), np.zeros(count)
        _share_out(graph, ready.astype(float), float(max(1, bound)), self._machine_of, self._times, rng)
        self._job_of = np.cumsum(nodes["job_before"][:count] >= len(graph.order)) - 1
        self._jobs = jobs = _chains(self._job_of, release, self._times)
        self._machines = _chains(self._machine_of, ready, self._times)
        ends = ((chains.earliest + chains.work)[chains.work > 0] for chains in (jobs, self._machines))
        self._horizon = float(max(bound, *(end.max(initial=0) for end in ends)))

        self._operations = np.arange(count)
        lengths = np.diff(jobs.stops, prepend=0)
        if scattered:
            shares = np.random.default_rng(below(rng, 2**30)).random(len(lengths))[self._job_of]
        else:
            shares = 1 - (jobs.stops[self._job_of] - self._operations) / (lengths[self._job_of] + 1)
        waits = (
            jobs.earliest[self._job_of] + shares * (self._horizon - jobs.earliest - jobs.work)[self._job_of]
        )
        done = self._times.cumsum() - (jobs.work.cumsum() - jobs.work)[self._job_of]
        self._moments = waits + done - self._times / 2
        self._tension, self._runs = np.zeros(count), np.zeros(count, _RUN)
        self._sequence = self._operations

    def level(self) -> None:
        """One round: push the operations apart on the machines, and then along the jobs."""
        on_machines = self._moments + self._tension
        # One key sorts by machine, then moment. The last round's sequence is nearly sorted already.
        span = 2 * np.ptp(on_machines) + 1
        keys = (self._machine_of * span + (on_machines - on_machines.min()))[self._sequence]
        self._sequence = self._sequence[np.argsort(keys, kind="stable")]
        separate(on_machines, self._times, self._sequence, self._machines, self._horizon, self._runs)
        self._moments = on_machines - self._tension
        separate(self._moments, self._times, self._operations, self._jobs, self._horizon, self._runs)
        self._tension = _MEMORY * self._tension + _PULL * (self._moments - on_machines)

    def plan(self) -> Decisions:
        # A job's places go to its steps in turn, so that rounding cannot put two in the wrong order.
        """The operations in the order of their moments."""
        turns = self._job_of[np.argsort(self._moments, kind="stable")]
        order = np.empty_like(self._operations)
        order[np.argsort(turns, kind="stable")] = self._operations
        return decisions(order, self._machine_of)
