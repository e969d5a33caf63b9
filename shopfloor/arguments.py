"""Turns what callers pass into the model's own types, or refuses it with the argument's name."""

from collections.abc import Mapping
from datetime import datetime
from os import PathLike
from typing import Annotated

from pydantic import Field

from adapters.exports.view import origin_of
from planning.effort import Effort
from planning.errors import InputError
from planning.model.coercion import as_shop
from planning.model.problem import Objective
from planning.model.shop import Shop
from planning.parsing.documents import Document
from planning.parsing.times import AS_TYPED
from planning.plans.feasibility import check
from planning.plans.plan import Plan
from shopfloor.reading import PlanLike, ShopLike, read, read_plan


class Limits(Document):
    """What a caller may spend on a search."""

    time_limit: Annotated[float, Field(ge=0), AS_TYPED] | None = None
    iterations: Annotated[int, Field(ge=0, le=10**15), AS_TYPED] | None = None
    seed: int = Field(0, ge=0, lt=2**31)
    workers: int | None = Field(None, ge=1, le=1024)

    def effort(self) -> Effort:
        """With neither limit, the usual time limit applies."""
        unlimited = self.time_limit is None and self.iterations is None
        seconds = Effort.time_limit if unlimited else self.time_limit
        return Effort(seconds, self.iterations, self.seed, self.workers)


class _Minimising(Document):
    objective: Objective


def given(**values: object) -> dict[str, object]:
    """The arguments that are not None."""
    return {name: value for name, value in values.items() if value is not None}


def shop_of(shop: ShopLike, objective: Objective | None = None, *, start: datetime | None = None) -> Shop:
    """A path is read, and begins at `start` if it does not say when."""
    _refuse_plan(shop)
    if isinstance(shop, str | PathLike):
        return read(shop, objective=objective, now=start)
    taken = as_shop(shop)
    if objective is None:
        return taken
    return taken.model_copy(update={"objective": _Minimising(objective=objective).objective})


def shop_and_plan(shop: ShopLike, plan: PlanLike) -> tuple[Shop, Plan]:
    """A shop file with no start was planned from the moment that the plan's dates count from."""
    _refuse_plan(shop)
    taken = read_plan(plan)
    return shop_of(shop, start=origin_of(taken, taken.time_unit) if taken.time_unit else None), taken


def _refuse_plan(shop: object) -> None:
    if isinstance(shop, Plan) or (isinstance(shop, Mapping) and "operations" in shop):
        raise InputError.at("shop", "is a plan; give the shop first, and the plan after it")


def clock_faults(shop: Shop, plan: Plan) -> list[str]:
    """Why the plan's times would mean something else in this shop."""
    if plan.time_unit not in (None, shop.time_unit):
        return [f"the plan is in {plan.time_unit} and the shop in {shop.time_unit}"]
    planned, start = origin_of(plan, shop.time_unit), shop.axis.start
    if planned and start and abs((planned - start).total_seconds()) >= 1:
        ours, theirs = (
            f"{moment.astimezone(shop.axis.zone):%Y-%m-%d %H:%M:%S}" for moment in (planned, start)
        )
        return [f"the plan counts from {ours} and the shop from {theirs}; see read(now=...)"]
    return []


def has_begun(plan: Plan) -> bool:
    """Whether it is a replan that holds work which has already run."""
    return any(operation.status in ("finished", "running") for operation in plan.operations)


def require_fit(shop: Shop, plan: Plan) -> None:
    """Refuses the plan of another shop. Work that has begun ran as it ran, so only its names must fit."""
    if faults := clock_faults(shop, plan) or (_strangers if has_begun(plan) else check)(shop, plan):
        raise InputError.at("plan", f"does not fit the shop: {faults[0]}")


def _strangers(shop: Shop, plan: Plan) -> list[str]:
    routing = shop.routing()
    steps = {job.id: len(routing.route(job)) for job in shop.jobs}
    return [
        f"it has no step {operation.step} of {operation.job} on {operation.machine}"
        for operation in plan.operations
        if operation.step > steps.get(operation.job, 0) or operation.machine not in routing.machines
    ]
