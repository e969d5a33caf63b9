"""Questions to the broker that are asked over a passing connection, so that they cannot disturb the session.

A restored copy of a store has the same MQTT client id as the original, and connecting would take its session.
So a service first calls the roll on a feed topic, and any service that runs on the same store answers.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from time import monotonic
from uuid import uuid4

from adapters.mqtt.connection import BrokerAnswer, Connection, Message
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.topics import Topics

_ANSWER_SECONDS, _ECHO_SECONDS, _TWIN_SECONDS = 5, 1, 1.5
_LEVEL = "roll-call"


@dataclass
class Findings:
    """What a roll call showed. One that the broker's access rules cut short shows nothing."""

    status: bytes | None = None
    """What the status topic said."""
    twin_seconds: float | None = None
    """For how long another service on this store has been connected, if one answered."""
    mqtt5: bool = True
    """False if the broker has just been found to lack it."""
    echoed: bool = False
    deaf: bool = False
    """The broker took our message on a feed topic, and did not deliver it to us."""


class RollCall:
    """One service's side of the roll call: it asks, and it answers."""

    def __init__(self, endpoint: Endpoint, topics: Topics, store_id: str) -> None:
        self._endpoint, self._topics = endpoint, topics
        # The store's id itself would give the client id away.
        self._store, self._me = hashlib.sha256(store_id.encode()).hexdigest()[:16], uuid4().hex
        self.topic = topics.of("_service", "feed", _LEVEL)

    def call(self, shops: Iterable[str]) -> Findings:
        """Look for a twin, and see whether the feed topics can be read."""
        findings = Findings()
        with suppress(OSError), closing(Connection(self._endpoint)) as connection:
            findings.mqtt5 = connection.mqtt5
            question = json.dumps({"store": self._store, "asker": self._me})
            asked = self._send_to_self(connection, findings, {self.topic: question}, self._topics.status)
            if not any(answer.accepted for answer in asked):
                return findings
            if findings.status == b"online":
                self._listen(connection, findings, lambda: findings.twin_seconds is not None, _TWIN_SECONDS)
            # In 3.1.1 the message itself may have been refused, and nothing would say so.
            if connection.mqtt5 and not findings.echoed:
                # The rules may let us read only our own shops. An empty message is not an event.
                feeds = {self._topics.of(shop, "feed", _LEVEL): "" for shop in shops}
                sent = self._send_to_self(connection, findings, feeds)
                findings.deaf = not findings.echoed and any(answer.accepted for answer in sent)
        return findings

    def answer(self, connection: Connection, message: Message, connected_seconds: float) -> None:
        """Reply to a message on `topic`, if it is a twin's question."""
        said = self._read(message)
        if said.get("asker", self._me) != self._me:
            reply = {"store": self._store, "to": said["asker"], "seconds": connected_seconds}
            connection.publish(self.topic, json.dumps(reply))

    def _send_to_self(
        self, connection: Connection, findings: Findings, messages: dict[str, str], *also_read: str
    ) -> list[BrokerAnswer]:
        subscribed = connection.subscribe([*also_read, *messages], qos=0)
        connection.wait_until(lambda: all(answer.given for answer in subscribed), _ANSWER_SECONDS)
        sent = [connection.publish(topic, payload) for topic, payload in messages.items()]
        self._listen(connection, findings, lambda: all(answer.given for answer in sent), _ANSWER_SECONDS)
        if any(answer.accepted for answer in sent):
            self._listen(connection, findings, lambda: findings.echoed, _ECHO_SECONDS)
        return sent

    def _listen(
        self, connection: Connection, findings: Findings, enough: Callable[[], bool], seconds: float
    ) -> None:
        deadline = monotonic() + seconds
        while not enough() and monotonic() < deadline:
            for message in connection.receive(0.05):
                if message.topic == self._topics.status:
                    findings.status = message.payload
                    continue
                findings.echoed, said = True, self._read(message)
                if said.get("to") == self._me and isinstance(age := said.get("seconds"), int | float):
                    findings.twin_seconds = age

    def _read(self, message: Message) -> dict[str, object]:
        """Empty unless it is about this store."""
        with suppress(ValueError, RecursionError):
            if isinstance(said := json.loads(message.payload), dict) and said.get("store") == self._store:
                return said
        return {}


def retained_messages(endpoint: Endpoint, filters: Iterable[str]) -> list[Message]:
    """What the broker retains under the filters. MQTT marks no end, so a second's pause counts as one."""
    with closing(Connection(endpoint)) as connection:
        subscribed = connection.subscribe(filters, qos=0)
        if not connection.wait_until(lambda: all(answer.accepted for answer in subscribed), _ANSWER_SECONDS):
            raise ConnectionError("the broker refused a subscription")
        found: list[Message] = []
        heard = monotonic()
        while monotonic() - heard < _ECHO_SECONDS:
            if retained := [message for message in connection.receive(0.05) if message.retained]:
                found, heard = found + retained, monotonic()
        return found
