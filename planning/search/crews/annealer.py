"""One worker's plan of a shop with resources: its sweeps, their prices, and the best plan that they met."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planning.instance import Allocation, Instance
from planning.search.annealing.model import horizon_for
from planning.search.crews.model import SETTLED, SPARE_ROWS, CrewModel, Integers, Records
from planning.search.crews.outlook import look_ahead
from planning.search.crews.rule import Backlog, dispatch
from planning.search.crews.sweep import PRICES, Sweep, slide
from planning.search.crews.timing import adopt, place_all
from planning.search.rng import Rng
from planning.search.worker import Worker
from planning.timetable import Cost, cost_of

_MOST_TIMED_TO_THE_END = 1000  # Operations.
_LEAST_STRIDE, _MOST_STRIDE, _WIDTH, _TRIALS_A_PLACE = 4, 32, 3, 2
_RESTAFFING = 0.6  # The share of the moves that change a mode or a pool.
_BUSY_BY_HEAT = 10
"""There are more slow modes than quick ones, so heat alone would draw the plan towards them."""


class TimedPlan(NamedTuple):
    """A copy of the annealer's plan."""

    cost: Cost
    order: Integers
    operations: Records
    holds: Records


class CrewAnnealer:
    """Judges a move in one of three ways.

    For makespan with no calendars, by a soft maximum of the paths' lengths, which the tails give exactly.
    Otherwise, in a small shop, by timing all the rest. In a large one a move may only use up slack.
    """

    def __init__(self, instance: Instance, makespan: int) -> None:
        self._instance, self.model = instance, CrewModel(instance, horizon_for(makespan))
        shop, count = self.model.shop, len(instance.times)
        self._operations = shop.operations[:-SPARE_ROWS]
        self._by_length = instance.objective == "makespan"
        exact_tails = self._by_length and not instance.has_calendars
        to_the_end = not exact_tails and count <= _MOST_TIMED_TO_THE_END
        self._within_slack = not (exact_tails or to_the_end)
        self._mean_time = max(1, sum(instance.shortest) / count)
        self._weight = max(1, self._operations["weight"].max())
        stride = max(_LEAST_STRIDE, min(len(shop.machines), len(instance.routes), _MOST_STRIDE))
        order, saved = np.zeros((2, count), np.int64)
        states, tails = (
            np.zeros((rows, len(self.model.outset)), np.int64) for rows in (3, count // stride + 2)
        )
        self._sweep = Sweep(
            order, saved, states, tails, self._prices(), stride, _WIDTH, to_the_end, _TRIALS_A_PLACE * stride
        )
        self._place = 0
        self._start: tuple[Sequence[int], Sequence[Allocation]] = (), ()
        self.best: TimedPlan | None = None

    @property
    def by_soft_maximum(self) -> bool:
        """Whether the energy is the makespan, smoothed. Its scale is then far smaller than that of a sum."""
        return self._by_length and not self._within_slack

    def begin(self, order: Sequence[int], allocations: Sequence[Allocation]) -> bool:
        """Set out from this plan. False if it cannot be timed within the horizon."""
        shop, sweep = self.model.shop, self._sweep
        self._start, sweep.order[:], self._operations["restaff"] = (order, allocations), order, SETTLED
        adopt(shop, *self.model.ways(allocations))
        if not place_all(shop, self.model.outset.copy(), sweep.order, 0, len(order), 0.0):
            return False
        self._turn()
        return True

    def dispatch(self, book: Backlog, rule: Records) -> Cost | None:
        """Set out from the plan of a dispatch rule, and return its cost; None if it passes the horizon."""
        if not dispatch(self.model.shop, book, rule, self.model.outset.copy(), self._sweep.order):
            return None
        return self._turn()

    def walk(self, rng: Rng, windows: int, heat: float, softness: float) -> None:
        """Anneal that many windows. `heat` and the maximum's `softness` are in mean operation times."""
        sweep = self._sweep
        sweep.prices["temperature"] = heat * self._mean_time * self._weight
        if self.by_soft_maximum:
            sweep.prices["sharpness"] = 1 / (self._mean_time * (softness + heat))
            sweep.prices["busy"] = _BUSY_BY_HEAT * heat
        while windows > 0:
            first, self._place = self._place, slide(self.model.shop, sweep, self._place, windows, rng)
            windows -= max(1, -((first - self._place) // sweep.stride))
            if self._place < 0:
                self.begin(*self._start)
            elif self._place == len(sweep.order):
                self._turn()

    def offer(self, worker: Worker) -> None:
        """Hand in the best plan, if it beats the worker's."""
        if self.best and self.best.cost < worker.best_cost:
            cost, order, operations, holds = self.best
            allocations = self.model.allocations(order, operations, holds)
            worker.offer_cost(cost, order, operations["machine"], allocations)

    def _prices(self) -> Records:
        """Those that stay the same throughout."""
        shop, objective, prices = self.model.shop, self._instance.objective, np.zeros(1, PRICES)
        machines = len(shop.machines)
        units = len(self.model.outset) - 2 * machines
        prices["overrun"] = 100 * self._weight if self._within_slack else self._by_length
        prices["late"] = 20 * self._mean_time * (objective == "late_orders")
        prices["urgency"] = 0.5 * self._within_slack
        if not self.by_soft_maximum:
            # Time that is saved helps later moves, even where no order gains yet.
            prices["busy"] = self._weight / 4
            prices["machine"] = self._weight / machines + (objective == "combined")
            prices["unit"] = self._weight / units
        has_choice = len(shop.modes) > len(self._operations) or shop.needs["choice_count"].max() > 1
        prices["restaffing"] = _RESTAFFING * has_choice
        if self.by_soft_maximum and not has_choice:
            prices["unit"] = 0.3 / units  # All that a crew can save is its idle time.
        return prices

    def _turn(self) -> Cost:
        """Between two sweeps, when the whole plan is timed: keep it if it is the best, and look ahead."""
        shop, sweep, operations = self.model.shop, self._sweep, self._operations
        cost = cost_of(self._instance, operations["machine"].tolist(), operations["end"].tolist())
        if self.best is None or cost < self.best.cost:
            self.best = TimedPlan(cost, sweep.order.copy(), operations.copy(), shop.holds.copy())
        # In the order of their starts, operations that run at the same time share a window.
        sweep.order[:] = sweep.order[np.argsort(operations["start"][sweep.order], kind="stable")]
        operations["position"][sweep.order] = np.arange(len(operations))
        deadline = cost.makespan if self._by_length else shop.horizon
        look_ahead(shop, sweep.order, sweep.tails, sweep.stride, deadline * self._within_slack)
        sweep.prices["makespan"], sweep.states[0], self._place = cost.makespan, self.model.outset, 0
        return cost
