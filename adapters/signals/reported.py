"""What a list of machine events says has happened, where no service keeps the shop's log."""

from collections.abc import Iterable, Mapping

from adapters.signals.event_json import read_report
from planning.errors import Fault, InputError, unknown
from planning.model.progress import Progress
from planning.model.shop import Shop
from simulation.events import Event
from simulation.state.shop_state import ShopState


def progress_as_reported(shop: Shop, reports: Iterable[object], now: float) -> Progress:
    """The floor's progress at the offset `now`. Each report is an `Event`, or a dict as machines send it."""
    if isinstance(reports, str | Mapping) or not isinstance(reports, Iterable):
        raise InputError.at("events", f"should be a list of events, not {type(reports).__name__}")
    axis, routing = shop.axis, shop.routing()
    steps = {job.id: len(routing.route(job)) for job in shop.jobs}
    now_ms = axis.epoch_ms(now)
    events: dict[str | int, Event] = {}
    for number, report in enumerate(reports):
        try:
            event, identity, timed = (
                (report, None, True) if isinstance(report, Event) else read_report(report, None, 0, axis.zone)
            )
            if not timed or event.time_ms > now_ms:
                raise InputError.at("time", "is after now" if timed else "is missing")
            if event.machine not in routing.machines:
                raise InputError.at("machine", unknown("machine", event.machine, routing.machines))
            _require_operation(event, steps)
        except InputError as error:
            places = (f"events[{number}].{fault.place}".removesuffix(".") for fault in error.faults)
            raise InputError([*map(Fault, places, (fault.cause for fault in error.faults))]) from None
        # An event that was sent twice counts once.
        events.setdefault(identity or number, event)
    state = ShopState(axis.epoch_ms(0))
    for event in sorted(events.values(), key=lambda event: event.time_ms):
        state.apply(event)
    return state.progress(shop, now_ms)


def _require_operation(event: Event, steps: Mapping[str, int]) -> None:
    """A served shop would work these out from its dispatch lists."""
    if not event.type.startswith("operation_"):
        return
    if event.job is None or event.step is None:
        raise InputError.at("job" if event.job is None else "step", "is missing")
    if event.job not in steps:
        raise InputError.at("job", unknown("job", event.job, steps))
    if event.step > steps[event.job]:
        raise InputError.at("step", f"is {event.step}, but {event.job} has {steps[event.job]}")
