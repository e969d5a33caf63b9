"""The shops that a service runs: creating, changing and deleting them."""

import json
import logging
from collections.abc import Callable
from copy import copy
from datetime import datetime
from threading import Lock

from adapters.store.database import Database
from adapters.store.errors import ShopUnreadableError
from adapters.store.rows import OrderRow, ShopRows, shop_ids
from planning.effort import Effort
from planning.errors import InputError, unknown
from planning.model.shop import Shop
from planning.parsing.documents import topic_id
from planning.solving import solve
from service.refusals import ConflictError, NotFoundError
from service.running.memory import Bookmarks, ShopMemory, wall_clock_ms
from service.running.orders.drafts import Draft, draft_orders, require_plannable
from service.running.orders.intake import store_draft
from service.running.orders.preview import OrderEnd, Preview, first_ends
from service.running.past import carried_over
from service.running.runner import RunningShop
from simulation.state.shop_state import ShopState

log = logging.getLogger(__name__)

_JOBS_TRIED_WITH_THE_METHOD = 8


class Shops:
    """All the shops in one store."""

    def __init__(
        self, database: Database, on_change: Callable[[], None], on_solved: Callable[[str, float], None]
    ):
        self._database, self._on_change, self._on_solved = database, on_change, on_solved
        self._lock = Lock()
        with database.reading() as connection:
            names = shop_ids(connection)
        # Replaced whole, so that readers need no lock.
        self.running: dict[str, RunningShop] = {}
        self.broken: dict[str, str] = {}
        """Why each shop that could not be loaded is not running."""
        for name in names:
            try:
                self.running[name] = RunningShop(name, database, on_change, on_solved)
            except ShopUnreadableError as error:
                self.broken[name] = f"{error}; or delete the shop"
                log.error("a shop cannot be loaded", extra={"shop": name, "cause": str(error)})
        for shop in self.running.values():
            shop.start()

    def __getitem__(self, name: str) -> RunningShop:
        if shop := self.running.get(name):
            return shop
        if name in self.broken:
            raise ShopUnreadableError(self.broken[name])
        raise NotFoundError(unknown("shop", name, self.running))

    def put(self, name: str, shop: Shop, *, only_new_orders: bool = False) -> bool:
        """Create the shop, or replace its settings and take its orders. True if it is new."""
        _require_good_name(name)
        with self._lock:
            if name in self.running or name in self.broken:
                _update(self[name], shop, only_new_orders)
                return False
            self._create(name, shop)
        self._on_change()
        return True

    def preview(self, name: str, shop: Shop) -> list[OrderEnd]:
        """What `put` would do to each order's end. It is refused as `put` would be, and stores nothing."""
        _require_good_name(name)
        if name not in self.running and name not in self.broken:
            shop, now_ms = _as_new(shop), wall_clock_ms()
            return first_ends(shop, 0 if shop.mode == "simulated" else shop.axis.offset_of_ms(now_ms))
        repository = self[name].repository
        with repository.locked() as memory, repository.rows() as rows:
            preview = Preview(memory, _draft(memory, rows, shop, only_new_orders=False).shop)
        return preview.ends()

    def _create(self, name: str, shop: Shop) -> None:
        shop, now_ms = _as_new(shop), wall_clock_ms()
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
            rows.put_snapshot(
                rows.last_seq("events"), json.dumps(ShopState(min(origin_ms, now_ms)).snapshot())
            )
        running = RunningShop(name, self._database, self._on_change, self._on_solved)
        try:
            running.replanner.repair_now()
        finally:
            self.running = self.running | {name: running}
            running.start()

    def delete(self, name: str) -> None:
        """Stop a shop, and delete its rows."""
        with self._lock:
            if name in self.broken:
                with self._database.writing() as connection:
                    ShopRows(connection, name).delete_everything()
                self.broken = {other: cause for other, cause in self.broken.items() if other != name}
                return
            shop = self[name]
            shop.repository.delete()
            self.running = {other: running for other, running in self.running.items() if other != name}
            shop.stop()
        self._on_change()

    def begin_stopping(self) -> None:
        """Tell every shop to stop, without waiting."""
        for shop in self.running.values():
            shop.begin_stopping()

    def stop(self) -> None:
        """Stop every shop, and save its state."""
        self.begin_stopping()
        for shop in self.running.values():
            shop.stop()


