"""What is left of an instance once some of its operations are decided."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from planning.instance import Instance
from planning.model.expansion import consecutive
from planning.timetable import Timetable


@dataclass(frozen=True)
class Remainder:
    """An instance that was cut from a larger one."""

    instance: Instance
    original: list[int]
    """Each operation's index in the instance that it was cut from."""


def remainder(table: Timetable, routes: Sequence[Sequence[int]]) -> Remainder:
    """The given part of each job's route, to run after everything that `table` holds."""
    whole = table.instance
    jobs = [job for job, route in enumerate(routes) if route]
    original = [operation for route in routes for operation in route]
    renumbered = consecutive(len(routes[job]) for job in jobs)
    new_index = {operation: index for index, operation in enumerate(original)}
    instance = replace(
        whole,
        machine_ready=list(table.machine_ready),
        machine_family=list(table.machine_family),
        job_ids=[whole.job_ids[job] for job in jobs],
        routes=renumbered,
        release=[table.ready[routes[job][0]] for job in jobs],
        due=[whole.due[job] for job in jobs],
        weight=[whole.weight[job] for job in jobs],
        family=[whole.family[job] for job in jobs],
        job_of=[job for job, route in enumerate(renumbered) for _ in route],
        steps=[whole.steps[operation] for operation in original],
        predecessors=[
            tuple(new_index[before] for before in whole.predecessors[operation] if before in new_index)
            for operation in original
        ],
        step_family=[whole.step_family[operation] for operation in original],
        times=[whole.times[operation] for operation in original],
        modes=[whole.modes[operation] for operation in original] if whole.modes else [],
        unit_ready=list(table.unit_ready),
    )
    return Remainder(instance, original)
