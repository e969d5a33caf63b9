"""What calls for a new plan between the scheduled ones."""

from collections.abc import Sequence

from planning.model.problem import Job
from planning.plans.plan import PlannedOperation
from service.running.memory import Book
from simulation.events import Event


def after_health_change(book: Book, event: Event) -> None:
    """The event has taken a machine down, brought it back, or changed when it is expected back."""
    triggers = book.shop.replanning.triggers
    down = book.state.fold(event.machine, event.time_ms).down_since is not None
    if down and triggers.breakdown:
        book.owe_plan(f"breakdown of {event.machine}")
    elif not down and triggers.repair:
        book.owe_plan(f"repair of {event.machine}")


def after_operation_event(book: Book, event: Event, planned: PlannedOperation) -> None:
    threshold = book.shop.replanning.triggers.drift
    if threshold is None or event.type not in ("operation_started", "operation_finished"):
        return
    expected = planned.start if event.type == "operation_started" else planned.end
    if event.machine != planned.machine:
        book.owe_plan(f"drift: {planned.job} ran on {event.machine} in place of {planned.machine}")
    elif abs(event.time_ms - book.axis.epoch_ms(expected)) > book.span_ms(threshold):
        book.owe_plan(f"drift of {planned.job} on {event.machine}")


def overdue_operation(book: Book) -> str | None:
    """Drift that shows in no event: something should have begun or ended, and has not."""
    threshold = book.shop.replanning.triggers.drift
    if threshold is None:
        return None
    cutoff = book.axis.offset_of_ms(book.now_ms() - book.span_ms(threshold))
    for machine in book.routing.machines:
        held = book.on_machine(machine)
        running = book.planned.get(held) if held else None
        late = [running] if running and running.end < cutoff else []
        for operation in late or [op for op in book.next_operations(machine, 1) if op.start < cutoff]:
            return f"drift of {operation.job} on {machine}"
    return None


def after_new_orders(book: Book, jobs: Sequence[Job]) -> None:
    triggers = book.shop.replanning.triggers
    released = [job for job in jobs if not job.hold]
    if jobs and book.plan is None:
        book.owe_plan("first plan")
    elif rush := next((job for job in released if _is_rush(book, job)), None):
        book.owe_plan(f"rush order {rush.id}")
    elif released and book.plan and (triggers.new_order or not book.plan.operations):
        book.owe_plan(f"new order {released[0].id}" if len(released) == 1 else f"{len(released)} new orders")


def _is_rush(book: Book, job: Job) -> bool:
    least, due = book.shop.replanning.triggers.rush_weight, book.due_ms(job)
    if least is None:
        return False
    return job.weight >= least or (
        due is not None and (book.next_replan_ms is None or due <= book.next_replan_ms)
    )


def after_changed_order(book: Book, before: Job, after: Job | None) -> None:
    if not book.shop.replanning.triggers.changed_order:
        return
    if after is None:
        book.owe_plan(f"order {before.id} deleted")
    elif before.hold != after.hold:
        book.owe_plan(f"order {before.id} {'held' if after.hold else 'released'}")
    elif before.model_dump(exclude={"pinned"}) != after.model_dump(exclude={"pinned"}):
        book.owe_plan(f"order {before.id} changed")
