"""Which mode and which units an operation that is on the floor has, or is likely to have."""

from collections.abc import Callable, Collection, Mapping, Sequence

from planning.instance import ExecutionMode
from planning.model.mode_expansion import matching

Crew = tuple[ExecutionMode, tuple[int, ...]]
"""A mode, and a unit for each of its requirements."""


def likely_crew(
    modes: Sequence[ExecutionMode], machine: int | None, sure: Collection[int], doubt: Callable[[int], int]
) -> Crew | None:
    """The mode on the machine that uses most of the `sure` units, with the others that raise least `doubt`.

    None if the operation has no mode on that machine.
    """

    def rank(unit: int) -> int:
        return -1 if unit in sure else doubt(unit)

    def badness(crew: Crew) -> tuple[int, ...]:
        mode, units = crew
        doubts = [doubt(unit) for unit in units if unit not in sure]
        return len(doubts) - len(units), max(doubts, default=0), len(doubts) if sure else 0, mode.time

    crews = []
    for mode in modes:
        if mode.machine == machine:
            units = matching([sorted(each.units, key=rank) for each in mode.requirements])
            crews += [] if units is None else [(mode, units)]
    return min(crews, key=badness, default=None)


def mode_with(
    modes: Sequence[ExecutionMode], machine: int | None, units: Collection[int]
) -> ExecutionMode | None:
    """The mode on the machine that these units suit best."""
    crew = likely_crew(modes, machine, units, lambda _: 0)
    return crew[0] if crew else None


def as_held(
    modes: Sequence[ExecutionMode], machine: int | None, holds: Mapping[int, object]
) -> Sequence[ExecutionMode]:
    """Where the same units suit several modes, who leaves early tells which. The others hold None."""
    early = sum(until is not None for until in holds.values())

    def fits(mode: ExecutionMode) -> bool:
        needs = mode.requirements
        if (
            mode.machine != machine
            or len(needs) != len(holds)
            or sum(n.work is not None for n in needs) != early
        ):
            return False
        return matching([[unit for unit in need.units if unit in holds] for need in needs]) is not None

    return list(filter(fits, modes)) or modes


def shortened(modes: Sequence[ExecutionMode], left: int, whole: int) -> tuple[ExecutionMode, ...]:
    """The modes with only that share of their time. A need with `for` arises again when the work does."""

    def shorter(mode: ExecutionMode) -> ExecutionMode:
        time = mode.time * left // whole if whole else mode.time
        needs = (each._replace(work=None) if (each.work or 0) >= time else each for each in mode.requirements)
        return mode._replace(time=time, requirements=tuple(needs))

    return tuple(map(shorter, modes))


def quickest(modes: Sequence[ExecutionMode]) -> dict[int, int]:
    """The time of the quickest mode on each machine."""
    times: dict[int, int] = {}
    for mode in modes:
        times[mode.machine] = min(mode.time, times.get(mode.machine, mode.time))
    return times
