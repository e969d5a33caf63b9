"""Changes to a shop's order book. Each is checked whole before anything is changed."""

import json
from collections.abc import Sequence
from itertools import count
from typing import Any

from pydantic import Field

from adapters.store.rows import OrderRow, ShopRows
from planning.errors import InputError
from planning.model.expansion import expand
from planning.model.problem import Job, size_faults
from planning.model.shop import Shop
from planning.parsing.documents import Document
from planning.plans.plan import Record
from service.refusals import ConflictError, NotFoundError
from service.running.memory import ShopMemory
from service.running.plans import triggers
from service.running.repository import drop_orders, take_snapshot

_FIXED_ONCE_BEGUN = {"operations", "product", "quantity", "family"}


class OrderIntake(Record):
    """What became of the orders that were sent, by id."""

    added: list[str] = Field(default_factory=list)
    updated: list[str] = Field(default_factory=list)
    unchanged: list[str] = Field(default_factory=list)
    begun: list[str] = Field(default_factory=list)
    """Sent with changes, but left as they are because work on them has begun."""
    notes: list[str] = Field(default_factory=list)
    """What was ignored or assumed in a table."""


class _Orders(Document):
    jobs: list[Job]


def parse_orders(data: object) -> list[Job]:
    """A list of orders, one order, or `{"jobs": [...]}`."""
    if isinstance(data, dict) and "jobs" not in data:
        data = [data]
    return _Orders.parse(data if isinstance(data, dict) else {"jobs": data}).jobs


def put_orders(
    memory: ShopMemory, rows: ShopRows, jobs: Sequence[Job], shop: Shop | None = None
) -> OrderIntake:
    """Add the new orders and update the others; keys that an order leaves out stay as they are.

    With `shop`, those settings replace the shop's in the same step.
    """
    jobs = (shop or memory.shop).with_jobs(jobs).jobs
    stored = rows.orders_named([job.id for job in jobs])
    intake, changed = OrderIntake(), []
    for job in jobs:
        row = stored.get(job.id)
        if row is None or row.standing == "deleted":
            intake.added.append(job.id)
            changed.append(job)
            continue
        before = memory.jobs.get(job.id) or Job.parse(json.loads(row.document))
        after = _merged(before, job.dump())
        if after.model_dump() == before.model_dump():
            intake.unchanged.append(job.id)
        elif row.standing == "archived" or memory.state.last_step(job.id):
            intake.begun.append(job.id)
        else:
            intake.updated.append(job.id)
            changed.append(after)
    if changed or shop:
        _store(memory, rows, changed, stored, shop)
    return intake


def patch_order(memory: ShopMemory, rows: ShopRows, name: str, patch: dict[str, Any]) -> None:
    """A null takes a key back to its default."""
    before, row = _active(memory, rows, name)
    (after,) = memory.shop.with_jobs([_merged(before, patch)]).jobs
    if after.id != name:
        raise InputError.at("id", "cannot be changed")
    old, new = before.model_dump(), after.model_dump()
    fixed = sorted(key for key in _FIXED_ONCE_BEGUN if old[key] != new[key])
    if fixed and memory.state.last_step(name):
        raise ConflictError(f"work on {name!r} has begun, so its {' and '.join(fixed)} cannot change")
    if old != new:
        _store(memory, rows, [after], {name: row})


def delete_order(memory: ShopMemory, rows: ShopRows, name: str) -> None:
    job, row = _active(memory, rows, name)
    step = memory.state.last_step(name)
    actual = memory.state.operation(name, step) if step else None
    if actual and actual.machine and memory.on_machine(actual.machine) == (name, step):
        raise ConflictError(
            f"{name!r} is on {actual.machine}; hold it, and delete it when that step has ended"
        )
    finished = bool(memory.state.finished(memory.shop, [name]))
    rows.put_orders([row._replace(standing="deleted")])
    drop_orders(memory, {name})
    if step:
        # A replay from an older snapshot would bring its records back.
        take_snapshot(memory, rows)
    if not finished:
        triggers.after_changed_order(memory, job, None)


def _active(memory: ShopMemory, rows: ShopRows, name: str) -> tuple[Job, OrderRow]:
    row = rows.orders_named([name]).get(name)
    if row is None or row.standing == "deleted":
        raise NotFoundError(f"there is no order {name!r}")
    if row.standing == "archived":
        raise ConflictError(f"{name!r} is finished and archived")
    return memory.jobs[name], row


def _merged(before: Job, given: dict[str, Any]) -> Job:
    document = before.dump()
    for route, other in (("operations", "product"), ("product", "operations")):
        if given.get(route):
            document.pop(other, None)
    return Job.parse({key: value for key, value in (document | given).items() if value is not None})


def _store(
    memory: ShopMemory,
    rows: ShopRows,
    changed: list[Job],
    stored: dict[str, OrderRow],
    settings: Shop | None = None,
) -> None:
    before = memory.jobs
    jobs = list((before | {job.id: job for job in changed}).values())
    shop = (settings or memory.shop).model_copy(update={"jobs": jobs})
    # The first order stands for the route that a permutation shop's orders must share.
    require_plannable(shop, jobs if settings else list({job.id: job for job in jobs[:1] + changed}.values()))
    positions = count(rows.last_position() + 1)
    rows.put_orders(
        OrderRow(
            job.id,
            stored[job.id].position if job.id in before else next(positions),
            "active",
            json.dumps(job.dump()),
        )
        for job in changed
    )
    memory.set_shop(shop)
    triggers.after_new_orders(memory, [job for job in changed if job.id not in before])
    for job in changed:
        if job.id in before:
            triggers.after_changed_order(memory, before[job.id], job)


def require_plannable(shop: Shop, jobs: Sequence[Job]) -> None:
    """Refuse now what would make every later plan of the shop fail."""
    instance = expand(
        shop.with_jobs([job.model_copy(update={"hold": False}) if job.hold else job for job in jobs])
    )
    latest = max(instance.release, default=0) + sum(instance.shortest)
    for tick in (latest, *filter(None, instance.due)):
        instance.axis.date_at(instance.in_units(tick))
    routing = shop.routing()
    if faults := size_faults(sum(len(routing.route(job)) for job in shop.jobs)):
        raise InputError(faults)
