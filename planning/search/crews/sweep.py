"""Annealing in sweeps: a window slides along the order, and moves are tried inside it."""

from math import log
from typing import NamedTuple

import numpy as np

from planning.search.crews.model import ANY_MACHINE, SETTLED, CrewShop, Integers, Records
from planning.search.crews.outlook import energy_of
from planning.search.crews.timing import place_all, set_mode, set_pool
from planning.search.kernels import kernel, wide
from planning.search.rng import Rng, below, uniform

PRICES = np.dtype(
    [
        ("temperature", "f8"),
        ("overrun", "f8"),  # For each tick past a deadline, or of the soft maximum.
        ("sharpness", "f8"),  # Of the soft maximum, for each tick; zero where there are deadlines instead.
        ("makespan", "i8"),  # At the start of the sweep, for the soft maximum to count from.
        ("late", "f8"),  # The ticks of tardiness that being late at all counts for.
        ("urgency", "f8"),  # For each tick and unit of weight at which a late order leaves the window.
        ("busy", "f8"),  # For each tick of work or changeover.
        ("machine", "f8"),  # For each tick at which a machine comes free.
        ("unit", "f8"),  # The same for an operator or a tool.
        ("restaffing", "f8"),  # The share of the moves that change a mode or a pool.
    ]
)


class Sweep(NamedTuple):
    """The order of the operations, and room to work in."""

    order: Integers
    saved: Integers
    """The order before the move on trial."""
    states: Integers
    """The state before the window, the state on trial, and the state that the window left at first."""
    tails: Integers
    prices: Records
    stride: int
    """By how many places the window slides."""
    width: int
    """In strides."""
    to_the_end: bool
    """Whether a move is judged by timing all the rest of the plan, and not by the tails."""
    trials: int
    """For each window."""


@kernel(inline=True)
def _copy(source: Integers, target: Integers, first: int, stop: int) -> None:
    for index in range(np.uint64(first), np.uint64(stop)):
        target[index] = source[index]


@kernel
def _shift(operations: Records, order: Integers, source: int, target: int, carry: bool) -> None:
    """Move an operation towards a place. Steps of its job that are in the way stop it, or it carries them."""
    way, job, carried = 1 if target > source else -1, operations[order[source]].job, 1
    for place in range(source + way, target + way, way):
        other = order[place]
        if operations[other].job != job:
            for step in range(carried):
                order[place - step * way] = order[place - (step + 1) * way]
            order[place - carried * way] = other
        elif carry:
            carried += 1
        else:
            return


@kernel
def _copy_way(operations: Records, holds: Records, source: int, target: int) -> None:
    """Copy what a change of mode alters."""
    old, new = operations[source], operations[target]
    new.mode, new.machine, new.time, new.hold_count, new.restaff = (
        old.mode,
        old.machine,
        old.time,
        old.hold_count,
        SETTLED,
    )
    for index in range(old.hold_count):
        holds[target, index] = holds[source, index]


@kernel
def _any_way(shop: CrewShop, number: int, rng: Rng) -> bool:
    """Give the operation a random mode, more often a quick one, and random pools. False if they clash."""
    operation = shop.operations[number]
    index = int(operation.mode_count * uniform(rng) ** (1 + below(rng, wide(3))))
    set_mode(shop, number, operation.first_mode + index)
    mode = shop.modes[operation.mode]
    for index in range(mode.need_count):
        need = shop.needs[mode.first_need + index]
        pool = shop.choices[need.first_choice + below(rng, wide(need.choice_count))]
        if not set_pool(shop, number, wide(index), wide(pool)):
            return False
    return True


@kernel
def _rival(shop: CrewShop, order: Integers, place: int, end: int, on_machine: bool) -> int:
    """The nearest place towards `end` with this operation's machine, or else its first pool; or -1."""
    operations, holds, own, way = shop.operations, shop.holds, order[place], 1 if end > place else -1
    on_machine |= operations[own].hold_count == 1
    for other in range(place + way, end + way, way):
        number = order[other]
        if on_machine:
            if operations[number].machine == operations[own].machine:
                return other
        elif operations[number].hold_count > 1 and holds[number, 1].pool == holds[own, 1].pool:
            return other
    return -1


