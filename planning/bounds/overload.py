"""Bounds on lateness from a pool of machines that has more work due than open time.

The pool acts as one machine that may interrupt its work, and an order counts as late in proportion
to the work that it still has there. Earliest due date first then leaves the least work overdue at
every moment. That holds for any set of orders, so the weights are cut into layers by weight per unit
of work, and each layer is charged for the orders that reach it.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush, nlargest
from typing import NamedTuple

from planning.bounds.changeovers import entry_shares, entry_work, free_entries
from planning.bounds.relaxation import Pool, Relaxation, ceil_div

# Limits that keep the bound cheap. Any choice of pools, layers and orders gives a valid one.
_POOLS_IN_FULL = 2
_MANY_ORDERS, _MANY_OPERATIONS = 2000, 30_000
_LAYER_PERCENT, _LAYER_PERCENT_FOR_MANY = 108, 140
_MOST_ORDERS_BY_MACHINES = 1_000_000
_MOST_LAYERS = 60
_LOADS_TO_THE_HORIZON = 8
_LEAST_CHANGEOVER_PERCENT = 2


class _Task(NamedTuple):
    """An order's work in the pool. `release` and `deadline` are in the work that the pool can have done."""

    release: int
    deadline: int
    due: int
    work: int
    weight: int


class _Load:
    """A pool's tasks, and the work that its machines can do by each tick."""

    def __init__(self, relaxed: Relaxation, pool: Pool, dues: Mapping[int, int], entries: dict[int, int]):
        """With `entries` it counts changeovers and ignores releases, which a changeover may precede."""
        instance = relaxed.instance
        self._speed = sum(pool.speeds.values())
        self._head_start = free_entries(instance, pool, entries, from_start=True)
        machines = [(pool.calendars[m], pool.ready[m], s) for m, s in pool.speeds.items()]
        alike: Counter[tuple[int, int]] = Counter()
        calendars = {id(calendar): calendar for calendar, _, _ in machines}
        for calendar, ready, speed in machines:
            alike[id(calendar), calendar.open_until(ready)] += speed
        self._machines = [(calendars[key].open_until, lost, speed) for (key, lost), speed in alike.items()]

        shares = entry_shares(instance, pool, entries) if entries else {}
        # Calendars are laid out as far as they are asked, so a due date in the far future is left out.
        load = ceil_div(sum(pool.work.values()) + sum(shares.values()), self._speed)
        horizon = max(map(relaxed.ends.__getitem__, pool.work)) + _LOADS_TO_THE_HORIZON * load
        self._supplied = {0: self._supply(0)}
        self.tasks = []
        for job, (first, last, work) in relaxed.visits(pool, shares).items():
            if job in dues and (due := dues[job] - relaxed.tails[last]) <= horizon:
                head = 0 if entries else relaxed.heads[first]
                release = self._supplied[head] = self._supply(head)
                deadline = self._supplied[due] = self._supply(due)
                self.tasks.append(_Task(0 if entries else release, deadline, due, work, instance.weight[job]))
        self.tasks.sort()

    def _supply(self, tick: int) -> int:
        supply = self._head_start
        for open_until, lost, speed in self._machines:
            if (time := open_until(tick) - lost) > 0:
                supply += speed * time
        return supply

    @cached_property
    def _milestones(self) -> tuple[list[int], list[int]]:
        """Rising ticks, until all the work can be done, and the supply by each."""
        ticks = sorted(self._supplied)
        supplies = [self._supplied[tick] for tick in ticks]
        work, last_due = sum(task.work for task in self.tasks), ticks[-1]
        step = ceil_div(work, self._speed * len(self.tasks))
        while supplies[-1] < self.tasks[-1].release + work:
            ticks.append(ticks[-1] + max(step, (ticks[-1] - last_due) // 64))
            supplies.append(self._supply(ticks[-1]))
        return ticks, supplies

    def overdue(self, tasks: Sequence[_Task]) -> int:
        """The least sum, over all their work, of the time by which it is done late."""
        total, double_speed = 0, 2 * self._speed
        for begin, end, deadline, due in _earliest_due_first(tasks, give_up=False):
            if end > deadline:
                ticks, supplies = self._milestones
                # From the last milestone on, the pool works at its full speed at best.
                passed = max(0, bisect_right(supplies, begin) - 1)
                mean_delay = double_speed * (ticks[passed] - due) + begin + end - 2 * supplies[passed]
                total += (end - begin) * max(0, mean_delay)
        return total // double_speed

    def missed(self, tasks: Sequence[_Task]) -> int:
        """The least of their work that is not done in time."""
        done = sum(end - begin for begin, end, _, _ in _earliest_due_first(tasks, give_up=True))
        return sum(task.work for task in tasks) - done


_Measure = Callable[[_Load, Sequence[_Task]], int]


def overdue_weight(relaxed: Relaxation, dues: Mapping[int, int]) -> int:
    """A bound on the weighted tardiness of these jobs, each of which could meet its date if alone."""
    return _worst_pool(relaxed, dues, _Load.overdue)


def missed_weight(relaxed: Relaxation, dues: Mapping[int, int]) -> int:
    """A bound on the weight of the late ones among these jobs, each of which could be on time alone."""
    return _worst_pool(relaxed, dues, _Load.missed)


def _worst_pool(relaxed: Relaxation, dues: Mapping[int, int], measure: _Measure) -> int:
    def promise(found: tuple[int, _Load]) -> int:
        excess, load = found
        return (excess * sum(t.weight for t in load.tasks) << 20) // sum(t.work for t in load.tasks)

    overloaded = ((excess, load) for load in _loads(relaxed, dues) if (excess := measure(load, load.tasks)))
    worst = nlargest(_POOLS_IN_FULL, overloaded, key=promise)
    return max((_in_layers(load, excess, measure) for excess, load in worst), default=0)


def _loads(relaxed: Relaxation, dues: Mapping[int, int]) -> Iterator[_Load]:
    def strain(pool: Pool) -> float:
        work, calendars = sum(pool.work.values()), pool.calendars
        until = max(map(relaxed.ends.__getitem__, pool.work)) + work // sum(pool.speeds.values())
        return work / (1 + sum(speed * calendars[m].open_until(until) for m, speed in pool.speeds.items()))

    pools = [pool for pool in relaxed.pools if 0 < len(dues) * len(pool.speeds) <= _MOST_ORDERS_BY_MACHINES]
    if sum(len(pool.work) for pool in pools) > _MANY_OPERATIONS:
        pools = nlargest(_POOLS_IN_FULL, pools, key=strain)
    for pool in pools:
        yield _Load(relaxed, pool, dues, {})
        entries = entry_work(relaxed.instance, pool, from_start=True)
        if 100 * sum(entries.values()) >= _LEAST_CHANGEOVER_PERCENT * sum(pool.work.values()):
            yield _Load(relaxed, pool, dues, entries)


def _in_layers(load: _Load, excess: int, measure: _Measure) -> int:
    """`excess` is the measure of all the tasks, which make up the lowest layer."""
    scale = max(task.work for task in load.tasks) << 20
    layer = [(task.weight * scale // task.work, task) for task in load.tasks]
    percent = _LAYER_PERCENT_FOR_MANY if len(layer) > _MANY_ORDERS else _LAYER_PERCENT
    total = below = 0
    for _ in range(_MOST_LAYERS):
        level = min(density for density, _ in layer)
        total, below = total + (level - below) * excess, level
        layer = [(density, task) for density, task in layer if 100 * density >= percent * level]
        if not (excess := measure(load, [task for _, task in layer])):
            break
    return ceil_div(total, scale)


def _earliest_due_first(tasks: Sequence[_Task], *, give_up: bool) -> Iterator[tuple[int, int, int, int]]:
    """Each uninterrupted piece of work as (begin, end, deadline, due). The tasks come in order of release.

    With `give_up`, what is left of a task at its deadline is dropped.
    """
    waiting: list[tuple[int, int, int]] = []
    now = arrived = 0
    while waiting or arrived < len(tasks):
        if not waiting:
            now = max(now, tasks[arrived].release)
        while arrived < len(tasks) and tasks[arrived].release <= now:
            _, deadline, due, work, _ = tasks[arrived]
            heappush(waiting, (due, deadline, work))
            arrived += 1
        due, deadline, work = heappop(waiting)
        end = min(now + work, deadline) if give_up else now + work
        if arrived < len(tasks) and tasks[arrived].release < end:
            heappush(waiting, (due, deadline, now + work - tasks[arrived].release))
            end = tasks[arrived].release
        if end > now:
            yield now, end, deadline, due
            now = end
