"""A table's orders, put in the terms in which the shop already knows them."""

from adapters.tables.result import OrderTable
from planning.model.problem import Job
from service.running.memory import ShopMemory


def orders_of(table: OrderTable, memory: ShopMemory) -> list[Job]:
    """The table's open orders, ready to be compared with the shop's."""
    has_status = any(column.role == "status" for column in table.columns)
    jobs = []
    for job in table.jobs:
        if known := memory.jobs.get(job.id):
            if has_status and not job.hold and job.id in memory.bookmarks.table_holds:
                # Any other status says that the hold is over.
                job = job.model_copy(update={"hold": False, "hold_reason": None})
            if table.quantity_is_remaining and memory.state.last_step(job.id):
                job = _with_whole_quantity(job, known.quantity)
        jobs.append(job)
    return jobs


def _with_whole_quantity(job: Job, quantity: float) -> Job:
    """What is no longer remaining is done. As a smaller order, it would lose the floor's count twice."""
    made = quantity - job.quantity
    if made <= 0:
        return job
    steps = [
        step if step.done is True else step.model_copy(update={"done": step.done + made})
        for step in job.operations
    ]
    return job.model_copy(update={"quantity": quantity} | ({"operations": steps} if steps else {}))
