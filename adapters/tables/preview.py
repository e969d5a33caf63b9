"""Orders as they will be planned, in words, and what their objective makes of their due dates."""

from collections.abc import Sequence

from planning.model.expansion import expand
from planning.model.problem import DUE_DATE_OBJECTIVES, Job, Objective, Problem


def route_text(job: Job, problem: Problem) -> str:
    """Such as `10 Saw done, 20 Mill 1 295 or Mill 2 197`: each step's time left, in the problem's unit."""
    # Calendars, dates and holds do not change how long the work takes.
    bare = problem.model_copy(
        update={
            "jobs": [job.model_copy(update={"hold": False, "release": 0, "due": None})],
            "machines": [m.model_copy(update={"shifts": [], "unavailable": []}) for m in problem.machines],
            "holidays": [],
            "permutation": False,
        }
    )
    instance = expand(bare)
    left = dict(zip(instance.steps, instance.times, strict=True))
    routing, steps = problem.routing(), []
    for position, step in enumerate(routing.route(job), 1):
        choices = [
            f"{instance.machine_ids[machine]} {round(ticks / instance.ticks_per_unit, 3):.12g}"
            for machine, ticks in left.get(position, {}).items()
        ]
        where = " or ".join(choices) or f"{step.group or ' or '.join(routing.eligible(step))} done"
        steps.append(f"{step.number} {where}" if step.number else where)
    return ", ".join(steps)


def ignored_due_dates(objective: Objective, jobs: Sequence[Job]) -> str | None:
    """A note, where orders have due dates and the objective takes no notice of them."""
    if objective in DUE_DATE_OBJECTIVES or all(job.due is None for job in jobs):
        return None
    return (
        f"orders have due dates, which the objective {objective} ignores; "
        "to be late as little as possible, use the objective weighted_tardiness"
    )
