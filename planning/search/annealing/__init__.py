"""Simulated annealing over the order of operations and the choice of machines, for any problem."""

from planning.instance import Instance
from planning.model.expansion import expand
from planning.model.features import SINGLE_RESOURCE
from planning.model.problem import Problem
from planning.search.annealing.annealer import Annealer
from planning.search.annealing.model import fits
from planning.search.rng import generator
from planning.search.worker import Worker

__all__: list[str] = []

HONOURS = SINGLE_RESOURCE

_MOVES_PER_ITERATION = 16
_TRIAL_SHARE = 0.03
_POLISH_SHARE = 0.06
_SHORTENING_SHARE = 0.03
_MOLTEN, _COOLING, _FROZEN = 0.7, 6, 0.015
# In moves for each pair of operations.
_THOROUGH_ENOUGH_TO_MELT, _THOROUGH_ENOUGH_TO_REPEAT = 4, 1500


def applies(instance: Instance) -> bool:
    return True


def warm_up() -> None:
    job = {"id": "J", "operations": [{"times": {"M": 1}}]}
    annealer = Annealer(expand(Problem.parse({"machines": [{"id": "M"}], "jobs": [job]})), 1)
    annealer.begin([0], [0])
    annealer.walk(generator(0), 1, 1.0, shortening=False)


def run(worker: Worker) -> None:
    """Melt the plan and cool it, as often as the budget allows; a large plan is only warmed."""
    instance, count = worker.instance, len(worker.instance.times)
    if not worker.running() or not fits(instance, worker.best_cost.makespan):
        return
    annealer = Annealer(instance, worker.best_cost.makespan)
    annealer.begin(*worker.best_decisions())
    moves = _cool(worker.phase(_TRIAL_SHARE), annealer, _FROZEN, _FROZEN) / _TRIAL_SHARE
    thoroughness = moves / count**2
    hot = max(_FROZEN, _MOLTEN * min(1, thoroughness / _THOROUGH_ENOUGH_TO_MELT) ** 0.5)
    cold = max(_FROZEN, hot / _COOLING)
    rounds = max(1, int(thoroughness / _THOROUGH_ENOUGH_TO_REPEAT))
    annealer.begin(*worker.best_decisions())
    ties = instance.minimises_lateness
    melting = worker.phase(1 - _SHORTENING_SHARE * ties)
    for left in range(rounds, 0, -1):
        if not worker.running():
            return
        turn = melting.phase(1 / left)
        _cool(turn.phase(1 - _POLISH_SHARE), annealer, hot, cold)
        if left == 1:
            annealer.begin(*worker.best_decisions())
        _cool(turn.phase(1), annealer, cold, _FROZEN)
    if ties and worker.running():
        annealer.begin(*worker.best_decisions())
        _cool(worker, annealer, hot, _FROZEN, shorten=True)


def _cool(worker: Worker, annealer: Annealer, hot: float, cold: float, *, shorten: bool = False) -> int:
    """Return the number of moves tried."""
    moves = 0
    for steps in worker.batches(_MOVES_PER_ITERATION):
        heat = hot * (cold / hot) ** worker.spent()
        moves += steps
        if annealer.walk(
            worker.rng, steps, heat, shortening=shorten or worker.best_cost.value <= worker.bound
        ):
            annealer.offer(worker)
    return moves
