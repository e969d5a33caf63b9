"""Publishes a shop's two logs, each from where the broker last confirmed it."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic
from typing import get_args

from adapters.mqtt.connection import BrokerAnswer, Connection
from adapters.mqtt.topics import Topics
from adapters.store.errors import StoreError
from adapters.store.rows import Log
from service.refusals import NotFoundError
from service.running.runner import RunningShop

_MOST_IN_FLIGHT = 200
# A cursor that lags only repeats a few events after a crash, which at-least-once allows.
_CURSORS_SAVED_EVERY = 0.5
REFUSED_RETRY_SECONDS = 2


@dataclass
class _Cursor:
    saved: int
    confirmed: int
    sent: int
    in_flight: deque[tuple[BrokerAnswer, int]] = field(default_factory=deque)
    refused: BrokerAnswer | None = None
    """The log waits at this message, so that it loses nothing and stays in order."""
    retry_at: float = 0


class Outbox:
    """One shop's. It outlives connections, but remembers only what the broker has confirmed."""

    def __init__(self, shop: RunningShop, topics: Topics) -> None:
        self.shop, self._topics = shop, topics
        with shop.repository.rows() as rows:
            saved = {log: rows.cursor(log) for log in get_args(Log)}
        self._cursors: dict[Log, _Cursor] = {log: _Cursor(seq, seq, seq) for log, seq in saved.items()}
        self._save_at = 0.0

    @property
    def backlog(self) -> int:
        """Stored messages that the broker has not confirmed."""
        return sum(
            max(0, self.shop.committed[log] - cursor.confirmed) for log, cursor in self._cursors.items()
        )

    @property
    def refused(self) -> list[BrokerAnswer]:
        """The refusals at which the logs are waiting."""
        return [cursor.refused for cursor in self._cursors.values() if cursor.refused]

    def start_over(self) -> None:
        """For a new connection: what was not confirmed is sent again."""
        self._note_answers()
        for cursor in self._cursors.values():
            cursor.in_flight.clear()
            cursor.sent = cursor.confirmed

    def send(self, connection: Connection) -> None:
        """Publish what there is room for."""
        self._note_answers()
        for log, cursor in self._cursors.items():
            self._send_log(connection, log, cursor)
        if monotonic() >= self._save_at:
            self.save()

    def _note_answers(self) -> None:
        for cursor in self._cursors.values():
            while cursor.in_flight and cursor.in_flight[0][0].given:
                answer, seq = cursor.in_flight.popleft()
                if answer.refusal:
                    cursor.refused, cursor.retry_at = answer, monotonic() + REFUSED_RETRY_SECONDS
                    cursor.in_flight.clear()
                    cursor.sent = cursor.confirmed
                else:
                    cursor.confirmed, cursor.refused = seq, None

    def _send_log(self, connection: Connection, log: Log, cursor: _Cursor) -> None:
        most = 1 if cursor.refused else _MOST_IN_FLIGHT
        if (
            cursor.sent >= self.shop.committed[log]
            or len(cursor.in_flight) > most // 2
            or monotonic() < cursor.retry_at
        ):
            return
        with self.shop.repository.rows() as rows:
            entries = rows.entries(log, cursor.sent, most - len(cursor.in_flight))
        for entry in entries:
            topic = self._topics.of(
                self.shop.name, "events" if log == "events" else "rejected", entry.machine
            )
            cursor.in_flight.append((connection.publish(topic, entry.document), entry.seq))
            cursor.sent = entry.seq

    def save(self) -> None:
        """Store how far the broker has confirmed, if the store is there."""
        self._note_answers()
        self._save_at = monotonic() + _CURSORS_SAVED_EVERY
        for log, cursor in self._cursors.items():
            if cursor.confirmed > cursor.saved:
                with suppress(NotFoundError, StoreError):
                    with self.shop.repository.own_rows() as rows:
                        rows.put_cursor(log, cursor.confirmed)
                    cursor.saved = cursor.confirmed
