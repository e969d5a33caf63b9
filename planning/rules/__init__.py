"""The published methods and the dispatch rules, and `rules`: the best of them."""

from time import perf_counter

from planning.effort import Outcome
from planning.instance import Instance
from planning.plans.plan import Attempt
from planning.rules.registry import RULES, Rule, Size
from planning.timetable import Schedule, timetable

__all__: list[str] = []

PREVIOUS = "previous"
"""Stands for the method where nothing beat the schedule that a run started from."""


def run_rule(rule: Rule, instance: Instance) -> Outcome:
    """Run one rule on an instance of its shape."""
    began = perf_counter()
    schedule = rule.plan(instance) if instance.times else timetable(instance, [])
    return _outcome(instance, schedule, rule.name, perf_counter() - began)


def best_of_rules(instance: Instance, start: Schedule | None = None) -> Outcome:
    """The best of `start` and of every rule that fits and is quick at this size. `start` wins a tie."""
    size = Size.of(instance)
    quick = [rule for rule in RULES if rule.quick(size) and instance.features <= rule.honours]
    fitting = {shape for shape in {rule.shape for rule in quick} if not shape.misfit(instance)}
    best = _outcome(instance, start, PREVIOUS, 0) if start else None
    tried = best.tried if best else ()
    for rule in quick:
        if rule.shape in fitting:
            outcome = run_rule(rule, instance)
            tried += outcome.tried
            if best is None or outcome.schedule.cost < best.schedule.cost:
                best = outcome
    assert best, "some dispatch rules fit every shape and size"
    return Outcome(best.schedule, best.method, tried=tried)


def _outcome(instance: Instance, schedule: Schedule, method: str, seconds: float) -> Outcome:
    attempt = Attempt(
        method=method,
        value=instance.value_in_units(schedule.cost.value),
        makespan=instance.in_units(schedule.cost.makespan),
        seconds=round(seconds, 4),
    )
    return Outcome(schedule, method, tried=(attempt,))