@kernel(inline=True)
def _propose(shop: CrewShop, sweep: Sweep, first: int, stop: int, rng: Rng) -> tuple[bool, int, int]:
    """Make a random move. Return whether to time it, and the two operations that it restaffs, or -1."""
    operations, order, count = shop.operations, sweep.order, len(sweep.order)
    place, target = first + below(rng, stop - first), first + below(rng, stop - first)
    bits, one, other = below(rng, wide(1 << 30)), wide(-1), wide(-1)
    end, kind = stop - 1 if bits & 1 else first, bits >> 1 & 7
    if uniform(rng) < sweep.prices[0].restaffing:
        one = order[place]
        _copy_way(operations, shop.holds, one, count + 1)
        if kind < 2:
            operations[one].restaff = wide(operations[one].machine) if kind else ANY_MACHINE
        elif not _any_way(shop, one, rng):
            return False, one, other
        rival = _rival(shop, order, place, end, kind >= 6) if kind >= 4 else -1
        if rival >= 0:
            # What it takes from a neighbour, that one must find elsewhere.
            other = order[rival]
            _copy_way(operations, shop.holds, other, count + 2)
            operations[other].restaff = wide(operations[other].machine) if kind < 6 else ANY_MACHINE
        if bits >> 4 & 3:
            return True, one, other
    elif kind < 5:
        # Passing only operations with which it shares nothing would change nothing.
        target = _rival(shop, order, place, end, kind < 4)
    if target < 0 or target == place:
        return one >= 0, one, other
    _shift(operations, order, place, target, bits >> 6 & 1 == 0)
    return True, one, other


@kernel
def anneal_window(shop: CrewShop, sweep: Sweep, first: int, stop: int, judged: int, rng: Rng) -> None:
    """Try moves within `order[first:stop]`, each judged at place `judged`."""
    operations, holds, order, prices, count = (
        shop.operations,
        shop.holds,
        sweep.order,
        sweep.prices[0],
        len(sweep.order),
    )
    before, free, left_for = sweep.states[0], sweep.states[1], sweep.states[2]
    tails, kept = sweep.tails[-1 if judged == count else judged // sweep.stride], np.inf
    for trial in range(sweep.trials):
        _copy(order, sweep.saved, first, stop)
        valid, one, other = _propose(shop, sweep, first, stop, rng) if trial else (True, wide(-1), wide(-1))
        _copy(before, free, wide(0), len(free))
        energy = np.inf
        if valid and place_all(shop, free, order, first, judged, 2 * uniform(rng)):
            if not trial:
                _copy(free, left_for, wide(0), len(free))
            energy = energy_of(shop, free, tails, left_for, order, first, judged, prices)
        elif not trial:
            return
        if valid and (energy <= kept or energy <= kept - prices.temperature * log(uniform(rng))):
            kept = energy
            continue
        _copy(sweep.saved, order, first, stop)
        if one >= 0:
            _copy_way(operations, holds, count + 1, one)
        if other >= 0:
            _copy_way(operations, holds, count + 2, other)


@kernel
def slide(shop: CrewShop, sweep: Sweep, first: int, windows: int, rng: Rng) -> int:
    """Anneal that many windows from place `first` on. Return the next place, or -1 past the horizon."""
    count = len(sweep.order)
    for _ in range(windows):
        stop = min(count, first + sweep.width * sweep.stride)
        anneal_window(shop, sweep, first, stop, count if sweep.to_the_end else stop, rng)
        stop = min(count, first + sweep.stride)
        if not place_all(shop, sweep.states[0], sweep.order, first, stop, 0.0):
            return -1
        first = stop
        if first == count:
            break
    return first
