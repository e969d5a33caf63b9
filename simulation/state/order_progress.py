"""How far an order has come: the floor's stints laid beside its route and the ERP's `done`."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from planning.model.problem import Operation
from planning.model.progress import Proof
from simulation.model import ExpandedOrder
from simulation.state.entries import NOT_COUNTED
from simulation.state.revisions import StepRevisions
from simulation.state.stints import Ending, Stint, has_ended, last_word

StepState = Literal["waiting", "on_machine", "set_aside", "finished", "inferred", "done"]
"""The last three close a step: by a report, by inference from other reports, and by the ERP's word."""


class StepProgress(NamedTuple):
    """One step of an order."""

    state: StepState
    stints: Sequence[Stint] = ()
    last: Stint | None = None
    """The stint that has the last word."""
    booked: float = 0
    """The pieces that the ERP had as done before the floor's first report."""
    good: float | None = None
    """The floor's own count, if it counts."""
    scrap: float = 0
    made: float = 0
    """The good pieces by all accounts. Those that both the floor and the ERP tell of count once."""

    @property
    def is_open(self) -> bool:
        return self.state in ("waiting", "on_machine", "set_aside")


class OrderProgress(NamedTuple):
    """One order. `steps[0]` is its step 1."""

    order: ExpandedOrder
    steps: list[StepProgress]
    open_steps: list[int]
    """The numbers of the steps that are not closed, in order. With none, the order is finished."""

    @property
    def end_ms(self) -> int | None:
        """When the floor finished it. None while it is open, and if only the ERP has closed its last step."""
        if self.open_steps or self.steps[-1].state == "done":
            return None
        return max((step.last.end for step in self.steps if step.last), default=None)

    @property
    def shortfall(self) -> float:
        """The pieces that it is short of its quantity, through scrap or a finish with too low a count."""
        pieces = quantity = self.order.job.quantity
        for step in self.steps:
            if step.state == "finished" and step.good is not None:
                pieces = step.made
            else:
                pieces = max(step.made if step.good else 0, pieces - step.scrap)
        return max(0, quantity - pieces)


def pieces_done(operation: Operation) -> float:
    """The ERP's figure. `done: true` closes a step, and says nothing of its pieces."""
    return 0 if operation.done is True else operation.done + 0


def order_progress(
    order: ExpandedOrder, stints: Mapping[int, list[Stint]], revisions: Mapping[int, StepRevisions]
) -> OrderProgress:
    """`stints` has those of each step that has any."""
    quantity, route = order.job.quantity, order.route
    reported, begun, ended = {}, 0, 0
    for number, some in stints.items():
        if number <= len(route):
            step = reported[number] = reported_step(route[number - 1], quantity, some, revisions.get(number))
            if not all(stint.guessed for stint in some):
                begun = max(begun, number)
                ended = max(ended, number) if step.state in ("finished", "inferred") else ended
    proof = Proof(begun, ended)
    steps = [
        reported.get(number) or _unreported(number, operation, quantity, proof)
        for number, operation in enumerate(route, 1)
    ]
    return OrderProgress(order, steps, [number for number, step in enumerate(steps, 1) if step.is_open])


_WAITING = StepProgress("waiting")


def _unreported(number: int, operation: Operation, quantity: float, proof: Proof) -> StepProgress:
    if proof.closes(number, operation) and not operation.is_done(quantity):
        return StepProgress("inferred", made=pieces_done(operation))
    if not operation.done:
        return _WAITING
    return StepProgress("done" if operation.is_done(quantity) else "waiting", made=pieces_done(operation))


def reported_step(
    operation: Operation, quantity: float, stints: list[Stint], revisions: StepRevisions | None
) -> StepProgress:
    """How a step stands that has one stint or more."""
    last, booked = last_word(stints), pieces_done(operation)
    figure = booked
    if revisions and revisions.figures:
        booked = revisions.done_by(min(stint.begin for stint in stints))
        # A figure that has gone down is a correction, and holds for the time before as well.
        booked = booked if operation.done is True else min(booked, figure)
    counts = [stint.good for stint in stints if stint.good != NOT_COUNTED]
    good = sum(counts) if counts else None
    made = max(figure, booked + (good or 0))
    state: StepState
    if last.ending == Ending.ON_MACHINE:
        state = "on_machine"
    elif last.ending == Ending.FINISHED:
        state = "finished"
    elif has_ended(stints, last) or (good and made >= quantity):
        state = "inferred"
    else:
        state = "done" if operation.is_done(quantity) else "set_aside"
    return StepProgress(state, stints, last, booked, good, sum(stint.scrap for stint in stints), made)
