"""Uploads beside a past that changes: reports that are taken back, and machines that are sold."""

import pytest

HEAD = "Order,Op,Machine,Time\n"
CUT, BORE, OTHER = "A,10,Saw,30\n", "A,20,Mill,50\n", "B,10,Lathe,5\n"


def void_the_last_event(plant):
    seq = plant.get("/state")["seq"]
    assert plant.server.http.delete(f"{plant.path}/events/{seq}").status_code == 200


def finish_the_cut(plant):
    plant.report("finished", "Saw", "A", 30)


@pytest.mark.parametrize(
    ("first", "then", "left"),
    [(CUT + BORE, "", []), (CUT + BORE, BORE, ["A 2 Mill 50"]), (CUT, "", [])],
)
def test_what_left_the_export_stays_done_when_its_finish_is_taken_back(plant, first, then, left):
    plant.upload(HEAD + first + OTHER)
    finish_the_cut(plant)
    plant.sync(HEAD + then + OTHER)
    void_the_last_event(plant)
    assert plant.to_do() == [*left, "B 1 Lathe 5"]


def test_what_is_back_in_the_export_is_open_when_its_finish_is_taken_back(plant):
    plant.upload(HEAD + CUT + OTHER)
    finish_the_cut(plant)
    assert plant.sync(HEAD + OTHER) == plant.sync(HEAD + CUT + OTHER) == {}
    void_the_last_event(plant)
    assert plant.to_do() == ["A 1 Saw 30", "B 1 Lathe 5"]


def test_finished_work_may_name_a_machine_that_has_been_sold_and_open_work_may_not(plant):
    plant.upload(HEAD + CUT + BORE)
    finish_the_cut(plant)
    jobs = plant.get("")["jobs"]
    smaller = plant.document | {
        "machines": plant.document["machines"][1:],
    }
    assert plant.server.http.put(plant.path, json=smaller).status_code == 200
    assert plant.upload(jobs)["unchanged"] == ["A"]
    assert plant.sync(HEAD + CUT + BORE) == {}
    assert plant.to_do() == ["A 2 Mill 50"]
    refusal = plant.post(HEAD + CUT + BORE + "C,10,Saw,5\n", sync=True)
    assert refusal.status_code == 422
    assert "jobs[C].operations[0]: unknown machine 'Saw'" in refusal.json()["detail"]


def test_labels_are_stored_on_begun_and_finished_orders_and_are_no_change_of_the_work(plant):
    plant.upload("Order,Machine,Time\nA,Saw,30\nB,Lathe,5\n")
    finish_the_cut(plant)
    plant.report("started", "Lathe", "B", 599)
    table = "Order,Op,Machine,Time,Customer\nA,10,Saw,30,Acme\nB,10,Lathe,5,{}\n"
    assert plant.upload(table.format("Birch"))["unchanged"] == ["A", "B"]
    assert plant.upload(table.format("Cole"))["updated"] == ["B"]
    assert plant.get("/orders/B")["info"] == {"Customer": "Cole"}


def test_a_booking_that_the_erp_takes_back_is_planned_again(plant):
    table = "Order,Op,Machine,Time per piece,Qty,Qty Complete\nA,10,Saw,10,10,{}\n"
    for booked, left in ((6, 40), (0, 100)):
        plant.sync(table.format(booked))
        assert plant.to_do() == [f"A 1 Saw {left}"]


@pytest.mark.parametrize(("first", "counted", "then", "left"), [(0, 4, 4, 65), (4, 2, 6, 45), (4, 3, 4, 35)])
def test_the_pieces_of_an_order_by_product_count_once(server, name, plant_on, first, counted, then, left):
    belt = {"id": "belt", "operations": [{"machine": "Saw", "time": 5, "per_unit": 10}]}
    plant, table = plant_on(server, name, products=[belt]), "Order,Product,Qty,Qty Complete\nA,belt,10,{}\n"
    plant.sync(table.format(first))
    plant.report("started", "Saw", "A")
    plant.report("suspended", "Saw", "A", good=counted)
    plant.sync(table.format(then))
    assert plant.to_do() == [f"A 1 Saw {left}"]


def test_a_release_that_no_plan_could_reach_is_refused(server, name, plant_on):
    plant = plant_on(server, name, shifts=["daily 00:00-23:00"])
    refusal = plant.post(
        [{"id": "A", "release": "2999-12-31", "operations": [{"machine": "Saw", "time": 5}]}]
    )
    assert refusal.status_code == 422
    assert "jobs[A].release" in refusal.json()["detail"]
