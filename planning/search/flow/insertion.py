"""The best new place for each of sixteen jobs at once, by Taillard's (1990) heads and tails.

Each lane takes another job out of the sequence, by giving it no time on any machine.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from planning.search.kernels import kernel
from planning.search.simd import WIDTH, larger, load, plus, rows, smaller, spread, store, where_less

Words = NDArray[np.int32]
NEVER = 2**31 - 1


class FlowLine(NamedTuple):
    """A flow line, and room to work in."""

    times: Words
    """By job and machine."""
    ready: Words
    """By machine. On a plain line it never falls from one to the next."""
    taken: Words
    """By lane: the position of the job to move."""
    places: Words
    """By lane: the position before which that job is best put."""
    spans: Words
    """By lane: the makespan with the job there."""
    own: Words
    heads: Words
    tails: Words

    @classmethod
    def of(cls, times: Words, ready: Words) -> Self:
        """With room for a sequence of all the jobs."""
        jobs, machines = times.shape
        room = (1, 1, 1, machines, machines, (jobs + 1) * machines)
        return cls(times, ready, *map(rows, room))


@kernel
def best_places(line: FlowLine, sequence: Words, length: int) -> None:
    """Fill `places` and `spans` for the jobs at `taken`, each at any place but its own.

    Of equal places, the one that leaves the machines least idle wins.
    """
    times, own, heads, tails = line.times, line.own, line.heads, line.tails
    machines = len(line.ready)
    zero, never, taken = spread(0), spread(NEVER), load(line.taken, 0)
    for machine in range(machines):
        store(heads, machine, spread(line.ready[machine]))
        store(tails, length * machines + machine, zero)
        for lane in range(WIDTH):
            own[machine * WIDTH + lane] = times[sequence[line.taken[lane]], machine]

    for position in range(length - 1, -1, -1):
        here, job, tail = spread(position), sequence[position], zero
        cap = where_less(here, taken, never, where_less(taken, here, never, zero))
        for machine in range(machines - 1, -1, -1):
            time = smaller(spread(times[job, machine]), cap)
            tail = plus(larger(tail, load(tails, (position + 1) * machines + machine)), time)
            store(tails, position * machines + machine, tail)

    best_span, best_idle, best_place = never, never, taken
    for position in range(length + 1):
        here, job = spread(position), sequence[min(position, length - 1)]
        cap = where_less(here, taken, never, where_less(taken, here, never, zero))
        head = end = span = idle = zero
        for machine in range(machines):
            free = load(heads, machine)
            end = plus(larger(end, free), load(own, machine))
            through = plus(end, load(tails, position * machines + machine))
            span, idle = larger(span, through), plus(idle, through)
            head = plus(larger(head, free), smaller(spread(times[job, machine]), cap))
            store(heads, machine, head)
        span = where_less(here, taken, span, where_less(taken, spread(position - 1), span, never))
        rank = where_less(span, best_span, spread(-1), where_less(best_span, span, never, idle))
        best_place = where_less(rank, best_idle, here, best_place)
        best_idle = where_less(rank, best_idle, idle, best_idle)
        best_span = smaller(span, best_span)
    store(line.places, 0, best_place)
    store(line.spans, 0, best_span)
