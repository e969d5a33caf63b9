"""The service under load, against real Mosquitto: python benchmarks/service_speed.py [PART...]

The parts are feed, replan, operators, start and scrape. It needs the `test` extra, and Linux for the memory
figure.
"""

import json
import multiprocessing
import random
import re
import signal
import socket
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from threading import Event

from paho.mqtt.client import CallbackAPIVersion, Client

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.programs import Mosquitto, Postgres, until
from tests.service.harness import PREFIX, Server, Watcher, hard_shop, order, press_shop

FEED_EVENTS = 40_000
STORED_EVENTS = 1_000_000


def report(what: str, figure: str, target: str = "") -> None:
    print(f"{what:58} {figure:>22}   {target}", flush=True)


def plant(orders: int, first: int = 0) -> list[dict]:
    return [order(f"J{number}") for number in range(first, first + orders)]


def story(jobs: list[dict], start_ms: int) -> list[dict]:
    """Each order's start and finish on the calender and on a press, a second apart."""
    beats = [(job["id"], step, kind) for job in jobs for step in (1, 2) for kind in ("started", "finished")]
    return [
        {
            "id": f"{job}-{step}-{kind}",
            "type": f"operation_{kind}",
            "time": start_ms + 1000 * number,
            "machine": "C1" if step == 1 else f"P{1 + number // 4 % 2}",
            "job": job,
            "step": step,
        }
        for number, (job, step, kind) in enumerate(beats)
    ]


def paho(port: int) -> Client:
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_socket_open = lambda _c, _d, line: line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.connect("127.0.0.1", port)
    client.loop_start()
    return client


def publish_all(port: int, shop: str, events: list[dict]) -> None:
    client = paho(port)
    for number, event in enumerate(events, 1):
        sent = client.publish(f"{PREFIX}/{shop}/feed/{event['machine']}", json.dumps(event), qos=1)
        # paho searches its whole queue at each acknowledgement, so keep the queue short.
        if number % 200 == 0 or number == len(events):
            sent.wait_for_publish()
    client.disconnect()


def events_a_second(port: int, shop: str, events: list[dict], all_arrived) -> float:
    machine = multiprocessing.get_context("fork").Process(target=publish_all, args=(port, shop, events))
    began = time.perf_counter()
    machine.start()
    all_arrived()
    seconds = time.perf_counter() - began
    machine.join()
    return len(events) / seconds


