"""The MQTT thread: it takes the feeds in, acknowledges what is committed, and sends the outboxes."""

import json
import logging
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from threading import Event, Thread

from paho.mqtt.client import topic_matches_sub

from adapters.mqtt.connection import Connection, Message, RefusedError
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.topics import Topics
from adapters.store.errors import StoreError
from service.mqtt.outbox import Outbox
from service.refusals import NotFoundError
from service.running.events.feed import RoutedMessage, take_messages
from service.running.events.recording import keep_rejection, rejection
from service.running.runner import RunningShop

log = logging.getLogger(__name__)

_IDLE_SECONDS = 0.05
_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.2, 3
# Only QoS 0 can pile up like this while the store is away; past it, the broker's own buffers take over.
_MOST_WAITING = 50_000
_OUTBOUND = ("events", "state", "dispatch", "plan", "rejected", "")


class Gateway:
    def __init__(self, endpoint: Endpoint, topics: Topics, session: str) -> None:
        self.endpoint, self.topics, self._session = endpoint, topics, session
        self.connected = False
        """And subscribed to everything that it should be."""
        self.unroutable = 0
        self._shops: Callable[[], Mapping[str, RunningShop]] = dict
        self._outboxes: dict[str, Outbox] = {}
        self._filters: set[str] = set()
        self._listening: set[str] = set()
        self._waiting: list[tuple[int, Message]] = []
        self._serials = count()
        self._bell, self._bell_push = socket.socketpair()
        self._bell.setblocking(False)
        self._bell_push.setblocking(False)
        self._stopping, self._tried = Event(), Event()
        self._refusal: RefusedError | None = None
        self._thread = Thread(target=self._run, name="mqtt", daemon=True)

    def start(self, shops: Callable[[], Mapping[str, RunningShop]]) -> None:
        """An unreachable broker is tried again for ever; one that refuses us at the start is an error."""
        self._shops = shops
        self._serials = count(1 + max((shop.last_message for shop in shops().values()), default=0))
        self._thread.start()
        self._tried.wait(12)
        if self._refusal:
            raise self._refusal

    def wake(self) -> None:
        with suppress(OSError):
            self._bell_push.send(b".")

    def listens_to(self, shop: RunningShop) -> bool:
        return self._listening.issuperset(shop.mapped_topics)

    def backlog(self, shop: RunningShop) -> int:
        """Stored messages that the broker has not confirmed."""
        outbox = self._outboxes.get(shop.name)
        return outbox.backlog if outbox and outbox.shop is shop else 0

    def stop(self) -> None:
        self._stopping.set()
        self.wake()
        if self._thread.is_alive():
            self._thread.join(10)
        self._bell.close()
        self._bell_push.close()

    def _run(self) -> None:
        pause, last_cause = _FIRST_RETRY_SECONDS, None
        while not self._stopping.is_set():
            try:
                self._serve_one_connection()
            except OSError as error:
                if isinstance(error, RefusedError) and not self._tried.is_set():
                    self._refusal = error
                    self._stopping.set()
                elif self.connected or str(error) != last_cause:
                    log.warning(
                        "no MQTT connection; retrying",
                        extra={"broker": str(self.endpoint), "cause": str(error)},
                    )
                last_cause = str(error)
            except Exception:
                log.exception("the MQTT connection failed; retrying")
            pause = _FIRST_RETRY_SECONDS if self.connected else min(2 * pause, _LONGEST_RETRY_SECONDS)
            self.connected = False
            self._tried.set()
            self._stopping.wait(pause)

    def _serve_one_connection(self) -> None:
        with suppress(StoreError):
            self._open_outboxes()
        connection = Connection(self.endpoint, self._session, will=(self.topics.status, "offline"))
        try:
            # Whatever was not acknowledged comes again, under this connection's numbers.
            self._filters, self._waiting = set(), []
            for outbox in self._outboxes.values():
                outbox.start_over()
            connection.publish(self.topics.status, "online", retain=True)
            while not self._stopping.is_set():
                self._turn(connection)
            self._leave(connection)
        finally:
            connection.abandon()

    def _turn(self, connection: Connection) -> None:
        self._follow_subscriptions(connection)
        if len(self._waiting) < _MOST_WAITING:
            self._waiting += [
                (next(self._serials), new) for new in connection.receive(_IDLE_SECONDS, self._bell)
            ]
        with suppress(BlockingIOError):
            self._bell.recv(4096)
        try:
            self._take(connection)
            for name, outbox in list(self._outboxes.items()):
                if self._shops().get(name) is not outbox.shop:
                    self._outboxes.pop(name).clear_retained(connection)
            self._open_outboxes()
            for outbox in self._outboxes.values():
                outbox.send(connection)
        except StoreError:
            self._stopping.wait(0.5)

    def _open_outboxes(self) -> None:
        for name, shop in self._shops().items():
            if name not in self._outboxes:
                self._outboxes[name] = Outbox(shop, self.topics)

    def _follow_subscriptions(self, connection: Connection) -> None:
        wanted = {f"{self.topics.prefix}/+/feed/#", f"{self.topics.prefix}/+/orders"}
        wanted.update(topic for shop in self._shops().values() for topic in shop.mapped_topics)
        if wanted != self._filters:
            connection.unsubscribe(self._filters - wanted)
            connection.subscribe(wanted - self._filters)
            self._filters = wanted
        if connection.subscribed:
            self._listening = wanted
            if connection.refused_subscriptions:
                log.error(
                    "the broker refused a subscription; check its access rules",
                    extra={"topics": sorted(wanted)},
                )
                connection.refused_subscriptions = 0
            if not self.connected:
                log.info("connected to MQTT", extra={"broker": str(self.endpoint)})
                self.connected = True
                self._tried.set()

    def _take(self, connection: Connection) -> None:
        routed: dict[RunningShop, list[RoutedMessage]] = {}
        strays = []
        for serial, message in self._waiting:
            place = self.topics.read(message.topic)
            inbound = place is not None and place.branch in ("feed", "orders")
            # An empty message only clears a retained one, and a wide mapping also hears our own topics.
            if not message.payload or (place and place.branch in _OUTBOUND):
                continue
            mapped = [shop for shop in self._shops().values() if _maps(shop, message.topic)]
            for shop in mapped:
                routed.setdefault(shop, []).append(RoutedMessage(message, serial, None))
            if place and inbound and not mapped:
                if place.shop in self._shops():
                    routed.setdefault(self._shops()[place.shop], []).append(
                        RoutedMessage(message, serial, place)
                    )
                elif not message.retained:
                    strays.append((message, place.shop))
        for shop, messages in routed.items():
            _commit(shop, messages)
        taken, self._waiting = self._waiting, []
        for _, message in taken:
            connection.acknowledge(message)
        for message, name in strays:
            self.unroutable += 1
            refusal = rejection(name, message.topic, message.payload, f"unknown shop {name!r}")
            connection.publish(self.topics.of(name, "rejected"), json.dumps(refusal))

    def _leave(self, connection: Connection) -> None:
        with suppress(StoreError):
            for outbox in self._outboxes.values():
                outbox.send(connection)
        connection.publish(self.topics.status, "offline", retain=True)
        connection.close()
        with suppress(StoreError):
            for outbox in self._outboxes.values():
                outbox.note_confirmations(connection)
                outbox.save()


def _maps(shop: RunningShop, topic: str) -> bool:
    return any(topic_matches_sub(wanted, topic) for wanted in shop.mapped_topics)


def _commit(shop: RunningShop, messages: list[RoutedMessage]) -> None:
    try:
        with suppress(NotFoundError), shop.repository.change() as (memory, rows):
            take_messages(memory, rows, messages)
    except StoreError:
        raise
    except Exception as error:
        # A defect of ours, set off by one message, must not cost the others or stop the feed.
        if len(messages) > 1:
            for one in messages:
                _commit(shop, [one])
            return
        log.exception("a message could not be handled", extra={"shop": shop.name})
        with suppress(NotFoundError), shop.repository.change() as (memory, rows):
            message, memory.bookmarks.messages, _ = messages[0]
            keep_rejection(memory, rows, message.topic, message.payload, f"could not be handled: {error!r}")
