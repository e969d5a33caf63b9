"""Random stints, voids, edits, repeats and restarts, against a model that keeps every report in a list."""

from collections import Counter
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from tests.service.running.live_shop import LiveShop

QUANTITY, SETUP, PER_PIECE = 40, 5, 2
ORDERS = ("A", "B", "C")
# Each step has a machine of its own, and the saw does two of them.
ROUTE = ("Saw", "Mill", "Saw")
machines = st.sampled_from(["Saw", "Mill"])


class Told(NamedTuple):
    minute: int
    kind: str
    machine: str
    job: str | None = None
    step: int | None = None
    good: int | None = None
    scrap: int | None = None


class Reference:
    """What docs/machines.md says, for reports that each have a minute of their own."""

    def __init__(self, reports, now):
        self.held, self.paused, self.down, self.last = {}, set(), set(), {}
        self.has_run = set()
        # Each machine's idle minutes, and when each operation was running as other work began.
        self.idle, self.overlapped = {"Saw": set(), "Mill": set()}, {}
        self.busy, self.failures, self.worked = Counter(), Counter(), Counter()
        self.good, self.scrap, self.standing = Counter(), Counter(), {}
        by_minute = {report.minute: report for report in reports}
        for minute in range(now):
            if minute in by_minute:
                self.take(by_minute[minute])
            for machine in self.idle.keys() - self.held.keys() - self.down:
                self.idle[machine].add(minute)
            for machine, operation in self.held.items():
                if machine not in self.paused | self.down:
                    self.busy[machine] += 1
                    self.worked[operation] += 1
                    self.has_run.add(machine)

    def take(self, report):
        minute, kind, machine, job, step, good, scrap = report
        operation, held = (job, step), self.held.get(machine)
        if kind == "down":
            self.failures[machine] += machine not in self.down
            self.down.add(machine)
        elif kind in ("up", "started", "finished") and machine in self.down:
            self.down.discard(machine)
            self.has_run.discard(machine)
        if kind != "progress" and (since := self.overlapped.pop(operation, None)) and kind == "finished":
            ran_on = {each for each in self.idle[machine] if each >= since}
            self.idle[machine] -= ran_on
            self.busy[machine] += len(ran_on)
        if good:
            self.good[operation] += good
        self.scrap[operation] += scrap or 0
        if kind == "started" or (kind == "paused" and not held and self.last.get(machine) != operation):
            if held and held != operation:
                running = machine not in self.paused and machine in self.has_run
                self.leave(machine, "inferred" if running else "open")
                self.overlapped |= {held: minute} if running else {}
            if held != operation:
                self.has_run.discard(machine)
            self.held[machine], self.standing[operation] = operation, "open"
            self.paused.discard(machine)
        if kind == "paused" and self.held.get(machine) == operation:
            self.paused.add(machine)
        elif kind in ("finished", "suspended"):
            self.standing[operation] = "finished" if kind == "finished" else "open"
            if held == operation:
                self.leave(machine, self.standing[operation])
            elif kind == "finished" and not held:
                self.last[machine] = operation
        elif kind in ("progress", "paused") and self.standing.get(operation) != "finished":
            self.standing[operation] = "open"

    def leave(self, machine, standing):
        self.last[machine] = operation = self.held.pop(machine)
        self.standing[operation] = standing
        self.paused.discard(machine)

    def state(self, machine):
        held = "paused" if machine in self.paused else "running" if machine in self.held else "idle"
        return "down" if machine in self.down else held

    def is_open(self, operation):
        job, step = operation
        if operation not in self.standing:
            return not any(name == job and later > step for name, later in self.standing)
        if operation in self.held.values():
            return True
        if self.standing[operation] == "finished" or self.good[operation] >= QUANTITY:
            return False
        return self.standing[operation] == "open" or self.good[operation] > 0

    def left(self, operation, per_piece):
        if self.good[operation]:
            return SETUP + per_piece * (QUANTITY - self.good[operation])
        return max(0, SETUP + per_piece * QUANTITY - self.worked[operation])


