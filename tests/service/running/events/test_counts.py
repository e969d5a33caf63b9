"""Pieces, scrap, and what the ERP has as done."""

import pytest

from tests.service.running.live_shop import job

PER_PIECE = {"machine": "Saw", "time": 5, "per_unit": 10}


def test_pieces_that_both_the_floor_and_the_erp_tell_of_count_once(shop):
    def order(done):
        return job("A", PER_PIECE | {"done": done}, quantity=10)

    shop.put(order(2))
    shop.event("started", "Saw", 500, "A")
    shop.event("suspended", "Saw", 540, "A", good=3)
    for booked, left in [(2, 55), (4, 55), (5, 55), (7, 35)]:
        shop.sync(order(booked))
        shop.restart(crash=True)
        assert shop.to_do() == {("A", 1): left}
    assert shop.kpis("Saw").quality == 1


def test_time_that_the_erps_figure_covers_is_not_taken_off_again(shop):
    shop.put(job("A", ("Saw", 200), quantity=10))
    shop.event("started", "Saw", 500, "A")
    shop.sync(job("A", {"machine": "Saw", "time": 200, "done": 5}, quantity=10))
    assert shop.end("A") == 700


def test_a_step_that_is_done_leaves_a_gap_in_the_route(shop):
    shop.put(job("A", ("Saw", 10), {"machine": "Mill", "time": 20, "done": True}, ("Saw", 30)))
    assert shop.to_do() == {("A", 1): 10, ("A", 3): 30}
    assert [entry.ready for entry in shop.listed("Saw")] == [True, False]
    shop.ran("Saw", "A", 0, 10)
    assert [(entry.step, entry.ready) for entry in shop.listed("Saw")] == [(3, True)]
    shop.ran("Saw", "A", 10, 40)
    assert (shop.order("A").status, shop.kpis().operations_completed) == ("finished", 2)


def test_counted_work_is_not_taken_as_finished_when_other_work_begins(shop):
    shop.put(job("A", PER_PIECE, quantity=10), job("B", ("Saw", 100)))
    shop.event("started", "Saw", 500, "A")
    shop.event("progress", "Saw", 565, good=6)
    shop.event("started", "Saw", 570, "B")
    assert shop.to_do() == {("A", 1): 45}


def test_scrap_is_a_shortfall_until_it_is_made_up(shop):
    shop.put(job("A", quantity=10))
    shop.event("started", "Saw", 0, "A")
    shop.event("progress", "Saw", 10, "A", good=5, scrap=2)
    assert shop.order("A").shortfall == 2
    shop.event("finished", "Saw", 20, "A", good=4)
    assert shop.order("A").shortfall == 1
    shop.ran("Mill", "A", 30, 80, scrap=3)
    order = shop.order("A")
    assert (order.status, order.scrap, order.shortfall) == ("finished", 5, 4)
    assert shop.kpis("Saw").quality == 9 / 11


def test_an_event_may_name_its_step_by_the_erps_number(shop):
    steps = [{"machine": "Saw", "time": 5, "number": number, "name": "Cut"} for number in ("0010", "0020")]
    shop.put(job("A", *steps, quantity=4, due=900, info={"Customer": "Acme"}))
    entry = shop.listed("Saw")[1]
    assert (entry.number, entry.name, entry.quantity, entry.info) == ("0020", "Cut", 4, {"Customer": "Acme"})
    assert entry.due_at.isoformat() == shop.at(900)
    shop.event("started", "Saw", 590, "A", number=20)
    assert (shop.machine("Saw").step, shop.machine("Saw").number) == (2, "0020")
    assert "unknown operation number '30'" in shop.refusal("finished", "Saw", 591, "A", number="30")
    assert "is not that of step 1" in shop.refusal("finished", "Saw", 591, "A", number="0020", step=1)


def test_time_spent_on_scrap_is_not_work_done(shop):
    shop.put(job("A", PER_PIECE, quantity=10))
    shop.event("started", "Saw", 535, "A")
    shop.event("progress", "Saw", 600, "A", good=0, scrap=6)
    assert shop.end("A") == 700
    shop.event("suspended", "Saw", 600, "A")
    assert shop.to_do() == {("A", 1): 105}


def test_rework_makes_up_the_scrap_of_a_finish_that_gave_no_count(shop):
    shop.put(job("A", ("Saw", 30), quantity=10))
    shop.ran("Saw", "A", 0, 30, scrap=2)
    shop.ran("Saw", "A", 40, 50, good=2)
    assert (shop.order("A").shortfall, shop.kpis("Saw").quality) == (0, 10 / 12)


def test_counts_after_the_erps_figure_add_to_it(shop):
    shop.put(job("A", PER_PIECE, quantity=10))
    shop.event("started", "Saw", 500, "A")
    shop.event("suspended", "Saw", 540, "A", good=2)
    shop.sync(job("A", PER_PIECE | {"done": 5}, quantity=10))
    shop.event("started", "Saw", 601, "A")
    shop.event("suspended", "Saw", 602, "A", good=2)
    assert shop.to_do() == {("A", 1): 35}


@pytest.mark.parametrize(("start", "left"), [(500, {}), (601, {("A", 1): 29})])
def test_only_a_stint_after_the_erps_word_opens_a_done_step_again(shop, start, left):
    shop.put(job("A"))
    shop.sync(job("A", {"machine": "Saw", "time": 30, "done": True}, ("Mill", 50)))
    shop.event("started", "Saw", start, "A")
    shop.event("suspended", "Saw", start + 1, "A")
    assert shop.to_do() == left | {("A", 2): 50}


def test_an_order_whose_last_step_was_cancelled_is_completed_by_the_floor(shop):
    shop.put(job("A", ("Saw", 30), {"machine": "Mill", "time": 50, "done": True}))
    shop.ran("Saw", "A", 0, 30)
    assert (shop.kpis().orders_completed, shop.order("A").closed) == (1, False)
