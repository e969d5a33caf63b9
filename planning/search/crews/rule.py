"""A dispatch rule with coefficients, for large order books with operators and tools.

Of the operations that a machine and a crew could start about now, the one with the least score goes first.
"""

from math import sqrt
from typing import Any, NamedTuple, Self

import numpy as np

from planning.instance import Instance
from planning.search.crews.model import FAR, CrewShop, Integers, Records
from planning.search.crews.timing import next_window, place_all
from planning.search.kernels import kernel, wide

COEFFICIENTS = {
    "urgency": 0.5,  # For the root of the slack, in mean operation times.
    "lead": 2.0,  # By how many times its work an order should be ahead of its due date.
    "margin": 3.0,  # And by how many mean operation times.
    "weight": 1.0,  # For the logarithm of the order's weight.
    "work": 0.5,  # For the logarithm of the work that it has left.
    "changeover": 3.0,  # For each mean operation time of changeover.
    "slowness": 3.0,  # The same for a mode that is slower than the quickest.
    "idleness": 4.0,  # The same for waiting.
    "foresight": 0.2,  # How long a machine may wait for an operation, in mean operation times.
}
"""Where tuning begins."""
RULE = np.dtype([(name, "f8") for name in COEFFICIENTS])
_ENTRY = np.dtype([("work", "f8"), ("log_work", "f8"), ("log_weight", "f8"), ("due", "f8")])


class Backlog(NamedTuple):
    """What the rule knows of each operation's order, and room to work in."""

    entries: Records
    arrivals: Integers
    """The first operations, by release."""
    waiting: Integers
    not_before: Integers
    """For each operation, a tick before which it is known not to start."""
    mean_time: float

    @classmethod
    def of(cls, instance: Instance, shop: CrewShop) -> Self:
        """Orders without a due date are due at the horizon."""
        count = len(instance.times)
        entries, finals = (
            np.zeros(count, _ENTRY),
            np.array([route[-1] for route in instance.routes])[instance.job_of],
        )
        done = np.cumsum(instance.shortest, dtype=float)
        entries["work"] = done[finals] - done + instance.shortest
        entries["log_work"], entries["due"] = np.log1p(entries["work"]), shop.operations["due"][finals]
        entries["log_weight"] = np.log(shop.operations["weight"][finals] + 0.01)
        firsts = np.array([route[0] for route in instance.routes], np.int64)
        arrivals = firsts[np.argsort(instance.release, kind="stable")]
        return cls(entries, arrivals, arrivals.copy(), np.zeros(count, np.int64), max(1.0, done[-1] / count))


@kernel(inline=True)
def _opens(shop: CrewShop, calendar: int, tick: int, work: int) -> int:
    """The tick, or the end of the next closed window if that would cut so much work short."""
    window = next_window(shop.windows, shop.cursors, calendar, tick)
    return window.end if window.begin < tick + work else tick


@kernel(inline=True)
def _start_in(shop: CrewShop, free: Integers, mode: Any, ready: int) -> int:
    """About when the mode's machine and a unit for each need are there."""
    machine = shop.machines[mode.machine]
    unbroken = 1 if machine.resumable else mode.time
    start = _opens(shop, wide(machine.calendar), max(ready, free[mode.machine]), unbroken)
    for index in range(mode.first_need, mode.first_need + mode.need_count):
        need, soonest = shop.needs[index], FAR
        for choice in range(need.first_choice, need.first_choice + need.choice_count):
            pool = shop.pools[shop.choices[choice]]
            work = unbroken if need.work < 0 else min(unbroken, need.work)
            soonest = min(soonest, _opens(shop, wide(pool.calendar), max(start, free[pool.first]), work))
        start = min(soonest, shop.horizon + 1)
    return start


@kernel
def dispatch(shop: CrewShop, book: Backlog, rules: Records, free: Integers, order: Integers) -> bool:
    """Plan the shop from the state `free`, and fill `order`. False if the plan passes the horizon."""
    operations, waiting, rule, rate = shop.operations, book.waiting, rules[0], 1 / book.mean_time
    set_up, foresight = len(free) - len(shop.machines), wide(rule.foresight * book.mean_time)
    placed, arrived, count, now = wide(0), 0, 0, 0
    while placed < len(order):
        while arrived < len(waiting) and operations[book.arrivals[arrived]].release <= now + foresight:
            waiting[count] = book.arrivals[arrived]
            book.not_before[waiting[count]], arrived, count = 0, arrived + 1, count + 1
        soonest = operations[book.arrivals[arrived]].release if arrived < len(waiting) else FAR
        least, chosen, machine = np.inf, -1, wide(0)
        for place in range(count):
            number = waiting[place]
            if book.not_before[number] <= now + foresight:
                operation, entry, earliest = operations[number], book.entries[number], FAR
                ready = max(now, operation.release, operations[operation.before].end)
                slack = (entry.due - rule.lead * entry.work - now) * rate - rule.margin
                own = rule.urgency * sqrt(max(0.0, slack)) + rule.work * entry.log_work
                for index in range(operation.first_mode, operation.first_mode + operation.mode_count):
                    mode = shop.modes[index]
                    start = _start_in(shop, free, mode, ready)
                    earliest = min(earliest, start)
                    table = shop.machines[mode.machine].setups
                    waste = (
                        rule.changeover * shop.setups[table, free[set_up + mode.machine], operation.family]
                    )
                    waste += rule.slowness * (mode.time - shop.modes[operation.first_mode].time)
                    score = (
                        own - rule.weight * entry.log_weight + (waste + rule.idleness * (start - now)) * rate
                    )
                    if start <= now + foresight and score < least:
                        least, chosen, machine = score, place, wide(mode.machine)
                book.not_before[number] = earliest
            soonest = min(soonest, book.not_before[number])
        if chosen < 0:
            now = max(now + 1, soonest)
            if now > shop.horizon:
                return False
            continue
        number = order[placed] = waiting[chosen]
        operations[number].restaff = machine
        if not place_all(shop, free, order, placed, placed + 1, 0.0):
            return False
        placed += 1
        if operations[number].final:
            count -= 1
            waiting[chosen] = waiting[count]
        else:
            waiting[chosen], book.not_before[number + 1] = number + 1, operations[number].end
    return True
