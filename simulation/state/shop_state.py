"""The state of a shop, worked out from its events. It depends neither on their order nor on repeats."""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from dataclasses import astuple, replace
from typing import Any, Literal, NamedTuple

from planning.model.progress import Progress, Work
from planning.model.shop import Shop
from simulation.events import Event
from simulation.model import ExpandedOrder, Rest, ShopModel
from simulation.state.edits import note_calendars, note_order, open_times, resource_open_times
from simulation.state.entries import NO_TIME, known
from simulation.state.first_format import upgraded
from simulation.state.kpis import (
    MachineTotals,
    OrderTotals,
    Output,
    ResourceTotals,
    ShopKpis,
    machine_kpis,
    ratio,
    resource_kpis,
)
from simulation.state.machine_record import MachineRecord
from simulation.state.order_progress import OrderProgress, order_progress
from simulation.state.output import add_output
from simulation.state.reports import FloorReports
from simulation.state.resource_use import absences, add_time_held, with_absences
from simulation.state.revisions import Revisions
from simulation.state.stints import Ending, Stint, has_ended, last_word
from simulation.state.work import Setup, changeovers_of, machine_progress, setups_of, work_of

MachineState = Literal["idle", "running", "changeover", "paused", "down", "off_shift"]
_FORMAT = 2


class MachineStatus(NamedTuple):
    """What a machine is doing, and since when."""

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
    """None while it is on a machine, or is set aside unfinished."""
    inferred: bool = False
    """No finish was reported: a later step began, or the machine went on to other work."""


