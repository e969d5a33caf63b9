"""Work as it is really done: in several stints, interrupted, and overlapping."""

import json

import pytest

from adapters.mqtt.connection import Message
from service.running.events.feed import RoutedMessage, take_messages
from tests.programs import until
from tests.service.running.live_shop import job

PER_PIECE = {"machine": "Saw", "time": 5, "per_unit": 10}
EITHER = {"times": {"Saw": 100, "Mill": 200}}


def test_a_start_after_a_finish_reopens_the_step(shop):
    shop.put(job("A", ("Saw", 100), ("Mill", 50)))
    shop.ran("Saw", "A", 0, 30)
    assert shop.listed("Mill")[0].ready
    shop.event("started", "Saw", 590, "A")
    assert (shop.machine("Saw").state, shop.listed("Mill")[0].ready) == ("running", False)
    assert shop.end("A") == 600 + 60 + 50
    shop.event("finished", "Saw", 600, "A")
    saw = shop.kpis("Saw")
    assert (saw.busy_seconds, saw.operations_completed, saw.effectiveness) == (2400, 1, 2.5)
    assert len(shop.stints()) == 2


def test_rework_opens_a_finished_order_until_it_is_finished_again(shop):
    shop.put(job("A"))
    shop.ran("Saw", "A", 0, 30)
    shop.ran("Mill", "A", 30, 80)
    shop.event("started", "Saw", 100, "A")
    assert (shop.order("A").status, shop.kpis().orders_completed) == ("in_progress", 0)
    shop.event("finished", "Saw", 110, "A")
    assert shop.order("A").finished_at.isoformat() == shop.at(110)


@pytest.mark.parametrize("turn", [(0, 1), (1, 0)])
def test_one_shifts_report_ends_in_the_minute_that_the_next_begins(shop, turn):
    shop.put(job("A"))
    shop.event("started", "Saw", 0, "A")
    pair = [shop.message("finished", "Saw", 20, "A"), shop.message("started", "Saw", 20, "A")]
    shop.send(*(pair[index] for index in turn), shop.message("finished", "Saw", 50, "A"))
    assert shop.kpis("Saw").busy_seconds == 50 * 60


@pytest.mark.parametrize(
    ("step", "counts", "left"),
    [
        (PER_PIECE, [{"good": 6}], 45),
        (PER_PIECE, [{"good": 2}, {"good": 4, "scrap": 1}], 45),
        (PER_PIECE, [], 105 - 65),
        (PER_PIECE | {"done": 3}, [{"good": 6}], 15),
        ({"machine": "Saw", "time": 200}, [{"good": 6}], 80),
        ({"machine": "Saw", "time": 200}, [], 135),
        ({"machine": "Saw", "time": 200, "done": 5}, [], 35),
        ({"machine": "Saw", "time": 20}, [], 0),
    ],
)
def test_only_what_is_left_of_a_suspended_step_is_planned(shop, step, counts, left):
    shop.put(job("A", step, quantity=10))
    shop.event("started", "Saw", 500, "A")
    for minute, count in enumerate(counts, 560):
        shop.event("progress", "Saw", minute, "A", **count)
    shop.event("suspended", "Saw", 565, "A")
    assert [entry.time for entry in shop.listed("Saw")] == [left]
    until(lambda: shop.plan.reason == "step 1 of A left unfinished")
    assert shop.to_do() == {("A", 1): left}
    assert (shop.machine("Saw").state, shop.order("A").status) == ("idle", "in_progress")


def test_a_running_step_is_set_up_once_for_each_stint(shop):
    shop.put(job("A", PER_PIECE, quantity=10))
    shop.event("started", "Saw", 500, "A")
    shop.event("progress", "Saw", 590, "A", good=6)
    assert (shop.end("A"), shop.machine("Saw").good) == (590 + 40, 6)
    shop.event("suspended", "Saw", 590, "A")
    shop.event("started", "Saw", 598, "A")
    assert shop.end("A") == 598 + 45


