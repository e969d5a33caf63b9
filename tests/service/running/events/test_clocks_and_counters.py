"""Bad clocks, and ids that start again."""

import pytest

from tests.service.running.live_shop import job


def test_a_clock_that_was_never_set_is_refused_and_last_months_report_is_not(shop):
    shop.put(job("A"))
    assert "clock been set" in shop.refusal("started", "Saw", None, "A", time="2001-01-01T00:04:00Z")
    shop.event("started", "Saw", -30 * 1440, "A")


@pytest.mark.parametrize("in_one_batch", [False, True])
def test_an_id_with_other_content_is_a_new_event_and_each_is_still_taken_once(shop, in_one_batch):
    shop.put(*(job(name, ("Saw", 30)) for name in "ABC"))
    messages = [shop.message("finished", "Saw", 100 + n, name, id=1) for n, name in enumerate("ABC")]
    for batch in [messages * 2] if in_one_batch else [[message] for message in messages]:
        shop.send(*batch)
    shop.restart()
    assert shop.send(*messages).duplicates == 3
    assert (shop.kpis().orders_completed, shop.state().seq) == (3, 3)


def test_a_repeat_without_a_time_or_a_job_is_still_a_repeat(shop):
    shop.put(job("A"), job("B"))
    message = shop.message("started", "Saw", None, id=1)
    assert [shop.send(message).accepted for _ in range(2)] == [1, 0]


def test_equal_counts_in_one_instant_differ_by_their_ids(shop):
    shop.put(job("A", quantity=9))
    shop.event("started", "Saw", 0, "A")
    shop.send(*(shop.message("progress", "Saw", 5, good=2, id=n) for n in (1, 2, 2)))
    assert shop.machine("Saw").good == 4
    assert "good: is missing" in shop.refusal("progress", "Saw", 6)


@pytest.fixture
def autumn(shop):
    shop.put(job("A", quantity=9), timezone="Europe/Berlin", start="2025-10-25 06:00")
    return lambda kind, clock, **keys: shop.message(
        kind, "Saw", None, "A", time=f"2025-10-26T{clock}", **keys
    )


@pytest.mark.parametrize(
    ("start", "finish", "minutes"),
    [("02:50", "02:10", 20), ("02:10", "02:50", 40), ("01:50", "02:10", 20), ("02:50", "03:10", 80)],
)
def test_the_hour_that_the_clocks_repeat_keeps_a_machines_events_in_order(
    shop, autumn, start, finish, minutes
):
    messages = [autumn("started", start), autumn("finished", finish)]
    shop.send(*messages)
    assert shop.send(*messages).duplicates == 2
    assert shop.kpis("Saw").busy_seconds == minutes * 60


def test_a_steady_count_in_the_repeated_hour_is_no_repeat(shop, autumn):
    counts = [autumn("progress", clock, good=1) for clock in ("02:00", "02:30", "02:00", "02:30")]
    shop.send(autumn("started", "01:30"), *counts)
    assert shop.machine("Saw").good == 4


def test_seq_goes_on_in_a_shop_that_is_made_again(shop):
    shop.put(job("A"))
    last = shop.ran("Saw", "A", 0, 30)
    shop.shops.delete("plant")
    shop.put(job("A"))
    assert shop.event("started", "Saw", 0, "A") == last + 1


def test_an_until_in_the_repeated_hour_comes_after_its_event(shop, autumn):
    shop.send(autumn("changeover", "02:50", until="2025-10-26T02:10"))
    assert shop.kpis("Saw").changeover_seconds == 1200


def test_an_event_with_no_time_follows_one_from_a_fast_clock(shop):
    shop.put(job("A"))
    shop.event("down", "Saw", 605)
    shop.event("up", "Saw", None)
    assert shop.machine("Saw").state == "idle"


def test_a_changeover_cannot_last_until_further_notice(shop):
    shop.put(job("A"))
    assert "send machine_down" in shop.refusal("changeover", "Saw", 590, until="2999-12-31")
