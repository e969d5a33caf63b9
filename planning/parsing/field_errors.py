"""The error that a document's constructor raises."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import ValidationError

from planning.errors import Fault, InputError


class FieldError(InputError, ValidationError):
    """An `InputError` that is pydantic's error too, so that code which catches either one goes on working."""

    def __new__(cls, faults: Sequence[Fault], original: ValidationError) -> Self:
        return ValidationError.__new__(cls, original.title, [], "python", False)

    def __init__(self, faults: Sequence[Fault], original: ValidationError) -> None:
        super().__init__(faults)
        self._original = original

    def __getattribute__(self, name: str) -> Any:
        of_pydantic = name in ("errors", "error_count", "json")
        return getattr(self._original, name) if of_pydantic else super().__getattribute__(name)

    def __repr__(self) -> str:
        return f"FieldError({self.faults!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.faults,)
