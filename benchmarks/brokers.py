"""Tries an MQTT broker on what ordinary clients and the service need of it. All on loopback.

    python benchmarks/brokers.py COMMAND...

The command starts the broker; `{host}`, `{port}` and `{folder}` in it are filled in.
Each trial starts it anew.
"""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from tempfile import TemporaryDirectory

from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5, MQTTv31, MQTTv311

PATIENCE_SECONDS = 5


def soon(condition, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return bool(condition())


class Candidate:
    """A running broker, and the clients that a trial has connected to it."""

    def __init__(self, command, host, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.host, self.port = host, probe.getsockname()[1]
        self._command = [part.format(host=host, port=self.port, folder=folder) for part in command]
        self._clients = []

    def start(self):
        quiet = subprocess.DEVNULL
        self._process = subprocess.Popen(self._command, stdout=quiet, stderr=quiet, process_group=0)
        soon(lambda: self._listening() or self._process.poll() is not None, 30)

    def _listening(self):
        with suppress(OSError), socket.create_connection((self.host, self.port)):
            return True

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        for client in self._clients:
            client.disconnect()

    def client(self, topic=None, name="", protocol=MQTTv311, keepalive=60, lasting=False, ack=True):
        session = {} if protocol == MQTTv5 else {"clean_session": not lasting}
        client = Client(
            CallbackAPIVersion.VERSION2, name, protocol=protocol, reconnect_on_failure=False, **session
        )
        client.manual_ack_set(not ack)
        client.got, subscribed = [], []
        client.on_message = lambda _client, _data, message: client.got.append(message.payload)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect(self.host, self.port, keepalive)
        self._clients.append(client)
        client.loop_start()
        if soon(client.is_connected) and topic:
            client.subscribe(topic, 1)
            soon(lambda: subscribed)
        return client

    def send(self, count, retain=False):
        client = self.client()
        sent = [client.publish(f"a/{number}", str(number), 1, retain) for number in range(count)]
        soon(lambda: all(each.rc or each.is_published() for each in sent), 30)


def gets_through(broker, topic="a/1", **options):
    reader = broker.client("#")
    broker.client(**options).publish(topic, "x", 1)
    return soon(lambda: reader.got)


def received(client, count):
    soon(lambda: len(set(client.got)) == count, 3 * PATIENCE_SECONDS)
    return f"{len(set(client.got))} of {count}"


def retained(broker):
    broker.send(150, retain=True)
    return received(broker.client("a/#"), 150)


def nothing_unasked(broker):
    broker.client("a/#")
    broker.send(1, retain=True)
    bystander = broker.client("b")
    return not soon(lambda: bystander.got, 1)


def kept(broker, away=True, kill=False):
    """What a lasting session gets on its return, of messages that it missed or did not acknowledge."""
    reader = broker.client("a/#", "reader", lasting=True, ack=False)
    if not away:
        broker.send(3000)
    reader.disconnect()
    time.sleep(1.5)
    if away:
        broker.send(3000)
    if kill:
        time.sleep(3)
        broker.kill()
        broker.start()
    return received(broker.client(None, "reader", lasting=True), 3000)


TRIALS = {
    "a plain client": gets_through,
    "topic Öfen/1": lambda broker: gets_through(broker, "Öfen/1"),
    "MQTT 5": lambda broker: gets_through(broker, protocol=MQTTv5),
    "MQTT 3.1": lambda broker: gets_through(broker, protocol=MQTTv31, name="old"),
    "keepalive 0": lambda broker: gets_through(broker, keepalive=0),
    "/ in a client id": lambda broker: gets_through(broker, name="hall/press"),
    "listening on ::1": gets_through,
    "retained messages": retained,
    "nothing sent unasked": nothing_unasked,
    "queued for an absent session": kept,
    "unacknowledged, sent again": lambda broker: kept(broker, away=False),
    "queued, then kill -9": lambda broker: kept(broker, kill=True),
}


def main(command):
    for name, trial in TRIALS.items():
        with TemporaryDirectory() as folder:
            broker = Candidate(command, "::1" if "::1" in name else "127.0.0.1", folder)
            broker.start()
            try:
                result = trial(broker)
            except OSError:
                result = False
            finally:
                broker.kill()
        print(f"{name:30} {({True: 'yes', False: 'no'}).get(result, result)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
