"""What a change to a stretch of the order does to the rest, told without timing the rest.

A tail is minus the latest tick at which something must be free for every later order to meet its deadline.
So a time plus its tail is the overrun. With deadlines of zero and no calendars, that is the makespan.
"""

from math import log
from typing import Any

from planning.search.crews.model import CrewShop, Integers
from planning.search.crews.timing import next_window, take_unit
from planning.search.kernels import kernel, wide
from planning.search.sequence.timing import unsigned


@kernel
def look_ahead(shop: CrewShop, order: Integers, tails: Integers, stride: int, deadline: int) -> None:
    """Fill `tails` with a state for each `stride` places of the timed order. A machine's family is its next.

    With a `deadline`, an order must end by that and by its due date, or else no later than it does.
    """
    operations, state, set_up = shop.operations, tails[0], tails.shape[1] - len(shop.machines)
    for slot in range(len(state)):
        state[slot] = tails[-1, slot] = -deadline * (slot < set_up)
    for position in range(len(order) - 1, -1, -1):
        number = order[position]
        operation = operations[number]
        if operation.final:
            due = min(deadline, max(operation.end, operation.due)) if operation.weight else deadline
            operation.tail_after = -due
        tail = max(operation.tail_after, state[operation.machine]) + operation.end - operation.start
        for index in range(operation.hold_count):
            hold = shop.holds[number, index]
            if hold.work and index:
                tail = max(tail, state[hold.awaited] + hold.until - operation.start)
            if hold.work and hold.calendar:
                # Beyond the next closing time, a later start would cost more than itself.
                closes = next_window(shop.windows, shop.cursors, wide(hold.calendar), operation.start).begin
                tail = max(tail, hold.until - operation.start - closes)
        if deadline:
            tail = min(tail, -operation.start)
        for index in range(1, operation.hold_count):
            hold = shop.holds[number, index]
            if hold.work:
                take_unit(state, wide(hold.first), wide(hold.stop), tail - hold.until + operation.start, tail)
        state[operation.machine] = tail + operation.changeover
        if operation.changeover:
            calendar = wide(shop.holds[number, 0].calendar)
            window = next_window(shop.windows, shop.cursors, calendar, max(0, -tail - operation.changeover))
            if window.begin < -tail:
                state[operation.machine] = operation.changeover - window.begin
        if not operation.keeps_setup:
            state[set_up + operation.machine] = operation.family
        before = operations[operation.before]
        before.tail_after = tail
        late = operation.weight * (operation.end > operation.due)
        before.urgency = operation.urgency + late
        if position % stride == 0:
            for slot in range(len(state)):
                tails[position // stride, slot] = state[slot]


@kernel(inline=True)
def _overrun(prices: Any, length: int) -> float:
    """Under a deadline, the ticks beyond it. Otherwise a path's part in the soft maximum of all lengths."""
    if not prices.sharpness:
        return max(0.0, length)
    # Close enough to the exponential, at a fraction of its cost.
    part = max(0.0, 1 + (length - prices.makespan) * prices.sharpness / 8)
    part *= part
    part *= part
    return part * part


@kernel
def energy_of(
    shop: CrewShop,
    free: Integers,
    tails: Integers,
    left_for: Integers,
    order: Integers,
    first: int,
    stop: int,
    prices: Any,
) -> float:
    """What the annealer minimises, for a stretch that has just been timed and has left the state `free`.

    `left_for` is a state with the families for which the changeovers in `tails` were counted.
    """
    operations, machines = shop.operations, len(shop.machines)
    energy, overrun, set_up = 0.0, 0.0, len(free) - machines
    for position in range(first, stop):
        number = unsigned(order[unsigned(position)])
        operation = operations[number]
        energy += prices.busy * (operation.time + operation.changeover)
        if operation.weight and operation.end > operation.due:
            energy += operation.weight * (operation.end - operation.due + prices.late)
        if operation.final | (operations[unsigned(wide(number) + 1)].position >= stop):
            length = operation.end + operation.tail_after
            energy += prices.urgency * operation.urgency * operation.end
            overrun += _overrun(prices, length)
    for machine in range(machines):
        length, table = free[machine] + tails[machine], shop.machines[machine].setups
        if table:
            changeovers, family = shop.setups[table], set_up + machine
            more = changeovers[free[family], tails[family]] - changeovers[left_for[family], tails[family]]
            length, energy = length + more, energy + prices.busy * more
        energy, overrun = energy + prices.machine * free[machine], overrun + _overrun(prices, length)
    for pool in shop.pools:
        for slot in range(pool.first, pool.stop):
            # The unit that is free first takes over the longest tail.
            length = free[slot] + tails[unsigned(wide(pool.first) + wide(pool.stop) - 1 - wide(slot))]
            energy, overrun = energy + prices.unit * free[slot], overrun + _overrun(prices, length)
    if prices.sharpness:
        overrun = log(overrun + 1e-9) / prices.sharpness
    return energy + prices.overrun * overrun  # type: ignore[no-any-return]
