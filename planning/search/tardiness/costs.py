"""The weighted tardiness after each of sixteen moves, in one pass over the graph.

A move shifts one operation. Its new end is worked out first, from the nodes around it. Given that end,
the old topological order still serves for all the others, so the lanes can share it.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from planning.instance import Instance
from planning.search.graph.layout import Graph, Indices, Records
from planning.search.graph.paths import after, job_head, may_follow, time_on
from planning.search.kernels import kernel
from planning.search.rng import Rng, below
from planning.search.simd import WIDTH, larger, load, plus, product, rows, spread, store, where_equal
from planning.search.tardiness.terms import due_dates_and_weights

MOST = 2**31 - 1
"""What a lane can hold."""
# Rows of `Costing.moves`.
NODE, ANCHOR, TIME, VALUE, _MOVED, _FOLLOWER, _END = range(7)
_JOB = np.dtype([("due", "i8"), ("weight", "i8"), ("release", "i8"), ("last", "u4")], align=True)
_LATER_PLACES = 3


class Costing(NamedTuple):
    """The orders' due dates, and room to work in."""

    jobs: Records
    job_of: Indices
    moves: NDArray[np.int32]
    """By row and lane."""
    free: NDArray[np.int32]
    """When each job, and then each machine, is free in each lane."""

    @classmethod
    def of(
        cls, routes: list[range], dues: list[int], weights: list[int], release: list[int], machine_count: int
    ) -> Self:
        """The first four arguments are by order."""
        lasts = [2 * route[-1] for route in routes]
        jobs = np.array(list(zip(dues, weights, release, lasts, strict=True)), _JOB)
        job_of = np.repeat(np.arange(len(routes), dtype=np.uint32), list(map(len, routes)))
        return cls(jobs, job_of, rows(_END + 1), rows(len(routes) + machine_count))


def costing_of(instance: Instance) -> Costing:
    """For an instance that `fits`."""
    dues, weights = due_dates_and_weights(instance, horizon_of(instance))
    return Costing.of(instance.routes, dues, weights, instance.release, len(instance.machine_ids))


def horizon_of(instance: Instance) -> int:
    """No operation ends later, in any plan of an instance without calendars or changeovers."""
    return max(*instance.release, *instance.machine_ready) + sum(
        max(times.values()) for times in instance.times
    )


def fits(instance: Instance) -> bool:
    """Whether lanes can hold every time and every value. A move's new end may count some work twice."""
    horizon = horizon_of(instance)
    dues, weights = due_dates_and_weights(instance, horizon)
    return (2 * horizon + 1 - min(0, *dues)) * max(1, sum(weights)) < MOST


@kernel
def value_of(nodes: Records, jobs: Records) -> int:
    """The weighted tardiness of the graph's plan."""
    value = 0
    for job in jobs:
        value += job.weight * max(0, nodes[job.last].end - job.due)
    return value


@kernel(inline=True)
def stage(graph: Graph, moves: NDArray[np.int32], lane: int, node: int, anchor: int, rng: Rng) -> bool:
    """Put the candidate into the lane. False if it might close a cycle."""
    nodes, size, time = graph.nodes, len(graph.order), graph.nodes[node].time
    moved = node & ~1
    if anchor >= size:
        time = time_on(graph, node >> 1, nodes[anchor].machine)
        anchor = nodes[anchor].before + 0
        while anchor < size and nodes[anchor].end > job_head(nodes, node):
            anchor = nodes[anchor].before + 0
        for _ in range(below(rng, _LATER_PLACES)):
            if after(nodes, anchor) < size:
                anchor = after(nodes, anchor)
        follower, free = after(nodes, anchor), nodes[anchor].end
        if not may_follow(nodes, size, node ^ 1, follower ^ 1):
            return False
    elif node & 1:
        follower = anchor ^ 1
        free = nodes[nodes[follower].before].end
    else:
        follower, free, jumped = after(nodes, anchor), nodes[nodes[node].before].end, node
        while jumped != anchor:
            jumped = after(nodes, jumped)
            free = max(free, job_head(nodes, jumped)) + nodes[jumped].time
    moves[NODE * WIDTH + lane], moves[ANCHOR * WIDTH + lane], moves[TIME * WIDTH + lane] = node, anchor, time
    moves[_MOVED * WIDTH + lane], moves[_FOLLOWER * WIDTH + lane] = moved, follower
    moves[_END * WIDTH + lane] = max(free, job_head(nodes, moved)) + time
    return may_follow(nodes, size, node, anchor)


@kernel
def evaluate(graph: Graph, costing: Costing) -> None:
    """Fill the row `VALUE`. It is exact for a move to an earlier place, and never too low for the others."""
    nodes, size, jobs, free = graph.nodes, len(graph.order), costing.jobs, costing.free
    for job in range(len(jobs)):
        store(free, job, spread(jobs[job].release))
    for machine in range(graph.machine_count):
        store(free, len(jobs) + machine, spread(nodes[size + 2 * machine].end))
    moves = costing.moves
    moved, follower, new_end = load(moves, _MOVED), load(moves, _FOLLOWER), load(moves, _END)
    for node in graph.order[: size // 2]:
        here, job, machine = spread(node), costing.job_of[node >> 1], len(jobs) + nodes[node].machine
        before = where_equal(here, follower, new_end, load(free, machine))
        end = plus(larger(before, load(free, job)), spread(nodes[node].time))
        store(free, job, where_equal(here, moved, new_end, end))
        store(free, machine, where_equal(here, moved, before, end))
    value = zero = spread(0)
    for job in range(len(jobs)):
        lateness = plus(load(free, job), spread(-jobs[job].due))
        value = plus(value, product(larger(lateness, zero), spread(jobs[job].weight)))
    store(moves, VALUE, value)