def feed(folder: Path) -> None:
    jobs = plant(FEED_EVENTS // 4)
    events = story(jobs, round(time.time() - FEED_EVENTS) * 1000)
    with Mosquitto(folder) as broker, Postgres(fsync=True) as postgres:
        heard, subscribed, done = [], Event(), Event()
        bare = paho(broker.port)
        bare.on_message = lambda *_: heard.append(1) or len(heard) < len(events) or done.set()
        bare.on_subscribe = lambda *_: subscribed.set()
        bare.subscribe(f"{PREFIX}/bare/feed/#", qos=1)
        subscribed.wait()
        report(
            "bare paho through the broker, QoS 1",
            f"{events_a_second(broker.port, 'bare', events, done.wait):,.0f}/s",
        )
        bare.disconnect()
        for store, flags in (("SQLite", []), ("PostgreSQL", ["--database", postgres.url()])):
            with Server(folder, "--mqtt", broker.url, *flags) as server:
                path = server.add_shop(store, press_shop(jobs=jobs, start="2024-01-01"))

                def stored(server=server, path=path) -> None:
                    while not server.get(f"{path}/events", after=len(events) - 1)["items"]:
                        time.sleep(0.1)

                rate = events_a_second(broker.port, store, events, stored)
                report(f"durable feed into {store}, 10,000 orders", f"{rate:,.0f}/s", "at least 7,000")


def replan(folder: Path) -> None:
    rng = random.Random(1)
    shop = press_shop(0, objective="weighted_tardiness", replanning={"time_limit": 10})
    shop["machines"] += [
        {"id": "C2", "group": "calender"},
        *({"id": f"P{n}", "group": "press", "speed": 0.6} for n in (3, 4)),
    ]
    shop["jobs"] = [order(f"J{number}", due=rng.randint(50, 1500)) for number in range(200)]
    for job in shop["jobs"]:
        job["operations"] = [
            {"group": "calender", "time": rng.randint(4, 10)},
            {"group": "press", "time": rng.randint(24, 42)},
        ]
    with Mosquitto(folder) as broker, Server(folder, "--mqtt", broker.url) as server:
        server.add_shop("plant", shop)
        delays = []
        with Watcher(broker.port, f"{PREFIX}/plant/dispatch/#", f"{PREFIX}/plant/plan") as watcher:
            # All but the first come while the search after the one before is running.
            for press in ("P1", "P2", "P3", "P4") * 2:
                began = time.perf_counter()
                watcher.send(f"{PREFIX}/plant/feed/{press}", {"type": "machine_down"}, wait=False)
                plan = watcher.latest(
                    f"{PREFIX}/plant/plan", lambda plan, at=press: plan["reason"] == f"breakdown of {at}"
                )
                watcher.latest(
                    f"{PREFIX}/plant/dispatch/{press}", lambda listed, new=plan["id"]: listed["plan"] >= new
                )
                delays.append(time.perf_counter() - began)
                watcher.send(f"{PREFIX}/plant/feed/{press}", {"type": "machine_up"})
                watcher.latest(f"{PREFIX}/plant/plan", lambda plan: plan["reason"].startswith("repair"))
    report(
        "machine_down to new lists, 200 orders: median, worst",
        f"{median(delays):.2f} s, {max(delays):.2f} s",
        "under 1 s",
    )


def staffed_shop(rng: random.Random) -> dict:
    """1,000 orders of five steps, on ten groups of three machines. Each of 15 operators has three skills."""
    groups = [f"G{number}" for number in range(10)]
    return {
        "objective": "weighted_tardiness",
        "machines": [{"id": f"{g}-{n}", "group": g, "needs": [g]} for g in groups for n in (1, 2, 3)],
        "resources": [
            {"id": f"W{n}", "skills": [groups[(n + step) % 10] for step in (0, 3, 7)]} for n in range(15)
        ],
        "jobs": [
            {
                "id": f"J{number}",
                "due": rng.randint(1000, 25_000),
                "operations": [{"group": g, "time": rng.randint(20, 120)} for g in rng.sample(groups, 5)],
            }
            for number in range(1000)
        ],
        "replanning": {"schedule": None, "time_limit": 10},
    }


def operators(folder: Path) -> None:
    shop, delays = staffed_shop(random.Random(1)), []
    with Mosquitto(folder) as broker, Server(folder, "--mqtt", broker.url) as server:
        first = server.http.put("/v1/shops/plant", json=shop).raise_for_status().elapsed.total_seconds()
        with Watcher(broker.port, f"{PREFIX}/plant/dispatch/#", f"{PREFIX}/plant/plan") as watcher:

            def lists_after(event: dict) -> float:
                began = time.perf_counter()
                watcher.messages.clear()
                watcher.send(f"{PREFIX}/plant/feed", event, wait=False)
                plan = watcher.latest(
                    f"{PREFIX}/plant/plan", lambda plan: event["resource"] in plan["reason"]
                )
                watcher.latest(f"{PREFIX}/plant/dispatch/G0-1", lambda listed: listed["plan"] >= plan["id"])
                return time.perf_counter() - began

            # By the end of the first search the service has loaded its kernels, which it does once.
            until(lambda: not server.get("/v1/shops/plant/state")["replanning"])
            # Each later one comes while the search after the one before is running.
            for person in ("W1", "W2", "W3", "W4", "W5"):
                delays.append(lists_after({"type": "resource_away", "resource": person}))
    report("first plan, 1,000 orders, 30 machines, 15 operators", f"{first:.2f} s", "under 3 s")
    report(
        "resource_away to new lists there: median, worst",
        f"{median(delays):.2f} s, {max(delays):.2f} s",
        "under 1 s",
    )


def start(folder: Path) -> None:
    batch = 2500
    with Mosquitto(folder) as broker:
        broker.stop()  # The log is filled faster with nothing to publish.
        with Server(folder, "--mqtt", broker.url) as server:
            path = server.add_shop("plant", press_shop(1, start="2024-01-01"))
            origin = round(time.time() - STORED_EVENTS) * 1000
            for first in range(2, STORED_EVENTS // 4 + 2, batch):
                jobs = plant(batch, first)
                events = story(jobs, origin + 4000 * first)
                server.http.post(f"{path}/orders", json=jobs).raise_for_status()
                server.http.post(f"{path}/events", json=events).raise_for_status()
            # The longest tail that a snapshot can leave to replay.
            server.http.post(
                f"{path}/events", json=[{"type": "machine_up", "machine": "C1"}] * 9999
            ).raise_for_status()
            server.stop(signal.SIGKILL)
            broker.start()
            began = time.perf_counter()
            server.start()
            stored = server.get(f"{path}/state")["seq"]
            seconds = time.perf_counter() - began
            # Too large to be proven at once, so that it loads the kernels and CP-SAT.
            server.http.post("/v1/solve?time_limit=3", json=hard_shop(size=10)).raise_for_status()
            peak = int(
                re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[1]
            )
    report(f"start-up after kill -9 with {stored:,} events", f"{seconds:.1f} s", "under 5 s")
    report("peak memory by the end of a first search", f"{peak / 1000:.0f} MB", "under 400 MB")


def scrape(folder: Path) -> None:
    machines = [f"M{number}" for number in range(1000)]
    jobs = [{"id": f"J{name}", "operations": [{"times": {name: 5}}] * 2} for name in machines]
    with Server(folder) as server:
        path = server.add_shop("plant", press_shop(machines=[{"id": name} for name in machines], jobs=jobs))
        kinds = ("operation_started", "operation_finished", "operation_started")
        server.http.post(
            f"{path}/events", json=[{"type": kind, "machine": name} for name in machines for kind in kinds]
        )
        until(lambda: server.metric("shopfloor_mqtt_backlog_messages") == 0)
        times = []
        for _ in range(21):
            time.sleep(0.25)
            times.append(server.http.get("/metrics").elapsed.total_seconds() * 1000)
    report(
        "scrape of 1,000 machines: median, worst of 21",
        f"{median(times):.0f} ms, {max(times):.0f} ms",
        "under 200 ms",
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (feed, replan, operators, start, scrape)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
