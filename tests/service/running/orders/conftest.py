from datetime import UTC, datetime, timedelta

import pytest

from tests.service.harness import Server


class Plant:
    """A live shop with a saw, a mill and a lathe, which began ten hours ago."""

    def __init__(self, server, name, **keys):
        self.server, self.start = server, datetime.now(UTC).replace(microsecond=0) - timedelta(hours=10)
        machines = [{"id": "Saw"}, {"id": "Mill", "group": "cutting"}, {"id": "Lathe", "group": "cutting"}]
        replanning = {"time_limit": 0, "schedule": None}
        self.document = {"start": self.start.isoformat(), "machines": machines, "replanning": replanning}
        self.path = server.add_shop(name, self.document | keys)

    def post(self, orders, **query):
        body = {"content": orders} if isinstance(orders, str) else {"json": orders}
        return self.server.http.post(f"{self.path}/orders", params=query, **body)

    def upload(self, orders, **query):
        response = self.post(orders, **query)
        assert response.status_code == 200, response.text
        return response.json()

    def sync(self, orders, **query):
        """The lists of the answer that name any order. Sending the same again must change nothing."""
        answer = self.upload(orders, sync=True, **query)
        stored = self.get("")
        self.upload(orders, sync=True, **query)
        assert self.get("") == stored
        lists = ("added", "updated", "begun", "closed", "reopened", "kept")
        return {key: answer[key] for key in lists if answer[key]}

    def get(self, path):
        return self.server.get(self.path + path)

    def patch(self, job, **keys):
        assert self.server.http.patch(f"{self.path}/orders/{job}", json=keys).status_code == 200

    def report(self, kind, machine, job, minute=None, **keys):
        time = (datetime.now(UTC) if minute is None else self.start + timedelta(minutes=minute)).isoformat()
        event = {"type": f"operation_{kind}", "machine": machine, "job": job, "time": time, **keys}
        response = self.server.http.post(f"{self.path}/events", json=event)
        assert response.status_code == 200, response.text

    def ran(self, machine, job, start, end):
        self.report("started", machine, job, start)
        self.report("finished", machine, job, end)

    def to_do(self):
        """After a replan, each waiting operation as `order step machine minutes`."""
        operations = self.server.http.post(f"{self.path}/plans").json()["operations"]
        waiting = (op for op in operations if op.get("status") not in ("finished", "running"))
        return sorted(
            f"{op['job']} {op['step']} {op['machine']} {op['end'] - op['start']:.0f}" for op in waiting
        )


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The rules of an upload are the same on every store and broker, so one pair will do."""
    with Server(tmp_path_factory.mktemp("orders")) as running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture
def plant_on():
    return Plant


@pytest.fixture
def plant(server, name):
    return Plant(server, name)
