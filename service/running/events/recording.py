"""The one way into a shop's log, for real machines and the simulated floor alike."""

import json
from collections.abc import Iterable

from adapters.signals.event_json import iso_time, logged_event
from adapters.store.rows import Entry, ShopRows
from service.running.memory import Book
from service.running.plans import triggers
from simulation.events import Event

_MOST_PAYLOAD_KEPT = 16 * 1024


class Recorder:
    """Folds events into the state at once, and writes them to the log together."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._events: list[tuple[Entry, str | None]] = []
        self._rejections: list[Entry] = []

    def record(self, event: Event, identity: str | None = None) -> None:
        book = self._book
        health = self._health(event)
        book.state.apply(event)
        book.seq += 1
        document = logged_event(event, book.name, book.seq, book.simulated, book.axis.zone)
        self._events.append((Entry(book.seq, document, event.machine), identity))
        book.changed_machines.add(event.machine)
        book.touch()
        if health != self._health(event):
            triggers.after_health_change(book, event)
        if planned := book.planned.get((event.job or "", event.step or 0)):
            book.changed_machines.add(planned.machine)
            triggers.after_operation_event(book, event, planned)
        if following := book.planned.get((event.job or "", (event.step or 0) + 1)):
            book.changed_machines.add(following.machine)

    def record_all(self, events: Iterable[Event]) -> None:
        for event in events:
            self.record(event)

    def _health(self, event: Event) -> tuple[bool, int | None]:
        status = self._book.state.status(self._book.shop, event.machine, event.time_ms)
        return (True, status.until_ms) if status.state == "down" else (False, None)

    def reject(self, source: str, payload: bytes, reason: str) -> None:
        book = self._book
        book.rejected += 1
        document = rejection(book.name, source, payload, reason)
        document |= {"seq": book.rejected, "time": iso_time(book.now_ms(), book.axis.zone)}
        self._rejections.append(Entry(book.rejected, json.dumps(document)))

    def write(self, rows: ShopRows) -> None:
        rows.append_events(self._events)
        rows.append_rejections(self._rejections)
        self._events, self._rejections = [], []


def keep_rejection(book: Book, rows: ShopRows, source: str, payload: bytes, reason: str) -> None:
    recorder = Recorder(book)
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
