"""The shifting bottleneck procedure for job shops."""

from itertools import pairwise
from typing import NamedTuple

from planning.instance import Instance
from planning.rules.one_machine import carlier, schrage
from planning.timetable import Schedule, timetable

# Effort is counted in operations visited, never in seconds, so the plan is the same on any computer.
_REOPTIMISING_VISITS = 2_000_000
_BRANCHING_VISITS = 1_000_000
_FIXING_VISITS = 5_000_000
_FEWEST_NODES, _MOST_NODES = 2, 200
_CYCLES_BETWEEN_BOTTLENECKS = 3
_NONE = -1


class _Paths(NamedTuple):
    """Longest paths through the routes and the machine orders fixed so far."""

    order: list[int]
    heads: list[int]
    tails: list[int]
    makespan: int


def shifting_bottleneck(instance: Instance) -> Schedule:
    """Adams, Balas and Zawack (1988), Management Science 34(3), 391-401.

    Each machine without an order is solved alone, with heads and tails from the others. The worst is
    the bottleneck: its order is fixed, and the machines fixed before it are solved again in turn.
    """
    graph = _DisjunctiveGraph(instance)
    unsequenced = sorted(graph.operations)
    rounds = _FIXING_VISITS // len(instance.times)
    solves_a_round = _REOPTIMISING_VISITS // (len(instance.times) * len(unsequenced))
    while unsequenced and len(graph.sequences) < rounds:
        solved = {machine: graph.solve_alone(machine) for machine in unsequenced}
        bottleneck = max(unsequenced, key=lambda machine: solved[machine][0])
        unsequenced.remove(bottleneck)
        graph.fix(bottleneck, solved[bottleneck][1])
        _reoptimise(graph, _CYCLES_BETWEEN_BOTTLENECKS if unsequenced else solves_a_round, solves_a_round)
    # Falling tails respect every fixed order, and decide for any machine that is left.
    order = sorted(graph.paths.order, key=lambda operation: -graph.paths.tails[operation])
    return timetable(instance, order, graph.machine_of)


def _reoptimise(graph: "_DisjunctiveGraph", cycles: int, solves: int) -> None:
    machines = list(graph.sequences)
    for _ in range(cycles if len(machines) > 1 else 0):
        before, lengths = graph.paths.makespan, {}
        for machine in machines[:solves]:
            lengths[machine] = graph.solve_again(machine)
        solves -= len(lengths)
        if graph.paths.makespan == before:
            return
        machines = sorted(lengths, key=lengths.__getitem__, reverse=True)


class _DisjunctiveGraph:
    """The disjunctive graph. It never holds a cycle."""

    def __init__(self, instance: Instance) -> None:
        self.times = instance.shortest
        self.machine_of = [machine for times in instance.times for machine in times]
        self.operations: dict[int, list[int]] = {}
        for operation, machine in enumerate(self.machine_of):
            self.operations.setdefault(machine, []).append(operation)
        self.sequences: dict[int, list[int]] = {}
        self._earliest = [
            max(instance.release[job], instance.machine_ready[machine])
            for job, machine in zip(instance.job_of, self.machine_of, strict=True)
        ]
        self._next_in_job = [successors[0] if successors else _NONE for successors in instance.successors]
        self._next_on_machine = [_NONE] * len(self.times)
        nodes = _BRANCHING_VISITS // (len(self.times) * len(self.operations))
        self._most_nodes = min(max(_FEWEST_NODES, nodes), _MOST_NODES)
        self._adopt(self._longest_paths())

    def solve_alone(self, machine: int) -> tuple[int, list[int]]:
        operations, heads, times, tails = self._one_machine(machine)
        length, order = carlier(heads, times, tails, self._most_nodes)
        return length, [operations[task] for task in order]

    def fix(self, machine: int, sequence: list[int]) -> None:
        self._link(machine, sequence)
        paths = self._longest_paths()
        if len(paths.order) < len(self.times):
            # Carlier's order can contradict a path through other machines. Schrage's cannot: of two
            # operations on a path, the earlier has no later head, no shorter tail and the lower index.
            operations, heads, times, tails = self._one_machine(machine)
            self._link(machine, [operations[task] for task in schrage(heads, times, tails)])
            paths = self._longest_paths()
        self._adopt(paths)

    def solve_again(self, machine: int) -> int:
        """Give a fixed machine a new order unless that is worse; return its one-machine length."""
        sequence, paths = self.sequences[machine], self.paths
        for operation in sequence:
            self._next_on_machine[operation] = _NONE
        self._adopt(self._longest_paths())
        length, other = self.solve_alone(machine)
        if other != sequence:
            self.fix(machine, other)
        if other == sequence or self.paths.makespan > paths.makespan:
            self._link(machine, sequence)
            self._adopt(paths)
        return length

    def _adopt(self, paths: _Paths) -> None:
        self.paths = paths
        self._rank = dict(zip(paths.order, range(len(paths.order)), strict=True))

    def _one_machine(self, machine: int) -> tuple[list[int], list[int], list[int], list[int]]:
        operations = sorted(self.operations[machine], key=self._rank.__getitem__)
        heads, times, tails = (
            [column[operation] for operation in operations]
            for column in (self.paths.heads, self.times, self.paths.tails)
        )
        return operations, heads, times, tails

    def _link(self, machine: int, sequence: list[int]) -> None:
        self.sequences[machine] = sequence
        for operation, following in pairwise([*sequence, _NONE]):
            self._next_on_machine[operation] = following

    def _longest_paths(self) -> _Paths:
        """With a cycle, the order lacks the operations on and after it."""
        times, in_job, on_machine = self.times, self._next_in_job, self._next_on_machine
        # Each list has one spare entry, which `_NONE` indexes.
        blockers = [0] * (len(times) + 1)
        for following in in_job + on_machine:
            blockers[following] += 1
        blockers[_NONE] += 1
        heads = [*self._earliest, 0]
        order = [operation for operation, count in enumerate(blockers) if not count]
        for operation in order:
            end = heads[operation] + times[operation]
            for following in (in_job[operation], on_machine[operation]):
                if heads[following] < end:
                    heads[following] = end
                blockers[following] -= 1
                if not blockers[following]:
                    order.append(following)
        tails, onward = [0] * len(times), [0] * len(heads)
        for operation in reversed(order):
            by_job, by_machine = onward[in_job[operation]], onward[on_machine[operation]]
            tail = tails[operation] = by_job if by_job > by_machine else by_machine
            onward[operation] = tail + times[operation]
        return _Paths(order, heads, tails, heads[_NONE])
