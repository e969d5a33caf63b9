"""Lets new orders into the queues ahead of other work, where at the end they would be late."""

from collections.abc import Callable, Iterator, Mapping
from heapq import heappop, heappush
from itertools import islice
from math import inf

from planning.errors import InputError
from planning.instance import Instance
from planning.replanning.previous_plan import PreviousPlan
from planning.rules.dispatch import work_remaining
from planning.timetable import Cost, Schedule, Timetable, timetable

# Operations placed in all trials: about a twentieth of a second.
_BUDGET = 10_000
_FEWEST_TRIALS = 2
# A step goes ahead once the time to its due date is this multiple of its order's remaining work.
# The first is at once. The others disturb less of the work that is due sooner.
_ALLOWANCES = (inf, 3, 8, 1.5)

_Allowances = Mapping[int, float]


def with_rush_orders(
    previous_plan: PreviousPlan, appended: Schedule, worth: Callable[[Schedule], Cost]
) -> Schedule:
    """`appended` has the new orders last. The old work keeps its machines, people and turns."""
    instance = previous_plan.instance
    tardiness = _weighted_tardiness(instance, appended)
    rush = [job for job in tardiness if previous_plan.machines.keys().isdisjoint(instance.routes[job])]
    if not rush:
        return appended
    rush.sort(key=lambda job: -tardiness[job])

    def rank(schedule: Schedule) -> tuple[int, int]:
        # Under another objective, a due date still decides between plans of the same value.
        return worth(schedule).value, sum(_weighted_tardiness(instance, schedule).values())

    best, least = appended, rank(appended)
    chosen: dict[int, float] = {}

    def trials() -> Iterator[dict[int, float]]:
        """All the orders alike, and then one at a time, beside what is chosen by then."""
        yield from (dict.fromkeys(rush, allowance) for allowance in _ALLOWANCES)
        for job in rush if len(rush) > 1 else ():
            if job in chosen:
                yield {other: allowance for other, allowance in chosen.items() if other != job}
            yield from (chosen | {job: each} for each in _ALLOWANCES[:2] if chosen.get(job) != each)

    remaining = work_remaining(instance)
    for allowances in islice(trials(), max(_FEWEST_TRIALS, _BUDGET // previous_plan.trial_cost)):
        try:
            trial = _merged(instance, appended, allowances, remaining)
            if instance.permutation:
                trial = timetable(
                    instance, previous_plan.in_job_order(trial.order), trial.machines, trial.allocations
                )
        except InputError:
            continue  # It pushed some work past the day on which a resource leaves for good.
        if (found := rank(trial)) < least:
            best, least, chosen = trial, found, allowances
    return best


def _weighted_tardiness(instance: Instance, schedule: Schedule) -> dict[int, int]:
    """By job, for those whose lateness costs something."""
    jobs = enumerate(zip(instance.routes, instance.due, instance.weight, strict=True))
    return {
        job: weight * tardiness
        for job, (route, due, weight) in jobs
        if due is not None and weight and (tardiness := schedule.ends[route[-1]] - due) > 0
    }


def _merged(
    instance: Instance, appended: Schedule, allowances: _Allowances, remaining: list[int]
) -> Schedule:
    """Each step of a rush order goes before the work that was to start after the step's turn comes."""
    table = Timetable(instance)
    coming: list[tuple[float, int, int]] = []

    def expect(operation: int) -> None:
        job = instance.job_of[operation]
        due = instance.due[job] or 0
        turn = max(table.ready[operation], due - allowances[job] * (remaining[operation] or 1))
        heappush(coming, (turn, due, operation))

    def admit(until: float) -> None:
        while coming and coming[0][0] <= until:
            operation = heappop(coming)[-1]
            table.place(operation, table.soonest_machine(operation))
            for successor in instance.successors[operation]:
                expect(successor)

    for job in allowances:
        expect(instance.routes[job][0])
    for operation in sorted(appended.order, key=appended.starts.__getitem__):
        if instance.job_of[operation] not in allowances:
            admit(appended.starts[operation])
            allocation = appended.allocations[operation] if instance.modes else None
            table.place(operation, appended.machines[operation], allocation)
    admit(inf)
    return table.schedule()
