"""What a shop says about the orders and steps of a plan, in the words that its people know them by."""

from collections.abc import Mapping
from typing import NamedTuple

from planning.model.problem import Problem
from planning.plans.plan import PlannedOperation


class OrderDetails(NamedTuple):
    """What the shop says of an order; nothing, for one that has since been removed."""

    product: str | None = None
    quantity: float | None = None
    family: str | None = None
    info: Mapping[str, str] = {}

    def info_line(self) -> str:
        """Like `Customer: Acme · Part: 7-114`."""
        return " · ".join(f"{title}: {text}" for title, text in self.info.items() if text)


class StepDetails(NamedTuple):
    """What the shop says of one step."""

    number: str | None = None
    name: str | None = None
    family: str | None = None
    done: float | None = None
    """The quantity that the order says is already made."""


class Details:
    """Looks up orders and steps. The plan may be older than the shop, so any of them may be gone."""

    def __init__(self, shop: Problem) -> None:
        self._routing = shop.routing()
        self._jobs = {job.id: job for job in shop.jobs}

    def order(self, name: str) -> OrderDetails:
        """The quantity is left out where it is only the default of 1."""
        if (job := self._jobs.get(name)) is None:
            return OrderDetails()
        counted = job.product or job.quantity != 1 or "quantity" in job.model_fields_set
        return OrderDetails(
            job.product, job.quantity if counted else None, self._routing.family(job), job.info
        )

    def step(self, operation: PlannedOperation) -> StepDetails:
        """The family is the step's own, or else its order's."""
        job = self._jobs.get(operation.job)
        route = self._routing.route(job) if job else []
        if job is None or not 0 < operation.step <= len(route):
            return StepDetails()
        step = route[operation.step - 1]
        if step.done is not True and operation.machine not in self._routing.eligible(step):
            # The route has changed since the plan was made, so this is another step.
            return StepDetails(family=self._routing.family(job))
        done = None if isinstance(step.done, bool) else step.done or None
        return StepDetails(step.number, step.name, self._routing.family(job, step), done)
