"""Seeded order arrivals."""

from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate, count

from planning.model.orders import Job
from planning.model.shop import Shop
from planning.parsing.times import plain_number
from simulation import random_draws

# Arrivals fall on hundredths of the time unit, which keeps plans readable and their ticks coarse.
_GRID = 100


def arrivals(
    shop: Shop, seed: int | str, *, first: int = 1, after: float | None = None, origin: float = 0
) -> Iterator[Job]:
    """The endless stream of orders that begins at `origin`, from number `first` and past the offset `after`.

    Each arrives at its `release`. An order depends only on the seed, its number, and the shop's products
    and arrival settings. Without such settings the stream is empty.
    """
    settings = shop.simulation.arrivals
    if settings is None:
        return
    axis = shop.axis
    mix = settings.products or {product.id: 1 for product in shop.products}
    products, shares = list(mix), list(accumulate(mix.values()))
    gap = (
        random_draws.exponential if settings.variation is None else random_draws.quantile(settings.variation)
    )
    least, most = settings.quantity
    mean, time = float(axis.span(settings.every)), origin
    lead = None if settings.due_in is None else round(axis.span(settings.due_in) * _GRID)
    for number in count(1):
        time += mean * gap(random_draws.uniform(f"{seed}/arrival/{number}"))
        release = round(time * _GRID)
        if number >= first and (after is None or release / _GRID > after):
            yield Job(
                id=f"{settings.prefix}{number}",
                product=products[
                    bisect(shares, shares[-1] * random_draws.uniform(f"{seed}/product/{number}"))
                ],
                quantity=least + int((most - least + 1) * random_draws.uniform(f"{seed}/quantity/{number}")),
                release=plain_number(release, _GRID),
                due=None if lead is None else plain_number(release + lead, _GRID),
            )
