from tests.programs import until
from tests.service.harness import PREFIX, press_shop, staffed_shop

CREW = "Crew %231"


def test_an_absence_reaches_the_log_the_retained_topics_and_the_metrics(server, name, watcher):
    def units():
        labels = {"shop": name, "resource": "Crew #1"}
        states = ("idle", "busy", "away", "off_shift")
        return [server.metric("shopfloor_resource_units", **labels, state=state) for state in states]

    path, topic = server.add_shop(name, staffed_shop()), f"{PREFIX}/{name}"
    assert watcher.latest(f"{topic}/resource-state/{CREW}")["resource"] == "Crew #1"
    watcher.latest(f"{topic}/resource-dispatch/Ada", lambda listed: len(listed["operations"]) == 3)
    assert units() == [2, 0, 0, 0]

    watcher.send(f"{topic}/feed/{CREW}", {"type": "resource_away", "count": 1})
    assert watcher.latest(f"{topic}/events/{CREW}")["type"] == "resource_away"
    watcher.latest(f"{topic}/resource-state/{CREW}", lambda state: state["away"] == 1)
    assert units() == [1, 0, 1, 0]

    start = {"type": "operation_started", "job": "J1", "step": 2, "resources": ["Crew #1"]}
    watcher.send(f"{topic}/feed/P1", start)
    watcher.latest(f"{topic}/resource-state/{CREW}", lambda state: state["busy"] == 1)
    assert units() == [0, 1, 1, 0]
    until(lambda: server.metric("shopfloor_resource_busy_seconds_total", shop=name, resource="Crew #1"))

    assert server.http.delete(f"{path}/events/1").status_code == 200
    watcher.latest(f"{topic}/events/{CREW}", lambda event: event["type"] == "event_voided")
    watcher.latest(f"{topic}/resource-state/{CREW}", lambda state: state["away"] == 0)
    assert {message.topic for message in watcher.messages if f"{topic}/state/" in message.topic} == {
        f"{topic}/state/{machine}" for machine in ("C1", "P1", "P2")
    }


def test_a_removed_resources_topics_are_cleared_but_not_those_of_a_machine_with_its_id(server, name, watcher):
    path, topic = server.add_shop(name, press_shop(resources=[{"id": "P1"}])), f"{PREFIX}/{name}"
    watcher.latest(f"{topic}/resource-state/P1")
    assert server.http.put(path, json=press_shop()).status_code == 200
    for branch in ("resource-state", "resource-dispatch"):
        until(lambda branch=branch: watcher.on(f"{topic}/{branch}/P1")[-1:] == [""])
    assert watcher.latest(f"{topic}/state/P1")["state"] == "idle"
