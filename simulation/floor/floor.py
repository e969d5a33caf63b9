"""The SimPy floor: machines that follow their dispatch lists, driven in steps from outside."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from math import inf

import simpy

from planning.calendars.calendar import Window, merged
from planning.errors import InputError, unknown
from planning.model.progress import MachineProgress, Work, less_worked, steps_to_finish
from planning.model.shop import Shop
from planning.plans.plan import Plan
from simulation.events import Event
from simulation.floor.machine import WAITING_FOR_CREW, SimulatedMachine
from simulation.floor.plant import Lot, Plant
from simulation.model import ShopModel
from simulation.state.entries import Step
from simulation.state.shop_state import ShopState

DispatchLists = Mapping[str, Sequence[Step]]


def dispatch_lists(plan: Plan) -> DispatchLists:
    """Each machine's operations, in turn."""
    return {
        machine: [(operation.job, operation.step) for operation in operations]
        for machine, operations in plan.dispatch_lists().items()
    }


class Floor:
    """Calls `emit` with each event, in time order. `emit` must not call back into the floor.

    With a `state`, it goes on from there at `now_ms`; the same seed then meets the same luck as a floor
    that had never stopped. Changes take effect at the present time, with the next run.
    """

    def __init__(
        self,
        shop: Shop | ShopModel,
        seed: int | str,
        emit: Callable[[Event], object],
        state: ShopState | None = None,
        now_ms: int | None = None,
    ) -> None:
        start_ms = state.start_ms if state else now_ms or 0
        model = shop if isinstance(shop, ShopModel) else ShopModel.exact(shop, start_ms)
        self._env = simpy.Environment(0 if now_ms is None else model.tick_at(now_ms))
        self._plant = Plant(self._env, model, seed, emit)
        self._machines: dict[str, SimulatedMachine] = {}
        self._lots: dict[str, Lot] = {}
        self._lists: DispatchLists = {}
        self._take_on(model, refit=True)
        if state:
            self._resume_from(state)

    @property
    def model(self) -> ShopModel:
        return self._plant.model

    @property
    def now_ms(self) -> int:
        return self.model.ms_at(self._now)

    @property
    def _now(self) -> int:
        return int(self._env.now)

    @property
    def has_work(self) -> bool:
        """Whether any operation is on a machine or on a dispatch list."""
        return self._plant.operations_left > 0

    def next_event_ms(self) -> int | None:
        """No event comes before this time. None if nothing will happen until the floor is told more."""
        tick, model = self._env.peek(), self.model
        return None if tick == inf else model.origin_ms - (-int(tick) // model.ticks_per_ms)

    def ends(self) -> dict[str, float]:
        """The exact offset at which each order ended, for those that this floor finished."""
        return {job: self.model.in_units(lot.end) for job, lot in self._lots.items() if lot.end is not None}

    def run_until(self, time_ms: int, stop: Callable[[], object] | None = None) -> None:
        """Emit everything up to and including this time, or only up to the instant when `stop` holds."""
        env, end = self._env, self.model.tick_at(time_ms)
        while (upcoming := env.peek()) <= end:
            if stop and upcoming > env.now and stop():
                return
            env.step()
        if end > env.now and not (stop and stop()):
            env.timeout(end - env.now)
            env.step()

    def run(self, stop: Callable[[], object] | None = None) -> None:
        """Run until the dispatch lists are worked off, or `stop` holds."""
        env, plant = self._env, self._plant
        peek, step, now = env.peek, env.step, env.now
        while (upcoming := peek()) != inf:
            if upcoming > now and (not plant.operations_left or (stop and stop())):
                return
            now = upcoming
            step()
        if plant.operations_left:
            raise InputError.at("plan", "its machines wait for each other in a circle")

    def follow(self, plan: Plan | DispatchLists) -> None:
        """Take new dispatch lists.

        An operation is skipped if it is done or on a machine, if its order is held or gone, if the machine
        cannot run it, or if a step before it is waiting and has no place on the lists.
        """
        self._lists = dispatch_lists(plan) if isinstance(plan, Plan) else plan
        places: dict[Step, str] = {}
        for name in self._machines:
            for job, step in self._lists.get(name, ()):
                lot = self._lots.get(job)
                if lot and step in lot.open_steps and step not in lot.on_machines and name in lot.times(step):
                    places[job, step] = name
        reach = {}
        for job, lot in self._lots.items():
            reach[job] = 0
            for step in () if lot.order.job.hold else lot.open_steps:
                if (job, step) not in places and step not in lot.on_machines:
                    break
                reach[job] = step
        self._plant.operations_left = 0
        for name, machine in self._machines.items():
            machine.queue.clear()
            for job, step in self._lists.get(name, ()):
                if places.get((job, step)) == name and step <= reach[job]:
                    del places[job, step]
                    machine.queue.append((self._lots[job], step))
            self._plant.operations_left += len(machine.queue) + bool(machine.lot)
            machine.nudge()

    def update(self, shop: Shop) -> None:
        """Take on changed orders, machines and settings. An operation that has begun runs to its end."""
        before, model = self.model, self.model.of(shop)
        refit = model.stations is not before.stations or shop.simulation != before.shop.simulation
        self._take_on(model, refit=refit)
        self.follow(self._lists)

    def break_down(self, machine: str, until_ms: int | None = None, reason: str = "breakdown") -> None:
        """Without `until_ms`, it is repaired like any failure: by its `mttr`, or the shop's default."""
        until = None if until_ms is None else max(self._now, self.model.tick_at(until_ms))
        self._woken(machine).break_down(self._now, until, reason)

    def repair(self, machine: str) -> None:
        """Bring a machine back now, if it is down."""
        if (found := self._woken(machine)).down:
            found.come_up(self._now)

    def _woken(self, name: str) -> SimulatedMachine:
        if name not in self._machines:
            raise InputError.at("machine", unknown("machine", name, self._machines))
        machine = self._machines[name]
        machine.catch_up(self._now)
        machine.nudge()
        return machine

    def _take_on(self, model: ShopModel, *, refit: bool) -> None:
        self._plant.model = model
        lots = {}
        for job, order in model.orders(model.jobs).items():
            lot = lots[job] = self._lots.get(job) or Lot(order)
            if lot.order is not order:
                lot.follow(order)
        self._lots = lots
        if refit:
            for name in [name for name in self._machines if name not in model.stations]:
                self._machines.pop(name).retire()
            outages = _outages(model)
            for name in model.stations:
                if name in self._machines:
                    self._woken(name).configure()
                else:
                    self._machines[name] = SimulatedMachine(name, self._plant)
                self._machines[name].outages = deque(merged(outages.get(name, ())))

    def _resume_from(self, state: ShopState) -> None:
        now_ms = self.now_ms
        progress = state.progress(self.model.shop, now_ms)
        records = {name: state.machine(name, now_ms) for name in self._machines}
        # The crew goes back to the machines it was at, and then to the others by how long they have waited.
        turn = {
            name: (r.last_health[5] == WAITING_FOR_CREW, r.down_since or 0) for name, r in records.items()
        }
        for name in sorted(records, key=turn.__getitem__):
            self._machines[name].resume_from(records[name], progress.machines[name])
        for job, works in progress.by_order().items():
            lot = self._lots[job]
            lot.open_steps = steps_to_finish(lot.order.route, lot.order.job.quantity, works)
            lot.closed = [step for step in lot.order.open_steps if step not in lot.open_steps]
            for step in works.keys() & lot.open_steps:
                self._resume_work(lot, step, works[step], progress.machines.get(works[step].machine))
        self.follow({})

    def _resume_work(self, lot: Lot, step: int, work: Work, machine: MachineProgress | None) -> None:
        model = self.model
        lot.rests[step] = times = model.rest(lot.order, step, work)
        back = machine.down_until if machine else None
        if work.on_machine and not (
            back and model.is_further_notice(back * model.ticks_per_unit - self._now)
        ):
            self._machines[work.machine].resume_work(lot, step, work)
        else:
            lot.rests[step] = less_worked(times, work.machine, round(work.worked * model.ticks_per_unit))


def _outages(model: ShopModel) -> dict[str, list[Window]]:
    windows: dict[str, list[Window]] = {}
    for outage in model.shop.simulation.outages:
        begin, end = model.axis.offset(outage.begin), model.axis.offset(outage.end, end_of_day=True)
        windows.setdefault(outage.machine, []).append((model.ticks(begin), model.ticks(end)))
    return windows
