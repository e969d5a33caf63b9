from collections import defaultdict
from datetime import datetime, timedelta
from itertools import pairwise

from tests.papers import paper_problem
from tests.programs import until
from tests.service.harness import PREFIX, hard_shop, hours_ago, order, press_shop, run


def test_a_breakdown_and_a_repair_each_bring_new_lists(server, name, watcher):
    path, topic = server.add_shop(name, press_shop(4)), f"{PREFIX}/{name}"
    watcher.send(f"{topic}/feed/P1", {"type": "machine_down", "until": hours_ago(-200)})
    assert watcher.latest(f"{topic}/dispatch/P1", lambda listed: listed["plan"] == 2)["operations"] == []
    plan = server.get(f"{path}/plans/current")
    assert plan["reason"] == "breakdown of P1"
    assert {(move["from_machine"], move["to_machine"]) for move in plan["changes"]["moved"]} == {("P1", "P2")}

    watcher.send(f"{topic}/feed/P1", {"type": "machine_up"})
    watcher.latest(f"{topic}/plan", lambda summary: summary["reason"] == "repair of P1")


def test_a_burst_is_one_plan(server, name):
    path = server.add_shop(name, press_shop())
    burst = [
        {"type": kind, "machine": at} for at in ("P1", "P2") for kind in ("machine_down", "machine_up")
    ] * 10
    server.http.post(f"{path}/events", json=burst)
    assert server.settled(path)["plan"]["id"] == 2


def test_an_ordinary_order_waits_for_the_cadence(server, name):
    path = server.add_shop(name, press_shop(replanning={"every": "300d"}))
    server.http.post(f"{path}/orders", json=[order("later", due=24 * 400)])
    assert server.settled(path)["plan"]["id"] == 1
    server.http.post(f"{path}/orders", json=[order("sooner", due=48)])
    assert server.settled(path)["plan"]["reason"] == "rush order sooner"


def test_triggers_can_be_turned_off(server, name):
    path = server.add_shop(name, press_shop(replanning={"triggers": {"breakdown": False}}))
    server.http.post(f"{path}/events", json={"type": "machine_down", "machine": "P1"})
    assert server.settled(path)["plan"]["id"] == 1


def test_drift_past_the_threshold(server, name):
    path = server.add_shop(name, press_shop(replanning={"triggers": {"drift": "1h"}}))
    server.http.post(f"{path}/events", json={"type": "operation_started", "machine": "C1"})
    assert server.settled(path)["plan"]["id"] == 1
    server.http.post(f"{path}/events", json={"type": "operation_finished", "machine": "C1"})
    assert server.settled(path)["plan"]["reason"].startswith("drift of")


def test_silence_is_drift_too(server, name):
    path = server.add_shop(name, press_shop(replanning={"triggers": {"drift": "1s"}}))
    until(lambda: server.get(f"{path}/state")["plan"]["reason"].startswith("drift of"))


def test_a_live_shop_follows_its_cadence(server, name):
    path = server.add_shop(name, press_shop(replanning={"every": "1s"}))
    until(lambda: server.get(f"{path}/state")["plan"]["reason"] == "scheduled")


def test_the_searched_plan_follows_and_is_reconciled_with_what_overtook_it(server, name):
    server.http.put(path := f"/v1/shops/{name}", json=hard_shop(time_limit=2))
    first = server.get(f"{path}/plans/1")
    late = next(op for op in reversed(first["operations"]) if op["step"] == 1)
    server.http.post(
        f"{path}/events", json={"type": "operation_started", "machine": late["machine"], "job": late["job"]}
    )
    server.settled(path)

    searched = server.get(f"{path}/plans/2")
    assert searched["value"] < first["value"]
    assert [(op["job"], op["status"]) for op in searched["operations"] if "status" in op] == [
        (late["job"], "running")
    ]


def test_a_long_search_holds_up_neither_its_feed_nor_another_shop(server, name):
    server.http.put(busy := f"/v1/shops/{name}", json=hard_shop(time_limit=600))
    server.http.post(f"{busy}/events", json={"type": "machine_down", "machine": "M3"})
    until(lambda: server.get(f"{busy}/state")["plan"]["reason"] == "breakdown of M3")
    other = server.add_shop(f"{name}-other", press_shop())
    assert server.http.post(f"{other}/plans").status_code == 201
    assert server.get(f"{busy}/state")["replanning"]
    server.http.delete(other)