class UntidyDay(RuleBasedStateMachine):
    NOW = 600

    def __init__(self):
        super().__init__()
        self.folder = TemporaryDirectory()
        # A short memory makes most late events and voids go through a rebuild from the log.
        self.patches = [
            patch("simulation.state.timeline.LATE_EVENTS", 2),
            patch("service.running.events.rebuilding._CHEAP_SECONDS", 60),
            patch("service.running.runner._BURST_SECONDS", 0),
        ]
        self.shop = LiveShop(f"sqlite:///{self.folder.name}/store.db")
        now_ms = round(self.shop.start.timestamp() * 1000) + self.NOW * 60_000
        self.patches.append(patch("service.running.memory.wall_clock_ms", lambda: now_ms))
        for each in self.patches:
            each.start()
        self.told, self.used, self.sent = {}, set(), []
        self.per_piece = dict.fromkeys(ORDERS, PER_PIECE)
        self.kept_route = set()
        orders = ({"id": name, "product": "p", "quantity": QUANTITY} for name in ORDERS)
        self.shop.put(*orders, products=self.products(PER_PIECE))

    def teardown(self):
        self.shop.close()
        for each in self.patches:
            each.stop()
        self.folder.cleanup()

    def products(self, per_piece):
        steps = [{"machine": machine, "time": SETUP, "per_unit": per_piece} for machine in ROUTE]
        return [{"id": "p", "operations": steps}]

    def tell(self, report, counter):
        while report.minute in self.used:
            report = report._replace(minute=report.minute + 1)
        self.used.add(report.minute)
        minute, kind, machine, job, step, good, scrap = report
        message = self.shop.message(kind, machine, minute, job, step=step, good=good, scrap=scrap, id=counter)
        intake = self.shop.send(message)
        assert intake.accepted == 1
        self.told[intake.seq] = report
        self.sent.append(message)

    @rule(
        job=st.sampled_from(ORDERS),
        step=st.integers(1, 3),
        begin=st.integers(0, 300),
        kinds=st.lists(
            st.sampled_from(["progress", "paused", "suspended", "finished", "started"]), max_size=3
        ),
        started=st.sampled_from([True, True, False]),
        good=st.sampled_from([1, 7, 25]),
        counter=st.sampled_from([None, 1, 2]),
    )
    def stint(self, job, step, begin, kinds, started, good, counter):
        for number, kind in enumerate(["started"] * started + kinds):
            counts = (good, number % 2) if kind == "progress" else (None, None)
            self.tell(Told(begin + 9 * number, kind, ROUTE[step - 1], job, step, *counts), counter)

    @rule(machine=machines, minute=st.integers(0, 300), kind=st.sampled_from(["down", "up"]))
    def stop(self, machine, minute, kind):
        self.tell(Told(minute, kind, machine), None)

    @precondition(lambda self: self.told)
    @rule(data=st.data())
    def void(self, data):
        seq = data.draw(st.sampled_from(sorted(self.told)))
        self.shop.void(seq)
        del self.told[seq]

    @precondition(lambda self: self.sent)
    @rule(data=st.data())
    def repeat(self, data):
        assert self.shop.send(data.draw(st.sampled_from(self.sent))).duplicates == 1

    @rule(per_piece=st.integers(1, 4))
    def edit_the_product(self, per_piece):
        if self.products(per_piece) != self.shop.document["products"]:
            self.kept_route |= {report.job for report in self.told.values()}
            self.per_piece |= dict.fromkeys(set(ORDERS) - self.kept_route, per_piece)
        self.shop.put(products=self.products(per_piece))

    @rule(crash=st.booleans())
    def restart(self, crash):
        self.shop.restart(crash=crash)

    @rule()
    def replan(self):
        model = Reference(self.told.values(), self.NOW)
        operations = [(job, step) for job in ORDERS for step in (1, 2, 3)]
        waiting = (op for op in operations if model.is_open(op) and op not in model.held.values())
        assert self.shop.to_do() == {op: model.left(op, self.per_piece[op[0]]) for op in waiting}

    @invariant()
    def the_shop_is_as_the_reports_say(self):
        model = Reference(self.told.values(), self.NOW)
        for kpis in self.shop.kpis().machines:
            view = self.shop.machine(kpis.id)
            assert (view.state, view.job and (view.job, view.step)) == (
                model.state(kpis.id),
                model.held.get(kpis.id),
            )
            assert (kpis.busy_seconds, kpis.failures) == (60 * model.busy[kpis.id], model.failures[kpis.id])
        with self.shop.locked() as memory:
            for job in ORDERS:
                progress = memory.state.order(memory.shop, job)
                assert progress.open_steps == [step for step in (1, 2, 3) if model.is_open((job, step))]
                counts = [(model.good[job, step], model.scrap[job, step]) for step in (1, 2, 3)]
                assert [(step.made, step.scrap) for step in progress.steps] == counts


TestUntidyDay = UntidyDay.TestCase
TestUntidyDay.settings = settings(max_examples=15, stateful_step_count=30)
