"""Keeps a shop's retained topics current, and clears those of machines and shops that are gone."""

import json
from collections.abc import Collection
from contextlib import suppress
from time import monotonic

from adapters.mqtt.connection import BrokerAnswer, Connection
from adapters.mqtt.topics import Topics
from adapters.store.broker_rows import put_retained_machines
from adapters.store.database import Database
from adapters.store.errors import StoreError
from service.mqtt.outbox import REFUSED_RETRY_SECONDS
from service.running.memory import ShopMemory
from service.running.runner import RunningShop
from service.running.views import dispatch, machine_view

_CHANGES_SENT_EVERY = 0.05
# Shifts end and feeds go stale without any event.
_EVERYTHING_COMPARED_EVERY = 1


class RetainedTopics:
    """Those under one shop's name. The store lists their machines until the broker confirms the clearing."""

    def __init__(self, name: str, topics: Topics, database: Database, stored: Collection[str] = ()) -> None:
        self._name, self._topics, self._database = name, topics, database
        self._stored, self._machines = set(stored), set(stored)
        self._sent: dict[str, tuple[str, BrokerAnswer]] = {}
        self._changes_at = self._everything_at = self._retry_at = 0.0
        self._compared_version = -1
        self.refused: dict[str, BrokerAnswer] = {}

    @property
    def cleared(self) -> bool:
        """Nothing is left at the broker."""
        return not (self._machines or self._stored)

    def start_over(self) -> None:
        """For a new connection, to a broker that may have lost everything."""
        self._sent, self._everything_at, self._compared_version = {}, 0, -1

    def send(self, connection: Connection, shop: RunningShop | None) -> None:
        """Publish what has changed. Without a shop, clear everything."""
        if (now := monotonic()) < self._changes_at:
            return
        self._changes_at, everything = now + _CHANGES_SENT_EVERY, now >= self._everything_at
        present: set[str] = set()
        wanted: dict[str, str] = {}
        if shop:
            with shop.repository.locked_if_free() as memory:
                if memory is None or not (everything or memory.changed_machines):
                    return
                present, wanted = set(memory.routing.machines), self._payloads(memory, everything)
        plan = self._topics.of(self._name, "plan")
        if self._machines and (plan in self._sent or not shop):
            wanted.setdefault(plan, "")
        gone = self._machines - present
        wanted |= {topic: "" for machine in gone for topic in self._topics_of(machine)}
        self._machines |= present
        self._save()
        for topic, payload in wanted.items():
            if topic not in self._sent or self._sent[topic][0] != payload:
                self._sent[topic] = payload, connection.publish(topic, payload, retain=True)
        if everything:
            self._everything_at = now + _EVERYTHING_COMPARED_EVERY
            self._note_answers(connection)
            self._forget_cleared(gone)

    def _topics_of(self, machine: str) -> tuple[str, str]:
        return self._topics.of(self._name, "state", machine), self._topics.of(self._name, "dispatch", machine)

    def _payloads(self, memory: ShopMemory, everything: bool) -> dict[str, str]:
        name, topics, machines = self._name, self._topics, memory.routing.machines.keys()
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
            self._compared_version = memory.version
        return wanted

    def _note_answers(self, connection: Connection) -> None:
        self.refused = {
            topic: answer if answer.given else self.refused[topic]
            for topic, (_, answer) in self._sent.items()
            if answer.refusal or (topic in self.refused and not answer.given)
        }
        if self.refused and monotonic() >= self._retry_at:
            self._retry_at = monotonic() + REFUSED_RETRY_SECONDS
            for topic in self.refused:
                payload = self._sent[topic][0]
                self._sent[topic] = payload, connection.publish(topic, payload, retain=True)

    def _forget_cleared(self, gone: set[str]) -> None:
        for machine in gone:
            if all(self._sent[topic][1].accepted for topic in self._topics_of(machine)):
                self._machines.remove(machine)
                for topic in self._topics_of(machine):
                    del self._sent[topic]
        self._save()

    def _save(self) -> None:
        if self._machines != self._stored:
            with suppress(StoreError):
                with self._database.writing() as connection:
                    put_retained_machines(connection, self._name, self._machines)
                self._stored = set(self._machines)
