"""Tabu search for weighted tardiness: take the best move for one late order that undoes no recent one.

The best move for any order would be a poor choice: it is always some trifle among the last operations.
"""

from planning.search.graph.layout import NEVER, Graph, Records
from planning.search.graph.paths import move, store
from planning.search.graph.tabu import Tabu, ban_return, banned
from planning.search.kernels import kernel, wide
from planning.search.rng import Rng, below
from planning.search.simd import WIDTH
from planning.search.tardiness.costs import (
    ANCHOR,
    MOST,
    NODE,
    TIME,
    VALUE,
    Costing,
    evaluate,
    stage,
    value_of,
)
from planning.search.tardiness.moves import critical_moves, late_order

_TENURE = 3
_PASSES = 2  # The most sets of sixteen moves that a step tries. It stops at one that has a gain.
_PATIENCE = 5  # Steps without a record, for each operation.


@kernel
def search(graph: Graph, tabu: Tabu, costing: Costing, candidates: Records, rng: Rng, steps: int) -> int:
    """Take that many steps, or fewer if patience runs out or no order is late, and return how many."""
    nodes, order, size, state, moves = (
        graph.nodes,
        graph.order,
        len(graph.order),
        tabu.state[0],
        costing.moves,
    )
    value = value_of(nodes, costing.jobs)
    for taken in range(steps):
        if not value or state.step - state.best_step >= _PATIENCE * len(tabu.path):
            return taken
        state.step += 1
        left = critical_moves(graph, late_order(nodes, costing.jobs, rng), candidates)
        least, node, anchor, time = NEVER, wide(0), wide(0), wide(0)
        for _ in range(_PASSES):
            if not left or least < value:
                break
            lanes = wide(0)
            while left and lanes < WIDTH:
                drawn, left = below(rng, left), left - 1
                lanes += stage(
                    graph, moves, lanes, candidates[drawn].node + 0, candidates[drawn].anchor + 0, rng
                )
                candidates[drawn] = candidates[left]
            evaluate(graph, costing)
            for lane in range(lanes):
                score = moves[VALUE * WIDTH + lane] + 0
                one, other = moves[NODE * WIDTH + lane] + 0, moves[ANCHOR * WIDTH + lane] + 0
                if state.best <= score < least and banned(nodes, size, tabu.bans, state.step, one, other):
                    score += MOST  # Made only if every move is banned.
                if score < least:
                    least, node, anchor, time = score, one, other, moves[TIME * WIDTH + lane] + 0
        if least < NEVER:
            ban_return(nodes, size, state, tabu.bans, node, anchor, wide(_TENURE), rng)
            move(nodes, order, node, anchor, time, tabu.scratch)
            value = value_of(nodes, costing.jobs)
            if value < state.best:
                state.best, state.best_step = value, state.step
                store(nodes, order, tabu.best)
    return steps
