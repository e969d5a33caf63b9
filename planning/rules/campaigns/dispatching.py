"""One pass of `campaigns`: whenever a machine is free and open, it takes the best of its queue."""

from heapq import heapify, heappop, heappush
from itertools import count
from math import inf, log

from planning.rules.campaigns.priorities import CampaignSettings, MachineQueue, OrderBook
from planning.timetable import Schedule, Timetable

_ARRIVAL, _DECISION = 0, 1
# Added to the score of work that cannot be late, or is given up, so that it goes last.
_NO_HURRY = 1e6
# When machines compete for an operation, the time that it takes up counts this much beside its end.
_MACHINE_TIME = 0.35
# With a longer queue, every machine stays busy whichever takes the operation.
_LONG_QUEUE = 20


def dispatch(orders: OrderBook, settings: CampaignSettings) -> Schedule:
    """Dispatch the whole shop with these settings."""
    return _Pass(orders, settings).run()


class _Pass:
    def __init__(self, orders: OrderBook, settings: CampaignSettings) -> None:
        self._orders, self._settings, self._instance = orders, settings, orders.instance
        self._table = Timetable(orders.instance)
        self._tickets = count()
        self._waiting: dict[int, int] = {}
        """The operation of each valid ticket."""
        machines = range(len(orders.instance.machine_ids))
        self._queues = [MachineQueue(orders, settings, self._table, m, self._waiting) for m in machines]
        self._deciding = [False] * len(machines)
        self._blockers = list(map(len, orders.instance.predecessors))
        self._events = [
            (self._table.ready[operation], _ARRIVAL, operation)
            for operation, blockers in enumerate(self._blockers)
            if not blockers
        ]
        heapify(self._events)
        jobs = enumerate(zip(orders.instance.due, orders.instance.weight, strict=True))
        self._hurried = {job for job, (due, weight) in jobs if due is not None and weight} - settings.given_up
        self._gives_up = orders.instance.objective == "late_orders"

    def run(self) -> Schedule:
        events = self._events
        while events:
            now, kind, subject = heappop(events)
            if kind == _ARRIVAL:
                self._enqueue(subject, now)
            else:
                self._decide(subject, now)
        return self._table.schedule()

    def _enqueue(self, operation: int, now: int) -> None:
        orders, settings, instance = self._orders, self._settings, self._instance
        job, shortest = instance.job_of[operation], instance.shortest[operation]
        score = settings.time_power * log(shortest / orders.mean_time + 0.01)
        score -= settings.weight_power * log(instance.weight[job] / orders.least_weight or 0.01)
        lead = orders.remaining[operation] + settings.head_starts.get(job, 0)
        if job not in self._hurried:
            score, lead = score + _NO_HURRY, inf
        ticket, family = next(self._tickets), instance.step_family[operation]
        self._waiting[ticket] = operation
        for machine, time in instance.times[operation].items():
            slowness = time - orders.paces[machine] * shortest
            self._queues[machine].add(ticket, family, score, slowness, orders.dues[machine][job] - lead)
            if not self._deciding[machine]:
                self._deciding[machine] = True
                heappush(self._events, (now, _DECISION, machine))

    def _decide(self, machine: int, now: int) -> None:
        instance, table, queue = self._instance, self._table, self._queues[machine]
        if not queue.length:
            self._deciding[machine] = False
            return
        calendar, free = instance.calendars[machine], max(now, table.machine_ready[machine])
        closed = None if calendar.always_open else calendar.next_window(free)
        if closed and closed[0] <= free:
            free = closed[1]
        if free == now:
            room = closed[0] - now if closed and not instance.resumable[machine] else inf
            self._take(queue.best(calendar.open_until(now), room), machine, now)
            free = max(now, table.machine_ready[machine])
        heappush(self._events, (free, _DECISION, machine))

    def _take(self, ticket: int, idle: int, now: int) -> None:
        instance, table = self._instance, self._table
        operation = self._waiting.pop(ticket)
        job, family = instance.job_of[operation], instance.step_family[operation]
        for machine in instance.times[operation]:
            self._queues[machine].remove(family)
        if self._gives_up and job in self._hurried and self._is_too_late(operation):
            self._hurried.remove(job)
            self._enqueue(operation, now)
            return
        table.place(operation, self._machine_for(operation, idle))
        for successor in instance.successors[operation]:
            self._blockers[successor] -= 1
            if not self._blockers[successor]:
                heappush(self._events, (max(now, table.ready[successor]), _ARRIVAL, successor))

    def _is_too_late(self, operation: int) -> bool:
        instance, table = self._instance, self._table
        end = table.earliest(operation, table.soonest_machine(operation))[1]
        rest = self._orders.remaining[operation] - instance.shortest[operation]
        return end + rest > (instance.due[instance.job_of[operation]] or 0)

    def _machine_for(self, operation: int, idle: int) -> int:
        """The idle machine, unless another is so much faster, or so soon free, that it is worth the wait."""
        table, times = self._table, self._instance.times[operation]
        if len(times) == 1 or self._queues[idle].length > _LONG_QUEUE:
            return idle

        least, chosen = self._cost_on(operation, idle), idle
        ready, machine_ready = table.ready[operation], table.machine_ready
        for machine, time in times.items():
            # Most machines are ruled out without asking their calendars.
            free = machine_ready[machine] if machine_ready[machine] > ready else ready
            could_win = machine != idle and free + (1 + _MACHINE_TIME) * time < least
            if could_win and (cost := self._cost_on(operation, machine)) < least:
                least, chosen = cost, machine
        return chosen

    def _cost_on(self, operation: int, machine: int) -> float:
        taken = self._instance.times[operation][machine] + self._table.changeover(operation, machine)
        return self._table.earliest(operation, machine)[1] + _MACHINE_TIME * taken
