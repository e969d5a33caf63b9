import json
import random

import pytest

from tests.programs import until
from tests.service.harness import PREFIX, Watcher, hours_ago, order, press_shop, run


def machine(server, path, name):
    return next(entry for entry in server.get(f"{path}/state")["machines"] if entry["id"] == name)


def test_an_event_goes_from_the_feed_to_the_log_the_topics_and_the_state(server, name, watcher):
    path, topic = server.add_shop(name, press_shop()), f"{PREFIX}/{name}"
    first = watcher.latest(f"{topic}/dispatch/C1")["operations"][0]
    watcher.send(f"{topic}/feed/C1", {"id": 1, "type": "operation_started"})

    event = watcher.latest(f"{topic}/events/C1")
    expected = {
        "id": "1",
        "machine": "C1",
        "job": first["job"],
        "step": 1,
        "shop": name,
        "seq": 1,
        "simulated": False,
    }
    assert expected.items() <= event.items()
    assert server.items(f"{path}/events") == [event]
    assert watcher.latest(f"{topic}/state/C1", lambda state: state["state"] == "running")["code"] == 1
    watcher.latest(f"{topic}/dispatch/C1", lambda listed: len(listed["operations"]) == 2)
    with Watcher(server.mqtt_port, f"{topic}/#", f"{PREFIX}/status") as newcomer:
        assert newcomer.latest(f"{topic}/state/C1")["job"] == first["job"]
        assert newcomer.latest(f"{topic}/plan")["makespan"] == 22
        assert newcomer.latest(f"{PREFIX}/status") == "online"


def test_bad_messages_are_kept_published_and_counted_and_the_feed_goes_on(server, name, watcher):
    path, topic = server.add_shop(name, press_shop()), f"{PREFIX}/{name}"
    bad = [
        ("C1", b"\xff\x00{", "not JSON"),
        ("C1", b"[" * 100_000, "not JSON"),
        ("C1", b"x" * 300_000, "the limit is"),
        ("C1", "7", "JSON object"),
        ("C1", {"type": "operation_startd"}, "did you mean 'operation_started'"),
        ("C9", {"type": "machine_up"}, "unknown machine"),
        ("C1", {"type": "machine_up", "machine": "P1"}, "the topic"),
        ("C1", {"type": "operation_started", "job": "nope"}, "unknown job"),
        ("C1", {"type": "operation_started", "job": "J1", "step": 3}, "J1 has 2"),
        ("C1", {"type": "operation_finished"}, "no operation under way"),
        ("C1", {"type": "operation_finished", "job": "J1", "good": -1}, "good"),
        ("C1", {"type": "machine_up", "time": hours_ago(-48)}, "in the future"),
        ("C1", {"type": "machine_up", "time": 1_800_000_000}, "epoch milliseconds"),
        ("C1", {"type": "machine_up", "id": "\0"}, "id"),
    ]
    for sender, payload, _ in bad:
        watcher.send(f"{topic}/feed/{sender}", payload)
    watcher.send(f"{topic}/feed/C1", {"type": "machine_up", "reason": "\ud800\0"})

    assert watcher.latest(f"{topic}/events/C1")["seq"] == 1
    until(lambda: len(watcher.on(f"{topic}/rejected")) == len(bad))
    assert server.items(f"{path}/rejected") == watcher.on(f"{topic}/rejected")
    for rejection, (_, _, cause) in zip(watcher.on(f"{topic}/rejected"), bad, strict=True):
        assert cause in rejection["reason"]
    assert server.metric("shopfloor_rejected_messages_total", shop=name) == len(bad)


def test_a_message_for_no_shop_is_answered(server, name, watcher):
    watcher.send(f"{PREFIX}/{name}/feed/M", {"type": "machine_up"})
    assert "unknown shop" in watcher.latest(f"{PREFIX}/{name}/rejected")["reason"]


