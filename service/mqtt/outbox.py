"""What goes out over MQTT: the logs from where the broker last confirmed, and the retained topics."""

import json
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic
from typing import get_args

from adapters.mqtt.connection import Connection
from adapters.mqtt.topics import Topics
from adapters.store.errors import StoreUnavailableError
from adapters.store.rows import Log
from service.refusals import NotFoundError
from service.running.runner import RunningShop
from service.running.views import dispatch, machine_view

_MOST_IN_FLIGHT = 200
# A cursor that lags only repeats a few events after a crash, which at-least-once allows.
_CURSORS_SAVED_EVERY = 0.5
_CHANGES_SENT_EVERY = 0.05
# Shifts end and feeds go stale without any event.
_EVERYTHING_COMPARED_EVERY = 1


@dataclass
class _Cursor:
    saved: int
    confirmed: int
    sent: int
    packets: deque[tuple[int, int]] = field(default_factory=deque)


class Outbox:
    """One shop's. It outlives connections, but remembers only what the broker has confirmed."""

    def __init__(self, shop: RunningShop, topics: Topics) -> None:
        self.shop, self._topics = shop, topics
        with shop.repository.rows() as rows:
            saved = {log: rows.cursor(log) for log in get_args(Log)}
        self._cursors: dict[Log, _Cursor] = {log: _Cursor(seq, seq, seq) for log, seq in saved.items()}
        self._retained: dict[str, str | None] = {}
        self._saved_at = self._changes_at = self._compared_at = -_EVERYTHING_COMPARED_EVERY - 1.0
        self._compared_version = -1

    @property
    def backlog(self) -> int:
        return sum(
            max(0, self.shop.committed[log] - cursor.confirmed) for log, cursor in self._cursors.items()
        )

    def start_over(self) -> None:
        """For a new connection, to a broker that may have lost everything."""
        for cursor in self._cursors.values():
            cursor.packets.clear()
            cursor.sent = cursor.confirmed
        self._retained = dict.fromkeys(self._retained)
        self._compared_at, self._compared_version = monotonic() - _EVERYTHING_COMPARED_EVERY, -1

    def send(self, connection: Connection) -> None:
        with suppress(NotFoundError):
            self.note_confirmations(connection)
            for log, cursor in self._cursors.items():
                self._send_log(connection, log, cursor)
            if monotonic() - self._changes_at >= _CHANGES_SENT_EVERY:
                self._changes_at = monotonic()
                self._send_retained(connection)
            if monotonic() - self._saved_at >= _CURSORS_SAVED_EVERY:
                self.save()

    def note_confirmations(self, connection: Connection) -> None:
        for cursor in self._cursors.values():
            while cursor.packets and connection.confirmed(cursor.packets[0][0]):
                cursor.confirmed = cursor.packets.popleft()[1]

    def _send_log(self, connection: Connection, log: Log, cursor: _Cursor) -> None:
        room = _MOST_IN_FLIGHT - len(cursor.packets)
        if cursor.sent >= self.shop.committed[log] or room < _MOST_IN_FLIGHT // 2:
            return
        with self.shop.repository.rows() as rows:
            entries = rows.entries(log, cursor.sent, room)
        for entry in entries:
            topic = self._topics.of(
                self.shop.name, "events" if log == "events" else "rejected", entry.machine
            )
            cursor.packets.append((connection.publish(topic, entry.document), entry.seq))
            cursor.sent = entry.seq

    def save(self) -> None:
        self._saved_at = monotonic()
        for log, cursor in self._cursors.items():
            if cursor.confirmed > cursor.saved:
                with suppress(NotFoundError, StoreUnavailableError), self.shop.repository.own_rows() as rows:
                    rows.put_cursor(log, cursor.confirmed)
                    cursor.saved = cursor.confirmed

    def _send_retained(self, connection: Connection) -> None:
        name, topics = self.shop.name, self._topics
        everything = monotonic() - self._compared_at >= _EVERYTHING_COMPARED_EVERY
        with self.shop.repository.locked_if_free() as memory:
            if memory is None or not (everything or memory.changed_machines):
                return
            machines = memory.routing.machines.keys()
            changed, memory.changed_machines = memory.changed_machines & machines, set()
            lists = machines if everything and memory.version != self._compared_version else changed
            wanted = {
                topics.of(name, "dispatch", machine): dispatch(memory, machine).model_dump_json()
                for machine in lists
            }
            for machine in machines if everything else changed:
                wanted[topics.of(name, "state", machine)] = json.dumps(
                    {"machine": machine} | machine_view(memory, machine).dump()
                )
            if memory.plan_summary:
                wanted[topics.of(name, "plan")] = memory.plan_summary.model_dump_json()
            if everything:
                self._compared_at, self._compared_version = monotonic(), memory.version
                places = {topic: topics.read(topic) for topic in self._retained}
                wanted |= {
                    topic: ""
                    for topic, at in places.items()
                    if at and at.machine and at.machine not in machines
                }
        for topic, payload in wanted.items():
            if self._retained.get(topic) != payload:
                connection.publish(topic, payload, retain=True)
                self._retained[topic] = payload

    def clear_retained(self, connection: Connection) -> None:
        for topic in self._retained:
            connection.publish(topic, "", retain=True)
