"""Ids stay as typed, and are escaped wherever they travel."""

from urllib.parse import quote

import pytest

from adapters.mqtt.topics import Topics
from tests.service.harness import PREFIX

IDS = ["WH/MO/00012", "Press #2", "50%", "a%2Fb", "A+B", "#", "C:\\jobs?", "/ä/"]


@pytest.mark.parametrize("machine", IDS)
def test_a_machine_is_one_level_of_a_topic_and_reads_back(machine):
    topic = Topics().of("plant", "feed", machine)
    assert topic.count("/") == 4
    assert not {"+", "#"} & set(topic)
    assert Topics().read(topic) == ("plant", "feed", machine)


def test_topics_escape_nothing_that_a_level_can_hold():
    assert Topics().of("plant", "state", "Säge 1 (alt)") == f"{PREFIX}/plant/state/Säge 1 (alt)"


def test_orders_and_machines_are_reached_by_their_escaped_ids(server, name, watcher):
    jobs = [{"id": text, "operations": [{"machine": text, "time": 5}]} for text in IDS]
    shop = {"machines": [{"id": text} for text in IDS], "jobs": jobs, "replanning": {"time_limit": 0}}
    path = server.add_shop(name, shop)
    for text in IDS:
        escaped = quote(text, safe="")
        assert server.get(f"{path}/orders/{escaped}")["id"] == text
        assert server.get(f"{path}/dispatch/{escaped}")["operations"][0]["job"] == text
    assert server.http.patch(f"{path}/orders/WH%2FMO%2F00012", json={"hold": True}).json()["hold"]
    assert server.http.delete(f"{path}/orders/a%252Fb").status_code == 204
    assert server.http.get(f"{path}/orders/a%252Fb").status_code == 404

    assert watcher.latest(f"{PREFIX}/{name}/dispatch/Press %232")["machine"] == "Press #2"
    watcher.send(f"{PREFIX}/{name}/feed/Press %232", {"type": "operation_started"})
    assert watcher.latest(f"{PREFIX}/{name}/events/Press %232")["job"] == "Press #2"
