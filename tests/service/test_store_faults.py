"""A fault of the store is said aloud, and is never the sender's."""

import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest

from tests.programs import until
from tests.service.harness import PREFIX, Watcher, press_shop, run

FEED = f"{PREFIX}/plant/feed/P1"


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(bytes(4096))


def not_ready(server):
    answer = server.http.get("/readyz")
    return answer.status_code == 503 and answer.json()["detail"]


def test_a_full_disk_is_named_and_loses_nothing(small_disk, mosquitto, serve, tmp_path):
    server = serve("--data-dir", small_disk, "--mqtt", mosquitto.url)
    path = server.add_shop("plant", press_shop())
    fill(small_disk)
    with Watcher(mosquitto.port) as machine:
        for number in range(100):
            machine.send(FEED, {"type": "machine_up", "reason": str(number)}, wait=number == 99)
    assert "is full" in until(lambda: not_ready(server))
    until(lambda: "is full" in server.log)
    assert server.metric("shopfloor_store_up") == 0
    (small_disk / "filler").unlink()
    until(lambda: server.http.get(f"{path}/state").json().get("seq") == 100)
    assert (not_ready(server), server.get(f"{path}/state")["rejected"]) == (False, 0)

    server.stop()
    fill(small_disk)
    again = run("serve", "--port", 0, "--data-dir", small_disk, "--mqtt", mosquitto.url, cwd=tmp_path)
    assert (again.returncode, "is full" in again.stderr) == (1, True)


def damage(file, name):
    with closing(sqlite3.connect(file)) as store:
        ((page,),) = store.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [name])
        ((size,),) = store.execute("PRAGMA page_size")
    with file.open("rb+") as raw:
        raw.seek((page - 1) * size)
        raw.write(b"\xff" * size)


def test_a_damaged_store_leaves_messages_for_the_restored_one(serve, tmp_path):
    server, file = serve(), tmp_path / "shopfloor-data/shopfloor.db"
    path = server.add_shop("plant", press_shop())
    assert run("backup", "copy", cwd=tmp_path).returncode == 0
    server.stop()
    damage(file, "events_once")
    server.start()
    with Watcher(server.mqtt_port, f"{PREFIX}/plant/rejected") as machine:
        machine.send(FEED, {"type": "machine_up", "id": 1})
        assert "needs restoring" in until(lambda: not_ready(server))
        answer = server.http.post(f"{path}/events", json={"type": "machine_up", "machine": "P2"})
        assert (answer.status_code, machine.messages) == (503, [])
    assert server.stop() == 0
    assert ("needs restoring" in server.log, "Traceback" in server.log) == (True, False)

    damage(file, "snapshots")
    for command in (["serve", "--port", 0, "--mqtt-port", 0], ["backup", "worthless"]):
        ended = run(*command, cwd=tmp_path)
        assert (ended.returncode, "needs restoring" in ended.stderr) == (1, True), ended.stderr
        assert "Traceback" not in ended.stderr
    assert list((tmp_path / "worthless").iterdir()) == []

    for stale in file.parent.glob("shopfloor.db*"):
        stale.unlink()
    shutil.copy(tmp_path / "copy/shopfloor.db", file)
    server.start()
    if "Mosquitto" in server.log:
        until(lambda: server.get(f"{path}/state")["seq"] == 1)


def test_a_frozen_postgres_hangs_no_request(serve, postgres):
    server = serve("--database", postgres.new_database())
    path, event = server.add_shop("plant", press_shop()), {"type": "machine_up", "machine": "P1"}
    frozen = postgres.processes()
    for pid in frozen:
        os.kill(pid, signal.SIGSTOP)
    try:
        assert server.http.post(f"{path}/events", json=event).status_code == 503
        assert "the store" in until(lambda: not_ready(server))
        assert server.metric("shopfloor_store_up") == 0
    finally:
        for pid in frozen:
            os.kill(pid, signal.SIGCONT)
    until(lambda: server.http.post(f"{path}/events", json=event).status_code == 200)
