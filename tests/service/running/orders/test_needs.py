"""What uploads do to the people and tools that steps need."""

import pytest

RESOURCES = [{"id": "Anna"}, {"id": "Bob"}, {"id": "Mould"}]
MODES = [
    {"machine": "Mill", "needs": ["Anna"], "time": 20},
    {"machine": "Lathe", "needs": ["Bob"], "time": 35},
]


@pytest.fixture
def plant(server, name, plant_on):
    return plant_on(server, name, resources=RESOURCES)


def order(**step):
    return [{"id": "A", "operations": [step]}]


def step(plant):
    return plant.get("/orders/A")["operations"][0]


def test_a_table_that_names_no_tools_keeps_them_and_takes_the_new_time(plant):
    plant.upload(order(machine="Saw", time=5, needs=[{"name": "Mould", "for": 2}]))
    assert plant.sync("Order,Machine,Time\nA,Saw,9\n") == {"updated": ["A"]}
    assert step(plant)["needs"] == [{"name": "Mould", "for": 2}]
    assert plant.to_do() == ["A 1 Saw 9"]


def test_a_table_that_names_no_people_keeps_the_modes_of_its_machines(plant):
    plant.upload(order(modes=MODES))
    assert plant.sync("Order,Group,Time\nA,cutting,9\n") == {}
    plant.sync("Order,Machine,Time\nA,Lathe,9\n")
    assert plant.to_do() == ["A 1 Lathe 35"]
    moved = plant.upload("Order,Step,Machine,Time\nA,1,Saw,9\n", sync=True)
    assert moved["updated"] == ["A"]
    assert plant.to_do() == ["A 2 Saw 9"]


def test_other_needs_are_a_change_but_not_to_work_on_a_machine(plant):
    plant.upload(order(machine="Saw", time=500, needs=["Anna"]))
    assert plant.sync(order(machine="Saw", time=500, needs=["Bob"])) == {"updated": ["A"]}
    plant.to_do()
    plant.report("started", "Saw", "A", 599)
    assert plant.sync(order(machine="Saw", time=500, needs=[])) == {"kept": ["A"]}
    assert step(plant)["needs"] == [{"name": "Bob"}]


def test_a_need_that_nothing_meets_is_refused(plant):
    refusal = plant.post(order(machine="Saw", time=5, needs=["Ana"]))
    assert refusal.status_code == 422
    assert "did you mean 'Anna'" in refusal.json()["detail"]


def test_a_sync_takes_operators_and_tools_from_the_exports_columns(plant):
    head = "Order,Op,Machine,Time,Operator,Tool\n"
    plant.upload(head + "A,10,Saw,5,Anna,Mould\n")
    assert plant.to_do() == ["A 1 Saw 5"]
    assert plant.get("/dispatch/Saw")["operations"][0]["resources"] == {"Anna": 1, "Mould": 1}
    assert plant.sync(head + "A,10,Saw,5,Bob,\n") == {"updated": ["A"]}
    assert plant.to_do() == ["A 1 Saw 5"]
    assert plant.get("/dispatch/Saw")["operations"][0]["resources"] == {"Bob": 1}
