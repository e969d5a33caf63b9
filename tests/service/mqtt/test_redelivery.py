"""The moments that a test from outside can only hit by luck: between a commit and its acknowledgement."""

from contextlib import contextmanager

import pytest

from adapters.mqtt.connection import Message
from adapters.mqtt.topics import Place
from adapters.store.database import Database
from adapters.store.errors import StoreUnavailableError
from planning import Shop
from service.running.events.feed import RoutedMessage, take_messages
from service.running.shops import Shops
from tests.service.harness import press_shop


@pytest.fixture
def store(database):
    opened = Database(database)
    yield opened
    opened.close()


@pytest.fixture
def repository(store):
    shops = Shops(store, lambda: None, lambda *_: None)
    shops.put("plant", Shop.parse(press_shop(5)))
    shops.stop()
    return shops["plant"].repository


def deliver(repository, serial, packet, *, repeated=False):
    """A start that names nothing, so that each one taken begins another order."""
    message = Message("p/plant/feed/C1", b'{"type": "operation_started"}', packet, 1, False, repeated)
    with repository.change() as (memory, rows):
        take_messages(memory, rows, [RoutedMessage(message, serial, Place("plant", "feed", "C1"))])
        return memory.seq


def test_a_redelivery_counts_only_if_the_first_delivery_was_not_stored(repository):
    assert deliver(repository, 1, packet=1) == 1
    assert deliver(repository, 2, packet=1, repeated=True) == 1
    assert deliver(repository, 3, packet=2, repeated=True) == 2
    assert deliver(repository, 65_537, packet=1, repeated=True) == 3


@pytest.mark.parametrize("went_through", [True, False])
def test_a_commit_whose_answer_is_lost_is_stored_once(store, repository, monkeypatch, went_through):
    writing = store.writing

    @contextmanager
    def losing_the_answer():
        with writing() as connection:
            yield connection
            if not went_through:
                raise StoreUnavailableError
        raise StoreUnavailableError

    with monkeypatch.context() as patch, pytest.raises(StoreUnavailableError):
        patch.setattr(store, "writing", losing_the_answer)
        deliver(repository, 1, packet=1)
    assert deliver(repository, 1, packet=1) == 1
    with repository.rows() as rows:
        assert len(rows.entries("events", 0, 9)) == 1
