"""What later uploads need to know of work that is over."""

import json
from collections.abc import Iterable

from adapters.store.rows import OrderRow
from planning.model.machines import Machine
from planning.model.orders import Job
from planning.model.shop import Shop
from service.running.memory import ShopMemory


def with_former_machines(shop: Shop, known: Iterable[Job]) -> Shop:
    """The shop with stand-ins for the machines and groups that these orders name and it does not have."""
    routing, former = shop.routing(), dict[str, Machine]()
    for step in (step for job in known for step in job.operations):
        for way in step.ways:
            if way.group and way.group not in routing.groups:
                former[way.group] = Machine.model_construct(id=f"former {way.group}", group=way.group)
        for name in routing.eligible(step):
            if name not in routing.machines:
                former[name] = Machine.model_construct(id=name)
    return shop.model_copy(update={"machines": [*shop.machines, *former.values()]}) if former else shop


def as_archived(memory: ShopMemory, row: OrderRow) -> OrderRow:
    """The row without `done` on steps that the floor finished, which then is all that tells them apart."""
    document = json.loads(row.document)
    if memory.state.last_step(row.id):
        standings = memory.state.order(memory.shop, row.id).steps
        for step, standing in zip(document.get("operations", ()), standings, strict=False):
            if standing.state in ("finished", "inferred"):
                step.pop("done", None)
    return row._replace(standing="archived", document=json.dumps(document))
