"""A hybrid flow shop as arrays: every job passes the same stages, and each has machines of its own.

The decoder packs a time and an index into 32 bits, as `time << bits | index`. Times too large for
that are made coarser, which can only misguide the search: plans get their times from the graph.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.instance import Instance
from planning.search.graph.layout import NEVER

UNABLE = 2**30
"""The packed time on a machine that cannot do the job. Every real end is below it."""

_STAGE = np.dtype([("first", "i8"), ("width", "i8"), ("identical", "i8")])


class HybridLine(NamedTuple):
    """The stages, with a row of times for each of their machines."""

    stages: NDArray[Any]
    """A stage has `width` rows of the arrays below, from `first` on."""
    machines: NDArray[Any]
    ready: NDArray[Any]
    times: NDArray[Any]
    """By row and job."""
    arrivals: NDArray[Any]
    """Each job's release, packed with the job."""
    bits: int


def stage_machines(instance: Instance) -> list[list[int]] | None:
    """The machines of each stage, or None if the shop is not a hybrid flow shop."""
    steps = len(instance.routes[0])
    if any(len(route) != steps for route in instance.routes):
        return None
    stages = [sorted(set().union(*instance.times[step::steps])) for step in range(steps)]
    return stages if sum(map(len, stages)) == len(set().union(*stages)) else None


def index_bits(instance: Instance, stages: list[list[int]]) -> int:
    """The low bits that it takes to name a job, or a machine of a stage."""
    return (max(len(instance.routes), *map(len, stages)) - 1).bit_length()


def line_of(stages: list[tuple[int, int, bool]], *arrays: Any, bits: int) -> HybridLine:
    """From the stages, and the other fields in their order."""
    machines, ready, times, arrivals = (np.array(values, np.int32) for values in arrays)
    return HybridLine(np.array(stages, _STAGE), machines, ready, times, arrivals, bits)


def build_line(instance: Instance, stages: list[list[int]], *, mirrored: bool) -> HybridLine:
    """The mirror image has the stages in reverse, and knows nothing of releases or busy machines."""
    bits = index_bits(instance, stages)
    beyond = UNABLE >> bits
    unit = (max(*instance.release, *instance.machine_ready) + sum(instance.shortest)) // beyond + 1

    def packed(times: list[Any]) -> NDArray[Any]:
        return np.minimum(np.array(times, np.int64) // unit, beyond) << bits

    steps = range(len(stages))[:: -1 if mirrored else 1]
    rows = [(machine, instance.times[step :: len(stages)]) for step in steps for machine in stages[step]]
    machines = [machine for machine, _ in rows]
    times = packed([[options.get(machine, NEVER) for options in operations] for machine, operations in rows])
    ready = packed([0 if mirrored else instance.machine_ready[machine] for machine in machines])
    arrivals = packed([0 if mirrored else release for release in instance.release]) + np.arange(
        times.shape[1]
    )
    table, first = [], 0
    for width in (len(stages[step]) for step in steps):
        alike = all((values[first : first + width] == values[first]).all() for values in (times, ready))
        table.append((first, width, alike))
        first += width
    return line_of(table, machines, ready, times, arrivals, bits=bits)
