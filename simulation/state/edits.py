"""Notes in `Revisions` what an edit of the shop is about to replace."""

from simulation.model import ExpandedOrder, ShopModel
from simulation.state.order_progress import OrderProgress, pieces_done
from simulation.state.revisions import Revisions


def open_time(revisions: Revisions, model: ShopModel, machine: str, start_ms: int, now_ms: int) -> float:
    """Milliseconds for which the machine has been open, by the calendar that it had at each time."""
    since_ms, before = revisions.open_ms.get(machine, (start_ms, 0))
    begin = max(0, model.tick_at(since_ms))
    end = max(begin, model.tick_at(now_ms))
    return before + model.stations[machine].calendar.open_between(begin, end) / model.ticks_per_ms


def note_calendars(revisions: Revisions, old: ShopModel, new: ShopModel, start_ms: int, now_ms: int) -> bool:
    """Close each machine's account of open time, if the edit may change a calendar. True if it may."""
    if old.stations is new.stations:
        return False
    for name in old.stations | new.stations:
        if name in old.stations:
            revisions.open_ms[name] = (now_ms, open_time(revisions, old, name, start_ms, now_ms))
        else:
            revisions.open_ms[name] = (now_ms, revisions.open_ms.get(name, (0, 0))[1])
    return True


def note_order(
    revisions: Revisions, model: ShopModel, progress: OrderProgress, after: ExpandedOrder, now_ms: int
) -> bool:
    """Keep what the work so far is measured against, and when `done` changed. True if anything was kept."""
    before, kept = progress.order, False
    job = before.job.id
    if progress.end_ms is not None and before.due != after.due:
        revisions.due_ms.setdefault(job, model.due_ms(before))
        kept = True
    for number, (step, old, new) in enumerate(
        zip(progress.steps, before.route, after.route, strict=False), 1
    ):
        booked = old.done != new.done or (old.done is True) != (new.done is True)
        if pieces_done(old) != pieces_done(new):
            revisions.step(job, number).note_figure(pieces_done(old), pieces_done(new), now_ms)
            kept = True
        times = before.times[number - 1]
        differs = times != after.times[number - 1] or before.job.quantity != after.job.quantity
        if step.last and differs and (booked or not step.is_open):
            revised = revisions.step(job, number)
            if revised.planned_ms is None:
                revised.planned_ms = {name: time / model.ticks_per_ms for name, time in times.items()}
                revised.quantity, kept = before.job.quantity, True
    return kept
