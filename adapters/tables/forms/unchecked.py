"""Makes orders and steps from cells that were checked as they were read."""

from typing import Generic, TypeVar

from pydantic import BaseModel

_Model = TypeVar("_Model", bound=BaseModel)
Fields = dict[str, object]


class Unchecked(Generic[_Model]):
    """Does what `model_construct` does, several times as fast: a table may have 200,000 steps."""

    def __init__(self, blank: _Model) -> None:
        self._model, self._defaults = type(blank), blank.__dict__

    def __call__(self, fields: Fields) -> _Model:
        made, assign = object.__new__(self._model), object.__setattr__
        assign(made, "__dict__", self._defaults | fields)
        assign(made, "__pydantic_fields_set__", set(fields))
        assign(made, "__pydantic_extra__", None)
        assign(made, "__pydantic_private__", None)
        return made
