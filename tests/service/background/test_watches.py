import os
import signal
from threading import Event

import psutil
import pytest

from adapters.mqtt import connection
from adapters.mqtt.brokers.embedded import EmbeddedBroker
from service.background import watches
from service.background.threads import SupervisedThread
from tests.programs import free_port, listening, require, until
from tests.service.harness import PREFIX, Watcher, press_shop


def broker_processes(server):
    children = psutil.Process(server.process.pid).children(recursive=True)
    return [
        child for child in children if any("mosquitto.conf" in p or "fallback" in p for p in child.cmdline())
    ]


@pytest.mark.parametrize(
    ("choice", "said"), [("auto", "Mosquitto, saving to"), ("amqtt", "amqtt: MQTT 3.1.1 only")]
)
def test_a_broker_that_dies_is_started_again_and_ends_with_the_service(serve, choice, said):
    if choice == "auto":
        require("mosquitto")
    server = serve("--mqtt-broker", choice)
    assert said in server.log
    server.add_shop("plant", press_shop())
    os.kill(broker_processes(server)[0].pid, signal.SIGKILL)
    until(lambda: server.log.count("connected to MQTT") == 2)
    with Watcher(server.mqtt_port, f"{PREFIX}/plant/#") as watcher:
        watcher.send(f"{PREFIX}/plant/feed/P1", {"type": "machine_down"})
        watcher.latest(f"{PREFIX}/plant/state/P1", lambda state: state["state"] == "down")
    assert server.metric("shopfloor_broker_restarts_total") == 1
    server.stop(signal.SIGKILL)
    until(lambda: not listening(server.mqtt_port))


def test_a_broker_that_hangs_is_started_again(tmp_path, monkeypatch):
    broker, stopping = EmbeddedBroker(tmp_path, "127.0.0.1", free_port(), None, None), Event()
    broker.start("amqtt")
    monkeypatch.setattr(watches, "_BROKER_TRIED_EVERY", 0)
    monkeypatch.setattr(connection, "_ANSWER_SECONDS", 0.5)
    watch = watches.BrokerWatch(broker, stopping)
    thread = SupervisedThread("broker", watch.run, stopping)
    try:
        broker._process.send_signal(signal.SIGSTOP)
        thread.start()
        until(lambda: watch.restarts and broker.answers())
    finally:
        stopping.set()
        thread.finish()
        broker.stop()


def test_kill_9_loses_nothing_that_the_embedded_mosquitto_acknowledged(serve):
    require("mosquitto")
    server = serve()
    path = server.add_shop("plant", press_shop())
    with Watcher(server.mqtt_port) as machine:
        server.process.send_signal(signal.SIGSTOP)
        for number in range(3000):
            sent = machine.send(f"{PREFIX}/plant/feed/P1", {"type": "machine_up", "id": number}, wait=False)
        until(sent.is_published)
        server.stop(signal.SIGKILL)
    server.start()
    until(lambda: server.get(f"{path}/state")["seq"] == 3000)


def test_a_store_that_another_service_has_taken_ends_the_process_with_the_reason(serve, postgres):
    server = serve("--database", url := postgres.new_database())
    postgres.execute("UPDATE ownership SET owner = 'another'", url)
    assert server.process.wait(60) == 1
    assert server.log.endswith("error: another shopfloor service has taken over this store\n")
