"""A shop with operators and tools, and one plan of it, as arrays of records.

Units that have one calendar and serve the same needs form a pool. A plan names only the pool, and the pool's
free times are kept in rising order, so that no effort goes into telling alike units apart.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.calendars.calendar import Calendar
from planning.instance import NO_FAMILY, Allocation, Instance, Requirement
from planning.search.annealing.model import family_numbers

Records = NDArray[Any]
Integers = NDArray[np.int64]

FAR = 2**61
"""Later than any plan ends."""
NO_CALENDAR = 0
"""The number of the calendar that never closes."""
ANY_MACHINE, SETTLED = -1, -2
SPARE_ROWS = 3
"""After the operations: one that ended at zero, and two in which a move keeps what it has changed."""


def _record(floats: str, integers: str, indices: str) -> np.dtype[Any]:
    # Unsigned indices spare each array access numba's test for a negative one.
    kinds = (("f8", floats), ("i8", integers), ("u4", indices))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()], align=True)


_OPERATION = _record(
    "weight urgency",
    "start end time changeover release due tail_after restaff",
    "before job final family keeps_setup first_mode mode_count mode machine hold_count position",
)
_HOLD = _record("", "work until", "pool first stop awaited calendar")
_MODE = _record("", "time", "machine first_need need_count number")
_NEED = _record("", "work", "first_choice choice_count")
_POOL = _record("", "", "first stop calendar")
_MACHINE = _record("", "", "calendar resumable setups")
_WINDOW = _record("", "begin end", "")


class CrewShop(NamedTuple):
    """The kernels also take a state, `free`: when each machine comes free, then the pools' units, and
    last the family that each machine is set up for."""

    operations: Records
    """Where `restaff` is not `SETTLED`, the next timing chooses a mode on that machine, or on any."""
    holds: Records
    """By operation: its machine, then a unit for each need. `awaited` is the unit's place in `free`."""
    modes: Records
    """Each operation's, quickest first. `number` is its place in the instance."""
    needs: Records
    """A `work` of -1 stands for all of it."""
    choices: NDArray[np.uint32]
    """The pools that can meet each need, least versatile first."""
    pools: Records
    machines: Records
    windows: Records
    cursors: Integers
    """For each calendar, the window that was looked at last."""
    setups: Integers
    horizon: int
    """No operation may end later."""


class CrewModel:
    """An instance as a `CrewShop`, and the way from each one's plans to the other's."""

    def __init__(self, instance: Instance, horizon: int) -> None:
        self._instance = instance
        self._calendars: dict[Calendar, int] = {}
        self._pools = _pools_of(instance)
        self._pool_of = {unit: number for number, units in enumerate(self._pools) for unit in units}
        stops = len(instance.machine_ids) + np.cumsum([len(units) for units in self._pools])
        pools = [
            (stop - len(units), stop, self._number(instance.units[units[0]].calendar))
            for units, stop in zip(self._pools, stops, strict=True)
        ]
        families = family_numbers(instance)
        setups, tables = _lay_out_setups(instance, families)
        machines = list(zip(map(self._number, instance.calendars), instance.resumable, tables, strict=True))
        modes, needs, choices = self._lay_out_modes()
        operations = _lay_out_operations(instance, families, horizon)
        self.shop = CrewShop(
            operations,
            np.zeros((len(operations), 1 + modes["need_count"].max()), _HOLD),
            modes,
            needs,
            choices,
            np.array(pools, _POOL),
            np.array(machines, _MACHINE),
            *_lay_out_windows(list(self._calendars), horizon),
            setups,
            horizon,
        )
        units_ready = (sorted(instance.unit_ready[unit] for unit in units) for units in self._pools)
        set_up = [families.get(family, 0) for family in instance.machine_family]
        self.outset: Integers = np.concatenate([instance.machine_ready, *units_ready, set_up]).astype(
            np.int64
        )
        """The state before the first operation."""

    def ways(self, allocations: Sequence[Allocation]) -> tuple[Integers, Integers]:
        """Each operation's row of `modes`, and its pool for each need."""
        operations, modes = self.shop.operations[:-SPARE_ROWS], self.shop.modes
        wanted = np.repeat([allocation.mode for allocation in allocations], operations["mode_count"])
        width = self.shop.holds.shape[1]
        pools = [
            [self._pool_of[unit] for unit in units] + [0] * (width - len(units)) for _, units in allocations
        ]
        return np.flatnonzero(modes["number"] == wanted), np.array(pools, np.int64)

    def allocations(self, order: Integers, operations: Records, holds: Records) -> list[Allocation]:
        """Units for a timed plan: of each pool, the one that came free last before the start."""
        ready, found = list(self._instance.unit_ready), [Allocation(0, ())] * len(order)
        numbers = self.shop.modes["number"][operations["mode"]].tolist()
        starts, counts = operations["start"].tolist(), operations["hold_count"].tolist()
        pools, works, untils = (holds[name].tolist() for name in ("pool", "work", "until"))
        for operation in order.tolist():
            crew: dict[int, int] = {}
            # A hold of no length can have any unit, so it chooses last.
            for hold in sorted(range(1, counts[operation]), key=lambda hold: not works[operation][hold]):
                units = [unit for unit in self._pools[pools[operation][hold]] if unit not in crew.values()]
                idle = [unit for unit in units if ready[unit] <= starts[operation]]
                crew[hold] = max(idle or units, key=ready.__getitem__)
                if works[operation][hold]:
                    ready[crew[hold]] = untils[operation][hold]
            found[operation] = Allocation(numbers[operation], tuple(crew[hold] for hold in sorted(crew)))
        return found

    def _number(self, calendar: Calendar) -> int:
        if calendar.always_open:
            return NO_CALENDAR
        return self._calendars.setdefault(calendar, len(self._calendars) + 1)

    def _lay_out_modes(self) -> tuple[Records, Records, NDArray[np.uint32]]:
        modes: list[tuple[int, ...]] = []
        needs: list[tuple[int, ...]] = []
        choices: list[int] = []
        first_needs: dict[tuple[Requirement, ...], int] = {}
        versatility = [self._instance.versatility[units[0]] for units in self._pools]
        for own in self._instance.modes:
            for number, mode in sorted(enumerate(own), key=lambda pair: pair[1].time):
                if mode.requirements not in first_needs:
                    first_needs[mode.requirements] = len(needs)
                    for _, units, work in mode.requirements:
                        pools = sorted({self._pool_of[unit] for unit in units})
                        needs.append((-1 if work is None else work, len(choices), len(pools)))
                        choices += sorted(pools, key=versatility.__getitem__)
                modes.append(
                    (mode.time, mode.machine, first_needs[mode.requirements], len(mode.requirements), number)
                )
        return np.array(modes, _MODE), np.array(needs, _NEED), np.array(choices, np.uint32)


