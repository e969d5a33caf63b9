"""The ERP's list of open orders, sent again each morning."""

import random
import signal

from service.running.repository import FINISHED_ORDERS_KEPT

HEAD = "Order,Op,Description,Machine,Time,Due\n"
CUT, BORE = "A,10,Cut,Saw,30,3000\n", "A,20,Bore,Mill,50,3000\n"
A, B = CUT + BORE, "B,10,Cut,Saw,20,3000\n"
BELT = {"id": "belt", "operations": [{"machine": "Saw", "time": 30}, {"machine": "Mill", "per_unit": 5}]}


def orders(count):
    return HEAD + "".join(f"N{number},10,Cut,Saw,5,3000\n" for number in range(count))


def test_an_order_that_left_is_closed_and_is_not_counted_as_made(plant):
    plant.upload(HEAD + A + B)
    assert plant.sync(HEAD + A) == {"closed": ["B"]}
    assert [entry["job"] for entry in plant.get("/dispatch/Saw")["operations"]] in (["A"], [])
    assert plant.to_do() == ["A 1 Saw 30", "A 2 Mill 50"]
    assert plant.get("/orders/B").items() >= {"closed": True, "finished_at": None, "at_risk": False}.items()
    assert plant.get("/kpis").items() >= {"orders_open": 1, "orders_completed": 0}.items()


def test_an_order_that_the_table_calls_cancelled_is_closed_without_a_sync(plant):
    plant.upload(HEAD + A + B)
    assert plant.upload("Order,Op,Machine,Time,Status\nB,10,Saw,20,Cancelled\n")["closed"] == ["B"]
    assert plant.to_do() == ["A 1 Saw 30", "A 2 Mill 50"]


def test_a_step_that_left_is_done_and_the_others_keep_their_numbers(plant):
    plant.upload(HEAD + A)
    assert plant.sync(HEAD + BORE) == {"updated": ["A"]}
    assert plant.upload(HEAD + BORE)["unchanged"] == ["A"]
    assert plant.to_do() == ["A 2 Mill 50"]
    assert plant.get("/dispatch/Mill")["operations"][0]["ready"]
    plant.ran("Mill", "A", 0, 50)
    assert plant.get("/orders/A")["finished_at"]


def test_what_an_export_that_was_cut_short_ended_comes_back_with_the_floors_facts(plant):
    plant.upload(HEAD + B + A + "C,10,Cut,Saw,5,3000\nC,20,Bore,Mill,7,3000\n")
    plant.ran("Saw", "C", 0, 5)
    plant.patch("C", pinned=True)
    assert plant.sync(HEAD + B + CUT) == {"updated": ["A"], "closed": ["C"]}
    assert plant.to_do() == ["A 1 Saw 30", "B 1 Saw 20"]
    whole = HEAD + B + A + "C,10,Cut,Saw,5,3000\nC,20,Bore,Mill,7,3000\n"
    assert plant.sync(whole) == {"updated": ["A"], "reopened": ["C"]}
    assert plant.to_do() == ["A 1 Saw 30", "A 2 Mill 50", "B 1 Saw 20", "C 2 Mill 7"]
    assert plant.get("/orders/C")["pinned"]


def test_a_closed_order_comes_back_from_the_archive_with_its_pin_and_its_finished_step(plant):
    steps = [{"machine": "Saw", "time": 30}, {"group": "cutting", "time": 50, "pin": "Lathe"}]
    plant.upload([{"id": "A", "operations": steps}])
    plant.ran("Saw", "A", -60, -30)
    plant.upload(orders(FINISHED_ORDERS_KEPT) + B)
    plant.ran("Saw", "B", 0, 20)
    plant.upload(HEAD, sync=True, confirm=True)
    # Deleting a begun order takes a snapshot, which archives the oldest finished ones.
    plant.server.http.delete(f"{plant.path}/orders/B")
    assert "A" not in [job["id"] for job in plant.get("")["jobs"]]
    assert plant.sync("Order,Op,Machine,Time\nA,10,Saw,30\nA,20,cutting,50\n") == {"reopened": ["A"]}
    assert plant.to_do() == ["A 2 Lathe 50"]


