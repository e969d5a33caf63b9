"""Beam search for total completion, from the front (Libralesso, Focke, Secardin and Jost 2022).

A partial sequence is ranked by its completions so far, plus the idle time that it has left on the
machines and the work that it has taken on, each times the number of jobs that must wait for it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.search.flow.line import JobTable
from planning.search.kernels import kernel
from planning.search.simd import WIDTH, larger, load, plus, product, rows, spread, store

Words = NDArray[np.int32]
_SUMS = np.dtype([("completion", "f8"), ("idle", "f8"), ("work", "f8"), ("key", "i8")])
_CHILD = np.dtype([("rank", "f8"), ("parent", "i4"), ("column", "i4")])
_WHOLE = 16
"""The mean weight of a machine's idle time. Lanes hold whole numbers only."""
_TIDY_EVERY = 8


class Guide(NamedTuple):
    """How partial sequences are ranked. What suits a line is found by trying."""

    idle: float
    work: float
    tilt: float
    """From 0 to 1: how much more idle time counts on the first machines than on the last."""


class Level(NamedTuple):
    """Partial sequences of one length."""

    fronts: Words
    """By node and machine: when it comes free."""
    sums: NDArray[Any]
    waiting: NDArray[np.bool_]
    """By node and column: whether the job is still to come."""


class Columns(NamedTuple):
    """The jobs that some node has yet to place."""

    lanes: Words
    """By sixteen columns: their releases, then their times on each machine."""
    work: NDArray[np.float64]
    keys: NDArray[np.int64]
    weights: Words
    """By machine, of its idle time."""
    scratch: Words


