"""A permutation flow shop as arrays. One machine is the shortest such line."""

from math import gcd
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from planning.instance import Instance

_MOST_CELLS = 8_000_000
"""In a table by kind, job and machine."""


class JobTable(NamedTuple):
    """Jobs of one kind have the same family on every machine that has changeovers."""

    times: NDArray[Any]
    """By job and machine."""
    release: NDArray[Any]
    ready: NDArray[Any]
    """By machine."""
    kinds: NDArray[Any]
    """By job. One more entry, with a kind of its own, stands for the start and the end of the sequence."""
    setups: NDArray[Any]
    """By kind before, kind after and machine."""

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """In ticks, for an instance that `is_line`."""
        path, families = path_of(instance), _families(instance)
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(families))}
        setups = np.zeros((len(numbers) + 1, len(numbers) + 1, len(path)), np.int64)
        for stage, machine in enumerate(path):
            if table := instance.setups[machine]:
                own = [*(kind[stage] for kind in numbers), instance.machine_family[machine]]
                present, index = np.unique(own, return_inverse=True)
                names = present.tolist()
                between = np.array([[table.get((before, after), 0) for after in names] for before in names])
                setups[:, :-1, stage] = between[np.ix_(index, index[:-1])]
        return cls(
            np.array(instance.shortest, np.int64).reshape(-1, len(path)),
            np.array(instance.release, np.int64),
            np.array([instance.machine_ready[machine] for machine in path], np.int64),
            np.array([*(numbers[kind] for kind in families), len(numbers)], np.int64),
            setups,
        )

    def narrowed(self, most: int) -> tuple[Self, int, int | None]:
        """The table in 32 bits, in which no sequence ends after `most`.

        Also the tick of its zero, and the ticks in its unit: None if times were rounded.
        """
        origin = int(self.ready.min())
        table = self._replace(release=np.maximum(0, self.release - origin), ready=self.ready - origin)
        spans = {name: values for name, values in table._asdict().items() if name != "kinds"}
        exact = gcd(*(int(np.gcd.reduce(values, axis=None)) for values in spans.values())) or 1
        longest = sum(table.times.shape) * (int(table.times.max()) + int(table.setups.max()))
        unit = max(exact, (int(max(table.release.max(), table.ready.max())) + longest) // most + 1)
        narrow = {name: (values // unit).astype(np.int32) for name, values in spans.items()}
        return table._replace(**narrow), origin, unit if unit == exact else None


def path_of(instance: Instance) -> list[int]:
    """The machines of the first job, in its order."""
    return [machine for operation in instance.routes[0] for machine in instance.times[operation]]


def is_line(instance: Instance) -> bool:
    """Whether a sequence of the jobs decides the whole plan, and a `JobTable` can hold them.

    In a replan, jobs that have passed the first machines make it false.
    """
    if len(instance.routes) < 2:
        return False
    path = path_of(instance)
    if len(path) > 1 and not instance.permutation:
        return False
    if [machine for times in instance.times for machine in times] != path * len(instance.routes):
        return False
    kinds = len(set(_families(instance)))
    return horizon_of(instance) < 2**62 and kinds * len(instance.times) <= _MOST_CELLS


def horizon_of(instance: Instance) -> int:
    """No sequence of the jobs ends later: a path passes a job or a machine with each operation."""
    changeover = max(max(table.values(), default=0) for table in instance.setups)
    operations = len(instance.routes) + len(instance.routes[0])
    return max(*instance.release, *instance.machine_ready) + operations * (
        max(instance.shortest) + changeover
    )


def job_order(instance: Instance, order: Any) -> NDArray[np.int32]:
    """The sequence of the jobs in an order of their operations."""
    jobs, stages = np.divmod(np.array(order, np.int32), len(instance.routes[0]))
    sequence: NDArray[np.int32] = jobs[stages == len(instance.routes[0]) - 1]
    return sequence


def operation_order(instance: Instance, sequence: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The order and the machines, as `timetable` takes them, that run the jobs in this sequence."""
    path = path_of(instance)
    return (sequence[:, None] * len(path) + np.arange(len(path))).ravel(), np.tile(path, len(sequence))


def _families(instance: Instance) -> list[tuple[int, ...]]:
    """Each job's family on each machine, or zero where the machine has no changeovers."""
    matters = [bool(instance.setups[machine]) for machine in path_of(instance)]
    return list(map(tuple, (np.reshape(instance.step_family, (-1, len(matters))) * matters).tolist()))
