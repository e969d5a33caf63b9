"""A pool of good plans that all workers share, kept apart early on and allowed to converge later.

The spacing between plans shrinks to nothing as the budget runs out.
"""

from threading import Lock
from typing import NamedTuple

import numpy as np

from planning.search.graph.layout import Decisions, Graph, Indices
from planning.search.graph.relinking import distance
from planning.search.graph.tabu import Reassignment
from planning.search.rng import Rng, below

_MOST_MEMBERS = 30
_FOUNDING_SHARE = 0.05


class Member(NamedTuple):
    """A plan in the pool. `ranks` is each operation's place in its order."""

    value: int
    plan: Decisions
    ranks: Indices
    reassignment: Reassignment
    """The settings of the search that found it, which its offspring inherit."""


def member(value: int, plan: Decisions, reassignment: Reassignment) -> Member:
    """With a copy of the plan."""
    ranks = np.empty_like(plan.order)
    ranks[plan.order] = np.arange(len(ranks))
    return Member(value, Decisions(plan.order.copy(), plan.machines.copy()), ranks, reassignment)


class Elite:
    """The pool, with the distance between each two of its plans."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._members: list[Member] = []
        self._distances = np.zeros((0, 0))
        self._first_spacing = 0.0

    def wants_founders(self, spent: float) -> bool:
        """The pool grows for a share of the budget, so its size suits the time that there is."""
        count = len(self._members)
        return not self._first_spacing and (count < 2 or (count < _MOST_MEMBERS and spent < _FOUNDING_SHARE))

    def parents(self, rng: Rng) -> tuple[Member, Member]:
        """Two different members, at random."""
        with self._lock:
            others = list(self._members)
        return others.pop(below(rng, len(others))), others[below(rng, len(others))]

    def add(self, new: Member, graph: Graph, spent: float, *, founder: bool) -> None:
        """`graph` holds the new member's plan."""
        with self._lock:
            self._members.append(new)
            row = [distance(graph.nodes, old.ranks, old.plan.machines) for old in self._members]
            self._distances = np.pad(self._distances, (0, 1))
            self._distances[-1] = self._distances[:, -1] = row
            if not founder:
                self._first_spacing = self._first_spacing or 1 + float(self._distances.mean()) / 2
                self._drop(max(1, self._first_spacing * (1 - spent)))

    def _drop(self, spacing: float) -> None:
        """Drop the plan that is closest to a better one, if closer than `spacing`; or else the worst."""
        ranking = sorted(range(len(self._members)), key=lambda index: (self._members[index].value, -index))
        ranked = self._distances[np.ix_(ranking, ranking)]
        nearest = np.where(np.tri(len(ranking), k=-1, dtype=bool), ranked, np.inf).min(axis=1)
        dropped = ranking[nearest.argmin() if nearest.min() < spacing else -1]
        del self._members[dropped]
        self._distances = np.delete(np.delete(self._distances, dropped, 0), dropped, 1)
