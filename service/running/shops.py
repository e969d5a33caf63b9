"""The shops that a service runs: creating, changing and deleting them."""

import json
from collections.abc import Callable
from datetime import datetime
from threading import Lock

from adapters.store.database import Database
from adapters.store.rows import OrderRow, ShopRows, shop_ids
from planning.effort import Effort
from planning.errors import InputError, unknown
from planning.model.shop import Shop
from planning.parsing.documents import topic_id
from planning.solving import solve
from service.refusals import ConflictError, NotFoundError
from service.running.memory import Bookmarks, wall_clock_ms
from service.running.orders.intake import put_orders, require_plannable
from service.running.runner import RunningShop
from simulation.state.shop_state import ShopState

_JOBS_TRIED_WITH_THE_METHOD = 8


class Shops:
    def __init__(
        self, database: Database, on_change: Callable[[], None], on_solved: Callable[[str, float], None]
    ):
        self._database, self._on_change, self._on_solved = database, on_change, on_solved
        self._lock = Lock()
        with database.reading() as connection:
            names = shop_ids(connection)
        # Replaced whole, so that readers need no lock.
        self.running = {name: RunningShop(name, database, on_change, on_solved) for name in names}
        for shop in self.running.values():
            shop.start()

    def __getitem__(self, name: str) -> RunningShop:
        if shop := self.running.get(name):
            return shop
        raise NotFoundError(unknown("shop", name, self.running))

    def put(self, name: str, shop: Shop, *, only_new_orders: bool = False) -> bool:
        """Create the shop, or replace its settings and take its orders. True if it is new."""
        try:
            if topic_id(name) != name:
                raise ValueError("must not begin or end with a space")
        except ValueError as error:
            raise InputError.at("shop", str(error)) from None
        with self._lock:
            if name in self.running:
                _update(self.running[name], shop, only_new_orders)
                return False
            self._create(name, shop)
        self._on_change()
        return True

    def _create(self, name: str, shop: Shop) -> None:
        now_ms = wall_clock_ms()
        if shop.start is None:
            start = datetime.fromtimestamp(now_ms // 1000, shop.axis.zone)
            start = start.replace(minute=0, second=0) if shop.mode == "simulated" else start
            shop = shop.model_copy(update={"start": start.isoformat()})
        require_plannable(shop, shop.jobs)
        _require_method_fits(shop)
        origin_ms = shop.axis.epoch_ms(0)
        now_ms = origin_ms if shop.mode == "simulated" else now_ms
        bookmarks = Bookmarks(now_ms, now_ms, reasons=["first plan"] if shop.jobs else [])
        with self._database.writing() as connection:
            rows = ShopRows(connection, name)
            rows.delete_everything()
            rows.put_settings(_settings(shop), bookmarks.dumps())
            rows.put_orders(
                OrderRow(job.id, n, "active", json.dumps(job.dump())) for n, job in enumerate(shop.jobs, 1)
            )
            rows.put_snapshot(0, json.dumps(ShopState(min(origin_ms, now_ms)).snapshot()))
        running = RunningShop(name, self._database, self._on_change, self._on_solved)
        try:
            running.replanner.repair_now()
        finally:
            self.running = self.running | {name: running}
            running.start()

    def delete(self, name: str) -> None:
        with self._lock:
            shop = self[name]
            shop.repository.delete()
            self.running = {other: running for other, running in self.running.items() if other != name}
            shop.stop()
        self._on_change()

    def begin_stopping(self) -> None:
        for shop in self.running.values():
            shop.begin_stopping()

    def stop(self) -> None:
        self.begin_stopping()
        for shop in self.running.values():
            shop.stop()


def _settings(shop: Shop) -> str:
    return json.dumps(shop.model_copy(update={"jobs": []}).dump() | {"jobs": []})


def _require_method_fits(shop: Shop) -> None:
    if shop.replanning.method not in ("auto", "rules", "search", "cp-sat"):
        sample = shop.model_copy(update={"jobs": shop.jobs[:_JOBS_TRIED_WITH_THE_METHOD]})
        solve(sample, shop.replanning.method, Effort(0))


def _update(running: RunningShop, shop: Shop, only_new_orders: bool) -> None:
    with running.repository.change() as (memory, rows):
        old = memory.shop
        shop = shop.model_copy(
            update={"start": shop.start or memory.axis.origin.astimezone(shop.axis.zone).isoformat()}
        )
        kept = {
            "mode": shop.mode == old.mode,
            "time_unit": shop.time_unit == old.time_unit,
            "start": shop.axis.start == old.axis.start,
        }
        if changed := [key for key, same in kept.items() if not same]:
            what = " and ".join(changed)
            raise ConflictError(
                f"the {what} of shop {memory.name!r} cannot change: its plans and events depend on it"
            )
        jobs = shop.jobs
        if only_new_orders:
            known = rows.orders_named([job.id for job in jobs])
            jobs = [job for job in jobs if job.id not in known]
        if json.loads(_settings(shop)) == json.loads(_settings(old)):
            put_orders(memory, rows, jobs)
            return
        _require_method_fits(shop.model_copy(update={"jobs": shop.jobs or old.jobs}))
        put_orders(memory, rows, jobs, shop)
        if shop.replanning != old.replanning:
            memory.bookmarks.cadence_ms = memory.now_ms()
            memory.find_next_replan()
        if memory.plan:
            memory.owe_plan("settings changed")
        rows.put_settings(_settings(shop), memory.stored_bookmarks)
