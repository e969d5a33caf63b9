"""The timetable in compiled form: whole, and for just the operations that a move has touched."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba.cpython.unsafe import numbers

from planning.search.annealing.model import FAR, Prices, Records, ShopArrays
from planning.search.kernels import kernel, wide

_trailing_zeros = cast(Callable[[np.uint64], int], numbers.trailing_zeros)


@kernel(inline=True)
def window_from(windows: Records, index: int, tick: int) -> int:
    """The first window that ends after `tick`, found from one nearby."""
    while windows[np.uint64(index)].end <= tick:
        index += 1
    while windows[np.uint64(index - 1)].end > tick:
        index -= 1
    return index


@kernel(inline=True)
def _advance(windows: Records, index: int, tick: int, work: int) -> int:
    """When work is done that may begin at `tick` and pauses over the windows from `index` on."""
    while tick + work > windows[index].begin:
        work -= max(0, windows[index].begin - tick)
        tick = windows[index].end
        index += 1
    return tick + work


@kernel(inline=True)
def changeover_before(shop: ShopArrays, node: Any) -> int:
    table = shop.machines[node.machine].setups
    return shop.setups[table, shop.nodes[node.before].set_up_for, node.family]  # type: ignore[no-any-return]


@kernel(inline=True)
def time_node(shop: ShopArrays, node: Any) -> None:
    """Time an operation after its predecessors on its machine and in its job."""
    changeover = changeover_before(shop, node)
    node.start, node.end = _earliest(shop, node, changeover)
    node.busy = changeover + node.time
    if node.keeps_setup:
        node.set_up_for = shop.nodes[node.before].set_up_for


@kernel(inline=True)
def _earliest(shop: ShopArrays, node: Any, changeover: int) -> tuple[int, int]:
    before, machine, windows = shop.nodes[node.before], shop.machines[node.machine], shop.windows
    ready = max(node.release, shop.nodes[node.job_before].end)
    free = before.end
    if machine.first_window == machine.last_window:
        start = max(ready, free + changeover)
        return start, start + node.time
    index: Any = wide(min(max(node.window, machine.first_window), machine.last_window))
    if changeover:
        index = window_from(windows, index, free)
        free = _advance(windows, index, free, changeover)
    start = max(ready, free)
    if not node.time:
        return start, start
    node.window = index = window_from(windows, index, start)
    if machine.resumable:
        end = _advance(windows, index, start, node.time)
        return (windows[index].end if windows[index].begin <= start else start), end
    while windows[index].begin < start + node.time:
        start = windows[index].end
        index += 1
    return start, start + node.time


@kernel(inline=True)
def time_on(shop: ShopArrays, operation: int, machine: int) -> int:
    """Negative where the machine cannot run it."""
    node = shop.nodes[operation]
    for index in range(node.options, node.options + node.choices):
        if shop.options[index].machine == machine:
            return shop.options[index].time  # type: ignore[no-any-return]
    return -1


@kernel(inline=True)
def makespan(shop: ShopArrays) -> int:
    latest = 0
    for head in range(len(shop.order), len(shop.nodes) - 1):
        if shop.nodes[head].before != head:
            latest = max(latest, shop.nodes[shop.nodes[head].before].end)
    return latest


@kernel(inline=True)
def _last_ends(shop: ShopArrays) -> int:
    """The part of `combined` that belongs to machines."""
    total, nodes = 0, shop.nodes
    for machine in range(len(shop.machines) if shop.totals[0].combined else 0):
        if shop.machines[machine].finishes:
            last = nodes[len(shop.order) + machine].before
            while last < len(shop.order) and not nodes[last].later:
                last = nodes[last].before
            if last < len(shop.order):
                total += nodes[last].end
    return total


@kernel
def aim_at(shop: ShopArrays, target: int) -> None:
    """Count by how much the jobs end after `target`: unlike the makespan, that shows every small gain."""
    totals = shop.totals[0]
    totals.target, totals.overshoot = target, 0
    for operation in range(len(shop.order)):
        totals.overshoot += shop.nodes[operation].final * max(0, shop.nodes[operation].end - target)


@kernel
def time_all(shop: ShopArrays) -> None:
    """Build the queues, times and value from the order and the machines."""
    nodes, totals, count = shop.nodes, shop.totals[0], len(shop.order)
    for head in range(count, len(nodes) - 1):
        nodes[head].before = nodes[head].after = head
    totals.value = totals.late = 0
    for position in range(count):
        operation = shop.order[position]
        node = nodes[operation]
        node.position, node.time = position, time_on(shop, wide(operation), wide(node.machine))
        node.after = count + node.machine
        node.before = nodes[node.after].before
        nodes[node.before].after = nodes[node.after].before = operation
        time_node(shop, node)
        totals.value += node.weight * max(0, node.end - node.due)
        totals.late += totals.counts_late * node.weight * (node.end > node.due)
    totals.last_ends = _last_ends(shop)
    totals.value += totals.last_ends


@kernel(inline=True)
def _mark(stale: Any, position: int) -> None:
    stale[position >> 6] |= np.uint64(1) << np.uint64(position & 63)


@kernel(inline=True)
def retime(shop: ShopArrays, prices: Prices, allowance: float) -> float:
    """Pass the move's effect down the order until it dies out, and return the rise in priced cost.

    If that is above the allowance, the old times are put back and the result is infinite.
    """
    nodes, totals, stale, count = shop.nodes, shop.totals[0], shop.stale, len(shop.order)
    # Past the position `last_gain`, operations can only end later than they did.
    lowest, last_gain = count, 0
    for index in range(totals.touched):
        position = nodes[shop.touched[index]].position
        if position < count:
            _mark(stale, position)
            lowest, last_gain = min(lowest, position), max(last_gain, position)
    if totals.combined:
        last_gain = count
    target, horizon = totals.target, totals.horizon
    value = late = overshoot = changed = 0
    word, stands, rise = lowest >> 6, True, 0.0
    while word < len(stale):
        bits = stale[word]
        if not bits:
            word += 1
            continue
        stale[word] = bits & (bits - np.uint64(1)) if stands else np.uint64(0)
        position = 64 * word + wide(_trailing_zeros(bits))
        if position == count or not stands:
            continue
        operation = shop.order[position]
        node, old = nodes[operation], shop.timings[changed]
        old.operation, old.start, old.end = operation, node.start, node.end
        old.busy, old.set_up_for = node.busy, node.set_up_for
        changed += 1
        time_node(shop, node)
        was, end = old.end, node.end
        rise += prices.busy * (node.busy - old.busy)
        other_setup = node.set_up_for != old.set_up_for
        if end == was and not other_setup:
            continue
        if node.weight | node.final:
            now, then = max(0, min(end, horizon) - node.due), max(0, was - node.due)
            value += node.weight * (now - then)
            delay = min(now, prices.longest_delay) - min(then, prices.longest_delay)
            missed = totals.counts_late * node.weight * (wide(now > 0) - wide(then > 0))
            over = node.final * (max(end, target) - max(was, target))
            late, overshoot = late + missed, overshoot + over
            rise += node.weight * delay + prices.late * missed + prices.overshoot * over
        on_machine, in_job = nodes[node.after].position, nodes[node.job_after].position
        _mark(stale, on_machine)
        _mark(stale, in_job)
        if end < was or other_setup:
            last_gain = max(last_gain, on_machine * (on_machine < count), in_job * (in_job < count))
        if end > horizon or (position >= last_gain and rise > allowance):
            stands = False
    totals.timings = changed
    last_ends = _last_ends(shop) if stands else FAR
    rise += last_ends - totals.last_ends
    if stands and rise <= allowance:
        totals.value += value + last_ends - totals.last_ends
        totals.late += late
        totals.overshoot += overshoot
        totals.last_ends = last_ends
        return rise
    for index in range(changed):
        old = shop.timings[index]
        node = nodes[old.operation]
        node.start, node.end, node.busy, node.set_up_for = old.start, old.end, old.busy, old.set_up_for
    return np.inf
