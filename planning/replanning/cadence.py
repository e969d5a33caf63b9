"""When a shop is next due for a plan. Pure, so it serves wall and simulated clocks alike."""

from datetime import UTC, datetime, timedelta

from cronsim import CronSim

from planning.model.shop import Shop

_DAY = timedelta(days=1)


def next_replan(shop: Shop, after: datetime) -> datetime | None:
    """The first scheduled replan later than `after`, in UTC."""
    axis, settings = shop.axis, shop.replanning
    try:
        if settings.every is not None:
            period = timedelta(milliseconds=axis.milliseconds(axis.span(settings.every)))
            # Whole days keep their time of day over a clock change; shorter periods keep their length.
            first = axis.origin if period % _DAY else axis.origin.astimezone(axis.zone)
            count = max(1, (after.astimezone(UTC) - axis.origin) // period)
            while (due := (first + count * period).astimezone(UTC)) <= after:
                count += 1
            return due
        if settings.schedule:
            times = (due.astimezone(UTC) for due in CronSim(settings.schedule, after.astimezone(axis.zone)))
            # In the repeated hour of autumn, the next time on the wall clock can be one that has passed.
            return next((due for due in times if due > after), None)
    except OverflowError:
        pass
    return None