def _settings(shop: Shop) -> str:
    return json.dumps(shop.model_copy(update={"jobs": []}).dump() | {"jobs": []})


def _require_method_fits(shop: Shop) -> None:
    if shop.replanning.method not in ("auto", "rules", "search", "cp-sat"):
        sample = shop.model_copy(update={"jobs": shop.jobs[:_JOBS_TRIED_WITH_THE_METHOD]})
        solve(sample, shop.replanning.method, Effort(0))


def _require_good_name(name: str) -> None:
    try:
        if topic_id(name) != name:
            raise ValueError("must not begin or end with a space")
    except ValueError as error:
        raise InputError.at("shop", str(error)) from None


def _as_new(shop: Shop) -> Shop:
    """With a start, and checked."""
    if shop.start is None:
        start = datetime.fromtimestamp(wall_clock_ms() // 1000, shop.axis.zone)
        start = start.replace(minute=0, second=0) if shop.mode == "simulated" else start
        shop = shop.model_copy(update={"start": start.isoformat()})
    require_plannable(shop, shop.jobs)
    _require_method_fits(shop)
    return shop


def _draft(memory: ShopMemory, rows: ShopRows, shop: Shop, *, only_new_orders: bool) -> Draft:
    """What a running shop would become with this document. It has `settings` only if they change."""
    old, jobs = memory.shop, shop.jobs
    kept: dict[str, object] = {
        "start": shop.start or memory.axis.origin.astimezone(shop.axis.zone).isoformat()
    }
    if "tables" not in shop.model_fields_set and "tables" in old.model_fields_set:
        kept["tables"] = old.tables
    shop = shop.model_copy(update=kept)
    fixed = {
        "mode": shop.mode == old.mode,
        "time_unit": shop.time_unit == old.time_unit,
        "start": shop.axis.start == old.axis.start,
    }
    if changed := [key for key, same in fixed.items() if not same]:
        what = " and ".join(changed)
        raise ConflictError(
            f"the {what} of shop {memory.name!r} cannot change: its plans and events depend on it"
        )
    if only_new_orders:
        known = rows.orders_named([job.id for job in jobs])
        jobs = [job for job in jobs if job.id not in known]
    if json.loads(_settings(shop)) == json.loads(_settings(old)):
        return draft_orders(memory, rows, jobs)
    rewritten = {job.id: job for job in carried_over(memory, shop)}
    # The draft is to start from the rewritten orders, and the shop's own memory must not change yet.
    view = copy(memory)
    view.jobs = memory.jobs | rewritten
    draft = draft_orders(view, rows, jobs, shop)
    draft.changed = list((rewritten | {job.id: job for job in draft.changed}).values())
    _require_method_fits(draft.shop)
    return draft


def _update(running: RunningShop, shop: Shop, only_new_orders: bool) -> None:
    with running.repository.change() as (memory, rows):
        old, draft = memory.shop, _draft(memory, rows, shop, only_new_orders=only_new_orders)
        store_draft(memory, rows, draft)
        if (new := draft.settings) is None:
            return
        if new.replanning != old.replanning:
            memory.bookmarks.cadence_ms = memory.now_ms()
            memory.find_next_replan()
        if memory.plan and any(
            value != getattr(old, key) for key, value in new if key not in ("jobs", "tables")
        ):
            memory.owe_plan("settings changed")
        rows.put_settings(_settings(new), memory.stored_bookmarks)
