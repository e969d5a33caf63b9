"""Checks a machine's event against the shop, and fills in what the machine left unsaid."""

from adapters.signals.machine_states import Reading
from planning.errors import InputError, unknown
from service.running.memory import ShopMemory, wall_clock_ms
from simulation.events import Event, EventType

_MOST_NAMES_COMPARED = 2000


def resolved(memory: ShopMemory, event: Event) -> Event:
    machine = event.machine
    if machine not in memory.routing.machines:
        raise InputError.at("machine", unknown("machine", machine, memory.routing.machines))
    if not memory.simulated and event.time_ms > wall_clock_ms() + memory.span_ms(
        memory.shop.feeds.future_tolerance
    ):
        raise InputError.at("time", f"{memory.date(event.time_ms).isoformat()} is in the future")
    if event.type in ("machine_down", "machine_up"):
        if event.until_ms is not None and event.until_ms < event.time_ms:
            raise InputError.at("until", "is before the event's time")
        return event._replace(job=None, step=None)
    job, step = event.job, event.step
    if job is None:
        starting = event.type in ("operation_started", "changeover_started")
        implied = _next_listed(memory, machine) if starting else memory.on_machine(machine)
        if implied is None and event.type == "changeover_started":
            return event._replace(step=None)
        if implied is None:
            lacking = "nothing on its dispatch list" if starting else "no operation under way"
            raise InputError.at("job", f"is missing, and {machine} has {lacking}")
        job, step = implied
    if job not in memory.jobs:
        near = memory.jobs if len(memory.jobs) <= _MOST_NAMES_COMPARED else ()
        raise InputError.at("job", unknown("job", job, near))
    steps = len(memory.routing.route(memory.jobs[job]))
    if step is not None and step > steps:
        raise InputError.at("step", f"is {step}, but {job} has {steps}")
    return event._replace(job=job, step=step or _likely_step(memory, job, event))


def _next_listed(memory: ShopMemory, machine: str) -> tuple[str, int] | None:
    return next(((operation.job, operation.step) for operation in memory.next_operations(machine, 1)), None)


def _likely_step(memory: ShopMemory, job: str, event: Event) -> int:
    route = memory.routing.route(memory.jobs[job])
    possible = [
        n for n, operation in enumerate(route, 1) if event.machine in memory.routing.eligible(operation)
    ]
    held = memory.on_machine(event.machine)
    if held and held[0] == job and event.type not in ("operation_started", "changeover_started"):
        return held[1]
    reached = memory.state.last_step(job)
    ahead = (step for step in possible if step > reached)
    return next(ahead, possible[-1] if possible else min(reached + 1, len(route)))


def events_for_state(memory: ShopMemory, machine: str, reading: Reading, now_ms: int) -> list[Event]:
    """The events that take the machine to the state that it reports. A repeated state gives none."""
    time_ms, signal = reading.time_ms or now_ms, reading.signal
    fold, held = memory.state.fold(machine, time_ms), memory.on_machine(machine)
    changed_ms = max(fold.since if held or fold.activity != "idle" else 0, fold.down_since or 0)
    if signal == "ignore" or (reading.time_ms and time_ms < changed_ms):
        return []
    down, running = fold.down_since is not None, fold.activity == "running"
    if signal == "down":
        return [] if down else [Event("machine_down", time_ms, machine, reason=reading.state)]

    def on_held(kind: EventType) -> list[Event]:
        return [Event(kind, time_ms, machine, *held)] if held else []

    events = [Event("machine_up", time_ms, machine)] if down else []
    if signal == "running" and held and reading.job in (None, held[0]):
        return events + ([] if running else on_held("operation_resumed"))
    if signal == "running":
        return [
            *events,
            *on_held("operation_finished"),
            Event("operation_started", time_ms, machine, reading.job),
        ]
    if signal == "changeover" and fold.activity != "changeover":
        return [*events, *on_held("operation_finished"), Event("changeover_started", time_ms, machine)]
    # Idle straight from running is a finish. After a stop or a fault, the work is still to do.
    if signal == "finished" or (signal == "idle" and running and not down):
        return events + on_held("operation_finished")
    return events + (on_held("operation_paused") if running else [])
