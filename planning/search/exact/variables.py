"""A CP-SAT model's variables, each with its value in a known plan as a hint."""

from collections.abc import Callable

from ortools.sat.python.cp_model import CpModel, IntVar

from planning.instance import Instance
from planning.search.exact.clock import Clock
from planning.timetable import Schedule


class Variables:
    """What every part of the model builds on. `check` is called often, and raises to give up building."""

    def __init__(self, instance: Instance, clock: Clock, hint: Schedule, check: Callable[[], None]) -> None:
        self.instance, self.clock, self.hint, self.check = instance, clock, hint, check
        self.cp = CpModel()

    def integer(self, least: int, most: int, hint: int) -> IntVar:
        """A new variable, with the value that it has in the hinted plan."""
        variable = self.cp.new_int_var(least, most, "")
        self.cp.add_hint(variable, hint)
        return variable

    def flag(self, hint: bool) -> IntVar:
        """A new variable that is 0 or 1."""
        return self.integer(0, 1, int(hint))

    def moment(self, hint_ticks: int, least: int = 0) -> IntVar:
        """A new variable for a time up to the horizon."""
        return self.integer(least, self.clock.horizon, hint_ticks // self.clock.unit)
