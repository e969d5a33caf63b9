"""Tells which step of a stored route each step of an upload is."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from planning.model.orders import Operation
from planning.model.routing import Routing

# How strongly two steps are taken for one. The same name on the same machine outweighs a number that
# has passed to a step of another name, as it does when an ERP renumbers a route.
_SAME_NUMBER, _SAME_NAME_AND_MACHINE, _SAME_NAME_OR_MACHINE, _NUMBER_ONLY = 20, 12, 8, 4
_MOST_PAIRS = 250_000


class _Marks(NamedTuple):
    """What a step can be recognised by."""

    number: str | None
    name: str | None
    machines: frozenset[str]
    time: object


def match_steps(stored: Sequence[Operation], sent: Sequence[Operation], routing: Routing) -> dict[int, int]:
    """For each sent step that is known, by its index, the index of the stored step.

    Steps match by number, or else by name and machine. Where a route visits a machine twice and
    nothing tells the visits apart, the later one is matched, because steps leave from the front.
    """
    old, new = ([_marks(step, routing) for step in route] for route in (stored, sent))
    if len(new) <= len(old) and (new == old[len(old) - len(new) :] or _counted_anew(old, new)):
        return {index: index + len(old) - len(new) for index in range(len(new))}
    pairs = _aligned(old, new) if len(old) * len(new) <= _MOST_PAIRS else {}
    # What is left may have changed its place in the route.
    free: dict[tuple[object, ...], list[int]] = {}
    for index in sorted(set(range(len(old))) - set(pairs.values())):
        free.setdefault(_identity(old[index]), []).append(index)
    for index in reversed(range(len(new))):
        if index not in pairs and (candidates := free.get(_identity(new[index]))):
            pairs[index] = candidates.pop()
    return pairs


def same_number(one: Operation, other: Operation) -> bool:
    """False only if both steps have numbers, and those differ."""
    return not (one.number and other.number) or _number(one) == _number(other)


def _number(step: Operation) -> str | None:
    # A spreadsheet turns 0010 into 10.
    return step.number and (step.number.casefold().lstrip("0") or "0")


def _marks(step: Operation, routing: Routing) -> _Marks:
    number = _number(step)
    name = step.name and " ".join(step.name.casefold().split())
    return _Marks(
        number, name, frozenset(routing.eligible(step)), (step.time, step.times, step.per_unit, step.modes)
    )


def _counted_anew(old: list[_Marks], new: list[_Marks]) -> bool:
    """Whether the upload is the end of the route, from an export that counts the open steps from 1."""
    if [marks.number for marks in new] != [str(number) for number in range(1, len(new) + 1)]:
        return False
    stored, sent = ([marks._replace(number=None) for marks in route] for route in (old, new))
    return sent == stored[len(old) - len(new) :] and sent != stored[: len(new)]


def _identity(marks: _Marks) -> tuple[object, ...]:
    return (marks.number, marks.name) if marks.number else (marks.name, marks.machines)


def _likeness(old: _Marks, new: _Marks, renumbered: bool) -> int:
    """Zero if they are different steps. Unless the route is `renumbered`, a new number is likely new work."""
    same_machine = not old.machines.isdisjoint(new.machines)
    named = bool(old.name and new.name)
    same_name, numbered = named and old.name == new.name, bool(old.number and new.number)
    if numbered and old.number == new.number:
        weight = _SAME_NUMBER if same_name or not named else _NUMBER_ONLY
    elif same_name and same_machine and (renumbered or not numbered or old.time == new.time):
        weight = _SAME_NAME_AND_MACHINE
    elif not numbered and (same_name or (same_machine and not named)):
        weight = _SAME_NAME_OR_MACHINE
    else:
        return 0
    return weight + same_machine + (old.time == new.time)


def _aligned(old: list[_Marks], new: list[_Marks]) -> dict[int, int]:
    """The likeliest pairs that keep both routes' order: a weighted longest common subsequence."""
    numbered = [{(step.number, step.name) for step in route} for route in (old, new)]
    likeness = partial(_likeness, renumbered=numbered[0].isdisjoint(numbered[1]))
    best = [[0] * (len(new) + 1) for _ in range(len(old) + 1)]
    for row, stored in enumerate(old):
        for column, sent in enumerate(new):
            paired = best[row][column] + likeness(stored, sent)
            best[row + 1][column + 1] = max(paired, best[row][column + 1], best[row + 1][column])
    pairs, row, column = {}, len(old), len(new)
    while row and column:
        if best[row][column] == best[row][column - 1]:
            column -= 1
        elif best[row][column] == best[row - 1][column - 1] + likeness(old[row - 1], new[column - 1]):
            row, column = row - 1, column - 1
            pairs[column] = row
        else:
            row -= 1
    return pairs
