"""Each file in stores/ is the same small plant, dumped from one format of the store. None is ever edited."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "dump", sorted((Path(__file__).parent / "stores").glob("*.sql")), ids=lambda path: path.stem
)
def test_it_opens_whole(serve, tmp_path, dump):
    with closing(sqlite3.connect(tmp_path / "shopfloor.db")) as store:
        store.executescript(dump.read_text())
    server, plant = serve("--data-dir", tmp_path), "/v1/shops/plant"

    state = server.get(f"{plant}/state")
    assert (state["seq"], state["rejected"], state["start"]) == (6, 1, "2026-03-02T06:00:00+01:00")
    assert [(m["state"], m["job"]) for m in state["machines"]] == [
        ("running", "J2"),
        ("idle", None),
        ("down", None),
    ]
    orders = {order["id"]: order["status"] for order in server.items(f"{plant}/orders")}
    assert orders == {"J1": "finished", "J2": "in_progress", "J3": "held"}
    kpis = server.get(f"{plant}/kpis")
    assert (kpis["on_time_share"], kpis["machines"][0]["quality"], kpis["machines"][1]["busy_seconds"]) == (
        1,
        0.9,
        36_000,
    )
    assert [server.get(f"{plant}/plans/{plan['id']}")["id"] for plan in server.items(f"{plant}/plans")] == [
        1,
        2,
        3,
        4,
    ]
    assert server.http.post(f"{plant}/plans", headers={"Idempotency-Key": "monday"}).json()["id"] == 4
    assert server.get(f"{plant}/quotes/1")["result"]["order"] == "Q"
    repeat = {
        "id": 6,
        "type": "machine_down",
        "time": "2026-03-02T10:00",
        "machine": "P2",
        "reason": "hydraulics",
    }
    assert server.http.post(f"{plant}/events", json=repeat).json()["duplicates"] == 1
    assert server.get("/v1/shops/sim/state")["machines"][0]["state"] == "running"