class ShopState:
    """Not safe to share between threads without a lock. Offset zero is the shop's `start`, or `start_ms`."""

    def __init__(self, start_ms: int, model: ShopModel | None = None) -> None:
        self.start_ms = start_ms
        self.reports = FloorReports(start_ms)
        self._model = model
        self._revisions = Revisions()
        # What is left of forgotten orders.
        self._output: defaultdict[str, Output] = defaultdict(Output)
        self._orders = OrderTotals()
        self._setups: dict[str, Setup] = {}
        self._held_ms: dict[str, float] = {}

    def apply(self, event: Event) -> None:
        """Take an event."""
        self.reports.apply(event)

    def model(self, shop: Shop) -> ShopModel:
        """The shop in ticks, reusing what has not changed since the last call."""
        self._model = self._model.of(shop) if self._model else ShopModel(shop, self.start_ms)
        return self._model

    def machine(self, name: str, now_ms: int = NO_TIME) -> MachineRecord:
        """The machine's record at `now_ms`. Without a time it is the state's own: do not change it."""
        if (timeline := self.reports.timelines.get(name)) is None:
            return MachineRecord(name, now_ms, self.start_ms)
        return timeline.now if now_ms == NO_TIME else timeline.now.at(now_ms)

    def fold(self, machine: str, now_ms: int) -> MachineRecord:
        """The first release's name for `machine`."""
        return self.machine(machine, now_ms)

    def status(self, shop: Shop, machine: str, now_ms: int) -> MachineStatus:
        """A machine that is idle or paused while its calendar is closed is `off_shift`."""
        record, model = self.machine(machine, now_ms), self.model(shop)
        job, step = record.job or None, record.step or None
        if record.down_since is not None:
            until, reason = record.last_health[4:6]
            return MachineStatus("down", job, step, record.down_since, known(until), reason or None)
        if record.activity == "changeover":
            return MachineStatus("changeover", job, step, record.since, known(record.changeover_until))
        since, now = record.since, model.tick_at(now_ms)
        window = model.stations[machine].calendar.next_window(now)
        if record.activity != "running" and window and window[0] <= now:
            closed, opens = map(model.ms_at, window)
            return MachineStatus("off_shift", job, step, max(since, closed), opens)
        return MachineStatus(record.activity, job, step, since)

    def stints(self, job: str, now_ms: int = NO_TIME) -> dict[int, list[Stint]]:
        """The stints of each of the order's steps that has any."""
        history = self.reports.histories.get(job)
        steps = history.steps if history else ()
        return {step: stints for step in steps if (stints := self.reports.stints(job, step, now_ms))}

    def operation(self, job: str, step: int) -> Actual | None:
        """By the floor's reports alone; None if it has not begun. `order` also knows the ERP's word."""
        if stints := self.reports.stints(job, step):
            last = last_word(stints)
            starts = [s.start for s in stints if s.machine == last.machine and s.start != NO_TIME]
            end = last.end if has_ended(stints, last) else None
            inferred = end is not None and last.ending != Ending.FINISHED
            return Actual(last.machine, min(starts, default=None), end, inferred)
        later = [
            (n, s.begin) for n, some in self.stints(job).items() for s in some if n > step and not s.guessed
        ]
        return Actual(None, None, min(later)[1], inferred=True) if later else None

    def last_step(self, job: str) -> int:
        """The furthest step that has begun; 0 if none has."""
        history = self.reports.histories.get(job)
        steps = sorted(history.steps, reverse=True) if history else ()
        return next((step for step in steps if self.reports.stints(job, step)), 0)

    def order(self, shop: Shop, job: str, now_ms: int = NO_TIME) -> OrderProgress:
        """How far one of the shop's orders has come."""
        return self._progress_of(self.model(shop).order(job), now_ms)

    def _progress_of(self, order: ExpandedOrder, now_ms: int = NO_TIME) -> OrderProgress:
        job = order.job.id
        return order_progress(order, self.stints(job, now_ms), self._revisions.steps.get(job, {}))

    def _finished(self, model: ShopModel, jobs: Iterable[str] | None) -> dict[str, int | None]:
        """The `end_ms` of each finished order."""
        histories, held = self.reports.histories, self.reports.held_jobs()
        names = model.jobs if jobs is None else jobs
        found: dict[str, int | None] = {}
        for job, order in model.orders(
            job for job in names if job in histories or model.ends_done(job)
        ).items():
            history, steps = histories.get(job), len(order.route)
            # Most orders are told without looking at each of their steps.
            if job in held or not (order.route[-1].done or (history and steps in history.steps)):
                continue
            if history and (end := history.plain_end(steps)) is not None:
                found[job] = end
            elif not (progress := self._progress_of(order)).open_steps:
                found[job] = progress.end_ms
        return found

    def finished(self, shop: Shop, jobs: Iterable[str] | None = None) -> dict[str, int]:
        """When each finished order ended: among all of the shop's, or among these.

        For one that only the ERP has closed, it is the time of its last report, or else the shop's start.
        """

        def last_report(job: str) -> int:
            return max(
                (stint.end for some in self.stints(job).values() for stint in some), default=self.start_ms
            )

        ends = self._finished(self.model(shop), jobs)
        return {job: last_report(job) if end is None else end for job, end in ends.items()}

    def rest(self, shop: Shop, progress: OrderProgress, step: int) -> Rest:
        """What an open step would take, if it were started now."""
        model, standing = self.model(shop), progress.steps[step - 1]
        if standing.last is None:
            return progress.order.rest_at(step)
        revisions = self._revisions.steps.get(progress.order.job.id, {}).get(step)
        work = work_of(model, progress.order, step, standing, {}, revisions, self.reports)
        return model.left_of(progress.order, step, work)

    def _works(
        self, model: ShopModel, progress: OrderProgress, records: dict[str, MachineRecord]
    ) -> dict[int, Work]:
        revisions = self._revisions.steps.get(progress.order.job.id, {})
        return {
            number: work_of(model, progress.order, number, step, records, revisions.get(number), self.reports)
            for number, step in enumerate(progress.steps, 1)
            if step.last
        }

    def progress(self, shop: Shop, now_ms: int) -> Progress:
        """What a replan starts from. Work on a machine that the shop no longer has is set aside."""
        model, setups = self.model(shop), dict(self._setups)
        records = {name: self.machine(name, now_ms) for name in model.stations}
        work: dict[tuple[str, int], Work] = {}
        for job, order in model.orders(self.reports.histories).items():
            progress = self._progress_of(order, now_ms)
            work |= {(job, number): begun for number, begun in self._works(model, progress, records).items()}
            _keep_latest(
                setups, setups_of(order, (stint for step in progress.steps for stint in step.stints))
            )
        machines = {
            name: machine_progress(model, record, setups.get(name)) for name, record in records.items()
        }
        return Progress(work, machines, absences(model, self.reports))

    def totals(self, shop: Shop, now_ms: int) -> dict[str, MachineTotals]:
        """Each machine's sums since the shop's start."""
        model = self.model(shop)
        output = defaultdict(Output, {machine: replace(made) for machine, made in self._output.items()})
        for job, order in model.orders(self.reports.histories).items():
            add_output(output, model, order, self.reports, self._revisions.steps.get(job, {}), now_ms)
        totals, open_ms = {}, open_times(self._revisions, model, self.start_ms, now_ms)
        for name in model.stations:
            record, made = self.machine(name, now_ms), output[name]
            totals[name] = MachineTotals(
                **{field: getattr(made, field) for field in Output.__match_args__},
                open_ms=open_ms[name],
                busy_ms=record.busy,
                changeover_ms=record.changeover,
                down_ms=record.down,
                failures=record.failures,
            )
        return totals

    def resource_totals(self, shop: Shop, now_ms: int) -> dict[str, ResourceTotals]:
        """Each operator's and tool's sums since the shop's start."""
        model, busy_ms = self.model(shop), dict(self._held_ms)
        for job in self.reports.histories if model.units else ():
            add_time_held(busy_ms, self.reports, job, now_ms)
        return {
            name: with_absences(
                ResourceTotals(open_ms, busy_ms.get(name, 0)),
                self.reports,
                name,
                len(model.units_of[name]),
                now_ms,
            )
            for name, open_ms in resource_open_times(self._revisions, model, self.start_ms, now_ms).items()
        }

    def kpis(self, shop: Shop, now_ms: int) -> ShopKpis:
        """The KPIs since the shop's start, forgotten orders included."""
        model, totals = self.model(shop), self.totals(shop, now_ms)
        finished = self._finished(model, None)
        orders = self._with_finished(model, finished)
        begun = (job for job in self.reports.histories if job in model.jobs and job not in finished)
        return ShopKpis(
            orders_completed=orders.completed,
            orders_open=len(model.jobs) - len(finished),
            work_in_progress=sum(self.last_step(job) > 0 for job in begun),
            operations_completed=sum(machine.operations for machine in totals.values()),
            on_time_share=ratio(orders.on_time, orders.with_due_date),
            machines=[machine_kpis(name, machine) for name, machine in totals.items()],
            resources=[
                resource_kpis(name, len(model.units_of[name]), resource)
                for name, resource in self.resource_totals(shop, now_ms).items()
            ],
        )

    def _with_finished(self, model: ShopModel, finished: dict[str, int | None]) -> OrderTotals:
        totals = replace(self._orders)
        for job, end in finished.items():
            if end is not None:
                due = self._revisions.due_ms.get(job, model.due_ms(model.order(job)))
                totals.completed += 1
                totals.with_due_date += due is not None
                totals.on_time += due is not None and end <= due
        return totals

    def revise(self, before: Shop, after: Shop, now_ms: int) -> bool:
        """Note an edit of the shop, so that it counts only from now on. True if the state has changed."""
        old, new = self.model(before), self.model(after)
        changed = note_calendars(self._revisions, old, new, self.start_ms, now_ms)
        for name, station in new.stations.items():
            if name in old.stations and station.set_up_for not in (None, old.stations[name].set_up_for):
                self._setups[name], changed = (now_ms, now_ms, station.set_up_for or ""), True
        refit, begun = old.stations is not new.stations, self.reports.histories
        edited = [
            name
            for name, job in new.jobs.items()
            if (was := old.jobs.get(name))
            and (job is not was or refit)
            and (name in begun or any(step.done for step in (*was.operations, *job.operations)))
        ]
        later = new.orders(edited)
        for job, order in old.orders(edited).items():
            changed |= note_order(self._revisions, old, self._progress_of(order), later[job], now_ms)
        return changed

    def if_revised(self, before: Shop, after: Shop, now_ms: int) -> "ShopState":
        """A view of the state as `revise` would leave it, to be read before the next event comes."""
        view = copy(self)
        view._revisions, view._setups = Revisions.restore(self._revisions.snapshot()), dict(self._setups)
        view.revise(before, after, now_ms)
        return view

    def forget(self, shop: Shop, jobs: Iterable[str]) -> None:
        """Add these orders to the totals and drop their records. `shop` must still hold them."""
        model, names = self.model(shop), set(jobs)
        begun = sorted(names & self.reports.histories.keys())
        self._orders = self._with_finished(model, self._finished(model, begun))
        for job, order in model.orders(begun).items():
            add_output(self._output, model, order, self.reports, self._revisions.steps.get(job, {}), NO_TIME)
            _keep_latest(
                self._setups, setups_of(order, (s for some in self.stints(job).values() for s in some))
            )
        for name, timeline in self.reports.timelines.items():
            orders = model.orders(job for _, job, _ in timeline.now.changeovers if job in names)
            _keep_latest(self._setups, ((name, setup) for setup in changeovers_of(timeline.now, orders)))
        for job in begun:
            add_time_held(self._held_ms, self.reports, job, NO_TIME)
            self.reports.forget(job)
        for job in names:
            self._revisions.forget(job)

    def snapshot(self) -> dict[str, Any]:
        """Plain data that no later change of the state reaches."""
        return self.reports.snapshot() | {
            "format": _FORMAT,
            "revisions": self._revisions.snapshot(),
            "output": {name: astuple(made) for name, made in self._output.items()},
            "completed": astuple(self._orders),
            "setups": dict(self._setups),
            "held": dict(self._held_ms),
        }

    @classmethod
    def restore(cls, snapshot: dict[str, Any], model: ShopModel | None = None) -> "ShopState":
        """From a snapshot of this release or an earlier one."""
        if "format" not in snapshot:
            snapshot = upgraded(snapshot)
        state = cls(snapshot["start_ms"], model)
        state.reports = FloorReports.restore(snapshot)
        state._revisions = Revisions.restore(snapshot["revisions"])
        state._output.update({name: Output(*made) for name, made in snapshot["output"].items()})
        state._orders = OrderTotals(*snapshot["completed"])
        state._setups = {name: tuple(setup) for name, setup in snapshot["setups"].items()}
        state._held_ms = dict(snapshot.get("held", {}))
        return state


def _keep_latest(latest: dict[str, Setup], setups: Iterable[tuple[str, Setup]]) -> None:
    for machine, setup in setups:
        if machine not in latest or setup > latest[machine]:
            latest[machine] = setup
