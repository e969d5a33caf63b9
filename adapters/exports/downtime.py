"""When each machine or resource is closed or changing over, in the plan's own time."""

from contextlib import suppress

from adapters.exports.lanes import Lane
from adapters.exports.view import PlanView
from planning.calendars.calendar import Calendar
from planning.errors import InputError
from planning.model.expansion import FINEST_TICKS_PER_UNIT, expand
from planning.plans.plan import PlannedOperation

Interval = tuple[float, float]


def _ticks(offset: float) -> int:
    return round(offset * FINEST_TICKS_PER_UNIT)


class Downtime:
    """The calendars of a plan's machines, and of the units of its resources."""

    def __init__(self, view: PlanView) -> None:
        self._calendars: dict[tuple[str, int | None], Calendar] = {}
        start = view.origin.isoformat() if view.origin else None
        machines = view.shop.model_copy(update={"jobs": [], "start": start})
        # A shop whose unit or dates were changed after the plan was made says nothing about it.
        with suppress(InputError):
            if view.unit == view.shop.time_unit:
                instance = expand(machines, ticks_per_unit=FINEST_TICKS_PER_UNIT)
                for machine, calendar in zip(instance.machine_ids, instance.calendars, strict=True):
                    self._calendars[machine, None] = calendar
                self._calendars |= {(unit.resource, unit.number): unit.calendar for unit in instance.units}
        self._always_open = Calendar()

    def _calendar(self, owner: str, unit: int | None = None) -> Calendar:
        return self._calendars.get((owner, unit), self._always_open)

    def closed(self, lane: Lane, begin: float, end: float) -> list[Interval]:
        """The lane's closed windows in that period."""
        windows = self._calendar(lane.owner, lane.unit).windows(_ticks(end), _ticks(begin))
        return [(start / FINEST_TICKS_PER_UNIT, stop / FINEST_TICKS_PER_UNIT) for start, stop in windows]

    def open_time(self, lane: Lane, begin: float, end: float) -> float:
        """For how much of that period the lane is open."""
        return (
            self._calendar(lane.owner, lane.unit).open_between(_ticks(begin), _ticks(end))
            / FINEST_TICKS_PER_UNIT
        )

    def units_of(self, resource: str) -> list[Lane]:
        """An empty lane for each of the resource's units, also those that the plan does not use."""
        return [Lane(owner, unit) for owner, unit in self._calendars if owner == resource and unit]

    def changeover(self, operation: PlannedOperation, free: float | None) -> Interval:
        """It begins when the machine comes free; if that is unknown, it ends as the operation starts."""
        length = operation.changeover or 0
        if free is None:
            return max(0, operation.start - length), operation.start
        calendar = self._calendar(operation.machine)
        begin, end = calendar.next_open(_ticks(free)), calendar.advance(_ticks(free), _ticks(length))
        return begin / FINEST_TICKS_PER_UNIT, min(operation.start, end / FINEST_TICKS_PER_UNIT)