def test_an_export_that_lags_reopens_nothing(plant):
    plant.upload(HEAD + A + B)
    plant.ran("Saw", "A", 0, 30)
    plant.ran("Saw", "B", 30, 50)
    assert plant.sync(HEAD + A + B) == {}
    assert plant.sync(HEAD + (A + B).replace("3000", "10")) == {"updated": ["A"], "begun": ["B"]}
    assert plant.to_do() == ["A 2 Mill 50"]
    assert plant.get("/kpis")["on_time_share"] == 1
    assert plant.sync(HEAD + BORE.replace("3000", "10")) == {"updated": ["A"]}
    assert plant.get("/orders/B").items() >= {"closed": False, "due": 3000}.items()


def test_a_begun_order_takes_its_new_due_date_weight_and_quantity(plant):
    table = "Order,Op,Machine,Time per piece,Qty,Due,Weight\nA,10,Saw,1,{0}\nA,20,Mill,2,{0}\n"
    plant.upload(table.format("10,3000,1"))
    plant.ran("Saw", "A", 0, 10)
    assert plant.upload(table.format("15,900,3"))["begun"] == ["A"]
    assert plant.sync(table.format("15,900,3")) == {"updated": ["A"]}
    assert plant.get("/orders/A").items() >= {"quantity": 15, "due": 900, "weight": 3}.items()
    assert plant.to_do() == ["A 2 Mill 30"]


def test_pieces_that_both_the_floor_and_the_erp_have_counted_count_once(plant):
    table = "Order,Op,Machine,Time per piece,Qty,Qty Complete\nA,10,Saw,10,10,{}\n"
    plant.upload(table.format(0))
    plant.report("started", "Saw", "A", 0)
    plant.report("suspended", "Saw", "A", 60, good=6)
    for booked, left in ((4, 40), (6, 40), (7, 30)):
        plant.sync(table.format(booked))
        assert plant.to_do() == [f"A 1 Saw {left}"]


def test_a_remaining_quantity_does_not_lose_the_floors_count_twice(plant):
    table = "Order,Op,Machine,Time per piece,Qty Remaining\nA,10,Saw,10,{}\n"
    plant.upload(table.format(10))
    plant.report("started", "Saw", "A", 0)
    plant.report("suspended", "Saw", "A", 60, good=6)
    plant.sync(table.format(4))
    assert plant.to_do() == ["A 1 Saw 40"]


def test_a_hold_by_status_ends_with_that_status(plant):
    table = "Order,Op,Machine,Time,Status\nA,10,Saw,10,{}\n"
    plant.sync(table.format("On hold"))
    assert plant.to_do() == []
    plant.sync(table.format("Released"))
    assert plant.to_do() == ["A 1 Saw 10"]


def test_steps_are_added_and_changed_after_what_has_begun(plant):
    plant.upload(HEAD + A)
    plant.ran("Saw", "A", 0, 30)
    changed = "A,5,Mark,Lathe,3,3000\nA,10,Cut,Lathe,99,3000\nA,15,Trim,Saw,4,3000\nA,20,Bore,Lathe,60,3000\n"
    assert "kept their place" in plant.upload(HEAD + changed, sync=True, dry_run=True)["notes"][-1]
    assert plant.sync(HEAD + changed) == {"updated": ["A"]}
    assert plant.to_do() == ["A 2 Lathe 3", "A 3 Saw 4", "A 4 Lathe 60"]
    assert plant.get("/orders/A")["operations"][0]["number"] == "10"


def test_rework_that_is_added_to_a_finished_order_is_planned(plant):
    plant.upload(HEAD + B)
    plant.ran("Saw", "B", 0, 20)
    assert plant.sync(HEAD + B + "B,20,Rework,Mill,9,3000\n") == {"reopened": ["B"]}
    assert plant.to_do() == ["B 2 Mill 9"]


