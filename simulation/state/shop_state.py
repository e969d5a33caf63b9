"""The state of a shop: a fold over its events that does not depend on their order or on repeats."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, replace
from typing import Any, Literal, NamedTuple

from planning.model.progress import MachineProgress, Progress, Work
from planning.model.shop import Shop
from simulation.events import Event, EventType
from simulation.model import ExpandedOrder, ShopModel
from simulation.state.history import NOT_COUNTED, History
from simulation.state.kpis import MachineTotals, OrderTotals, Output, ShopKpis, machine_kpis, ratio
from simulation.state.timeline import (
    CHANGEOVER,
    DOWN,
    FINISHED,
    LEFT,
    NO_TIME,
    PAUSED,
    RESUMED,
    STARTED,
    UP,
    MachineRecord,
    Timeline,
)

MachineState = Literal["idle", "running", "changeover", "paused", "down", "off_shift"]

_KINDS: dict[EventType, int] = {
    "operation_started": STARTED,
    "operation_paused": PAUSED,
    "operation_resumed": RESUMED,
    "operation_finished": FINISHED,
    "changeover_started": CHANGEOVER,
    "machine_down": DOWN,
    "machine_up": UP,
}


class MachineStatus(NamedTuple):
    state: MachineState
    job: str | None
    step: int | None
    since_ms: int
    until_ms: int | None = None
    reason: str | None = None


class Actual(NamedTuple):
    """What happened to an operation. What was not reported and cannot be inferred is None."""

    machine: str | None
    start_ms: int | None
    end_ms: int | None
    """None while it is on its machine, or was paused and then set aside for other work."""
    inferred: bool = False
    """No finish was reported: a later step began, or the machine went on to other work."""


class ShopState:
    """Not safe to share between threads without a lock. Offset zero is the shop's `start`, or `start_ms`."""

    def __init__(self, start_ms: int, model: ShopModel | None = None) -> None:
        self.start_ms = start_ms
        self._model = model
        self._timelines: defaultdict[str, Timeline] = defaultdict(lambda: Timeline(start_ms))
        self._histories: defaultdict[str, History] = defaultdict(History)
        # What is left of forgotten orders.
        self._output: defaultdict[str, Output] = defaultdict(Output)
        self._orders = OrderTotals()
        self._families: dict[str, str | None] = {}

    def apply(self, event: Event) -> None:
        kind, job, step = _KINDS[event.type], event.job or "", event.step or 0
        until = NO_TIME if event.until_ms is None else event.until_ms
        self._timelines[event.machine].add((event.time_ms, kind, job, step, until, event.reason or ""))
        if kind not in (UP, DOWN, CHANGEOVER):
            history = self._histories[job]
            history.note(event, step)
            for moved, machine, old, new in history.departures():
                if old is not None:
                    self._timelines[machine].remove((old, LEFT, job, moved, NO_TIME, ""))
                if new is not None:
                    self._timelines[machine].add((new, LEFT, job, moved, NO_TIME, ""))

    def model(self, shop: Shop) -> ShopModel:
        self._model = self._model.of(shop) if self._model else ShopModel(shop, self.start_ms)
        return self._model

    def fold(self, machine: str, now_ms: int) -> MachineRecord:
        timeline = self._timelines.get(machine)
        return timeline.now.at(now_ms) if timeline else MachineRecord(now_ms, self.start_ms)

    def status(self, shop: Shop, machine: str, now_ms: int) -> MachineStatus:
        """A machine that is idle or paused while its calendar is closed is `off_shift`."""
        fold, model = self.fold(machine, now_ms), self.model(shop)
        job, step = fold.job or None, fold.step or None
        if fold.down_since is not None:
            *_, until, reason = fold.last_health
            return MachineStatus("down", job, step, fold.down_since, _known(until), reason or None)
        if fold.activity == "changeover":
            return MachineStatus("changeover", job, step, fold.since, _known(fold.changeover_until))
        since, now = fold.since, model.tick_at(now_ms)
        window = model.stations[machine].calendar.next_window(now)
        if fold.activity != "running" and window and window[0] <= now:
            closed, opens = map(model.ms_at, window)
            return MachineStatus("off_shift", job, step, max(since, closed), opens)
        return MachineStatus(fold.activity, job, step, since)

    def operation(self, job: str, step: int) -> Actual | None:
        """None if it has not begun."""
        history = self._histories.get(job)
        if history is None or step > history.last_step:
            return None
        if step not in history.visits:
            return Actual(None, None, history.next_begun(step), inferred=True)
        machine = history.machine(step)
        visit = history.visits[step][machine]
        if finish := history.finishes.get(step):
            return Actual(machine, visit.first if visit.started else None, finish.time)
        timeline, end = self._timelines[machine], visit.left
        if not timeline.now.holds(job, step):
            # Only an event from before the kept history leaves no trace of when the machine went on.
            ousted, paused = timeline.displaced.get(
                (job, step), (visit.active if end is None else end, False)
            )
            if not paused:
                end = max(visit.active, ousted if end is None else min(ousted, end))
        return Actual(machine, visit.first, end, inferred=end is not None)

    def last_step(self, job: str) -> int:
        """The furthest step that has begun; 0 if none has."""
        return history.last_step if (history := self._histories.get(job)) else 0

    def finished(self, shop: Shop, jobs: Iterable[str] | None = None) -> dict[str, int]:
        """When each finished order ended: among all of the shop's, or among these."""
        begun = self._histories if jobs is None else (job for job in jobs if job in self._histories)
        orders = self.model(shop).orders(begun).items()
        last = ((job, self.operation(job, len(order.times))) for job, order in orders)
        return {job: actual.end_ms for job, actual in last if actual and actual.end_ms is not None}

    def progress(self, shop: Shop, now_ms: int) -> Progress:
        """Work that was set aside, or is on a machine that the shop no longer has, counts as not begun."""
        model = self.model(shop)
        folds = {machine: self.fold(machine, now_ms) for machine in model.stations}
        work: dict[tuple[str, int], Work] = {}
        for job, order in model.orders(self._histories).items():
            for step in sorted(self._histories[job].visits):
                actual = self.operation(job, step)
                assert actual and actual.machine
                machine, start, end = actual.machine, actual.start_ms, actual.end_ms
                visit = self._histories[job].visits[step][machine]
                begin = model.offset_at(visit.first)
                if step > len(order.times):
                    work.setdefault((job, len(order.times)), Work(machine, begin, begin))
                elif end is not None:
                    worked = 0 if start is None else model.in_units((end - start) * model.ticks_per_ms)
                    work[job, step] = Work(machine, begin, model.offset_at(end), worked)
                elif machine in folds and folds[machine].holds(job, step):
                    worked = model.in_units(_worked(model, machine, folds[machine], visit.first))
                    work[job, step] = Work(machine, begin, None, worked)
                elif step > 1:
                    work.setdefault((job, step - 1), Work(next(iter(order.times[step - 2])), begin, begin))
        families = self._set_up_families(model, folds.values())
        machines = {name: _machine_progress(model, name, fold, families) for name, fold in folds.items()}
        return Progress(work, machines)

    def _set_up_families(self, model: ShopModel, folds: Iterable[MachineRecord]) -> dict[str, str | None]:
        orders = model.orders({job for fold in folds for job in (fold.set_for, fold.set_from) if job})
        return self._families | {job: order.family for job, order in orders.items()}

    def totals(self, shop: Shop, now_ms: int) -> dict[str, MachineTotals]:
        model = self.model(shop)
        output = defaultdict(Output, {machine: replace(made) for machine, made in self._output.items()})
        self._add_output(output, model, model.orders(self._histories))
        begin = max(0, model.tick_at(self.start_ms))
        end = max(begin, model.tick_at(now_ms))
        totals = {}
        for name, station in model.stations.items():
            fold, made = self.fold(name, now_ms), output[name]
            totals[name] = MachineTotals(
                made.operations,
                made.planned_ms,
                made.good,
                made.scrap,
                open_ms=station.calendar.open_between(begin, end) / model.ticks_per_ms,
                busy_ms=fold.busy,
                unfinished_ms=fold.spent if fold.holds(fold.job, fold.step) else 0,
                changeover_ms=fold.changeover,
                down_ms=fold.down,
                failures=fold.failures,
            )
        return totals

    def kpis(self, shop: Shop, now_ms: int) -> ShopKpis:
        model, totals, finished = self.model(shop), self.totals(shop, now_ms), self.finished(shop)
        orders = _with_finished(self._orders, model, finished)
        return ShopKpis(
            orders_completed=orders.completed,
            orders_open=len(model.jobs) - len(finished),
            work_in_progress=sum(job in model.jobs for job in self._histories) - len(finished),
            operations_completed=sum(machine.operations for machine in totals.values()),
            on_time_share=ratio(orders.on_time, orders.with_due_date),
            machines=[machine_kpis(name, machine) for name, machine in totals.items()],
        )

    def _add_output(
        self, output: defaultdict[str, Output], model: ShopModel, orders: dict[str, ExpandedOrder]
    ) -> None:
        for job, order in orders.items():
            history, quantity = self._histories[job], order.job.quantity
            for step, visits in history.visits.items():
                if finish := history.finishes.get(step):
                    _, machine, good, scrap = finish
                elif (actual := self.operation(job, step)) and actual.machine and actual.inferred:
                    machine, good, scrap = actual.machine, NOT_COUNTED, 0
                else:
                    continue
                made = output[machine]
                made.operations += 1
                made.good += max(0, quantity - scrap) if good == NOT_COUNTED else good
                made.scrap += scrap
                if visits[machine].started and 0 < step <= len(order.times):
                    times = order.times[step - 1]
                    planned = times[machine] if machine in times else min(times.values())
                    made.planned_ms += planned / model.ticks_per_ms

    def forget(self, shop: Shop, jobs: Iterable[str]) -> None:
        """Fold these orders into the totals and drop their records. `shop` must still hold them."""
        model, names = self.model(shop), set(jobs)
        begun = sorted(names & self._histories.keys())
        self._add_output(self._output, model, model.orders(begun))
        self._orders = _with_finished(self._orders, model, self.finished(shop, begun))
        for job in begun:
            for step, visits in self._histories.pop(job).visits.items():
                for machine in visits:
                    self._timelines[machine].displaced.pop((job, step), None)
        in_use = {job for timeline in self._timelines.values() for job in timeline.jobs()}
        families = self._families | {job: order.family for job, order in model.orders(names & in_use).items()}
        self._families = {job: family for job, family in families.items() if family and job in in_use}

    def snapshot(self) -> dict[str, Any]:
        """Plain data that shares nothing with the state."""
        return {
            "start_ms": self.start_ms,
            "machines": {name: timeline.snapshot() for name, timeline in self._timelines.items()},
            "orders": {job: history.snapshot() for job, history in self._histories.items()},
            "output": {name: astuple(made) for name, made in self._output.items()},
            "completed": astuple(self._orders),
            "families": dict(self._families),
        }

    @classmethod
    def restore(cls, snapshot: dict[str, Any], model: ShopModel | None = None) -> "ShopState":
        state = cls(snapshot["start_ms"], model)
        state._timelines.update({name: Timeline.restore(data) for name, data in snapshot["machines"].items()})
        state._histories.update({job: History.restore(data) for job, data in snapshot["orders"].items()})
        state._output.update({name: Output(*made) for name, made in snapshot["output"].items()})
        state._orders = OrderTotals(*snapshot["completed"])
        state._families = dict(snapshot["families"])
        return state