def test_the_replan_command_has_exit_codes_for_cron(server, name):
    server.add_shop(name, press_shop())
    done = run("replan", name, "--url", server.url, "--reason", "nightly")
    assert (done.returncode, "plan 2" in done.stdout) == (0, True)
    assert server.get(f"/v1/shops/{name}/plans/2")["reason"] == "nightly"
    assert run("replan", "nowhere", "--url", server.url).returncode == 2
    away = run("replan", name, "--url", f"http://127.0.0.1:{server.mqtt_port}")
    assert (away.returncode, len(away.stderr.splitlines())) == (1, 1)


def test_a_simulated_fortnight_with_breakdowns_never_double_books(server, name):
    shop = press_shop(
        4,
        mode="simulated",
        start="2027-03-20 00:00",
        timezone="Europe/Berlin",
        products=[order("belt")],
        simulation={"speed": 1e7, "seed": 3, "arrivals": {"every": 8, "due_in": 200}},
    )
    shop["replanning"] = {"time_limit": 0.05}
    for machine in shop["machines"]:
        machine |= {"failures": {"mtbf": 25, "mttr": 3}, "variation": 0.2}
    path = f"/v1/shops/{name}"
    server.http.put(path, json=shop)
    end = datetime.fromisoformat("2027-03-20T00:00+01:00") + timedelta(days=14)
    until(lambda: datetime.fromisoformat(server.get(f"{path}/state")["now"]) > end)
    events, plans = server.items(f"{path}/events"), server.items(f"{path}/plans")

    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert sum(event["type"] == "machine_down" for event in events) > 5
    assert server.get(f"{path}/kpis")["orders_completed"] > 20
    for key in ("machine", "job"):
        turns = defaultdict(list)
        for event in events:
            if event["type"] in ("operation_started", "operation_finished"):
                turns[event[key]].append(event)
        for turn in turns.values():
            assert [event["type"] for event in turn] == (
                ["operation_started", "operation_finished"] * len(turn)
            )[: len(turn)]
            assert all(
                (a["job"], a["step"], a["machine"]) == (b["job"], b["step"], b["machine"])
                for a, b in zip(turn[::2], turn[1::2], strict=False)
            )
            assert key == "machine" or [event["step"] for event in turn] == [1, 1, 2, 2][: len(turn)]
    for summary in plans[:60]:
        queues = defaultdict(list)
        for op in server.get(f"{path}/plans/{summary['id']}")["operations"]:
            queues[op["machine"]].append(op)
            queues[op["job"]].append(op)
        assert all(a["end"] <= b["start"] for queue in queues.values() for a, b in pairwise(queue))
    scheduled = {plan["created_at"] for plan in plans if "scheduled" in plan["reason"]}
    assert {"2027-03-25T06:00:00+01:00", "2027-03-29T06:00:00+02:00"} <= scheduled


def test_a_simulated_machine_can_be_broken_from_outside(server, name):
    path = server.add_shop(name, press_shop(mode="simulated", simulation={"speed": 1}))
    down = {"id": "once", "type": "machine_down", "machine": "P1", "reason": "hydraulics"}
    assert [server.http.post(f"{path}/events", json=down).json()["accepted"] for _ in range(2)] == [1, 0]
    state = server.settled(path)
    assert (state["machines"][1]["reason"], state["plan"]["reason"]) == ("hydraulics", "breakdown of P1")
    assert (
        server.http.post(f"{path}/events", json={"type": "operation_finished", "machine": "C1"}).status_code
        == 422
    )


def test_a_proof_outlasts_a_simulated_clock_that_moved_during_the_search(server, name):
    shop = paper_problem("belting").dump() | {"mode": "simulated", "simulation": {"speed": 60}}
    shop["jobs"] = [job | {"release": 100} for job in shop["jobs"]]
    path = server.add_shop(name, shop | {"replanning": {"schedule": None, "time_limit": 0}})
    # Before any event the clock waits for searches, so give it one.
    server.http.post(f"{path}/events", json={"type": "machine_down", "machine": "M11", "reason": "check"})
    server.settled(path)
    plan = server.http.post(f"{path}/plans?time_limit=30").json()
    assert (plan["value"], plan["optimal"]) == (100 + 97, True)
