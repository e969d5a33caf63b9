"""The timetable with operators and tools, in compiled form."""

from typing import Any

from planning.search.annealing.timing import window_from
from planning.search.crews.model import ANY_MACHINE, FAR, SETTLED, CrewShop, Integers, Records
from planning.search.kernels import kernel, wide
from planning.search.sequence.timing import unsigned

_MOST_WINDOWS_IN_VAIN = 500
"""Fewer than the timetable passes before it gives up, so that it finds whatever is found here."""


@kernel(inline=True)
def next_window(windows: Records, cursors: Integers, calendar: int, tick: int) -> Any:
    """The calendar's window that holds `tick`, or else the first one after it."""
    cursors[calendar] = index = window_from(windows, cursors[calendar], tick)
    return windows[index]


@kernel
def _fit_together(windows: Records, cursors: Integers, holds: Records, ready: int, resumable: int) -> int:
    """The earliest start at which the holders are open together, or `FAR`. Sets each one's `until`."""
    start, tick, done, in_vain = FAR, ready, 0, 0
    while done < holds[0].work:
        stretch, opens = FAR, tick
        for hold in holds:
            if hold.work > done:
                window = next_window(windows, cursors, wide(hold.calendar), tick)
                if window.begin < tick + (1 if resumable else hold.work - done):
                    opens = max(opens, window.end)
                stretch = min(stretch, hold.work - done, window.begin - tick)
        if opens > tick:
            tick, in_vain = opens, in_vain + 1
            if in_vain > _MOST_WINDOWS_IN_VAIN // len(holds):
                return FAR
            continue
        start, in_vain = min(start, tick), 0
        for hold in holds:
            if hold.work > done:
                hold.until = tick + stretch
        tick, done = tick + stretch, done + stretch
    return start


@kernel
def _after_changeover(windows: Records, cursors: Integers, calendar: int, tick: int, work: int) -> int:
    while True:
        window = next_window(windows, cursors, calendar, tick)
        if tick + work <= window.begin:
            return tick + work
        work -= max(0, window.begin - tick)
        tick = window.end


@kernel(inline=True)
def take_unit(free: Integers, first: int, stop: int, by: int, until: int) -> None:
    """In a pool, the unit that came free last by one tick is held until another. The pool stays sorted."""
    place = first
    for later in range(first + 1, stop):
        place += free[unsigned(later)] <= by
    for later in range(place + 1, stop):
        free[unsigned(later - 1)] = min(free[unsigned(later)], until)
        until = max(free[unsigned(later)], until)
    free[unsigned(stop - 1)] = until


@kernel
def set_mode(shop: CrewShop, number: int, mode: int) -> None:
    """Give the operation a row of `modes`. Each of its needs must then get a pool, in turn."""
    operation, chosen, hold = shop.operations[number], shop.modes[mode], shop.holds[number, 0]
    operation.mode, operation.machine, operation.time = mode, chosen.machine, chosen.time
    operation.hold_count, hold.work = chosen.need_count + 1, chosen.time
    hold.calendar = shop.machines[chosen.machine].calendar


@kernel
def set_pool(shop: CrewShop, number: int, need: int, pool: int) -> bool:
    """Meet the operation's need from that pool. False if its earlier needs have taken all the units."""
    operation, hold, units = shop.operations[number], shop.holds[number, need + 1], shop.pools[pool]
    work = shop.needs[shop.modes[operation.mode].first_need + need].work
    hold.pool, hold.first, hold.stop, hold.calendar = pool, units.first, units.stop, units.calendar
    hold.work, hold.awaited, taken = operation.time if work < 0 else work, units.first, units.first + 0
    for earlier in range(1, need + 1):
        other = shop.holds[number, earlier]
        taken += other.pool == pool
        hold.awaited += (other.pool == pool) & (other.work > 0)
    return bool(taken < units.stop)


