"""The annealing loop."""

from math import inf, log
from typing import NamedTuple

from planning.search.annealing.edits import undo
from planning.search.annealing.mix import Mix, rebalance
from planning.search.annealing.model import Indices, Prices, ShopArrays
from planning.search.annealing.moves import propose
from planning.search.annealing.timing import makespan, retime
from planning.search.kernels import kernel, wide
from planning.search.rng import Rng, below, uniform

_FOCUSED_SHARE = 0.7
_MOVES_A_MIX = 1024
# Work is counted in operations re-timed.
_WORK_A_MOVE, _WORK_AN_EDIT = 12, 8


class Memory(NamedTuple):
    best_order: Indices
    best_machines: Indices
    focus: Indices
    """The operations that hold up a job which adds to the cost."""


@kernel
def _sort_by_start(shop: ShopArrays) -> None:
    """Keep what is close in time close in the order. Being stable, this changes no queue."""
    nodes, order = shop.nodes, shop.order
    for index in range(1, len(order)):
        operation, position = order[index], index
        while position and nodes[order[position - 1]].start > nodes[operation].start:
            order[position] = order[position - 1]
            nodes[order[position]].position = position
            position -= 1
        order[position], nodes[operation].position = operation, position


@kernel
def _refocus(shop: ShopArrays, focus: Indices) -> None:
    nodes, totals = shop.nodes, shop.totals[0]
    totals.focused = 0
    for position in range(len(shop.order) - 1, -1, -1):
        node = nodes[shop.order[position]]
        if (
            node.critical
            or (node.weight and node.end > node.due)
            or (node.final and node.end > totals.target)
        ):
            focus[totals.focused] = shop.order[position]
            totals.focused += 1
            before = nodes[node.before]
            free = before.end + node.busy - node.time
            if free >= max(node.release, nodes[node.job_before].end):
                before.critical = 1
            else:
                nodes[node.job_before].critical = 1
        node.critical = 0


@kernel
def keep_if_best(shop: ShopArrays, memory: Memory) -> None:
    """Copy the present plan into the memory, if no better one is there."""
    totals, latest = shop.totals[0], makespan(shop)
    if (totals.late, totals.value, latest) < (totals.best_late, totals.best_value, totals.best_makespan):
        totals.best_late, totals.best_value, totals.best_makespan = totals.late, totals.value, latest
        for index in range(len(shop.order)):
            memory.best_order[index] = shop.order[index]
            memory.best_machines[index] = shop.nodes[index].machine


@kernel
def anneal(
    shop: ShopArrays, memory: Memory, mix: Mix, rng: Rng, steps: int, temperature: float, prices: Prices
) -> None:
    """Try that many moves at one temperature."""
    totals = shop.totals[0]
    for _ in range(steps):
        if totals.moves % (16 + len(shop.order) // 4) == 0:
            if not totals.permutation:
                _sort_by_start(shop)
            _refocus(shop, memory.focus)
        totals.moves += 1
        if totals.moves % _MOVES_A_MIX == 0:
            rebalance(mix)
        if totals.focused and uniform(rng) < _FOCUSED_SHARE:
            operation = wide(memory.focus[below(rng, totals.focused)])
        else:
            operation = below(rng, len(shop.order))
        kind = wide(mix.lots[below(rng, len(mix.lots))])
        propose(shop, rng, operation, kind)
        rise = retime(shop, prices, -temperature * log(uniform(rng)))
        mix.tries[kind] += 1
        mix.work[kind] += _WORK_A_MOVE + _WORK_AN_EDIT * totals.edits + totals.timings
        if rise == inf:
            undo(shop)
            continue
        mix.gains[kind] += max(0.0, -rise)
        if (totals.late, totals.value) <= (totals.best_late, totals.best_value):
            keep_if_best(shop, memory)
