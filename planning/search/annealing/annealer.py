"""One thread's plan in compiled form, and what the search minimises on it."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from planning.instance import Instance
from planning.search.annealing.mix import Mix
from planning.search.annealing.model import horizon_for, is_exact, shop_of
from planning.search.annealing.timing import aim_at, makespan, time_all
from planning.search.annealing.walk import Memory, anneal
from planning.search.rng import Rng
from planning.search.worker import Worker

# A tick of makespan, priced in ticks of a typical job's lateness.
_TIE_WEIGHT, _TIE_WEIGHT_WHEN_SHORTENING = 1 / 1000, 1 / 16
_HEAT_FOR_MAKESPAN = 0.3
_AIM_BELOW_BEST = 0.1
"""In operations' times."""


class Annealer:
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
    def best(self) -> tuple[int, int]:
        """The value, which here is zero for the objective makespan, and the makespan."""
        return int(self._totals["best_value"]), int(self._totals["best_makespan"])

    def begin(self, order: Sequence[int], machines: Sequence[int]) -> None:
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
        self._totals["moves"] = 0

    def walk(self, rng: Rng, steps: int, heat: float, *, shortening: bool) -> bool:
        """Try that many moves, and say whether they led to a new best plan.

        At a heat of one, delaying a typical job by a typical operation is accepted one time in e.
        """
        before = self.best
        if self._for_makespan or shortening:
            tie_weight = 1.0 if self._for_makespan else self._weight * _TIE_WEIGHT_WHEN_SHORTENING
            temperature = heat * self._time * tie_weight * _HEAT_FOR_MAKESPAN
        else:
            tie_weight, temperature = self._weight * _TIE_WEIGHT, heat * self._time * self._weight
        aim_at(self.shop, before[1] - 1 - int(_AIM_BELOW_BEST * self._time))
        anneal(self.shop, self.memory, self._mix, rng, steps, temperature, tie_weight)
        return self.best < before

    def offer(self, worker: Worker) -> None:
        (value, latest), (order, machines, _) = self.best, self.memory
        if self._exact:
            worker.offer(latest if self._for_makespan else value, latest, order, machines)
        else:
            worker.offer_untimed(order, machines)