@kernel
def _expand(
    level: Level,
    columns: Columns,
    idle: float,
    work: float,
    children: NDArray[Any],
    first: int,
    count: int,
    cutoff: float,
) -> tuple[int, int]:
    """Add the children ranked under `cutoff`, from node `first` until there is no room. Return both ends."""
    machines, jobs, scratch = len(columns.weights), len(columns.work), columns.scratch
    for node in range(first, len(level.fronts)):
        if count + jobs > len(children):
            return node, count
        front, sums, waiting = level.fronts[node], level.sums[node], level.waiting[node]
        base = sums.completion + idle * sums.idle + work * sums.work
        for chunk in range((jobs + WIDTH - 1) // WIDTH):
            end, waste = load(columns.lanes, chunk * (machines + 1)), spread(0)
            for machine in range(machines):
                start = larger(end, spread(front[machine]))
                gap = plus(start, spread(-front[machine]))
                waste = plus(waste, product(gap, spread(columns.weights[machine])))
                end = plus(start, load(columns.lanes, chunk * (machines + 1) + machine + 1))
            store(scratch, 0, end)
            store(scratch, 1, waste)
            for lane in range(min(WIDTH, jobs - chunk * WIDTH)):
                column = np.uint64(chunk * WIDTH + lane)
                rank = base + scratch[lane] + idle * scratch[WIDTH + lane] + work * columns.work[column]
                if (rank < cutoff) & waiting[column]:
                    child = children[count]
                    child.rank, child.parent, child.column = rank, node, column
                    count += 1
    return len(level.fronts), count


@kernel
def _descend(old: Level, columns: Columns, children: NDArray[Any], new: Level, seen: Words) -> int:
    """Make nodes of the children, best first, and return how many. Those that are kept move to the front.

    A child is dropped if a better one has the same jobs. `seen` is a hash table of those sets of jobs.
    """
    machines, count = len(columns.weights), 0
    for child in children:
        if count == len(new.fronts):
            break
        before, sums, column = old.sums[child.parent], new.sums[count], child.column
        row = column // WIDTH * (machines + 1) * WIDTH + column % WIDTH
        end, waste = columns.lanes[row] + 0, 0
        for machine in range(machines):
            free = old.fronts[child.parent, machine]
            waste += columns.weights[machine] * max(0, end - free)
            end = max(end, free) + columns.lanes[row + (machine + 1) * WIDTH]
            new.fronts[count, machine] = end
        sums.completion, sums.idle = before.completion + end, before.idle + waste
        sums.work, sums.key = before.work + columns.work[column], before.key ^ columns.keys[column]
        slot = sums.key & (len(seen) - 1)
        if seen[slot] >= 0 and new.sums[seen[slot]].key == sums.key:
            continue
        seen[slot] = count
        children[count] = child
        count += 1
    return count


class ForwardBeam:
    """One pass of a given width, a level at a time."""

    def __init__(self, table: JobTable, width: int, guide: Guide) -> None:
        jobs, machines = table.times.shape
        self._table = table.narrowed(2**31 // (4 * _WHOLE * machines))[0]
        self._width, self._guide = width, guide
        self._jobs: NDArray[Any] = np.arange(jobs)
        self._keys = np.random.default_rng(0).integers(2**62, size=(jobs,))
        self._level = Level(self._table.ready[None], np.zeros(1, _SUMS), np.ones((1, jobs), bool))
        self._children = np.zeros(4 * width + jobs, _CHILD)
        self._trail: list[tuple[Words, Words]] = []

    @property
    def finished(self) -> bool:
        """Whether every job is placed."""
        return len(self._trail) == len(self._table.times)

    def deepen(self) -> int:
        """Place one more job in every partial sequence, keep the best, and return how many those are."""
        (jobs, machines), depth, guide = self._table.times.shape, len(self._trail), self._guide
        if depth % _TIDY_EVERY == 0:
            self._tidy()
        level, columns, left = self._level, self._columns, jobs - depth - 1
        children = self._best_children(guide.idle * left / machines / _WHOLE, guide.work * left / machines)
        room = min(self._width, len(children))
        new = Level(np.empty((room, machines), np.int32), np.empty(room, _SUMS), level.waiting)
        count = _descend(level, columns, children, new, np.full(4 << room.bit_length(), -1, np.int32))
        parents, chosen = children["parent"][:count].copy(), children["column"][:count]
        waiting = level.waiting.take(parents, axis=0)
        waiting[np.arange(count), chosen] = False
        self._level = Level(new.fronts[:count], new.sums[:count], waiting)
        self._trail.append((parents, self._jobs[chosen].astype(np.int32)))
        return count

    def sequence(self) -> NDArray[Any]:
        """The best of a finished pass."""
        node, backwards = 0, []
        for parents, jobs in reversed(self._trail):
            backwards.append(jobs[node])
            node = parents[node]
        return np.array(backwards[::-1])

    def _best_children(self, idle: float, work: float) -> NDArray[Any]:
        children, node, count, cutoff, kept = self._children, 0, 0, np.inf, 2 * self._width
        while True:
            node, count = _expand(self._level, self._columns, idle, work, children, node, count, cutoff)
            if node == len(self._level.fronts):
                return children.take(np.argsort(children["rank"][:count])[:kept])
            children[:kept] = children.take(np.argpartition(children["rank"][:count], kept - 1)[:kept])
            count, cutoff = kept, children["rank"][kept - 1]

    def _tidy(self) -> None:
        """Drop the columns of the jobs that every node has placed."""
        table, needed = self._table, np.flatnonzero(self._level.waiting.any(axis=0))
        self._jobs = jobs = self._jobs.take(needed)
        self._level = self._level._replace(waiting=np.ascontiguousarray(self._level.waiting[:, needed]))
        machines = len(table.ready)
        values = np.zeros((-(-len(jobs) // WIDTH) * WIDTH, machines + 1), np.int32)
        values[: len(jobs)] = np.column_stack([table.release[jobs], table.times[jobs]])
        lanes = rows(values.size // WIDTH)
        lanes[:] = values.reshape(-1, WIDTH, machines + 1).swapaxes(1, 2).ravel()
        weights = np.rint(_WHOLE * (1 + self._guide.tilt * np.linspace(1, -1, machines))).astype(np.int32)
        self._columns = Columns(lanes, table.times[jobs].sum(1, float), self._keys[jobs], weights, rows(2))
