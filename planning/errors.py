"""The one error that bad input raises, wherever it comes from."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple


class Fault(NamedTuple):
    """One thing wrong with an input."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """The input cannot be used; `faults` says where and why."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(list(faults))
        self.faults = list(faults)

    @classmethod
    def at(cls, place: str, cause: str) -> "InputError":
        """An error with one fault."""
        return cls([Fault(place, cause)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not among `known`, and suggest the near name or list the choices."""
    choices = {choice.casefold(): choice for choice in known}
    shown = str(name)[:80]
    message = f"unknown {kind} {shown!r}"
    if near := get_close_matches(shown.casefold(), choices, n=1):
        return f"{message}; did you mean {choices[near[0]]!r}?"
    if 0 < len(choices) <= 16:
        return f"{message}; choose from {', '.join(choices.values())}"
    return message
