"""A caller's own planning method, made to stand beside ours."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from inspect import Parameter, getdoc, signature
from operator import index

from planning.effort import Effort, Outcome
from planning.errors import InputError
from planning.instance import Instance
from planning.methods import Method, method_named
from planning.model.features import SINGLE_RESOURCE, Feature
from planning.plans.feasibility import InfeasiblePlanError
from planning.timetable import Schedule, cost_of

PlanningFunction = Callable[[Instance], Schedule] | Callable[[Instance, Effort], Schedule]
MethodLike = str | Method | PlanningFunction


def method(
    function: PlanningFunction, *, name: str | None = None, honours: Iterable[Feature] = SINGLE_RESOURCE
) -> Method:
    """A method of your own for `solve` and `compare`, which also take the bare function.

    Args:
        function: Takes an `Instance`, and if it has a second parameter the `Effort` with the limits and
            the seed. Returns a `Schedule`, which must pass the feasibility check.
        name: What plans and comparisons call it; the function's own name by default.
        honours: The features that it plans for. A shop that uses another is refused. The default is what
            `timetable` takes care of for a function that only chooses an order and machines.
    """
    if not callable(function):
        expected = "a method's name, or a function from an Instance to a Schedule"
        raise InputError.at("method", f"should be {expected}, not {type(function).__name__}")
    features = frozenset(honours) if isinstance(honours, Iterable) else None
    if features is None or not features <= set(Feature):
        raise InputError.at("honours", "should be a set of Feature, such as {Feature.MAKESPAN}")
    title = str(name or getattr(getattr(function, "func", function), "__name__", type(function).__name__))
    call: Callable[..., object] = function
    arity = _arity(call)

    def run(instance: Instance, effort: Effort, start: Schedule | None) -> Outcome:
        result = call(*(_copy_of(instance), effort)[:arity])
        return Outcome(_well_formed(result, instance, title), title)

    return Method(title, run, (getdoc(function) or "").partition("\n")[0], honours=features)


def method_of(value: MethodLike) -> Method:
    """The method that a name, a function or a `Method` stands for."""
    return method_named(value) if isinstance(value, str | Method) else method(value)


def _arity(function: Callable[..., object]) -> int:
    """A second parameter is for the `Effort`, unless it has a default and another name."""
    named = signature(function).parameters.values()
    positional = [each for each in named if each.kind <= Parameter.POSITIONAL_OR_KEYWORD][1:2]
    arity = 1 + any(each.default is each.empty or each.name == "effort" for each in positional)
    try:
        signature(function).bind(*range(arity))
    except TypeError:
        raise InputError.at("method", "should take (instance) or (instance, effort)") from None
    return arity


def _copy_of(instance: Instance) -> Instance:
    """The check must judge by the shop as it was, whatever the function does to its lists."""
    values = {field.name: getattr(instance, field.name) for field in fields(instance)}
    for name, value in values.items():
        if isinstance(value, list):
            values[name] = [item.copy() if isinstance(item, dict | list) else item for item in value]
    return replace(instance, **values)


def _well_formed(result: object, instance: Instance, name: str) -> Schedule:
    """Refuses what the feasibility check could not even read, and turns numpy's integers into Python's."""
    if not isinstance(result, Schedule):
        returned = f"{name} returned {type(result).__name__}"
        raise InfeasiblePlanError(f"{returned}, not a Schedule; timetable(instance, order) makes one")
    try:
        order, machines, starts, ends = (
            list(map(index, column)) for column in (result.order, result.machines, result.starts, result.ends)
        )
    except TypeError:
        raise InfeasiblePlanError(f"{name} returned times or machines that are not whole numbers") from None
    count = len(instance.times)
    if sorted(order) != list(range(count)) or {len(machines), len(starts), len(ends)} != {count}:
        raise InfeasiblePlanError(f"{name} did not place each of the {count:,} operations exactly once")
    if not set(machines) <= set(range(len(instance.machine_ids))):
        raise InfeasiblePlanError(f"{name} used a machine that the shop does not have")
    cost = cost_of(instance, machines, ends)
    if result.cost != cost:
        raise InfeasiblePlanError(f"{name} reports a cost of {result.cost}, but its schedule gives {cost}")
    return replace(result, order=order, machines=machines, starts=starts, ends=ends, cost=cost)