def test_work_on_a_machine_is_kept_and_listed_until_it_has_come_off(plant):
    plant.upload(HEAD + A + B + "C,10,Turn,Lathe,500,3000\nC,20,Cut,Saw,1,3000\n")
    plant.report("started", "Saw", "A", 590)
    plant.report("started", "Lathe", "C", 590)
    assert plant.sync(HEAD + BORE + B) == {"kept": ["A", "C"]}
    assert [machine["job"] for machine in plant.get("/state")["machines"]] == ["A", None, "C"]
    plant.report("finished", "Lathe", "C", 595)
    assert plant.sync(HEAD + BORE + B) == {"kept": ["A"], "closed": ["C"]}


def test_pins_survive_every_upload_until_they_are_taken_out(plant):
    step = {"group": "cutting", "time": 30}
    table = "Order,Step,Group,Time\nA,1,cutting,40\n"
    plant.upload([{"id": "A", "pinned": True, "operations": [step | {"pin": "Lathe"}]}])
    for upload, sync in ((table, False), (table, True), ([{"id": "A", "operations": [step]}], False)):
        plant.upload(upload, sync=sync)
        order = plant.get("/orders/A")
        assert (order["pinned"], order["operations"][0]["pin"]) == (True, "Lathe")
    moved = plant.upload("Order,Step,Machine,Time\nA,1,Mill,40\n", dry_run=True)
    assert moved["notes"][-1].startswith("dropped a pin")
    plant.upload([{"id": "A", "operations": [step | {"pin": None}]}])
    assert not plant.get("/orders/A")["operations"][0].get("pin")


def test_an_export_lifts_its_own_holds_and_not_the_planners(plant):
    def held(*words):
        rows = "".join(f"{job},Saw,5,{word}\n" for job, word in zip("ABC", words, strict=True))
        plant.sync("Order,Machine,Time,Hold\n" + rows)
        return "".join(order["id"] for order in plant.get("/orders")["items"] if order["status"] == "held")

    assert held("no", "yes", "yes") == "BC"
    plant.patch("A", hold=True, hold_reason="no steel")
    plant.patch("C", hold=False)
    assert held("no", "yes", "yes") == "AB"
    assert held("yes", "no", "no") == "A"
    assert held("no", "no", "yes") == "AC"
    assert plant.get("/orders/A")["hold_reason"] == "no steel"


def test_orders_by_product_are_closed_and_come_back(server, name, plant_on):
    plant, table = plant_on(server, name, products=[BELT]), "Order,Product,Quantity\nA,belt,2\nB,belt,3\n"
    plant.upload(table)
    plant.ran("Saw", "A", 0, 30)
    assert plant.sync("Order,Product,Quantity\nC,belt,1\n") == {"added": ["C"], "closed": ["A", "B"]}
    assert plant.sync(table) == {"closed": ["C"], "reopened": ["A", "B"]}
    assert plant.to_do() == ["A 2 Mill 10", "B 1 Saw 30", "B 2 Mill 15"]
    assert plant.get("")["jobs"][1] == {"id": "B", "product": "belt", "quantity": 3}


def test_closing_more_than_half_of_ten_open_orders_needs_a_confirmation(plant):
    plant.upload(orders(10))
    before = plant.get("")
    for short in (orders(4), HEAD, []):
        refusal = plant.post(short, sync=True)
        assert refusal.status_code == 409
        assert "confirm=true" in refusal.json()["detail"]
        assert plant.upload(short, sync=True, dry_run=True)["needs_confirmation"]
    assert plant.post("", sync=True).status_code == 422
    assert plant.get("") == before
    assert not plant.upload(orders(5), sync=True, dry_run=True)["needs_confirmation"]
    assert len(plant.sync(orders(4), confirm=True)["closed"]) == 6
    assert plant.sync(orders(1)) == {"closed": ["N1", "N2", "N3"]}


