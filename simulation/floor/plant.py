"""What the machines of a SimPy floor share: the orders on their way through it, and the repair crew."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Protocol

import simpy

from simulation.events import Event
from simulation.model import ExpandedOrder, Rest, ShopModel


class Waiter(Protocol):
    """A machine that waits for an order, an operator, a tool or the crew."""

    def nudge(self) -> None: ...

    def catch_up(self, now: int) -> None: ...

    def receive_crew(self) -> None: ...


class Lot:
    """An order on its way through the floor."""

    __slots__ = ("awaited_by", "closed", "end", "on_machines", "open_steps", "order", "rests")

    def __init__(self, order: ExpandedOrder) -> None:
        self.order = order
        self.open_steps = list(order.open_steps)
        """Those that are waiting or on a machine, in ascending order."""
        self.closed: list[int] = []
        self.on_machines: list[int] = []
        self.rests: dict[int, Rest] = {}
        """What is left of each step that had begun before."""
        self.end: int | None = None
        self.awaited_by: list[Waiter] = []

    def times(self, step: int) -> dict[str, int]:
        """The planned time of an open step, by machine."""
        return self.rests[step].times if step in self.rests else self.order.times[step - 1]

    def rest(self, step: int) -> Rest:
        """The same, with its modes."""
        return self.rests.get(step) or self.order.rest_at(step)

    def follow(self, order: ExpandedOrder) -> None:
        """Take on a later version of the order."""
        self.order = order
        self.open_steps = sorted({*order.open_steps, *self.on_machines}.difference(self.closed))
        for step, rest in list(self.rests.items()):
            # The indices in its modes may be another layout's, so a step that has any is run whole.
            if rest.modes or order.modes or step > len(order.times):
                del self.rests[step]
            else:
                self.rests[step] = Rest(
                    {m: rest.times.get(m, time) for m, time in order.times[step - 1].items()}, ()
                )

    def call_waiting(self) -> None:
        """Have the machines that wait for it look again."""
        waiting, self.awaited_by = self.awaited_by, []
        for machine in waiting:
            machine.nudge()


@dataclass
class Plant:
    """The clock, the model and the crew of one floor."""

    env: simpy.Environment
    model: ShopModel
    seed: int | str
    emit: Callable[[Event], object]
    operations_left: int = 0
    """On the dispatch lists or on a machine."""
    repairing: set[Waiter] = field(default_factory=set)
    waiting_for_crew: deque[Waiter] = field(default_factory=deque)

    @property
    def crew_is_free(self) -> bool:
        return len(self.repairing) < (self.model.shop.simulation.repair_crew or inf)

    def dismiss_crew(self, machine: Waiter) -> None:
        """The machine needs the crew no more, so the crew goes to the next in line."""
        self.repairing.discard(machine)
        if machine in self.waiting_for_crew:
            self.waiting_for_crew.remove(machine)
        while self.waiting_for_crew and self.crew_is_free:
            self.waiting_for_crew.popleft().receive_crew()