def test_the_rest_of_a_step_takes_each_machine_its_own_share(shop):
    shop.put(job("A", EITHER))
    shop.event("started", "Saw", 0, "A")
    shop.event("suspended", "Saw", 25, "A")
    shop.event("started", "Mill", 550, "A")
    assert shop.end("A") == 550 + 150


def test_overlapping_steps_both_run_and_the_later_ends_no_sooner(shop):
    shop.put(job("A", ("Saw", 100), ("Mill", 10), ("Saw", 5)))
    shop.event("started", "Saw", 580, "A")
    shop.event("started", "Mill", 595, "A")
    assert [machine.state for machine in shop.state().machines] == ["running", "running"]
    assert [round(op.end) for op in shop.replan().operations] == [680, 680, 685]


def test_the_rest_of_an_earlier_step_stays_open_behind_a_later_one(shop):
    shop.put(job("A", PER_PIECE, ("Mill", 10), ("Mill", 5), quantity=10))
    shop.event("started", "Saw", 500, "A")
    shop.event("suspended", "Saw", 565, "A", good=6)
    shop.ran("Mill", "A", 570, 580)
    assert shop.to_do() == {("A", 1): 45, ("A", 3): 5}
    assert (shop.end("A"), shop.listed("Mill")[0].ready) == (650, False)


def test_a_step_that_was_inferred_gives_way_to_a_report(shop):
    shop.put(job("A"))
    shop.event("started", "Mill", 590, "A")
    assert (shop.to_do(), shop.order("A").inferred_steps) == ({}, [1])
    shop.event("started", "Saw", 580, "A")
    assert (shop.machine("Saw").job, shop.order("A").inferred_steps) == ("A", [])


def test_work_that_a_breakdown_stopped_is_set_aside_when_other_work_begins(shop):
    shop.put(job("A", ("Saw", 100)), job("B", ("Saw", 100)))
    shop.event("started", "Saw", 500, "A")
    shop.event("down", "Saw", 530)
    shop.event("started", "Saw", 590, "B")
    assert shop.to_do() == {("A", 1): 70}


@pytest.mark.parametrize(
    ("states", "left"),
    [
        ([("Execute", "A"), ("Held", "A"), ("Execute", "B")], {"A": 90}),
        ([("Execute", "A"), ("Execute", "B")], {}),
        ([("Execute", None), ("Execute", "B")], {"A": 100}),
        ([("Execute", None), ("Complete", "B")], {"A": 100}),
    ],
    ids=["interrupted", "finished", "a wrong guess", "a wrong guess that shows at the end"],
)
def test_a_mapped_machine_that_names_another_job(shop, states, left):
    mapping = {
        "topic": "saw",
        "machine": "Saw",
        "preset": "packml",
        "field": "s",
        "job_field": "j",
        "time_field": "t",
    }
    shop.put(job("A", ("Saw", 100)), feeds={"mappings": [mapping]})
    shop.add(job("B", ("Saw", 100)))
    for number, (state, name) in enumerate(states):
        payload = json.dumps({"s": state, "j": name, "t": shop.at(550 + 10 * number)}).encode()
        with shop.change() as (memory, rows):
            take_messages(
                memory,
                rows,
                [RoutedMessage(Message("saw", payload, number, 1, False, False), number + 1, None)],
            )
    assert shop.to_do() == {(name, 1): time for name, time in left.items()}


def test_a_guessed_job_proves_nothing_and_gives_way_to_the_one_that_is_named(shop):
    shop.put(job("A", due=700), job("B", due=900))
    first, second = (entry.job for entry in shop.listed("Mill"))
    shop.event("started", "Mill", 500)
    assert (shop.machine("Mill").guessed, (first, 1) in shop.to_do()) == (True, True)
    shop.event("finished", "Mill", 550, second)
    assert shop.to_do() == {(first, 1): 30, (first, 2): 50}
    assert (shop.order(first).status, shop.order(second).status) == ("waiting", "finished")
    assert shop.kpis("Mill").busy_seconds == 3000


