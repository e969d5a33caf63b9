"""The timetable in compiled form: whole, and for just the operations that a move has touched."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba.cpython.unsafe import numbers

from planning.search.annealing.model import FAR, Records, ShopArrays
from planning.search.kernels import kernel, wide

_trailing_zeros = cast(Callable[[np.uint64], int], numbers.trailing_zeros)


@kernel(inline=True)
def _window_from(windows: Records, index: int, tick: int) -> int:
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
def _earliest(shop: ShopArrays, node: Any) -> tuple[int, int]:
    before, machine, windows = shop.nodes[node.before], shop.machines[node.machine], shop.windows
    ready = max(node.release, shop.nodes[node.job_before].end)
    free, changeover = before.end, shop.setups[machine.setups, before.family, node.family]
    if machine.first_window == machine.last_window:
        start = max(ready, free + changeover)
        return start, start + node.time
    index: Any = wide(min(max(node.window, machine.first_window), machine.last_window))
    if changeover:
        index = _window_from(windows, index, free)
        free = _advance(windows, index, free, changeover)
    start = max(ready, free)
    if not node.time:
        return start, start
    node.window = index = _window_from(windows, index, start)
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
    totals.value = 0
    for position in range(count):
        operation = shop.order[position]
        node = nodes[operation]
        node.position, node.time = position, time_on(shop, wide(operation), wide(node.machine))
        node.after = count + node.machine
        node.before = nodes[node.after].before
        nodes[node.before].after = nodes[node.after].before = operation
        node.start, node.end = _earliest(shop, node)
        totals.value += node.weight * max(0, node.end - node.due)
    totals.last_ends = _last_ends(shop)
    totals.value += totals.last_ends


@kernel(inline=True)
def _mark(stale: Any, position: int) -> None:
    stale[position >> 6] |= np.uint64(1) << np.uint64(position & 63)


@kernel(inline=True)
def retime(shop: ShopArrays, tie_weight: float, allowance: float) -> bool:
    """Pass the move's effect down the order until it dies out, and say whether the move may stand.

    It may if `value + tie_weight * overshoot` rises by no more than the allowance. If it may not,
    the old times are put back.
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
    value = overshoot = changed = 0
    word, stands = lowest >> 6, True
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
        node = nodes[operation]
        start, end = _earliest(shop, node)
        old = shop.timings[changed]
        old.operation, old.start, old.end = operation, node.start, node.end
        changed += 1
        was, node.start, node.end = node.end, start, end
        if end == was:
            continue
        value += node.weight * (max(min(end, horizon), node.due) - max(was, node.due))
        overshoot += node.final * (max(end, target) - max(was, target))
        on_machine, in_job = nodes[node.after].position, nodes[node.job_after].position
        _mark(stale, on_machine)
        _mark(stale, in_job)
        if end < was:
            last_gain = max(last_gain, on_machine * (on_machine < count), in_job * (in_job < count))
        elif end > horizon or (position >= last_gain and value + tie_weight * overshoot > allowance):
            stands = False
    totals.timings = changed
    last_ends = _last_ends(shop) if stands else FAR
    value += last_ends - totals.last_ends
    if stands and value + tie_weight * overshoot <= allowance:
        totals.value += value
        totals.overshoot += overshoot
        totals.last_ends = last_ends
        return True
    for index in range(changed):
        old = shop.timings[index]
        nodes[old.operation].start, nodes[old.operation].end = old.start, old.end
    return False
