"""Making a plan, checking it, and making it anew."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

import planning
from planning import replanning
from planning.errors import InputError, unknown
from planning.methods import method_named
from planning.model.calendar_expansion import unit_hours
from planning.model.problem import Objective
from planning.model.progress import Absence, MachineProgress, Progress
from planning.model.shop import Shop
from planning.parsing.documents import Document, Label
from planning.parsing.times import Moment
from planning.plans.plan import Plan
from planning.replanning.offline import progress_as_planned, with_finished_orders
from shopfloor.arguments import Limits, clock_faults, given, shop_and_plan, shop_of
from shopfloor.methods import MethodLike, method_of
from shopfloor.reading import PlanLike, ShopLike, require_callable

if TYPE_CHECKING:
    from simulation import Event

MomentLike = float | str | date


def solve(
    shop: ShopLike,
    method: MethodLike = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    objective: Objective | None = None,
    workers: int | None = None,
    on_progress: Callable[[float, float], None] | None = None,
) -> Plan:
    """Plan the shop's orders. The plan has passed the feasibility check.

    Args:
        method: A name in `METHODS`, or a function of your own; see `shopfloor.method`.
        time_limit: Seconds of search: 10, or no limit with `iterations`.
        iterations: Search this long. With no time limit, the same seed then gives the same plan.
        objective: What to minimise, in place of the shop's objective.
        workers: Threads; every core by default.
        on_progress: Is given the value and the lower bound whenever a search improves either.
    """
    effort = Limits(time_limit=time_limit, iterations=iterations, seed=seed, workers=workers).effort()
    require_callable("on_progress", on_progress)
    taken = shop_of(shop, objective)
    return planning.solve(taken, method_of(method), replace(effort, on_progress=on_progress))


def check(shop: ShopLike, plan: PlanLike) -> list[str]:
    """Everything wrong with a plan, from this program or another. Empty when it can run as written."""
    shop, plan = shop_and_plan(shop, plan)
    return clock_faults(shop, plan) or planning.check(shop, plan)


class _Present(Document):
    now: Moment
    down: dict[Label, Moment | None]
    method: Label


def replan(
    shop: ShopLike,
    plan: PlanLike,
    now: MomentLike = 0,
    *,
    events: "Iterable[Mapping[str, Any] | Event] | None" = None,
    down: Mapping[str, MomentLike | None] | None = None,
    method: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
) -> Plan:
    """A new plan from `now` on, which keeps what has begun and moves nothing without a gain.

    Args:
        shop: The shop as it is now. Orders may have been added, changed or removed since `plan`.
        now: An offset from the shop's start, or a date and time.
        events: What the machines have reported since the shop's start, as they send it to the service.
            Without them, the floor is taken to have followed `plan` until `now`.
        down: Machines that are down and resources that are away, each with when it will be back, or None
            for its mean repair time.
        method: A name in `METHODS`; the shop's `replanning.method` by default.
        time_limit: Seconds of search: the shop's `replanning.time_limit`, or no limit with `iterations`.
    """
    shop, plan = shop_and_plan(shop, plan)
    if time_limit is None and iterations is None:
        time_limit = shop.replanning.time_limit
    effort = Limits(time_limit=time_limit, iterations=iterations, seed=seed).effort()
    usual = {"down": {}, "method": shop.replanning.method}
    asked = _Present.parse(usual | given(now=now, down=down, method=method))
    method_named(asked.method)
    if (offset := float(shop.axis.offset(asked.now))) < 0:
        raise InputError.at("now", "is before the shop's start")
    if faults := clock_faults(shop, plan):
        raise InputError.at("plan", f"does not fit the shop: {faults[0]}")
    if plan.objective:
        shop = shop.model_copy(update={"objective": plan.objective})
    if events is None:
        progress = progress_as_planned(shop, plan, offset)
    else:
        from adapters.signals.reported import progress_as_reported

        progress = progress_as_reported(shop, events, offset)
    progress = _with_breakdowns(progress, shop, asked.down, offset)
    fresh = replanning.replan(shop, progress, plan, offset, asked.method, effort)
    return with_finished_orders(shop, progress, fresh)


def _with_breakdowns(
    progress: Progress, shop: Shop, down: Mapping[str, Moment | None], now: float
) -> Progress:
    machines, known = dict(progress.machines), [machine.id for machine in shop.machines]
    absences, resources = dict(progress.absences), shop.routing().resources
    for name, until in down.items():
        if name not in known and name not in resources:
            raise InputError.at("down", unknown("machine", name, [*known, *resources]))
        back = None if until is None else float(shop.axis.offset(until, end_of_day=True))
        if back is not None and back <= now:
            raise InputError.at(f"down.{name}", f"is when the machine is back, so it must be after {now:g}")
        if name in known:
            machines[name] = replace(machines.get(name, MachineProgress()), down_since=now, down_until=back)
        else:
            units = range(1, len(unit_hours(shop, resources[name], shop.axis)) + 1)
            absences |= {(name, unit): Absence(now, back) for unit in units}
    return replace(progress, machines=machines, absences=absences)
