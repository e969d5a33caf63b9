import socket
import subprocess
from contextlib import ExitStack, closing

import pytest

from adapters.mqtt.brokers import mosquitto
from adapters.mqtt.brokers.embedded import EmbeddedBroker
from adapters.mqtt.connection import Connection, RefusedError
from adapters.mqtt.endpoint import Endpoint
from tests.programs import free_port, require, until


@pytest.fixture
def start(tmp_path):
    def started(choice, host="127.0.0.1", login=(None, None)):
        if choice == "mosquitto":
            require("mosquitto")
        broker = EmbeddedBroker(tmp_path, host, free_port(), *login)
        cleanup.callback(broker.stop)
        broker.start(choice)
        return broker

    with ExitStack() as cleanup:
        yield started


def subscriber(broker, topic, session=None):
    connection = Connection(broker.endpoint, session)
    (answer,) = connection.subscribe([topic])
    assert connection.wait_until(lambda: answer.accepted, 30)
    return connection


def received(connection, count):
    messages = []
    until(lambda: messages.extend(connection.receive(0.05)) or len(messages) >= count)
    return messages


def send(broker, topics, retain=False):
    with closing(Connection(broker.endpoint)) as connection:
        answers = [connection.publish(topic, "x", retain=retain) for topic in topics]
        assert connection.wait_until(lambda: all(answer.accepted for answer in answers), 30)


def publish(broker, *options, **more):
    address = ["-h", broker.endpoint.host, "-p", str(broker.endpoint.port)]
    subprocess.run([require("mosquitto_pub"), *address, *options], check=True, timeout=60, **more)


@pytest.mark.parametrize("choice", ["mosquitto", "amqtt"])
def test_ordinary_clients_can_use_it(start, choice):
    broker = start(choice)
    with closing(subscriber(broker, "#")) as reader:
        clients = [["-t", "Öfen/1"], ["-t", "a", "-i", "hall/press"]]
        if choice == "mosquitto":
            clients += [["-t", "a", "-V", "5"], ["-t", "a", "-V", "31"]]
        for options in clients:
            publish(broker, *options, "-m", "x")
            assert [message.topic for message in received(reader, 1)] == [options[1]]
        with socket.create_connection(("127.0.0.1", broker.endpoint.port)) as line:
            line.sendall(b"\x10\x0d\0\4MQTT\4\2\0\0\0\1k")  # CONNECT with a keepalive of 0.
            assert line.recv(4, socket.MSG_WAITALL) == b"\x20\2\0\0"
        # A sender that leaves as soon as everything is acknowledged.
        publish(broker, "-t", "a", "-q", "1", "-l", input="".join(f"{n}\n" for n in range(500)), text=True)
        assert [int(message.payload) for message in received(reader, 500)] == list(range(500))

    send(broker, [f"state/{number}" for number in range(150)], retain=True)
    with closing(subscriber(broker, "state/#")) as wide, closing(subscriber(broker, "other")) as narrow:
        assert len({message.topic for message in received(wide, 150)}) == 150
        send(broker, ["other"])
        assert [message.topic for message in received(narrow, 1)] == ["other"]

    subscriber(broker, "feed/#", "away").close()
    send(broker, ["feed/1", "feed/2"])
    with closing(Connection(broker.endpoint, "away")) as back:
        assert [(each.topic, each.retained) for each in received(back, 2)] == [
            ("feed/1", False),
            ("feed/2", False),
        ]


@pytest.mark.parametrize("choice", ["mosquitto", "amqtt"])
def test_it_listens_on_ipv6_and_asks_for_the_password(start, choice, tmp_path):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    broker = start(choice, "::1", ("plant", "sésame: #1"))
    assert broker.answers()
    for login in ((), ("plant", "wrong")):
        with pytest.raises(RefusedError):
            Connection(Endpoint("::1", broker.endpoint.port, *login))
    assert not any("sésame".encode() in file.read_bytes() for file in tmp_path.iterdir())


@pytest.mark.parametrize(
    "connect", [b"\x10\x10\0\4MQTT\5\2\0\x3c\3\x21\0\x14\0\0", b"\x10\x0f\0\6MQIsdp\3\2\0\x3c\0\1k"]
)
def test_amqtt_tells_a_client_of_another_version_so(start, connect):
    with socket.create_connection(("127.0.0.1", start("amqtt").endpoint.port), timeout=30) as line:
        line.sendall(connect)
        assert line.recv(4) == b"\x20\2\0\1"


def test_amqtt_stands_in_for_a_mosquitto_that_will_not_start(start, monkeypatch):
    monkeypatch.setattr(mosquitto, "find_mosquitto", lambda: require("false"))
    broker = start("auto")
    assert broker.warnings == ["Mosquitto did not start: it gave no reason"]
    assert str(broker).startswith("amqtt: MQTT 3.1.1 only")
    with pytest.raises(OSError, match="Mosquitto did not start"):
        start("mosquitto")


def test_saved_messages_that_cannot_be_read_are_set_aside(start, tmp_path):
    (tmp_path / "mosquitto.db").write_text("not what Mosquitto wrote" * 10)
    broker = start("mosquitto")
    assert "mosquitto.damaged" in broker.warnings[0]
    assert broker.answers()
