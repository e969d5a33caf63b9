from contextlib import ExitStack
from itertools import count

import pytest

from tests.programs import Mosquitto, Postgres
from tests.service.harness import Server, Watcher

_numbers = count(1)


@pytest.fixture
def serve(tmp_path):
    """Starts servers of the test's own, and stops them after it."""
    with ExitStack() as cleanup:
        yield lambda *arguments, **options: cleanup.enter_context(Server(tmp_path, *arguments, **options))


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture(scope="session", params=["sqlite+amqtt", "postgres+mosquitto"])
def server(request, tmp_path_factory):
    """Shared, so each test makes a shop of its own."""
    folder = tmp_path_factory.mktemp("server")
    with ExitStack() as cleanup:
        flags = ["--mqtt-broker", "amqtt"]
        if request.param != "sqlite+amqtt":
            store, broker = cleanup.enter_context(Postgres()), cleanup.enter_context(Mosquitto(folder))
            flags = ["--database", store.url(), "--mqtt", broker.url]
        running = cleanup.enter_context(Server(folder, *flags))
        yield running
        assert "Traceback" not in running.log
        assert "Warning" not in running.log


@pytest.fixture
def name(server):
    """An unused shop id. The shop is deleted after the test."""
    yield (unused := f"shop{next(_numbers)}")
    server.http.delete(f"/v1/shops/{unused}")


@pytest.fixture
def watcher(server, name):
    with Watcher(server.mqtt_port, f"shopfloor/v1/{name}/#") as watching:
        yield watching
