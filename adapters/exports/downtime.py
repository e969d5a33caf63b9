"""When each machine is closed or changing over, in the plan's own time."""

from contextlib import suppress

from adapters.exports.view import PlanView
from planning.calendars.calendar import Calendar
from planning.errors import InputError
from planning.model.expansion import FINEST_TICKS_PER_UNIT, expand
from planning.plans.plan import PlannedOperation

Interval = tuple[float, float]


def _ticks(offset: float) -> int:
    return round(offset * FINEST_TICKS_PER_UNIT)


class Downtime:
    """The calendars of a plan's machines."""

    def __init__(self, view: PlanView) -> None:
        self._calendars: dict[str, Calendar] = {}
        start = view.origin.isoformat() if view.origin else None
        machines = view.shop.model_copy(update={"jobs": [], "start": start})
        # A shop whose unit or dates were changed after the plan was made says nothing about it.
        with suppress(InputError):
            if view.unit == view.shop.time_unit:
                instance = expand(machines, ticks_per_unit=FINEST_TICKS_PER_UNIT)
                self._calendars = dict(zip(instance.machine_ids, instance.calendars, strict=True))
        self._always_open = Calendar()

    def _calendar(self, machine: str) -> Calendar:
        return self._calendars.get(machine, self._always_open)

    def closed(self, machine: str, begin: float, end: float) -> list[Interval]:
        """The machine's closed windows in that period."""
        windows = self._calendar(machine).windows(_ticks(end), _ticks(begin))
        return [(start / FINEST_TICKS_PER_UNIT, stop / FINEST_TICKS_PER_UNIT) for start, stop in windows]

    def open_time(self, machine: str, begin: float, end: float) -> float:
        """For how much of that period the machine is open."""
        return self._calendar(machine).open_between(_ticks(begin), _ticks(end)) / FINEST_TICKS_PER_UNIT

    def changeover(self, operation: PlannedOperation, free: float | None) -> Interval:
        """It begins when the machine comes free; if that is unknown, it ends as the operation starts."""
        length = operation.changeover or 0
        if free is None:
            return max(0, operation.start - length), operation.start
        calendar = self._calendar(operation.machine)
        begin, end = calendar.next_open(_ticks(free)), calendar.advance(_ticks(free), _ticks(length))
        return begin / FINEST_TICKS_PER_UNIT, min(operation.start, end / FINEST_TICKS_PER_UNIT)