def test_a_dry_run_gives_the_same_answer_and_each_orders_end_and_stores_nothing(plant):
    plant.upload(HEAD + A + B)
    plant.to_do()
    plant.server.settled(plant.path)
    before = plant.get(""), plant.get("/plans")
    table = HEAD + CUT + "A,20,Bore,Mill,80,3000\nC,10,Turn,Lathe,5,1\n"
    preview = plant.upload(table, sync=True, dry_run=True, remember=True, decimal="point")
    assert (plant.get(""), plant.get("/plans")) == before
    ends = {end["job"]: end for end in preview["ends"]}
    assert round(ends["A"]["to_end"] - ends["A"]["from_end"]) == 30
    assert (ends["B"]["to_end"], ends["C"]["from_end"], ends["C"]["lateness"] > 0) == (None, None, True)
    assert plant.upload(table, sync=True) == preview | {"ends": None}


def test_a_dry_run_names_the_orders_that_would_be_left_out(plant):
    (end,) = plant.upload("Order,Machine,Time,Hold\nA,Saw,5,yes\n", dry_run=True)["ends"]
    assert (end["to_end"], end["left_out"]) == (None, "on hold")


def test_whatever_the_exports_lack_the_plan_is_the_last_export_less_the_floors_work(plant):
    rng, machines = random.Random(1), ["Saw", "Mill", "Lathe"]
    steps = {(f"N{job}", step): rng.choice(machines) for job in range(8) for step in (1, 2, 3)}
    times, finished, minute = dict.fromkeys(steps, 5), set(), 0
    listed = list(steps)
    for _ in range(8):
        rows = (f"{job},{step}0,{steps[job, step]},{times[job, step]}\n" for job, step in listed)
        plant.sync("Order,Op,Machine,Time\n" + "".join(rows))
        # A finished step is proof of those before it.
        waiting = [
            (job, step) for job, step in listed if not any((job, n) in finished for n in range(step, 4))
        ]
        assert plant.to_do() == [
            f"{job} {step} {steps[job, step]} {times[job, step]}" for job, step in waiting
        ]
        for job, step in rng.sample(waiting, min(1, len(waiting))):
            for kind in ("started", "finished"):
                plant.report(kind, steps[job, step], job, minute := minute + 5, step=step)
            finished.add((job, step))
        listed = [key for key in steps if rng.random() < 0.6]
        times |= {key: rng.randint(1, 50) for key in listed}


def test_a_restart_keeps_closed_orders_holds_and_remembered_options(serve, plant_on):
    server = serve()
    plant, columns = plant_on(server, "plant"), ["order=Ticket", "time=Minutes booked"]
    table = "Ticket,Machine,Minutes booked,Hold\nA,Saw,5,{}\n"
    plant.upload(table.format("yes") + "B,Saw,7,no\n", column=columns, remember=True)
    assert plant.sync(table.format("yes")) == {"closed": ["B"]}
    server.stop(signal.SIGKILL)
    server.start()
    assert plant.get("")["tables"] == {"column": columns}
    assert plant.sync(table.format("no")) == {"updated": ["A"]}
    assert plant.to_do() == ["A 1 Saw 5"]


def test_the_answer_and_a_refusal_say_how_each_column_was_read(plant):
    table = "Order,Customer,Machine,Setup Time,Run Time,Qty\nA,Acme,Saw,60,5,100\n"
    refusal = plant.post(table)
    assert refusal.status_code == 422
    assert 'column="per_unit=Run Time"' in refusal.json()["detail"]
    assert [column["role"] for column in refusal.json()["columns"]][3:5] == ["setup", None]
    answer = plant.upload(table, column="per_unit=Run Time")
    assert [column["role"] for column in answer["columns"]][:2] == ["order", "info"]
    assert "560" in answer["first_orders"][0]["route"]
