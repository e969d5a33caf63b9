"""The orders that are still open, each step cut down to what the floor has left of it."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from planning.errors import InputError
from planning.instance import Instance
from planning.model.expansion import expand
from planning.model.orders import Job, Operation
from planning.model.progress import Work, steps_to_finish
from planning.model.routing import Routing
from planning.model.shop import Shop
from planning.parsing.times import SECONDS


def open_instance(shop: Shop, begun: Mapping[str, Mapping[int, Work]]) -> Instance:
    """Has the steps that are still to finish, and those of their orders that the floor has finished.

    A begun step has the time of the pieces that are still to make. Time worked is not yet taken off.
    """
    routing = shop.routing()
    jobs = []
    for job in shop.jobs:
        if job.id not in begun:
            jobs.append(job)
        elif rest := _rest_of_order(shop, job, routing, begun[job.id]):
            jobs.append(rest)
    # The shop's orders were checked for a common route when they came. What is left of them may have gaps.
    rest_of_shop = shop.model_copy(update={"jobs": jobs, "permutation": shop.permutation and not begun})
    instance = expand(rest_of_shop, also_exact=[Fraction(1, SECONDS[shop.time_unit])])
    return replace(instance, permutation=shop.permutation)


def can_run_again(shop: Shop, job: Job, step: Operation) -> bool:
    """A step that is `done` may name machines that are gone, or fit no shift. Its rework then has no time."""
    alone = job.model_copy(
        update={"operations": [step.model_copy(update={"done": False})], "product": None, "hold": False}
    )
    try:
        expand(shop.model_copy(update={"permutation": False}).with_jobs([alone]))
    except InputError:
        return False
    return True


def _rest_of_order(shop: Shop, job: Job, routing: Routing, works: Mapping[int, Work]) -> Job | None:
    route = routing.route(job)
    to_finish = set(steps_to_finish(route, job.quantity, works))
    if job.hold:
        # The hold takes effect once its machines let go of it.
        to_finish = {number for number in to_finish if number in works and works[number].on_machine}
    if not to_finish:
        return None

    def rest_of_step(number: int, step: Operation) -> Operation:
        work = works.get(number)
        listed = work is not None and work.end is not None and work.machine in routing.machines
        if number not in to_finish and not listed:
            return step if step.done is True else step.model_copy(update={"done": True})
        if work and step.done is True and not (work.end is None and can_run_again(shop, job, step)):
            step = Operation(
                machine=work.machine if work.machine in routing.machines else shop.machines[0].id, time=0
            )
        return work.rest_of(step, job.quantity) if work else step

    steps = [rest_of_step(number, step) for number, step in enumerate(route, 1)]
    changes = {"operations": steps, "product": None, "family": routing.family(job)}
    return job.model_copy(update=changes | ({"hold": False, "due": None} if job.hold else {}))
