"""Mistakes can be taken back."""

import pytest

from adapters.store.pruning import OldRows
from service.refusals import ConflictError, NotFoundError
from service.running.events.rebuilding import before_pruning
from service.running.orders.intake import delete_order
from simulation.state.timeline import LATE_EVENTS
from tests.programs import until
from tests.service.running.live_shop import job


def flap(shop, machine, first):
    """More stops than a timeline keeps. Each lasts six seconds."""
    minutes = (first + number / 10 for number in range(6 * LATE_EVENTS))
    shop.send(*(shop.message("up" if n % 2 else "down", machine, at) for n, at in enumerate(minutes)))


def test_a_wrong_tap_leaves_no_trace_but_in_the_log(shop):
    shop.put(job("A"))
    seq = shop.event("started", "Mill", 590, "A", id=7)
    assert shop.to_do() == {}
    voided = shop.void(seq)
    assert voided.items() >= {"type": "event_voided", "voids": seq, "seq": seq + 1, "machine": "Mill"}.items()
    assert [op.status for op in shop.plan.operations] == [None, None]
    assert (shop.machine("Mill").state, shop.order("A").status, shop.stints()) == ("idle", "waiting", [])
    assert (shop.kpis().work_in_progress, shop.kpis("Mill").busy_seconds) == (0, 0)
    assert shop.void(seq) == voided
    assert shop.send(shop.message("started", "Mill", 590, "A", id=7)).duplicates == 1


def test_a_finish_that_is_taken_back_puts_the_work_on_its_machine_and_list_again(shop):
    shop.put(job("A"))
    start, finish = shop.event("started", "Saw", 580, "A"), shop.event("finished", "Saw", 590, "A")
    assert shop.listed("Saw") == []
    shop.void(finish)
    assert (shop.machine("Saw").state, shop.listed("Mill")[0].ready) == ("running", False)
    shop.void(start)
    assert [entry.job for entry in shop.listed("Saw")] == ["A"]


def test_work_goes_back_to_a_machine_that_never_broke_down(shop):
    shop.put(job("A", {"times": {"Saw": 10, "Mill": 20}}))
    seq = shop.event("down", "Saw", 599)
    until(lambda: shop.listed("Mill"))
    shop.void(seq)
    assert ([entry.job for entry in shop.listed("Saw")], shop.kpis("Saw").failures) == (["A"], 0)


@pytest.mark.parametrize("prune", [False, True])
def test_an_old_event_is_taken_back_across_restarts_and_pruning(shop, prune):
    shop.put(job("A", ("Saw", 10)), job("B", ("Saw", 10)))
    kept = shop.ran("Saw", "A", 0, 10, good=1)
    shop.event("started", "Saw", 20, "B")
    wrong = shop.event("finished", "Saw", 21, "B", scrap=1)
    shop.event("finished", "Saw", 30, "B")
    flap(shop, "Saw", 100)
    if prune:
        with shop.change() as (memory, rows):
            before_pruning(memory, rows, kept)
            OldRows(rows.connection, "plant").drop_through("events", kept)
    shop.restart()
    shop.void(wrong)
    shop.restart(crash=True)
    saw = shop.kpis("Saw")
    assert (saw.busy_seconds, saw.quality, saw.failures, saw.operations_completed) == (1200, 1, 96, 2)


def test_an_event_that_comes_very_late_still_counts_whole(shop):
    shop.put(job("A", ("Saw", 10)))
    flap(shop, "Saw", 100)
    shop.ran("Saw", "A", 0, 10)
    until(lambda: shop.kpis("Saw").busy_seconds == 600)


def test_what_cannot_be_taken_back_says_why(shop):
    shop.put(job("A"))
    finish = shop.ran("Saw", "A", 0, 30)
    with pytest.raises(NotFoundError, match="no event 9"):
        shop.void(9)
    with pytest.raises(ConflictError, match="takes another back"):
        shop.void(shop.void(shop.event("down", "Mill", 1))["seq"])
    with shop.change() as (memory, rows):
        delete_order(memory, rows, "A")
    with pytest.raises(ConflictError, match="archived or deleted"):
        shop.void(finish)


def test_an_order_made_again_does_not_inherit_its_namesakes_work(shop):
    shop.put(job("A"))
    shop.ran("Saw", "A", 0, 30)
    with shop.change() as (memory, rows):
        delete_order(memory, rows, "A")
    shop.add(job("A"))
    shop.event("started", "Saw", 40, "A")
    shop.event("suspended", "Saw", 45, "A")
    shop.void(shop.event("down", "Saw", 50))
    assert shop.to_do() == {("A", 1): 25, ("A", 2): 50}
