"""The one way into a shop's log, for real machines and the simulated floor alike."""

import json
from collections.abc import Iterable

from adapters.signals.event_json import iso_time, logged_event
from adapters.store.rows import Entry, ShopRows
from service.running.memory import ShopMemory
from service.running.plans import triggers
from simulation.events import Event

_MOST_PAYLOAD_KEPT = 16 * 1024


class Recorder:
    """Folds events into the state at once, and writes them to the log together."""

    def __init__(self, memory: ShopMemory) -> None:
        self._memory = memory
        self._events: list[tuple[Entry, str | None]] = []
        self._rejections: list[Entry] = []

    def record(self, event: Event, identity: str | None = None) -> None:
        memory = self._memory
        health = self._health(event)
        memory.state.apply(event)
        memory.seq += 1
        document = logged_event(event, memory.name, memory.seq, memory.simulated, memory.axis.zone)
        self._events.append((Entry(memory.seq, document, event.machine), identity))
        memory.changed_machines.add(event.machine)
        memory.touch()
        if health != self._health(event):
            triggers.after_health_change(memory, event)
        if planned := memory.planned.get((event.job or "", event.step or 0)):
            memory.changed_machines.add(planned.machine)
            triggers.after_operation_event(memory, event, planned)
        if following := memory.planned.get((event.job or "", (event.step or 0) + 1)):
            memory.changed_machines.add(following.machine)

    def record_all(self, events: Iterable[Event]) -> None:
        for event in events:
            self.record(event)

    def _health(self, event: Event) -> tuple[bool, int | None]:
        status = self._memory.state.status(self._memory.shop, event.machine, event.time_ms)
        return (True, status.until_ms) if status.state == "down" else (False, None)

    def reject(self, source: str, payload: bytes, reason: str) -> None:
        memory = self._memory
        memory.rejected += 1
        document = rejection(memory.name, source, payload, reason)
        document |= {"seq": memory.rejected, "time": iso_time(memory.now_ms(), memory.axis.zone)}
        self._rejections.append(Entry(memory.rejected, json.dumps(document)))

    def write(self, rows: ShopRows) -> None:
        rows.append_events(self._events)
        rows.append_rejections(self._rejections)
        self._events, self._rejections = [], []


def keep_rejection(memory: ShopMemory, rows: ShopRows, source: str, payload: bytes, reason: str) -> None:
    recorder = Recorder(memory)
    recorder.reject(source, payload, reason)
    recorder.write(rows)


def rejection(shop: str, source: str, payload: bytes, reason: str) -> dict[str, object]:
    kept = payload[:_MOST_PAYLOAD_KEPT].decode(errors="replace")
    return {
        "shop": shop,
        "source": source,
        "reason": reason.encode(errors="replace").decode(),
        "payload": kept,
    }
