"""How much work a study is. The unit is a step: about what it costs to simulate one event."""

from math import ceil

from planning.errors import InputError
from planning.model.shop import Shop
from planning.rules.registry import RULES
from simulation.model import ShopModel

MOST_STEPS = 200_000_000
MOST_COMPLETIONS = 10_000_000
"""Replications times orders: each completion is kept for the percentiles."""

_STEPS_PER_MACHINE = 3
_STEPS_PER_FAILURE = 4
_STEPS_PER_PLANNED_OPERATION = 30
_STEPS_PER_PLAN = 150
_ASSUMED_REPLANS_PER_ORDER = 0.5
_SEARCHLESS = {"rules", *(rule.name for rule in RULES)}


def plan_steps(operations: int, method: str, iterations: int) -> int:
    """An estimate for one plan."""
    search = 0 if method in _SEARCHLESS else iterations
    return _STEPS_PER_PLAN + _STEPS_PER_PLANNED_OPERATION * operations + search


def run_steps(model: ShopModel, horizon_ms: int | None, iterations: int) -> int:
    """An estimate for one replication. A run that turns out far longer is stopped."""
    shop = model.shop
    failure_rates = {
        machine.id: 1 / max(1, model.span_ms(machine.failures.mtbf)) / model.ticks_per_ms
        for machine in shop.machines
        if machine.failures
    }
    steps = _STEPS_PER_MACHINE * len(shop.machines) + 0.0
    for order in model.orders(model.jobs).values():
        for times in filter(None, order.times):
            failures = sum(time * failure_rates.get(name, 0) for name, time in times.items()) / len(times)
            steps += 2 + _STEPS_PER_FAILURE * failures
    if horizon_ms is not None:
        orders = len(shop.jobs) + _arriving(shop, model, horizon_ms)
        route = max((len(product.operations) for product in shop.products), default=1)
        replan = plan_steps(len(shop.machines) * route, shop.replanning.method, iterations)
        steps += orders * (2 * route + _ASSUMED_REPLANS_PER_ORDER * replan)
    return ceil(steps)


def _arriving(shop: Shop, model: ShopModel, horizon_ms: int) -> float:
    arrivals = shop.simulation.arrivals
    return horizon_ms / model.span_ms(arrivals.every) if arrivals else 0


def affordable(steps_each: int, orders: int) -> int:
    """The most replications of this size that one study may run."""
    return min(MOST_STEPS // steps_each, MOST_COMPLETIONS // max(1, orders))


def require_affordable(replications: int, steps_each: int, orders: int) -> None:
    """Refuse a study that is too much work, and say how large it may be."""
    most = affordable(steps_each, orders)
    if not most:
        raise InputError.at("", "one replication is too much work; shorten the horizon or check each mtbf")
    if replications > most:
        raise InputError.at("replications", f"{replications:,} are too much work; this study allows {most:,}")
