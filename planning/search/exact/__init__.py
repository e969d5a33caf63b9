"""CP-SAT: closes small problems, and raises the bound of larger ones."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import chain
from math import ceil

from ortools.sat.python import cp_model

from planning.instance import Instance
from planning.search.budget import Budget
from planning.search.exact.clock import Clock
from planning.search.exact.model import SchedulingModel
from planning.search.exact.objectives import makespan_of, value_of
from planning.search.exact.sequences import Arcs, add_sequences, decisions
from planning.search.incumbent import Incumbent
from planning.search.sizing import model_size
from planning.timetable import timetable

__all__: list[str] = []

# CP-SAT reports its bound as a float, which is exact up to here.
_LARGEST_VALUE = 2**53
_LARGEST_MODEL = 400_000
_WORK_PER_ITERATION = 2e-6
"""In CP-SAT's deterministic seconds."""
_POLL_SECONDS = 0.01
_STOPPING_SECONDS = 30e-6
"""For each constraint: a large model is slow to notice that its time is up."""


class _GiveUpError(Exception):
    """The time is up, or the model is too large to be of use."""


def run(incumbent: Incumbent, budget: Budget) -> None:
    """Improve the plan and the bound until they meet or the budget ends."""
    known_until = incumbent.cost.makespan * (1 if _minimises_makespan(incumbent) else 2)
    with suppress(_GiveUpError):
        # An optimum that is not a real plan's ran past the part of the calendars that the model knew.
        while _solve(incumbent, budget, known_until) and incumbent.instance.has_calendars:
            known_until = 2 * known_until + 1


def _minimises_makespan(incumbent: Incumbent) -> bool:
    return incumbent.shortening or incumbent.instance.objective == "makespan"


def _solve(incumbent: Incumbent, budget: Budget, known_until: int) -> bool:
    """Whether the model was solved to the end, by a plan that ends after `known_until`."""

    def stopped() -> bool:
        return incumbent.settled or budget.over()

    def check() -> None:
        if stopped():
            raise _GiveUpError

    check()
    instance, hint = incumbent.instance, incumbent.schedule()
    clock = Clock(instance, known_until)
    clock.horizon = max(
        hint.cost.makespan // clock.unit, 0 if _minimises_makespan(incumbent) else clock.horizon
    )
    size = model_size(instance, known_until)
    if size > _LARGEST_MODEL or not _countable(instance, clock):
        raise _GiveUpError
    budget = budget.postponed(-min(size * _STOPPING_SECONDS, (budget.seconds_left() or 0) / 3))

    model = SchedulingModel(instance, clock, hint, check)
    queues = add_sequences(model)
    goal, least, most = value_of(model), incumbent.bound, hint.cost.value
    if incumbent.shortening:
        model.cp.add(goal <= most // clock.unit)
        goal, least, most = makespan_of(model), incumbent.makespan_bound, hint.cost.makespan
    model.cp.add_linear_constraint(goal, -(-least // clock.unit), most // clock.unit)
    model.cp.minimize(goal)

    def prove(bound: float) -> None:
        incumbent.prove(ceil(bound - 1e-6) * clock.unit)

    solver = _solver(instance, budget)
    solver.best_bound_callback = prove
    status = _solve_until(stopped, solver, model.cp, _Offers(incumbent, model, queues))
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(f"CP-SAT rejected a model that has a plan: {solver.solution_info()}")
    if status != cp_model.UNKNOWN:
        prove(solver.best_objective_bound)
    return status == cp_model.OPTIMAL and max(map(solver.value, model.ends)) * clock.unit > known_until


def _countable(instance: Instance, clock: Clock) -> bool:
    """Whether every sum in the model stays exact."""
    times = [max(table.values()) for table in instance.times]
    times += [max(table.values()) for table in instance.setups if table]
    longest = max(chain(times, instance.machine_ready, (-due for due in instance.due if due))) // clock.unit
    weights = sum(instance.weight) if instance.objective == "weighted_tardiness" else 0
    return (clock.horizon + longest) * (weights + 2 * sum(map(len, instance.times))) < _LARGEST_VALUE


def _solver(instance: Instance, budget: Budget) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.random_seed = budget.seed % 2**31
    settings.num_workers = budget.threads
    settings.catch_sigint_signal = False
    if (seconds := budget.seconds_left()) is not None:
        settings.max_time_in_seconds = seconds
    if budget.iterations is not None:
        settings.max_deterministic_time = budget.iterations * _WORK_PER_ITERATION
    only_orders = instance.objective == "makespan" and max(map(len, instance.times)) == 1
    if budget.threads == 1 and (only_orders or instance.objective == "weighted_tardiness"):
        settings.linearization_level = 0  # Here the linear relaxation costs more time than it saves.
    return solver


def _solve_until(
    stopped: Callable[[], bool], solver: cp_model.CpSolver, model: cp_model.CpModel, offers: "_Offers"
) -> cp_model.CpSolverStatus:
    with ThreadPoolExecutor(1, "cp-sat") as thread:
        solving = thread.submit(solver.solve, model, offers)
        try:
            while not stopped() and not wait([solving], _POLL_SECONDS).done:
                pass
        finally:
            while not solving.done():  # A request to stop is lost if the solver has not yet begun.
                solver.stop_search()
                wait([solving], _POLL_SECONDS)
        return solving.result()


class _Offers(cp_model.CpSolverSolutionCallback):
    def __init__(self, incumbent: Incumbent, model: SchedulingModel, queues: list[Arcs]) -> None:
        super().__init__()
        self._incumbent, self._model, self._queues = incumbent, model, queues

    def on_solution_callback(self) -> None:
        schedule = timetable(self._model.instance, *decisions(self._model, self._queues, self))
        self._incumbent.offer(schedule.cost, schedule.order, schedule.machines, "cp-sat")
