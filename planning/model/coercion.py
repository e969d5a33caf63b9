"""Takes what a Python caller passes for a shop, or says why it is none."""

from collections.abc import Mapping

from planning.errors import InputError
from planning.model.problem import Problem
from planning.model.shop import Shop


def as_shop(value: object) -> Shop:
    """A `Shop` as it is, a `Problem` with the default settings, or a shop document parsed."""
    if isinstance(value, Shop):
        return value
    if isinstance(value, Problem):
        return Shop.parse({key: getattr(value, key) for key in value.model_fields_set})
    if isinstance(value, Mapping):
        return Shop.parse(dict(value))
    raise InputError.at("shop", f"should be a Shop, as shopfloor.read gives, not {type(value).__name__}")
