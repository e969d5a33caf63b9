"""Everything that goes out over MQTT, shop by shop, so that one shop's fault stops no other's."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from adapters.mqtt.connection import BrokerAnswer, Connection
from adapters.mqtt.topics import Topics
from adapters.store.broker_rows import retained_owners
from adapters.store.database import Database
from adapters.store.errors import StoreError, StoreUnavailableError
from service.mqtt.outbox import REFUSED_RETRY_SECONDS, Outbox
from service.mqtt.retained import RetainedTopics
from service.refusals import NotFoundError
from service.running.runner import RunningShop
from service.running.shops import Shops

log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5
_LONGEST_HOLD_SECONDS = 60


class Publisher:
    """The status topic, and each shop's logs and retained topics."""

    def __init__(self, topics: Topics, database: Database, shops: Shops) -> None:
        self._topics, self._database, self._shops = topics, database, shops
        self._outboxes: dict[str, Outbox] = {}
        with database.reading() as connection:
            stored = retained_owners(connection)
        self._retained = {name: RetainedTopics(name, topics, database, stored[name]) for name in stored}
        self._status: BrokerAnswer | None = None
        self._retry_at: dict[str | None, float] = {}
        self._holds: dict[str | None, float] = {}
        self._was_connected = False
        self.faults: dict[str, str] = {}
        """Why a shop cannot be published, where the cause is the shop's own."""
        self.refusals: dict[str | None, str] = {}
        """What the broker will not let us publish, by shop; under None, the status."""

    def backlog(self, shop: RunningShop) -> int:
        """Stored messages that the broker has not confirmed."""
        outbox = self._outboxes.get(shop.name)
        return outbox.backlog if outbox and outbox.shop is shop else 0

    def start_over(self) -> None:
        """Before each try at a connection. It opens the outboxes, so the backlog is known without one."""
        self._note_status()
        self._status = None
        for outbox in self._outboxes.values():
            outbox.start_over()
        for retained in self._retained.values():
            retained.start_over()
        for name in self._outboxes.keys() | self._retained.keys():
            self._note_shop(name)
        if self._was_connected:
            self._hold_back_the_refused()
        self._was_connected = False
        for shop in self._shops.running.values():
            if shop.name not in self._outboxes:
                with self._contained(shop.name):
                    self._outbox(shop)

    def send(self, connection: Connection) -> None:
        """Publish what is due."""
        self._was_connected = True
        self._send_status(connection)
        shops = self._shops.running
        for name in (shops.keys() | self._retained.keys()) - self._shops.broken.keys():
            if self._retry_at.get(name, 0) <= monotonic():
                with self._contained(name):
                    self._send_shop(connection, name, shops.get(name))

    def leave(self, connection: Connection) -> None:
        """Say goodbye, close the connection, and store how far the broker has confirmed."""
        self.send(connection)
        connection.publish(self._topics.status, "offline", retain=True)
        connection.close()
        for outbox in self._outboxes.values():
            outbox.save()

    def _hold_back_the_refused(self) -> None:
        """A broker may hang up on what it refuses. Each try then cuts every feed, so tries get rarer."""
        for name in self.refusals:
            if name is None or self._retry_at.get(name, 0) <= monotonic():
                self._holds[name] = min(2 * self._holds.get(name, 1), _LONGEST_HOLD_SECONDS)
                self._retry_at[name] = monotonic() + self._holds[name]

    def _note_status(self) -> None:
        if self._status and self._status.given:
            self._note_refusals(None, [self._status] if self._status.refusal else [])

    def _note_shop(self, name: str) -> None:
        outbox, retained = self._outboxes.get(name), self._retained.get(name)
        self._note_refusals(
            name, [*(outbox.refused if outbox else ()), *(retained.refused.values() if retained else ())]
        )

    def _send_status(self, connection: Connection) -> None:
        self._note_status()
        due = None not in self.refusals or monotonic() >= self._retry_at.get(None, 0)
        if due and (self._status is None or self._status.refusal):
            self._status = connection.publish(self._topics.status, "online", retain=True)
            self._retry_at[None] = monotonic() + REFUSED_RETRY_SECONDS

    def _outbox(self, shop: RunningShop) -> Outbox:
        if shop.name not in self._outboxes or self._outboxes[shop.name].shop is not shop:
            self._outboxes[shop.name] = Outbox(shop, self._topics)
        return self._outboxes[shop.name]

    def _send_shop(self, connection: Connection, name: str, shop: RunningShop | None) -> None:
        if name not in self._retained:
            self._retained[name] = RetainedTopics(name, self._topics, self._database)
        retained = self._retained[name]
        if shop:
            self._outbox(shop).send(connection)
        retained.send(connection, shop)
        self._note_shop(name)
        if not shop:
            self._outboxes.pop(name, None)
            if retained.cleared:
                del self._retained[name]

    def _note_refusals(self, name: str | None, refused: list[BrokerAnswer]) -> None:
        if not refused:
            self.refusals.pop(name, None)
            self._holds.pop(name, None)
            return
        topic, cause = refused[0].topic, refused[0].refusal
        if name not in self.refusals:
            facts = {"topic": topic, "cause": cause}
            log.error("the broker refused a message of ours; check its access rules", extra=facts)
        self.refusals[name] = f"the broker refuses our publishing to {topic}: {cause}"

    @contextmanager
    def _contained(self, name: str) -> Iterator[None]:
        try:
            yield
        except ConnectionError:
            raise
        except (NotFoundError, StoreUnavailableError):
            self._retry_at[name] = monotonic() + _RETRY_SECONDS
        except Exception as error:
            self._retry_at[name] = monotonic() + _RETRY_SECONDS
            if name not in self.faults:
                facts = {"shop": name, "cause": str(error)}
                log.error(
                    "a shop cannot be published", extra=facts, exc_info=not isinstance(error, StoreError)
                )
            self.faults[name] = str(error)
        else:
            self._retry_at.pop(name, None)
            self.faults.pop(name, None)
