import json
from contextlib import closing
from threading import Event

import pytest

from adapters.mqtt.connection import Connection, Message
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.topics import Place
from adapters.store.database import Database
from adapters.store.rows import Entry
from planning import Shop
from service.background import housekeeping
from service.background.housekeeping import Housekeeping
from service.mqtt.roll_call import retained_messages
from service.refusals import NotFoundError
from service.running.events.feed import RoutedMessage, take_events, take_messages
from service.running.events.voiding import void_event
from service.running.shops import Shops
from service.running.views.resources import resource_view
from tests.service.harness import hours_ago, press_shop, staffed_shop


@pytest.fixture
def store(database):
    with closing(Database(database)) as opened:
        yield opened


def load(store):
    """The stored shops, with no threads of their own."""
    shops = Shops(store, lambda: None, lambda *_: None)
    shops.stop()
    return shops


def make(store, *names, document=press_shop):
    shops = load(store)
    for name in names:
        shops.put(name, Shop.parse(document(start="2024-01-01")))
    shops.stop()
    return [shops[name] for name in names]


def tidy(shop, keep_days=None, retained=()):
    Housekeeping(keep_days, lambda: list(retained), Event()).tidy([shop])


def post(shop, *events, published=True):
    with shop.repository.change() as (memory, rows):
        assert take_events(memory, rows, events).accepted == len(events)
        if published:
            rows.put_cursor("events", memory.seq)


def event(hours, kind, machine, job=None, **more):
    return {"type": kind, "machine": machine, "job": job, "time": hours_ago(hours), **more}


def logged(shop):
    with shop.repository.rows() as rows:
        return [entry.seq for entry in rows.entries("events", 0, 99)]


def test_retention_changes_neither_state_nor_kpis_even_with_voids_and_late_events(store):
    def assert_alike():
        now_ms, seen = hours_ago(0), []
        for shop in load(store).running.values():
            with shop.repository.locked() as memory:
                states = [memory.state.status(memory.shop, machine, now_ms) for machine in ("C1", "P1", "P2")]
                seen.append((memory.seq, memory.state.kpis(memory.shop, now_ms), states))
        assert seen[0] == seen[1]
        return seen[0][1]

    pruned, whole = both = make(store, "pruned", "whole")
    story = [
        event(100, "operation_started", "C1", "J1"),
        event(98, "operation_finished", "C1", "J1", good=9, scrap=1),
        event(90, "machine_down", "P2"),
        event(80, "operation_started", "P1", "J1"),
        event(70, "operation_started", "C1", "J2"),
        event(20, "machine_down", "P1"),
        event(10, "operation_finished", "C1", "J2"),
    ]
    for shop in both:
        post(shop, *story)
        void_event(shop, 3)
    tidy(pruned, keep_days=2)
    assert (logged(pruned), len(logged(whole))) == ([6, 7, 8], 8)
    assert_alike()

    late = event(15, "operation_finished", "P1", "J1")
    pruned, whole = both = list(load(store).running.values())
    for shop in both:
        void_event(shop, 6)
        post(shop, late)
    assert [machine.busy_seconds for machine in assert_alike().machines] == pytest.approx(
        [62 * 3600, 65 * 3600, 0], abs=1
    )
    with pytest.raises(NotFoundError):
        void_event(pruned, 2)


def test_retention_keeps_who_is_away_and_what_resources_have_done(store):
    def crew(hours, kind, **more):
        return {"type": kind, "resource": "Crew #1", "time": hours_ago(hours), **more}

    pruned, whole = both = make(store, "pruned", "whole", document=staffed_shop)
    story = [
        event(100, "operation_started", "P1", "J1", step=2),
        crew(95, "resource_away", unit=2),
        event(90, "operation_finished", "P1", "J1", step=2),
        crew(80, "resource_back", unit=2),
        crew(70, "resource_away", unit=2),
        event(60, "operation_started", "P1", "J2", step=2),
        crew(20, "resource_back", unit=2),
        event(10, "operation_finished", "P1", "J2", step=2),
    ]
    for shop in both:
        post(shop, *story)
    tidy(pruned, keep_days=2)
    assert (logged(pruned), len(logged(whole))) == ([7, 8], 8)
    for shop in load(store).running.values():
        void_event(shop, 7)
    for shop in load(store).running.values():
        with shop.repository.locked() as memory:
            kpis = memory.state.kpis(memory.shop, hours_ago(0)).resources[0]
            assert (kpis.busy_seconds, kpis.away_seconds) == pytest.approx((60 * 3600, 85 * 3600), abs=300)
            assert (kpis.absences, resource_view(memory, "Crew #1").away_units) == (2, [2])


