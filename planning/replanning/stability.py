"""Takes back the moves of a new schedule that gain nothing."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from math import inf
from time import perf_counter

from planning.replanning.previous_plan import PreviousPlan
from planning.timetable import Cost, Schedule, timetable

# Operations placed in all trials, and about how long that takes.
_BUDGET = 60_000
STABILISING_SECONDS = 0.3

_Trial = tuple[Sequence[int], Sequence[int]]


def stabilise(
    previous_plan: PreviousPlan, schedule: Schedule, worth: Callable[[Schedule], Cost], deadline: float = inf
) -> Schedule:
    """A schedule that costs no more and moves fewer operations, as far as a fixed number of trials finds.

    The trials stop early at `deadline`, on `perf_counter`.
    """
    instance = previous_plan.instance
    moved, target = previous_plan.moved(schedule), worth(schedule)
    trials_left = max(1, _BUDGET // len(instance.times))
    improved = True
    while improved and moved:
        improved = False
        for steps_back in (_swapped_machines, _restored_beginnings, _restored_operations):
            # Generators read the best schedule as it changes, so one pass takes many steps.
            for order, machines in steps_back(previous_plan, lambda: (schedule, moved)):  # noqa: B023
                if (trials_left := trials_left - 1) < 0 or perf_counter() > deadline:
                    return schedule
                trial = timetable(instance, previous_plan.in_job_order(order), machines)
                if worth(trial) <= target and len(fewer := previous_plan.moved(trial)) < len(moved):
                    schedule, moved, improved = trial, fewer, True
    return schedule


_Best = Callable[[], tuple[Schedule, set[int]]]


def _swapped_machines(previous_plan: PreviousPlan, best: _Best) -> Iterator[_Trial]:
    """A search cannot tell twin machines apart, and may hand each the other's queue."""
    times = previous_plan.instance.times
    schedule, moved = best()
    crossings = {frozenset((previous_plan.machines[op], schedule.machines[op])) for op in moved}
    for one, other in sorted(pair for crossing in crossings for pair in combinations(sorted(crossing), 2)):
        if all(choices.get(one) == choices.get(other) for choices in times):
            schedule, _ = best()
            swap = {one: other, other: one}
            yield schedule.order, [swap.get(machine, machine) for machine in schedule.machines]


def _restored_beginnings(previous_plan: PreviousPlan, best: _Best) -> Iterator[_Trial]:
    """Moves in the next hours cost the floor most, so keep as long a beginning as is free."""
    before = list(previous_plan.machines)
    length = len(before)
    while length := length * 2 // 3:
        schedule, moved = best()
        if moved.isdisjoint(before[:length]):
            return
        yield [*before[:length], *schedule.order], _put_back(previous_plan, schedule, before[:length])


def _restored_operations(previous_plan: PreviousPlan, best: _Best) -> Iterator[_Trial]:
    instance = previous_plan.instance
    for operation in previous_plan.machines:
        schedule, moved = best()
        if operation not in moved:
            continue
        route = [step for step in instance.routes[instance.job_of[operation]] if step in moved]
        # Alone, with the rest of its order, or with an operation that it traded machines with.
        traded = [
            [operation, other]
            for other in sorted(
                moved - {operation}, key=lambda op: abs(schedule.starts[op] - schedule.starts[operation])
            )
            if (schedule.machines[other], previous_plan.machines[other])
            == (previous_plan.machines[operation], schedule.machines[operation])
        ]
        for group in ([operation], *([route] if len(route) > 1 else []), *traded[:3]):
            if best()[0] is schedule:
                yield (
                    _in_old_turn(previous_plan, schedule, moved, group),
                    _put_back(previous_plan, schedule, group),
                )


def _put_back(previous_plan: PreviousPlan, schedule: Schedule, operations: Sequence[int]) -> list[int]:
    machines = list(schedule.machines)
    for operation in operations:
        machines[operation] = previous_plan.machines[operation]
    return machines


def _in_old_turn(
    previous_plan: PreviousPlan, schedule: Schedule, moved: set[int], group: list[int]
) -> list[int]:
    by_start = sorted(schedule.order, key=schedule.starts.__getitem__)
    turn: dict[int, float] = {operation: position for position, operation in enumerate(by_start)}
    behind: dict[int, float] = {}
    for operation, machine in previous_plan.machines.items():
        if operation in group:
            waits_for = (turn[before] for before in previous_plan.instance.predecessors[operation])
            turn[operation] = max([behind.get(machine, -1), *waits_for]) + 1e-3
        if operation in group or operation not in moved:
            behind[machine] = turn[operation]
    return sorted(turn, key=turn.__getitem__)