@pytest.mark.parametrize("pause", [560, 560.5])
@pytest.mark.parametrize("turn", [(0, 1), (1, 0)])
@pytest.mark.parametrize(("paused", "started"), ["AB", "BA"])
def test_a_pause_and_a_start_in_one_minute_lose_neither(shop, pause, turn, paused, started):
    shop.put(job("A", ("Saw", 100)), job("B", ("Saw", 100)))
    shop.event("started", "Saw", 500, paused)
    pair = [shop.message("paused", "Saw", pause, paused), shop.message("started", "Saw", 560, started)]
    shop.send(*(pair[index] for index in turn))
    assert (shop.machine("Saw").state, shop.machine("Saw").job) == ("running", started)
    assert shop.to_do() == {(paused, 1): 40}


def test_closing_work_that_was_set_aside_does_not_stop_the_machine(shop):
    shop.put(*(job(name, ("Saw", 100)) for name in "ABC"))
    shop.event("started", "Saw", 0, "A")
    shop.event("paused", "Saw", 90, "A")
    shop.ran("Saw", "B", 91, 191)
    shop.event("started", "Saw", 550, "C")
    shop.event("finished", "Saw", 560, "A")
    assert (shop.machine("Saw").job, shop.order("A").status) == ("C", "finished")


@pytest.mark.parametrize(
    ("reports", "end"),
    [
        ([("started", 490)], 790),
        ([("started", 400)], 600 + 300 - 90),
        ([("started", 400), ("paused", 520)], 600 + 300 - 120),
    ],
    ids=["begun in overtime", "a night without a word", "paused in overtime"],
)
def test_overtime_is_work_if_a_report_shows_it(shop, reports, end):
    shop.put(job("A", ("Saw", 300)), machines=[{"id": "Saw", "resumable": True, "unavailable": [[480, 590]]}])
    for kind, minute in reports:
        shop.event(kind, "Saw", minute, "A")
    assert shop.end("A") == end


@pytest.mark.parametrize(("back", "end"), [(700, 1600), (650, 1600), (605, 705)])
def test_repaired_work_goes_on_only_where_its_rest_fits(shop, back, end):
    closed = [[660, 1500]] if end > 1000 else [[710, 1500]]
    shop.put(job("A", ("Saw", 120)), machines=[{"id": "Saw", "unavailable": closed}])
    shop.event("started", "Saw", 540, "A")
    shop.event("down", "Saw", 560, until=shop.at(back))
    assert shop.end("A") == end


def test_a_machine_keeps_its_setup_through_work_with_no_family(shop):
    saw = {"id": "Saw", "set_up_for": "red", "setups": {"red": {"blue": 20}, "green": {"blue": 7}}}
    green = {"machine": "Saw", "time": 1, "family": "green"}
    blue = job("B", ("Saw", 10), family="blue", release=600)
    shop.put(job("plain", ("Saw", 1)), job("G", green, family="red", hold=True), blue, machines=[saw])
    shop.ran("Saw", "plain", 0, 1)
    assert shop.end("B") == 630
    shop.ran("Saw", "G", 2, 3)
    shop.ran("Saw", "plain", 4, 5)
    assert shop.end("B") == 617


def test_a_finish_shows_that_work_went_on_after_the_order_that_interrupted_it(shop):
    shop.put(job("A", ("Saw", 100)), job("B", ("Saw", 30)))
    shop.event("started", "Saw", 0, "A")
    shop.ran("Saw", "B", 20, 50)
    shop.event("finished", "Saw", 100, "A")
    assert (shop.kpis("Saw").busy_seconds, shop.stints()[0].inferred) == (6000, False)


def test_a_split_lot_counts_on_both_machines(shop):
    shop.put(job("A", EITHER))
    shop.event("started", "Saw", 0, "A")
    shop.event("started", "Mill", 10, "A")
    assert (shop.machine("Saw").state, shop.stints()[0].inferred) == ("idle", True)
    shop.event("finished", "Saw", 60)
    assert (shop.machine("Mill").state, shop.order("A").status) == ("running", "in_progress")
    shop.event("finished", "Mill", 70)
    assert [machine.busy_seconds for machine in shop.kpis().machines] == [3600, 3600]
    assert [stint.inferred for stint in shop.stints()] == [False, False]