def test_retention_is_off_by_default_and_spares_what_is_still_needed(store):
    (shop,) = make(store, "plant")
    post(shop, event(100, "machine_down", "P1"))
    post(shop, event(99, "machine_up", "P1"), published=False)
    shop.replanner.repair_now()
    with shop.repository.own_rows() as rows:
        current = rows.last_seq("plans")
        rows.put_request("monday", "[]", 1)
    tidy(shop)
    assert (logged(shop), current > 1) == ([1, 2], True)

    tidy(shop, keep_days=1e-12)
    with shop.repository.rows() as rows:
        assert [plan.seq for plan in rows.plan_summaries(0, 9)] == [current]
        assert (logged(shop), rows.request("monday")) == ([2], None)
    post(shop)
    tidy(shop, keep_days=1)
    assert (logged(shop), load(store)["plant"].committed["events"]) == ([], 2)


def test_only_the_latest_rejections_keys_and_studies_are_kept(store, monkeypatch):
    for limit in ("REJECTIONS_KEPT", "IDEMPOTENCY_KEYS_KEPT", "STUDIES_KEPT"):
        monkeypatch.setattr(housekeeping, limit, 2)
    shop, other = make(store, "plant", "other")
    for each in (shop, other):
        with each.repository.own_rows() as rows:
            for number in range(1, 6):
                rows.append_rejections([Entry(number, "{}")])
                rows.put_request(f"key {-number}", "[]", 1)
                rows.put_study("quotes", number, "{}")
    tidy(shop)
    for each, kept in ((shop, [4, 5]), (other, [1, 2, 3, 4, 5])):
        with each.repository.rows() as rows:
            assert [entry.seq for entry in rows.entries("rejections", 0, 9)] == kept
            assert [number for number in range(1, 6) if rows.request(f"key {-number}")] == kept
            assert rows.study_ids("quotes", 0, 9) == kept


def test_a_retained_message_stays_old_news_when_receipts_and_events_are_pruned(store):
    def message(**fields):
        return Message(
            "p/plant/feed/P1", json.dumps({"type": "machine_up"} | fields).encode(), 1, 1, False, False
        )

    def deliver(serial, message):
        with shop.repository.change() as (memory, rows):
            take_messages(memory, rows, [RoutedMessage(message, serial, Place("plant", "feed", "P1"))])
            rows.put_cursor("events", memory.seq)
            return memory.seq

    (shop,) = make(store, "plant")
    named, nameless, forgotten = message(id=1, time=hours_ago(99)), message(reason="a"), message(reason="b")
    for serial, each in ((1, named), (2, nameless), (3, forgotten), (50_000, message())):
        deliver(serial, each)
    tidy(shop, keep_days=1, retained=[named, nameless])
    assert logged(shop) == [2, 3, 4]
    again = [each._replace(retained=True) for each in (named, nameless, forgotten)]
    assert [deliver(50_001 + number, each) for number, each in enumerate(again)] == [4, 4, 5]


def test_the_brokers_retained_messages_are_listed(mosquitto):
    with closing(Connection(endpoint := Endpoint.parse(mosquitto.url))) as sender:
        for number in range(300):
            sender.publish(f"feed/{number}", "x", retain=number % 2 == 0)
    assert {each.topic for each in retained_messages(endpoint, ["feed/#"])} == {
        f"feed/{n}" for n in range(0, 300, 2)
    }
