"""Dispatching in a shop with operators and tools.

A free machine is not enough here, and one free person may be wanted at several machines. So at each
moment, the most urgent of all the operations that could start goes first, whatever its machine.
"""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from math import inf
from typing import Protocol

from planning.model.staffing import Staffed
from planning.rules.staffed.posts import Availability, Post
from planning.timetable import Schedule, Timetable

__all__: list[str] = []

# After so many moments in a row at which nothing could start, the timetable is left to find room.
_MOST_MOMENTS_IN_VAIN = 2000
# With a longer queue, every machine stays busy whichever takes the operation.
_LONG_QUEUE = 20


class Priorities(Protocol):
    """A rule's queues, one for each post."""

    def add(self, operation: int, now: int) -> None:
        """Take in an operation that has just become ready, at each of its posts."""

    def first(self, post: int, now: int, length: int) -> tuple[float, int]:
        """The least score at a post where some wait, and whose it is. `length` wait for its machine."""

    def take(self, operation: int, now: int) -> bool:
        """Let go of an operation, or else rank it anew and return false."""


class StaffedDispatch:
    """One run of a rule. `times` has each operation's posts, and `successors` may add to the routes."""

    def __init__(
        self,
        table: Timetable,
        posts: Sequence[Post],
        times: Sequence[dict[int, int]],
        priorities: Priorities,
        successors: Sequence[Sequence[int]] | None = None,
    ) -> None:
        self._table, self._posts, self._times, self._priorities = table, posts, times, priorities
        self._successors = successors or table.instance.successors
        self._free = Availability(table)
        self._waiting: list[dict[int, int]] = [{} for _ in table.instance.machine_ids]
        """By machine and post: how many operations wait there."""
        self._lengths = [0] * len(self._waiting)
        self._resting_until: list[float] = [0] * len(posts)
        """By post: its most urgent operation is not worth asking about again until then."""
        self._rests: list[int] = []
        self._blockers = [0] * len(times)
        for some in self._successors:
            for successor in some:
                self._blockers[successor] += 1
        self._arrivals = [(table.ready[op], op) for op, count in enumerate(self._blockers) if not count]
        heapify(self._arrivals)

    def run(self) -> Schedule:
        """Place every operation."""
        table, arrivals, rests = self._table, self._arrivals, self._rests
        now = in_vain = 0
        while len(table.order) < len(self._times):
            while arrivals and arrivals[0][0] <= now:
                self._arrive(heappop(arrivals)[1], now)
            self._free.advance(now)
            if self._start_one(now):
                in_vain = 0
                continue
            while rests and rests[0] <= now:
                heappop(rests)
            moment = min(self._free.next_change, rests[0] if rests else inf) if any(self._lengths) else inf
            if arrivals:
                now = int(min(moment, arrivals[0][0]))
            elif moment < inf and in_vain < _MOST_MOMENTS_IN_VAIN:
                now, in_vain = int(moment), in_vain + 1
            else:
                self._force_one(now)
        return table.schedule()

    def _arrive(self, operation: int, now: int) -> None:
        self._priorities.add(operation, now)
        for post in self._times[operation]:
            machine = self._posts[post].machine
            self._waiting[machine][post] = self._waiting[machine].get(post, 0) + 1
            self._lengths[machine] += 1
            self._resting_until[post] = 0

    def _start_one(self, now: int) -> bool:
        """Place the most urgent operation that can start now, if there is one."""
        table, units, first, resting = (
            self._table,
            self._free.units,
            self._priorities.first,
            self._resting_until,
        )
        candidates = []
        for machine in self._free.machines:
            for post in self._waiting[machine]:
                for able, count in self._posts[post].needs:
                    if (able & units).bit_count() < count:
                        break
                else:
                    if resting[post] <= now:
                        candidates.append((*first(post, now, self._lengths[machine]), machine, post))
        for _, operation, machine, post in sorted(candidates):
            staffed = table.staffed(operation, machine)
            # To place work that starts later would keep its machine and its people from other work.
            begins = staffed.start - table.changeover(operation, machine) if staffed else inf
            if staffed and begins <= now:
                if self._priorities.take(operation, now):
                    machine, staffed = self._best_machine(operation, machine, staffed)
                    table.place(operation, machine, staffed.allocation)
                    self._leave(operation, now)
                return True
            resting[post] = begins
            if staffed:
                heappush(self._rests, int(begins))
        return False

    def _best_machine(self, operation: int, idle: int, staffed: Staffed) -> tuple[int, Staffed]:
        """The idle machine, unless the operation ends sooner on another. A changeover counts double."""
        table, chosen = self._table, idle
        times = table.instance.times[operation] if self._lengths[idle] <= _LONG_QUEUE else {}
        least = staffed.end + table.changeover(operation, idle)
        for machine, time in times.items():
            if machine != idle and max(table.machine_ready[machine], table.ready[operation]) + time < least:
                other = table.staffed(operation, machine)
                if other and (cost := other.end + table.changeover(operation, machine)) < least:
                    least, chosen, staffed = cost, machine, other
        return chosen, staffed

    def _force_one(self, now: int) -> None:
        _, operation = min(
            self._priorities.first(post, now, length)
            for posts, length in zip(self._waiting, self._lengths, strict=True)
            for post in posts
        )
        if self._priorities.take(operation, now):
            self._table.place(operation, self._table.soonest_machine(operation))
            self._leave(operation, now)

    def _leave(self, operation: int, now: int) -> None:
        self._free.took(operation, now)
        for post in self._times[operation]:
            machine = self._posts[post].machine
            self._lengths[machine] -= 1
            self._waiting[machine][post] -= 1
            self._resting_until[post] = 0
            if not self._waiting[machine][post]:
                del self._waiting[machine][post]
        for successor in self._successors[operation]:
            self._blockers[successor] -= 1
            if not self._blockers[successor]:
                heappush(self._arrivals, (self._table.ready[successor], successor))