def test_http_takes_the_good_events_of_a_list(server, name):
    events = f"{server.add_shop(name, press_shop())}/events"
    good, bad = {"id": "a", "type": "machine_up", "machine": "P1"}, {"type": "machine_up", "machine": "X"}
    intake = server.http.post(events, json=[good, bad, good, good | {"machine": "P2"}]).json()
    assert (intake["accepted"], intake["duplicates"], intake["rejected"][0]["index"]) == (2, 1, 1)
    assert server.http.post(events, json=bad).status_code == 422


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_and_repeated_events_give_the_same_state(server, name, seed):
    story = [
        ("operation_started", "C1", "J1", 9),
        ("operation_finished", "C1", "J1", 7),
        ("operation_finished", "C1", "J2", 5),
        ("operation_started", "P2", "J1", 6.5),
        ("machine_down", "P2", None, 5),
        ("machine_up", "P2", None, 4),
        ("operation_started", "P1", "J2", 3),
        ("operation_paused", "P1", "J2", 2),
        ("machine_down", "C1", None, 1),
    ]
    events = [
        {"type": kind, "machine": at, "job": job, "time": hours_ago(ago)} for kind, at, job, ago in story
    ] * 2
    random.Random(seed).shuffle(events)
    path = server.add_shop(name, press_shop(start="2025-01-01"))
    for event in events:
        server.http.post(f"{path}/events", json=event)

    state = server.settled(path)
    assert state["seq"] == len(story)
    assert [(m["state"], m["job"]) for m in state["machines"]] == [
        ("down", None),
        ("paused", "J2"),
        ("running", "J1"),
    ]
    kpis = server.get(f"{path}/kpis")
    assert (kpis["operations_completed"], round(kpis["machines"][2]["down_seconds"])) == (2, 3600)


def test_a_job_run_elsewhere_leaves_the_planned_list(server, name):
    path = server.add_shop(name, press_shop())
    job = server.get(f"{path}/dispatch/P1")["operations"][0]["job"]
    server.http.post(
        f"{path}/events", json={"type": "operation_started", "machine": "P2", "job": job, "step": 2}
    )
    for listed in ("C1", "P1"):
        assert job not in [entry["job"] for entry in server.get(f"{path}/dispatch/{listed}")["operations"]]
    kept = [op for op in server.http.post(f"{path}/plans").json()["operations"] if op["job"] == job]
    assert [(op["machine"], op["status"]) for op in kept] == [("P2", "running")]


def test_orders_come_by_mqtt(server, name, watcher):
    path, topic = server.add_shop(name, press_shop(1)), f"{PREFIX}/{name}"
    watcher.send(f"{topic}/orders", order("rush", weight=5))
    assert watcher.latest(f"{topic}/plan", lambda plan: plan["orders"] == 2)["reason"] == "rush order rush"
    watcher.send(f"{topic}/orders", {"id": "J1", "hold": True})
    watcher.latest(f"{topic}/plan", lambda plan: plan["orders"] == 1)
    watcher.send(f"{topic}/orders", {"id": "bad", "operations": [{"times": {"X": 1}}]})
    assert "unknown machine" in watcher.latest(f"{topic}/rejected")["reason"]
    assert [item["status"] for item in server.items(f"{path}/orders")] == ["held", "waiting"]


@pytest.mark.parametrize(
    ("mapping", "payloads"),
    [
        (
            {"preset": "packml"},
            ["Idle", "Execute", "EXECUTE", "Held", "6", "Aborted", "Clearing", "Execute", "Complete"],
        ),
        (
            {"preset": "mtconnect", "field": "execution.value"},
            [
                {"execution": {"value": v}}
                for v in ("ACTIVE", "FEED_HOLD", "ACTIVE", "FAULT", "ACTIVE", "READY")
            ],
        ),
        (
            {"preset": "umh", "field": "state"},
            [{"state": v} for v in (10000, 60000, 20000, 180042, 10000, 170000)],
        ),
        (
            {"states": {"1": "running", "2": "paused", "E": "down", "0": "idle"}},
            ["1", "2", "1", "e", "1", "0", "0"],
        ),
    ],
    ids=["packml", "mtconnect", "umh", "own"],
)
def test_states_become_events(server, name, watcher, mapping, payloads):
    feeds = {"mappings": [{"topic": f"plant/{name}/+/state", "machine": "C1", **mapping}]}
    path = server.add_shop(name, press_shop(feeds=feeds))
    for payload in [*payloads, "nonsense", "nonsense"]:
        watcher.send(f"plant/{name}/calender/state", payload)
    watcher.latest(f"{PREFIX}/{name}/rejected")

    kinds = [event["type"].rpartition("_")[2] for event in server.items(f"{path}/events")]
    assert kinds == ["started", "paused", "resumed", "down", "up", "finished"]
    assert len(server.items(f"{path}/rejected")) == 1


