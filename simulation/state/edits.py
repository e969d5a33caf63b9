"""Notes in `Revisions` what an edit of the shop is about to replace."""

from planning.calendars.calendar import Calendar
from planning.model.progress import Work
from simulation.model import ExpandedOrder, ShopModel
from simulation.state.order_progress import OrderProgress, StepProgress, pieces_done
from simulation.state.revisions import Revisions, StepRevisions, WorkedSoFar
from simulation.state.stints import running_until


def open_times(revisions: Revisions, model: ShopModel, start_ms: int, now_ms: int) -> dict[str, float]:
    """Milliseconds for which each machine has been open, by the calendar that it had at each time."""
    calendars = {name: [station.calendar] for name, station in model.stations.items()}
    return _open_times(revisions.open_ms, calendars, model, start_ms, now_ms)


def resource_open_times(
    revisions: Revisions, model: ShopModel, start_ms: int, now_ms: int
) -> dict[str, float]:
    """The same for each resource, summed over its units."""
    calendars = {
        name: [model.units[unit].calendar for unit in units] for name, units in model.units_of.items()
    }
    return _open_times(revisions.resource_open_ms, calendars, model, start_ms, now_ms)


def _open_times(
    accounts: dict[str, tuple[int, float]],
    calendars: dict[str, list[Calendar]],
    model: ShopModel,
    start_ms: int,
    now_ms: int,
) -> dict[str, float]:
    times = {}
    for name, some in calendars.items():
        since_ms, before = accounts.get(name, (start_ms, 0))
        begin = max(0, model.tick_at(since_ms))
        end = max(begin, model.tick_at(now_ms))
        times[name] = (
            before + sum(calendar.open_between(begin, end) for calendar in some) / model.ticks_per_ms
        )
    return times


def note_calendars(revisions: Revisions, old: ShopModel, new: ShopModel, start_ms: int, now_ms: int) -> bool:
    """Close every account of open time, if the edit may change a calendar. True if it may."""
    if old.stations is new.stations:
        return False
    for accounts, so_far, names in (
        (revisions.open_ms, open_times(revisions, old, start_ms, now_ms), new.stations),
        (revisions.resource_open_ms, resource_open_times(revisions, old, start_ms, now_ms), new.units_of),
    ):
        for name in (*so_far, *names):
            accounts[name] = (now_ms, so_far.get(name, accounts.get(name, (0, 0))[1]))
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
        if new.is_done(after.job.quantity) and not old.is_done(before.job.quantity):
            revisions.step(job, number).done_after, kept = now_ms, True
        times = before.times[number - 1]
        differs = times != after.times[number - 1] or before.job.quantity != after.job.quantity
        if step.last and differs and (booked or not step.is_open):
            revised = revisions.step(job, number)
            if revised.planned_ms is None:
                revised.planned_ms = {name: time / model.ticks_per_ms for name, time in times.items()}
                revised.quantity, kept = before.job.quantity, True
    return kept


def note_worked(
    revised: StepRevisions, step: StepProgress, work: Work, pace: float, ms_per_unit: int, now_ms: int
) -> None:
    """Keep what an open step has been worked. `pace` is its time after the edit over its time before."""
    worked_ms = work.worked * ms_per_unit * pace
    revised.worked = WorkedSoFar(
        now_ms, work.machine, worked_ms, running_until(step.stints, now_ms), step.made
    )
