"""The waiting work that a replan must leave alone: the freeze window, and pinned orders."""

from collections.abc import Mapping

from planning.instance import Allocation, Instance
from planning.model.shop import Shop
from planning.plans.plan import Plan
from planning.replanning.previous_plan import PreviousPlan


def frozen_work(
    shop: Shop,
    now: int,
    instance: Instance,
    previous: Plan | None,
    away_until: Mapping[int, int],
    whole_orders: bool,
) -> dict[int, tuple[int, Allocation | None]]:
    """The machine, people and tools of each waiting operation that keeps its place, in the order of placing.

    With `whole_orders`, an order that has begun or is partly frozen is kept whole.
    """
    window = instance.axis.span(shop.replanning.freeze) * instance.ticks_per_unit
    pinned = {job.id for job in shop.jobs if job.pinned}
    if not (window or pinned or whole_orders):
        return {}
    previous_plan = PreviousPlan.read(instance, previous)
    schedule = previous_plan.retimed(restaffing=previous_plan.unattended(away_until))
    # An operation that a breakdown has pushed out of the window is free to go elsewhere.
    kept = {
        operation
        for operation, start in previous_plan.starts.items()
        if instance.job_ids[instance.job_of[operation]] in pinned
        or (window and max(start * instance.ticks_per_unit, schedule.starts[operation]) < now + window)
    }
    # To keep its turn, an operation needs everything that it waits for to keep theirs.
    machines: set[int] = set()
    units: set[int] = set()
    for operation in reversed(schedule.order):
        crew = schedule.allocations[operation].units if instance.modes else ()
        if operation in kept or schedule.machines[operation] in machines or not units.isdisjoint(crew):
            kept.update((operation, *instance.predecessors[operation]))
            machines.add(schedule.machines[operation])
            units.update(crew)
    if whole_orders:
        jobs, routes = {instance.job_of[operation] for operation in kept}, enumerate(instance.routes)
        kept = {op for job, route in routes if job in jobs or instance.steps[route[0]] > 1 for op in route}
    return {
        operation: (schedule.machines[operation], schedule.allocations[operation] if instance.modes else None)
        for operation in schedule.order
        if operation in kept
    }