@kernel
def choose_mode(shop: CrewShop, free: Integers, number: int, machine: int, thrift: float) -> bool:
    """Give the operation the mode and pools with which it seems to end first, on that machine or on any.

    Each tick of work and changeover counts for `thrift` more. False if no crew was found.
    """
    operation = shop.operations[number]
    ready = max(operation.release, shop.operations[operation.before].end)
    best, least, mode = -1, float(FAR), wide(operation.first_mode)
    stop = mode + operation.mode_count
    # One turn more than there are modes, to staff the best of them again.
    for turn in range(mode, stop + 1):
        mode = turn if turn < stop else best
        option = shop.modes[mode]
        if mode < 0 or (machine != ANY_MACHINE and option.machine != machine):
            continue
        family = free[len(free) - len(shop.machines) + option.machine]
        changeover = shop.setups[shop.machines[option.machine].setups, family, operation.family]
        start, rest = (
            max(ready, free[option.machine] + changeover),
            option.time + thrift * (option.time + changeover),
        )
        if turn < stop and start + rest >= least:
            continue
        set_mode(shop, number, mode)
        for index in range(option.need_count):
            need, hold, soonest, chosen = (
                shop.needs[option.first_need + index],
                shop.holds[number, index + 1],
                FAR,
                0,
            )
            for choice in range(need.first_choice, need.first_choice + need.choice_count):
                if set_pool(shop, number, wide(index), wide(shop.choices[choice])):
                    tick = max(start, free[hold.awaited])
                    window = next_window(shop.windows, shop.cursors, wide(hold.calendar), tick)
                    # A shift that ends before the work does is nearly as bad as one that is over.
                    tick = window.end if window.begin < tick + hold.work else tick
                    if tick < soonest:
                        soonest, chosen = tick, wide(hold.pool)
            if need.choice_count > 1:
                set_pool(shop, number, wide(index), wide(chosen))
            start = soonest
            if start == FAR:
                break
        if start < FAR and start + rest < least:
            best, least = mode, start + rest
    return best >= 0


@kernel
def place_all(shop: CrewShop, free: Integers, order: Integers, first: int, stop: int, thrift: float) -> bool:
    """Time `order[first:stop]` from the state `free`, and advance that. False if one passes the horizon."""
    operations, holds, set_up = shop.operations, shop.holds, len(free) - len(shop.machines)
    for position in range(first, stop):
        number = unsigned(order[unsigned(position)])
        operation = operations[number]
        if operation.restaff != SETTLED:
            on, operation.restaff = operation.restaff, SETTLED
            if not choose_mode(shop, free, wide(number), on, thrift):
                return False
        start, machine = free[operation.machine], shop.machines[operation.machine]
        if machine.setups:
            family = unsigned(set_up + operation.machine)
            operation.changeover = shop.setups[machine.setups, free[family], operation.family]
            if operation.changeover:
                start = _after_changeover(
                    shop.windows, shop.cursors, wide(machine.calendar), start, operation.changeover
                )
            if not operation.keeps_setup:
                free[family] = operation.family
        else:
            operation.changeover = 0
        start, count = (
            max(start, operation.release, operations[operation.before].end),
            wide(operation.hold_count),
        )
        for index in range(1, count):
            hold = holds[number, unsigned(index)]
            start = max(start, free[hold.awaited] if hold.work else 0)
        pauses = len(shop.cursors) > 1 and operation.time > 0
        if pauses:
            start = _fit_together(
                shop.windows, shop.cursors, holds[number, :count], start, wide(machine.resumable)
            )
        end = holds[number, 0].until if pauses else start + operation.time
        if max(start, end) > shop.horizon:
            return False
        operation.start, operation.end, operation.position, free[operation.machine] = (
            start,
            end,
            position,
            end,
        )
        for index in range(1, count):
            hold = holds[number, unsigned(index)]
            if hold.work:
                if not pauses:
                    hold.until = start + hold.work
                take_unit(free, wide(hold.first), wide(hold.stop), start, hold.until)
    return True


@kernel
def adopt(shop: CrewShop, modes: Integers, pools: Integers) -> None:
    """Give every operation its mode and pools, as `CrewModel.ways` lists them."""
    for number in range(len(modes)):
        set_mode(shop, number, modes[number])
        for need in range(shop.modes[modes[number]].need_count):
            set_pool(shop, number, wide(need), pools[number, need])
