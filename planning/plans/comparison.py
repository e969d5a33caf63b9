"""Every method that fits a problem, side by side."""

from time import perf_counter

from planning.bounds import lower_bound
from planning.effort import Effort
from planning.errors import InputError
from planning.methods import METHODS
from planning.model.expansion import expand
from planning.model.problem import Objective, Problem
from planning.parsing.times import TimeUnit
from planning.plans.feasibility import require_feasible
from planning.plans.plan import Attempt, Number, Record


class MethodResult(Attempt):
    gap: float
    """The share of the value that the comparison's bound leaves unproven."""
    optimal: bool


class SkippedMethod(Record):
    method: str
    reason: str


class Comparison(Record):
    objective: Objective
    time_unit: TimeUnit
    lower_bound: Number
    """The best that any of the methods proved."""
    methods: list[MethodResult]
    """The best first."""
    skipped: list[SkippedMethod]
    """Methods that take the problem's shape but declined it, as for its size."""


def compare_methods(problem: Problem, effort: Effort | None = None) -> Comparison:
    """Run every method that takes the problem's shape. Each search may spend `effort`."""
    effort = effort or Effort()
    instance = expand(problem)
    bound = lower_bound(instance)
    runs, skipped = [], []
    for method in METHODS.values() if instance.times else ():
        if effort.cancel.is_set() or method.shape.misfit(instance):
            continue
        began = perf_counter()
        try:
            outcome = method.solve(instance, effort)
        except InputError as error:
            skipped.append(SkippedMethod(method=method.name, reason=error.faults[0].cause))
            continue
        runs.append((outcome.schedule.cost, method.name, perf_counter() - began))
        require_feasible(instance, outcome.schedule, method.name)
        bound = max(bound, outcome.bound)
    results = [
        MethodResult(
            method=name,
            value=instance.value_in_units(value),
            makespan=instance.in_units(makespan),
            seconds=round(seconds, 4),
            gap=(value - bound) / value if value else 0,
            optimal=value == bound,
        )
        for (value, *_, makespan), name, seconds in sorted(runs, key=lambda run: run[0])
    ]
    return Comparison(
        objective=problem.objective,
        time_unit=problem.time_unit,
        lower_bound=instance.value_in_units(bound),
        methods=results,
        skipped=skipped,
    )
