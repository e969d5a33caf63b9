"""One thread's plan in compiled form, and what the search minimises on it."""

from collections.abc import Sequence
from math import ceil
from statistics import fmean

import numpy as np

from planning.instance import Instance
from planning.search.annealing.mix import Mix
from planning.search.annealing.model import FAR, Prices, horizon_for, is_exact, shop_of
from planning.search.annealing.timing import aim_at, makespan, time_all
from planning.search.annealing.walk import Memory, anneal
from planning.search.rng import Rng
from planning.search.worker import Worker
from planning.timetable import Cost

# A tick of makespan, priced in ticks of a typical job's lateness.
_TIE_WEIGHT, _TIE_WEIGHT_WHEN_SHORTENING = 1 / 1000, 1 / 16
_HEAT_FOR_MAKESPAN = 0.3
_AIM_BELOW_BEST = 0.1
"""In operations' times."""
_BUSY_PRICE = 0.4
"""A tick of work or changeover, priced in ticks of a typical job's lateness."""
_REACH = 16
"""In operations' times: how much slack the outlooks follow."""
# Under `late_orders`, in operations' times: what being late at all costs, and how much delay counts.
_LATE_PRICE, _LONGEST_DELAY = 2, 6


class Annealer:
    """Holds a plan that `walk` changes, and remembers the best that it has been."""

    def __init__(self, instance: Instance, longest: int) -> None:
        horizon = horizon_for(longest)
        self.shop = shop_of(instance, horizon)
        self.memory = Memory(*(np.zeros(len(instance.times), np.uint32) for _ in Memory._fields))
        self._totals = self.shop.totals[0]
        self._for_makespan = instance.objective == "makespan"
        self._exact = is_exact(instance, horizon)
        weights = self.shop.nodes["weight"]
        self._weight = float(weights[weights > 0].mean()) if weights.any() else 1.0
        self._time = fmean(instance.shortest) or 1.0
        self._mix = Mix.at_first()

    @property
    def best(self) -> Cost:
        """Of the plan in its memory."""
        late, value, latest = (int(self._totals[f"best_{term}"]) for term in ("late", "value", "makespan"))
        if self._totals["counts_late"]:
            return Cost(late, value, latest)
        return Cost(latest if self._for_makespan else value, latest)

    def begin(self, order: Sequence[int], machines: Sequence[int]) -> None:
        """Go on from this plan, and forget the best one so far."""
        shop, count = self.shop, len(order)
        shop.order[:], shop.nodes["machine"][:count] = order, machines
        time_all(shop)
        if self._totals["permutation"]:
            last_steps = shop.nodes["first"] + shop.nodes["length"] - 1
            keys = shop.nodes["position"][last_steps[shop.order]]
        else:
            keys = shop.nodes["start"][shop.order]
        shop.order[:] = shop.order[np.argsort(keys, kind="stable")]
        time_all(shop)
        self._totals["best_value"], self._totals["best_makespan"] = self._totals["value"], makespan(shop)
        self._totals["best_late"], self._totals["work_until_look"] = self._totals["late"], 0

    def forget_best(self) -> None:
        """Let the next plan count as the best, whatever it costs."""
        for term in ("late", "value", "makespan"):
            self._totals[f"best_{term}"] = FAR

    def walk(self, rng: Rng, steps: int, heat: float, *, shortening: bool, polishing: bool = False) -> bool:
        """Try that many moves, and say whether they led to a new best plan.

        At a heat of one, delaying a typical job by a typical operation is accepted one time in e.
        While `shortening`, the makespan is the goal. While `polishing`, only the true cost counts.
        """
        before, shortening = self.best, shortening or self._for_makespan
        prices = self._prices(shortening, polishing)
        scale = prices.overshoot * _HEAT_FOR_MAKESPAN if shortening else self._weight
        aim_at(self.shop, before.makespan - 1 - int(_AIM_BELOW_BEST * self._time))
        anneal(self.shop, self.memory, self._mix, rng, steps, heat * self._time * scale, prices)
        return self.best < before

    def _prices(self, shortening: bool, polishing: bool) -> Prices:
        tie_weight = self._weight * (_TIE_WEIGHT_WHEN_SHORTENING if shortening else _TIE_WEIGHT)
        overshoot = 1.0 if self._for_makespan else tie_weight
        busy = _BUSY_PRICE * (overshoot * _HEAT_FOR_MAKESPAN if shortening else self._weight)
        prices = Prices(overshoot, 0.0 if polishing else busy, shortening, ceil(_REACH * self._time))
        if not self._totals["counts_late"]:
            return prices
        if shortening or polishing:
            return prices._replace(late=float(self._totals["horizon"]) * len(self.shop.order))
        return prices._replace(late=_LATE_PRICE * self._time, longest_delay=ceil(_LONGEST_DELAY * self._time))

    def offer(self, worker: Worker) -> None:
        """Hand in the plan in its memory."""
        order, machines, _ = self.memory
        if self._exact:
            worker.offer_cost(self.best, order, machines)
        else:
            worker.offer_untimed(order, machines)
