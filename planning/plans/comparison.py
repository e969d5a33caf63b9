"""Planning methods on one problem, side by side."""

from collections.abc import Sequence
from time import perf_counter
from typing import Any

from planning.bounds import lower_bound
from planning.effort import Effort
from planning.errors import InputError
from planning.methods import METHODS, Method
from planning.model.expansion import expand
from planning.model.problem import Objective, Problem
from planning.parsing.times import TimeUnit
from planning.plans.feasibility import require_feasible
from planning.plans.plan import Attempt, Number, Record, useful_gap


class MethodResult(Attempt):
    """What one method achieved, measured against the comparison's bound."""

    gap: float
    """The share of the value that the comparison's bound leaves unproven."""
    useful_gap: float | None = None
    """The gap, or null where the bound is too weak to judge the plan by."""
    optimal: bool


class SkippedMethod(Record):
    """A method that did not run, and why."""

    method: str
    reason: str


class Comparison(Record):
    """The results of several methods on one problem."""

    objective: Objective
    time_unit: TimeUnit
    lower_bound: Number
    """The best that any of the methods proved."""
    methods: list[MethodResult]
    """The best first."""
    skipped: list[SkippedMethod]
    """Methods that declined the problem, as for its size. One for another shape is listed if asked for."""

    def to_records(self) -> list[dict[str, Any]]:
        """One row for each method that ran, for pandas or polars."""
        return [dict(result) | {"lower_bound": self.lower_bound} for result in self.methods]


def compare_methods(
    problem: Problem, effort: Effort | None = None, methods: Sequence[Method] | None = None
) -> Comparison:
    """Run `methods`, or else every method that takes the problem's shape. Each may spend `effort`."""
    effort = effort or Effort()
    instance = expand(problem)
    bound = lower_bound(instance)
    runs, skipped = [], []
    for method in (methods or METHODS.values()) if instance.times else ():
        if effort.cancel.is_set() or (not methods and method.shape.misfit(instance)):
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
            value=instance.value_in_units(cost.value),
            makespan=instance.in_units(cost.makespan),
            seconds=round(seconds, 4),
            gap=(cost.value - bound) / cost.value if cost.value else 0,
            useful_gap=useful_gap(cost.value, bound),
            optimal=cost.value == bound,
        )
        for cost, name, seconds in sorted(runs, key=lambda run: run[0])
    ]
    return Comparison(
        objective=problem.objective,
        time_unit=problem.time_unit,
        lower_bound=instance.value_in_units(bound),
        methods=results,
        skipped=skipped,
    )
