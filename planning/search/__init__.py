"""Search: compiled local search and CP-SAT. numba and ortools load where they are first needed."""

from threading import Event

from planning.effort import Effort, Outcome
from planning.instance import Instance
from planning.search.portfolio import Portfolio
from planning.timetable import Schedule

__all__: list[str] = []


def auto(instance: Instance, effort: Effort, start: Schedule | None = None) -> Outcome:
    """Improve on the rules and on `start` by search, and prove what CP-SAT can. `start` wins a tie."""
    return Portfolio(instance, effort, start, search=True, cp_sat=True).solve()


def search(instance: Instance, effort: Effort, start: Schedule | None = None) -> Outcome:
    """`auto` without CP-SAT."""
    return Portfolio(instance, effort, start, search=True, cp_sat=False).solve()


def cp_sat(instance: Instance, effort: Effort, start: Schedule | None = None) -> Outcome:
    """`auto` without the compiled search."""
    return Portfolio(instance, effort, start, search=False, cp_sat=True).solve()


def kernels_ready() -> bool:
    """Whether a search can begin without compiling. If so, this has loaded the kernels too."""
    from planning.search.strategies import all_compiled

    return all_compiled()


def compile_kernels() -> None:
    """Compile whatever the cache lacks."""
    from planning.search.strategies import compile_all

    compile_all(Event())
