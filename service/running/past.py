"""Carries the orders that have begun over a change of the shop's settings, so that their past stays true."""

from planning.errors import InputError
from planning.model.expansion import expand
from planning.model.orders import Job, Operation
from planning.model.routing import Routing
from planning.model.shop import Shop
from service.refusals import ConflictError
from service.running.memory import ShopMemory
from simulation.state.order_progress import OrderProgress
from simulation.state.resource_use import engagements


def with_own_route(job: Job, routing: Routing) -> Job:
    """The order with its product's route and family written into it. Its `info` names the product."""
    if not job.product:
        return job
    written = {key: value for key, value in job.dump().items() if key != "product"}
    written |= {
        "operations": [step.dump() for step in routing.route(job)],
        "info": {"product": job.product} | job.info,
    }
    return Job.parse(written | ({"family": family} if (family := routing.family(job)) else {}))


def carried_over(memory: ShopMemory, settings: Shop) -> list[Job]:
    """The begun orders that must be rewritten to stay as they are under new settings. Changes nothing.

    Raises `ConflictError` where the settings would take a machine or a resource from under its work.
    """
    routing = settings.routing()
    for machine in memory.routing.machines:
        if machine not in routing.machines and (held := memory.on_machine(machine)):
            raise ConflictError(
                f"{machine} cannot be removed or renamed while step {held[1]} of {held[0]!r} is on it; "
                "finish or suspend that first"
            )
    _require_resources_stay(memory, settings)
    begun = [memory.state.order(memory.shop, name) for name in memory.jobs if memory.state.last_step(name)]
    jobs = [_rerouted(progress, memory.routing, routing) for progress in begun]
    if not _fit_the_shifts(settings, jobs):
        jobs = [
            job
            if _fit_the_shifts(settings, [job])
            else _with_past_done(with_own_route(job, routing), progress)
            for job, progress in zip(jobs, begun, strict=True)
        ]
    return [job for job in jobs if job is not memory.jobs[job.id]]


def _require_resources_stay(memory: ShopMemory, settings: Shop) -> None:
    if held := engagements(memory.state.reports, memory.now_ms()):
        units = expand(settings.model_copy(update={"jobs": []})).unit_index
        for (resource, number), (work, *_) in held.items():
            if resource in memory.routing.resources and (resource, number) not in units:
                raise ConflictError(
                    f"{resource} cannot be removed, renamed or made fewer while step {work.step} of "
                    f"{work.job!r} holds it on {work.machine}; finish or suspend that first"
                )


def _rerouted(progress: OrderProgress, old: Routing, new: Routing) -> Job:
    job = progress.order.job
    product = new.products.get(job.product or "")
    if job.product and product != old.products[job.product]:
        job = with_own_route(job, old)
    if job.product or new.knows(job):
        return job
    # Where a machine was only renamed, the product's step of today says what it is called.
    renewed = product.operations if product and len(product.operations) == len(job.operations) else None
    steps = []
    for number, (step, standing) in enumerate(zip(job.operations, progress.steps, strict=True), 1):
        if not _is_known(step, new):
            if not standing.is_open:
                step = step.model_copy(update={"done": True})
            elif (narrowed := _narrowed(step, new)) is not None:
                step = narrowed
            elif renewed and _is_renamed(step, renewed[number - 1], old, new):
                step = renewed[number - 1]
            else:
                needs = _lacking(step, old, new)
                raise ConflictError(
                    f"work on {job.id!r} has begun, and its step {number} needs {needs}; "
                    "keep that in the shop, or delete the order"
                )
        steps.append(step)
    return job.model_copy(update={"operations": steps})


def _is_renamed(step: Operation, today: Operation, old: Routing, new: Routing) -> bool:
    """Whether the two differ only in that machines which are gone have given way to new ones."""
    places = {"machine", "group", "times", "pin"}
    same = step.model_dump(exclude=places) == today.model_dump(exclude=places)
    times = [sorted(map(str, (each.times or {}).values())) for each in (step, today)]
    others = set(new.eligible(today)) - set(old.eligible(step))
    return same and times[0] == times[1] and others.isdisjoint(old.machines)


def _narrowed(step: Operation, routing: Routing) -> Operation | None:
    """Without the alternatives that the shop no longer has. None if no other is left."""
    times = {name: time for name, time in (step.times or {}).items() if name in routing.machines}
    modes = [
        mode
        for mode in step.modes
        if _is_known(step.model_copy(update={"modes": [mode], "pin": None}), routing)
    ]
    step = step.model_copy(update={"times": times} if times else {"modes": modes} if modes else {})
    return step if _is_known(step, routing) else None


def _lacking(step: Operation, old: Routing, new: Routing) -> str:
    needs = [*step.needs, *(need for mode in step.modes for need in mode.needs)]
    unmet = " and ".join(dict.fromkeys(need.name for need in needs if not new.suppliers(need.name)))
    return unmet or step.pin or step.group or " or ".join(old.eligible(step))


def _is_known(step: Operation, routing: Routing) -> bool:
    return not any(routing.route_faults("", [step]))


def _fit_the_shifts(settings: Shop, jobs: list[Job]) -> bool:
    released = [job.model_copy(update={"hold": False}) if job.hold else job for job in jobs]
    try:
        expand(settings.model_copy(update={"jobs": released, "permutation": False}))
    except InputError:
        return False
    return True


def _with_past_done(job: Job, progress: OrderProgress) -> Job:
    """A step that is `done` need not fit any shift."""
    steps = [
        step if standing.is_open else step.model_copy(update={"done": True})
        for step, standing in zip(job.operations, progress.steps, strict=True)
    ]
    return job.model_copy(update={"operations": steps})