def _known(time: int) -> int | None:
    return None if time == NO_TIME else time


def _worked(model: ShopModel, machine: str, fold: MachineRecord, start_ms: int) -> int:
    """A machine that stops for the night may not report that as a pause."""
    station, spent = model.stations[machine], fold.spent * model.ticks_per_ms
    if not station.machine.resumable:
        return spent
    return min(spent, station.calendar.open_between(model.tick_at(start_ms), model.tick_at(fold.time)))


def _with_finished(before: OrderTotals, model: ShopModel, finished: dict[str, int]) -> OrderTotals:
    orders = model.orders(finished).items()
    kept = [finished[job] <= model.ms_at(order.due) for job, order in orders if order.due is not None]
    return OrderTotals(
        before.completed + len(finished), before.with_due_date + len(kept), before.on_time + sum(kept)
    )


def _machine_progress(
    model: ShopModel, name: str, fold: MachineRecord, families: dict[str, str | None]
) -> MachineProgress:
    station, family, left = model.stations[name], families.get(fold.set_for), 0
    if fold.set_from is not None:
        left = station.setups.get((families.get(fold.set_from), family), 0) - fold.spent * model.ticks_per_ms
        now, until = model.tick_at(fold.time), model.tick_at(fold.changeover_until)
        if until > now and fold.down_since is None:
            left = max(left, until - now)
    changeover_left = model.in_units(max(0, left))
    if fold.down_since is None:
        return MachineProgress(family, changeover_left)
    back = _known(fold.last_health[4])
    return MachineProgress(
        family,
        changeover_left,
        model.offset_at(fold.down_since),
        None if back is None else model.offset_at(back),
    )
