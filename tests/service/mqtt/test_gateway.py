"""The service among others at a broker: twins, access rules, and shops that must not disturb each other."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.programs import Mosquitto, until
from tests.service.harness import PREFIX, Watcher, press_shop, run, run_in_background

FEED = f"{PREFIX}/plant/feed/P1"


def seq(server, shop="plant"):
    return server.get(f"/v1/shops/{shop}/state")["seq"]


@pytest.mark.parametrize("prefix", [PREFIX, "trial"])
def test_a_restored_backup_beside_the_live_service_takes_nothing_from_it(serve, mosquitto, tmp_path, prefix):
    live = serve("--mqtt", mosquitto.url)
    live.add_shop("plant", press_shop())
    assert run("backup", "copy", cwd=tmp_path).returncode == 0
    flags = ["--port", 0, "--data-dir", "copy", "--mqtt", mosquitto.url, "--mqtt-prefix", prefix]
    sent = []
    with Watcher(mosquitto.port) as machine, run_in_background("serve", *flags, cwd=tmp_path) as twin:
        # They have no ids, so one that came twice would count twice.
        until(lambda: sent.append(machine.send(FEED, {"type": "machine_up"})) or twin.poll() is not None, 90)
        assert (twin.returncode, "another shopfloor service" in twin.stderr.read()) == (1, True)
        machine.send(f"{PREFIX}/plant/feed/P2", {"type": "machine_up"})
        until(lambda: live.items("/v1/shops/plant/events")[-1]["machine"] == "P2")
    assert seq(live) == len(sent) + 1
    if prefix == PREFIX:
        assert "no MQTT connection" not in live.log


@pytest.mark.parametrize(
    ("rules", "action"),
    [
        (["topic write #"], "subscribe"),
        (["topic read #", *(f"topic write {PREFIX}/{each}" for each in ("status", "+/state/#"))], "publish"),
        (["topic read #"], "publish"),
    ],
)
def test_what_the_access_rules_refuse_shows_and_loses_nothing(serve, tmp_path, rules, action):
    (tmp_path / "acl").write_text("\n".join(rules) + "\n")
    (tmp_path / "plant.json").write_text(json.dumps(press_shop()))
    with Mosquitto(tmp_path, "allow_anonymous true", f"acl_file {tmp_path}/acl") as broker:
        server = serve("plant.json", "--mqtt", broker.url)
        server.http.post("/v1/shops/plant/events", json={"type": "machine_up", "machine": "P1"})
        until(lambda: server.metric("shopfloor_mqtt_refused", action=action) == 1)
        answer = server.http.get("/readyz")
        assert (answer.status_code, "the broker" in answer.json()["detail"]) == (503, True)
        assert "check its access rules" in server.log

        with Watcher(broker.port, f"{PREFIX}/plant/events/#") as watcher:
            (tmp_path / "acl").write_text("topic readwrite #\n")
            broker.reload()
            until(lambda: server.http.get("/readyz").status_code == 200)
            if action == "publish":
                assert watcher.latest(f"{PREFIX}/plant/events/P1")["seq"] == 1


def test_a_mapping_that_the_broker_refuses_is_only_its_own_shops_fault(serve, tmp_path):
    plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"), None)
    if plugin is None:
        pytest.skip("Mosquitto's dynamic security plugin is not installed")
    rule = {"acltype": "subscribePattern", "topic": f"{PREFIX}/#", "allow": True}
    rules = {
        "defaultACLAccess": {"publishClientSend": True, "publishClientReceive": True, "unsubscribe": True},
        "roles": [{"rolename": "ours", "acls": [rule]}],
        "groups": [{"groupname": "all", "roles": [{"rolename": "ours"}]}],
        "anonymousGroup": "all",
    }
    (tmp_path / "rules.json").write_text(json.dumps(rules))
    settings = ["allow_anonymous true", f"plugin {plugin}", f"plugin_opt_config_file {tmp_path}/rules.json"]
    with Mosquitto(tmp_path, *settings) as broker, Watcher(broker.port) as machine:
        server, mapping = (
            serve("--mqtt", broker.url),
            {"topic": "#", "machine": "P1", "states": {"0": "down"}},
        )
        server.add_shop("greedy", press_shop(feeds={"mappings": [mapping]}))
        until(lambda: server.metric("shopfloor_mqtt_refused", action="subscribe") == 1)
        assert "refuses our subscription to #" in server.http.get("/readyz").json()["detail"]
        server.add_shop("plant", press_shop())
        assert server.get("/readyz") == {"status": "ok", "faulty_shops": 1}
        machine.send(FEED, {"type": "machine_up"})
        until(lambda: seq(server) == 1)
        assert server.log.count("refused a subscription") == 1


def test_a_shop_on_whose_topics_the_broker_hangs_up_is_named_and_held_back(serve, tmp_path):
    rules = [f"readwrite {PREFIX}/{each}" for each in ("+/feed/#", "+/orders", "status", "plant/#")]
    (tmp_path / "acl").write_text("".join(f"topic {rule}\n" for rule in rules))
    with Mosquitto(tmp_path, "allow_anonymous true", f"acl_file {tmp_path}/acl") as broker:
        server = serve("--mqtt", broker.url)
        for name in ("plant", "denied"):
            server.add_shop(name, press_shop())
        until(lambda: server.http.get("/readyz").json() == {"status": "ok", "faulty_shops": 1})
        assert server.metric("shopfloor_mqtt_refused", action="publish") == 1
        with Watcher(broker.port, f"{PREFIX}/plant/events/#") as watcher:
            watcher.send(FEED, {"type": "machine_up"})
            assert watcher.latest(f"{PREFIX}/plant/events/P1")["seq"] == 1
        assert server.log.count("check its access rules") == 1
        assert server.log.count("no MQTT connection") < 8


def test_rules_that_allow_only_what_is_needed_raise_no_alarm(serve, tmp_path):
    (tmp_path / "acl").write_text(f"topic write #\ntopic read {PREFIX}/plant/feed/#\n")
    (tmp_path / "plant.json").write_text(json.dumps(press_shop()))
    with Mosquitto(tmp_path, "allow_anonymous true", f"acl_file {tmp_path}/acl") as broker:
        assert serve("plant.json", "--mqtt", broker.url).get("/readyz") == {"status": "ok"}


def test_what_was_removed_while_the_broker_was_away_is_cleared_after_a_restart(serve, mosquitto):
    server = serve("--mqtt", mosquitto.url)
    for name in ("plant", "closed"):
        server.add_shop(name, press_shop(0))
    with Watcher(mosquitto.port, f"{PREFIX}/#") as watcher:
        for name in ("plant", "closed"):
            watcher.latest(f"{PREFIX}/{name}/state/P2")
    mosquitto.stop()
    smaller = press_shop(0, machines=press_shop()["machines"][:2])
    assert server.http.put("/v1/shops/plant", json=smaller).status_code == 200
    server.http.delete("/v1/shops/closed")
    server.stop()
    mosquitto.start()
    with Watcher(mosquitto.port, f"{PREFIX}/#") as watcher:
        server.start()
        for topic in ("plant/state/P2", "plant/dispatch/P2", "closed/state/P1", "closed/dispatch/C1"):
            until(lambda topic=topic: watcher.on(f"{PREFIX}/{topic}")[1:] == [""])
        assert watcher.latest(f"{PREFIX}/plant/state/P1")["state"] == "idle"


@pytest.mark.parametrize("wide", ["#", f"{PREFIX}/+/+/P1"])
def test_a_wide_mapping_neither_swallows_nor_doubles_a_feed(server, name, watcher, wide):
    mapping = {"topic": wide, "machine": "P1", "states": {"0": "down"}}
    server.add_shop(name, press_shop())
    server.add_shop(greedy := f"{name}-greedy", press_shop(feeds={"mappings": [mapping]}))
    try:
        for shop in (greedy, name):
            watcher.send(f"{PREFIX}/{shop}/feed/P1", {"type": "machine_up"})
        watcher.send(f"{PREFIX}/{name}/feed/P2", {"type": "machine_up"})
        watcher.latest(f"{PREFIX}/{name}/events/P2")
        until(lambda: seq(server, greedy))
        assert (seq(server, name), seq(server, greedy)) == (2, 1)
    finally:
        server.http.delete(f"/v1/shops/{greedy}")


def test_a_machines_id_stays_as_typed_in_events_and_metrics(server, name, watcher):
    ids = ["Press #2", 'Öfen/1 "a+b" 5%\\']
    server.add_shop(name, press_shop(0, machines=[{"id": each} for each in ids]))
    for machine in ids:
        level = "".join(quote(sign, safe="") if sign in "/+#%" else sign for sign in machine)
        watcher.send(f"{PREFIX}/{name}/feed/{level}", {"type": "machine_down"})
        assert watcher.latest(f"{PREFIX}/{name}/events/{level}")["machine"] == machine
        watcher.latest(f"{PREFIX}/{name}/state/{level}", lambda state: state["state"] == "down")
        assert server.metric("shopfloor_machine_state", shop=name, machine=machine, state="down") == 1


def test_a_shop_that_cannot_be_read_costs_the_others_nothing(serve, mosquitto, tmp_path):
    def set_bookmarks(expression):
        with closing(sqlite3.connect(tmp_path / "shopfloor-data/shopfloor.db")) as store, store:
            store.execute(f"UPDATE shops SET bookmarks = {expression} WHERE shop = 'plant'")

    (tmp_path / "plant.json").write_text(json.dumps(press_shop()))
    server = serve("plant.json", "--mqtt", mosquitto.url)
    server.add_shop("sound", press_shop())
    server.stop()
    set_bookmarks("'?' || bookmarks")
    server.start()
    with Watcher(mosquitto.port) as machine:
        machine.send(FEED, {"type": "machine_up"})
        for _ in range(30):
            machine.send(f"{PREFIX}/sound/feed/P1", {"type": "machine_up"}, wait=False)
        until(lambda: seq(server, "sound") == 30)
    assert server.get("/readyz") == {"status": "ok", "faulty_shops": 1}
    assert [server.metric("shopfloor_shop_up", shop=name) for name in ("plant", "sound")] == [0, 1]
    answer = server.http.get("/v1/shops/plant/state")
    assert (answer.status_code, "restor" in answer.text) == (503, True)

    server.stop()
    set_bookmarks("substr(bookmarks, 2)")
    server.start()
    until(lambda: seq(server) == 1)
    assert seq(server, "sound") == 30
