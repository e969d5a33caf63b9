"""Events that leave their job or their step unsaid."""

import pytest

from tests.service.running.live_shop import job

BACK_TO_THE_SAW = job("A", ("Saw", 30), ("Mill", 50), ("Saw", 20))
A_AND_B = job("A", ("Saw", 100), quantity=10), job("B", ("Saw", 100), quantity=10)


@pytest.mark.parametrize(
    "reports",
    [
        [("started", 0), ("finished", 15), ("started", 100), ("finished", 115)],
        [("started", 0), ("finished", 15), ("progress", 16)],
        [("started", 0), ("finished", 15), ("finished", 16)],
        [("finished", 15), ("started", 0)],
    ],
    ids=["a further stint", "a late count", "a double tap", "out of order"],
)
def test_no_guess_at_a_later_visit_skips_the_steps_between(shop, reports):
    shop.put(BACK_TO_THE_SAW)
    for kind, minute in reports:
        shop.event(kind, "Saw", minute, "A", scrap=1 if kind == "progress" else None)
    assert shop.to_do() == {("A", 2): 50, ("A", 3): 20}


@pytest.mark.parametrize(
    ("kind", "minute", "keys", "left"),
    [
        ("progress", 530, {"good": 4}, {("A", 1): 60}),
        ("paused", 560, {}, {("A", 1): 40}),
        ("finished", 550, {}, {}),
    ],
)
def test_a_late_event_is_about_what_was_on_the_machine_then(shop, kind, minute, keys, left):
    shop.put(*A_AND_B)
    shop.event("started", "Saw", 500, "A")
    shop.event("started", "Saw", 560, "B")
    shop.replan()
    shop.event(kind, "Saw", minute, **keys)
    assert (shop.machine("Saw").state, shop.machine("Saw").job) == ("running", "B")
    with shop.locked() as memory:
        assert "left unfinished" in " ".join([*memory.bookmarks.reasons, memory.plan.reason]) or not left
    assert shop.to_do() == left


def test_a_resumption_takes_up_what_was_set_aside(shop):
    shop.put(*A_AND_B)
    shop.event("started", "Saw", 0, "A")
    shop.event("paused", "Saw", 10)
    shop.ran("Saw", "B", 20, 120)
    shop.event("resumed", "Saw", 590)
    assert (shop.machine("Saw").job, shop.end("A")) == ("A", 680)


def test_a_resumption_on_another_machine_frees_the_first(shop):
    shop.put(job("A", {"times": {"Saw": 100, "Mill": 100}}))
    shop.event("started", "Saw", 0, "A")
    shop.event("paused", "Saw", 10)
    resumed = shop.message("resumed", "Mill", 590, "A", id=1)
    assert [shop.send(resumed).accepted for _ in range(2)] == [1, 0]
    assert [machine.state for machine in shop.state().machines] == ["idle", "running"]


def test_what_a_wrong_tap_made_a_later_event_mean_is_taken_back_with_it(shop):
    shop.put(*A_AND_B)
    shop.event("started", "Saw", 500, "A")
    wrong = shop.event("started", "Saw", 510, "B")
    shop.event("finished", "Saw", 590)
    shop.void(wrong)
    shop.restart(crash=True)
    assert (shop.to_do(), shop.kpis("Saw").busy_seconds) == ({("B", 1): 100}, 90 * 60)


def test_an_event_that_means_nothing_without_a_voided_one_is_rejected(shop):
    shop.put(*A_AND_B)
    wrong = shop.event("started", "Saw", 510, "B")
    shop.event("finished", "Saw", 590)
    shop.void(wrong)
    assert (len(shop.to_do()), shop.state().rejected) == (2, 1)