def _pools_of(instance: Instance) -> list[list[int]]:
    serves: dict[int, list[int]] = defaultdict(list)
    for number, units in enumerate(dict.fromkeys(each.units for each in instance.requirements)):
        for unit in units:
            serves[unit].append(number)
    pools: dict[object, list[int]] = defaultdict(list)
    for unit, needs in sorted(serves.items()):
        calendar = instance.units[unit].calendar
        pools[None if calendar.always_open else calendar, *needs].append(unit)
    return list(pools.values())


def _lay_out_setups(instance: Instance, families: dict[int, int]) -> tuple[Integers, list[int]]:
    """The tables, of which the first is all zeros, and each machine's."""
    owners = [machine for machine, table in enumerate(instance.setups) if table]
    setups, tables = (
        np.zeros((len(owners) + 1, *[len(families) + 1] * 2), np.int64),
        [0] * len(instance.setups),
    )
    for number, machine in enumerate(owners, 1):
        tables[machine] = number
        for (before, after), time in instance.setups[machine].items():
            if before in families and after in families:
                setups[number, families[before], families[after]] = time
    return setups, tables


def _lay_out_windows(calendars: list[Calendar], horizon: int) -> tuple[Records, Integers]:
    """Each calendar's windows, between one in the past and one that never comes; and where each begins."""
    windows, cursors = [(-1, -1), (FAR, FAR)], [1]
    for calendar in calendars:
        cursors.append(len(windows) + 1)
        closed = [
            (begin, horizon + 1 if begin == calendar.closed_from else min(end, horizon + 1))
            for begin, end in calendar.windows(horizon + 1)
            if calendar.closed_from is None or begin <= calendar.closed_from
        ]
        windows += [(-1, -1), *closed, (FAR, FAR)]
    return np.array(windows, _WINDOW), np.array(cursors, np.int64)


def _lay_out_operations(instance: Instance, families: dict[int, int], horizon: int) -> Records:
    count = len(instance.times)
    rows = np.zeros(count + SPARE_ROWS, _OPERATION)
    operations, jobs = rows[:count], np.array(instance.job_of)
    firsts, finals = ([route[end] for route in instance.routes] for end in (0, -1))
    operations["job"], operations["release"] = jobs, np.array(instance.release)[jobs]
    operations["before"][1:] = np.arange(count - 1)
    operations["before"][firsts], operations["final"][finals] = count, 1
    operations["restaff"] = SETTLED
    operations["family"] = [families.get(family, 0) for family in instance.step_family]
    operations["keeps_setup"] = np.array(instance.step_family) == NO_FAMILY
    operations["mode_count"] = [len(modes) for modes in instance.modes]
    operations["first_mode"] = np.cumsum(operations["mode_count"]) - operations["mode_count"]
    # Every objective but makespan is a sum of `weight * max(0, end - due)`, or breaks its ties by one.
    if instance.minimises_lateness:
        dues = [horizon if due is None else max(-1, min(due, horizon)) for due in instance.due]
        operations["due"][finals], operations["weight"][finals] = dues, instance.weight
    elif instance.objective != "makespan":
        operations["weight"][slice(None) if instance.objective == "combined" else finals] = 1
    return rows