def test_a_silent_machine_goes_stale(server, name, watcher):
    path = server.add_shop(name, press_shop(feeds={"stale_after": "1s"}))
    watcher.latest(f"{PREFIX}/{name}/state/P1", lambda state: state["stale"])
    assert server.metric("shopfloor_machine_stale", shop=name, machine="P1") == 1

    def heard():
        server.http.post(f"{path}/events", json={"type": "machine_up", "machine": "P1"})
        return not machine(server, path, "P1")["stale"]

    until(heard)


def test_deleting_a_shop_clears_its_retained_topics(server, name, watcher):
    path, topic = server.add_shop(name, press_shop()), f"{PREFIX}/{name}/state/P1"
    watcher.latest(topic)
    assert server.http.delete(path).status_code == 204
    watcher.latest(topic, lambda payload: payload == "")
    assert server.get(f"{server.add_shop(name, press_shop())}/state")["plan"]["id"] == 1


def test_the_player_works_off_a_live_shop(server, name, tmp_path):
    shop = press_shop(2, name=name)
    path = server.add_shop(name, shop)
    server.http.post(f"{path}/orders", json=[order("later", weight=3)])
    server.settled(path)
    (tmp_path / "shop.json").write_text(json.dumps(shop))
    played = run(
        "simulate",
        tmp_path / "shop.json",
        "--mqtt",
        f"mqtt://127.0.0.1:{server.mqtt_port}",
        "--speed",
        360_000,
    )
    assert played.returncode == 0, played.stderr
    assert server.get(f"{path}/kpis")["orders_completed"] == 3
    assert (len(played.stdout.splitlines()), server.get(f"{path}/state")["rejected"]) == (12, 0)


def test_work_from_before_the_shop_was_created_is_kept(server, name):
    path = server.add_shop(name, press_shop(1))
    early = [("operation_started", "C1", 5), ("operation_finished", "C1", 3), ("operation_started", "P2", 3)]
    events = [{"type": kind, "machine": at, "job": "J1", "time": hours_ago(ago)} for kind, at, ago in early]
    server.http.post(f"{path}/events", json=events)
    finished, running = server.http.post(f"{path}/plans").json()["operations"]
    assert (finished["end"], running["end"]) == pytest.approx((-3, 7), abs=0.02)


def test_the_played_plant_gives_work_its_operators_and_tells_of_their_absences(serve, tmp_path):
    steps = [{"machine": "Saw", "time": 20}, {"machine": "Mill", "time": 30, "needs": ["Jig"]}]
    document = {
        "name": "crewed",
        "machines": [
            {"id": "Saw", "needs": ["sawing"]},
            {"id": "Mill", "needs": [{"name": "Ann", "for": 5}]},
        ],
        "resources": [
            {"id": "Ann", "skills": ["sawing"], "absences": {"mtbf": 15, "mttr": 2}},
            {"id": "Jig"},
        ],
        "replanning": {"time_limit": 0},
        "jobs": [{"id": "A", "operations": steps}, {"id": "B", "operations": steps[::-1]}],
    }
    (shop := tmp_path / "crewed.json").write_text(json.dumps(document))
    server, path = serve(shop), "/v1/shops/crewed"
    played = run("simulate", shop, "--mqtt", f"mqtt://127.0.0.1:{server.mqtt_port}", "--speed", 3000)
    assert played.returncode == 0, played.stderr
    kpis = until(lambda: (kpis := server.get(f"{path}/kpis"))["orders_completed"] == 2 and kpis)
    assert (kpis["resources"][0]["absences"] > 0, server.get(f"{path}/state")["rejected"]) == (True, 0)
    given = {
        (stint["machine"], *sorted(stint["resources"]))
        for stint in server.get(f"{path}/actuals")["operations"]
    }
    assert given == {("Saw", "Ann"), ("Mill", "Ann", "Jig")}
