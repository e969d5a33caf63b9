"""What calls for a new plan between the scheduled ones."""

from collections.abc import Sequence

from planning.model.problem import Job
from planning.plans.plan import PlannedOperation
from service.running.memory import ShopMemory
from simulation.events import Event


def after_health_change(memory: ShopMemory, event: Event) -> None:
    """The event has taken a machine down, brought it back, or changed when it is expected back."""
    triggers = memory.shop.replanning.triggers
    down = memory.state.fold(event.machine, event.time_ms).down_since is not None
    if down and triggers.breakdown:
        memory.owe_plan(f"breakdown of {event.machine}")
    elif not down and triggers.repair:
        memory.owe_plan(f"repair of {event.machine}")


def after_operation_event(memory: ShopMemory, event: Event, planned: PlannedOperation) -> None:
    threshold = memory.shop.replanning.triggers.drift
    if threshold is None or event.type not in ("operation_started", "operation_finished"):
        return
    expected = planned.start if event.type == "operation_started" else planned.end
    if event.machine != planned.machine:
        memory.owe_plan(f"drift: {planned.job} ran on {event.machine} in place of {planned.machine}")
    elif abs(event.time_ms - memory.axis.epoch_ms(expected)) > memory.span_ms(threshold):
        memory.owe_plan(f"drift of {planned.job} on {event.machine}")


def overdue_operation(memory: ShopMemory) -> str | None:
    """Drift that shows in no event: something should have begun or ended, and has not."""
    threshold = memory.shop.replanning.triggers.drift
    if threshold is None:
        return None
    cutoff = memory.axis.offset_of_ms(memory.now_ms() - memory.span_ms(threshold))
    for machine in memory.routing.machines:
        held = memory.on_machine(machine)
        running = memory.planned.get(held) if held else None
        late = [running] if running and running.end < cutoff else []
        for operation in late or [op for op in memory.next_operations(machine, 1) if op.start < cutoff]:
            return f"drift of {operation.job} on {machine}"
    return None


def after_new_orders(memory: ShopMemory, jobs: Sequence[Job]) -> None:
    triggers = memory.shop.replanning.triggers
    released = [job for job in jobs if not job.hold]
    if jobs and memory.plan is None:
        memory.owe_plan("first plan")
    elif rush := next((job for job in released if _is_rush(memory, job)), None):
        memory.owe_plan(f"rush order {rush.id}")
    elif released and memory.plan and (triggers.new_order or not memory.plan.operations):
        memory.owe_plan(
            f"new order {released[0].id}" if len(released) == 1 else f"{len(released)} new orders"
        )


def _is_rush(memory: ShopMemory, job: Job) -> bool:
    least, due = memory.shop.replanning.triggers.rush_weight, memory.due_ms(job)
    if least is None:
        return False
    return job.weight >= least or (
        due is not None and (memory.next_replan_ms is None or due <= memory.next_replan_ms)
    )


def after_changed_order(memory: ShopMemory, before: Job, after: Job | None) -> None:
    if not memory.shop.replanning.triggers.changed_order:
        return
    if after is None:
        memory.owe_plan(f"order {before.id} deleted")
    elif before.hold != after.hold:
        memory.owe_plan(f"order {before.id} {'held' if after.hold else 'released'}")
    elif before.model_dump(exclude={"pinned"}) != after.model_dump(exclude={"pinned"}):
        memory.owe_plan(f"order {before.id} changed")
