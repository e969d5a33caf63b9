"""A live shop in this process, on a real store, that can be stopped and started again."""

import json
from datetime import UTC, datetime, timedelta

from adapters.store.database import Database
from planning import Shop
from service.running.events.feed import take_events
from service.running.events.voiding import void_event
from service.running.orders.drafts import draft_orders
from service.running.orders.intake import parse_orders, put_orders, store_draft
from service.running.plans.replanner import AwaitedReplan
from service.running.shops import Shops
from service.running.views.machines import dispatch, machine_view
from service.running.views.orders import actuals, order_views
from service.running.views.shop import shop_view

TWO_STEPS = [{"machine": "Saw", "time": 30}, {"machine": "Mill", "time": 50}]


def job(name, *steps, **keys):
    """A step is a document, or `(machine, time)`. With none, the order is sawn and then milled."""
    operations = [
        {"machine": step[0], "time": step[1]} if isinstance(step, tuple) else step for step in steps
    ]
    return {"id": name, "operations": operations or TWO_STEPS, **keys}


class LiveShop:
    """It began 600 minutes ago, and has a saw and a mill unless told otherwise. Times are its minutes."""

    def __init__(self, url):
        self.url, self.start = url, datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=600)
        self.document = {
            "start": self.start.isoformat(),
            "machines": [{"id": "Saw"}, {"id": "Mill"}],
            "replanning": {"time_limit": 0, "schedule": None},
        }
        self._open()

    def _open(self):
        self.database = Database(self.url)
        self.shops = Shops(self.database, lambda: None, lambda *_: None)

    def close(self, *, crash=False):
        """After a crash there is no last snapshot."""
        if crash and "plant" in self.shops.running:
            with self.locked() as memory:
                memory.snapshot_seq = memory.seq
        self.shops.stop()
        self.database.close()

    def restart(self, *, crash=False):
        self.close(crash=crash)
        self._open()

    @property
    def running(self):
        return self.shops["plant"]

    def locked(self):
        return self.running.repository.locked()

    def change(self):
        return self.running.repository.change()

    def put(self, *jobs, **keys):
        self.shops.put("plant", Shop.parse(self.document | keys | {"jobs": list(jobs)}))
        self.document |= keys

    def add(self, *jobs):
        with self.change() as (memory, rows):
            return put_orders(memory, rows, parse_orders(list(jobs)))

    def sync(self, *jobs):
        with self.change() as (memory, rows):
            store_draft(memory, rows, draft_orders(memory, rows, parse_orders(list(jobs)), source="sync"))

    def at(self, minutes):
        return (self.start + timedelta(minutes=minutes)).isoformat()

    def message(self, kind, machine, minutes, job=None, **keys):
        kind = {"down": "machine_down", "up": "machine_up", "changeover": "changeover_started"}.get(
            kind, f"operation_{kind}"
        )
        time = None if minutes is None else self.at(minutes)
        return {"type": kind, "machine": machine, "time": time, "job": job, **keys}

    def send(self, *messages):
        with self.change() as (memory, rows):
            return take_events(memory, rows, messages)

    def event(self, *arguments, **keys):
        """Returns its `seq`."""
        intake = self.send(self.message(*arguments, **keys))
        assert intake.accepted == 1, intake
        return intake.seq

    def refusal(self, *arguments, **keys):
        (refused,) = self.send(self.message(*arguments, **keys)).rejected
        return refused.reason

    def ran(self, machine, job, start, end, **keys):
        self.event("started", machine, start, job)
        return self.event("finished", machine, end, job, **keys)

    def void(self, seq):
        return json.loads(void_event(self.running, seq))

    def order(self, name):
        with self.locked() as memory, self.running.repository.rows() as rows:
            return order_views(memory, [rows.orders_named([name])[name]])[0]

    def machine(self, name):
        with self.locked() as memory:
            return machine_view(memory, name)

    def listed(self, machine):
        with self.locked() as memory:
            return dispatch(memory, machine).operations

    def stints(self):
        with self.locked() as memory:
            return actuals(memory).operations

    def state(self):
        with self.locked() as memory:
            return shop_view(memory, self.running.replanner)

    def kpis(self, machine=None):
        with self.locked() as memory:
            kpis = memory.state.kpis(memory.shop, memory.now_ms())
        return next(each for each in kpis.machines if each.id == machine) if machine else kpis

    @property
    def plan(self):
        with self.locked() as memory:
            return memory.plan

    def replan(self):
        return self.running.ask(AwaitedReplan("test")).result(60)

    def to_do(self):
        """After a replan, the length of each operation that is neither finished nor on a machine."""
        waiting = (op for op in self.replan().operations if op.status not in ("finished", "running"))
        return {(op.job, op.step): round(op.end - op.start) for op in waiting}

    def end(self, job):
        """After a replan, when the order ends."""
        return round(next(entry.end for entry in self.replan().jobs if entry.id == job))
