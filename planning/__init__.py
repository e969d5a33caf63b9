"""Problems, plans, and the methods that turn one into the other."""

from planning.effort import Effort
from planning.errors import InputError
from planning.methods import METHODS
from planning.model.problem import Problem
from planning.model.shop import Shop
from planning.plans.feasibility import check
from planning.plans.plan import Plan
from planning.solving import solve

__all__ = ["METHODS", "Effort", "InputError", "Plan", "Problem", "Shop", "check", "solve"]
