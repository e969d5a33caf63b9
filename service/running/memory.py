"""One shop in memory. `ShopRepository` guards it, and keeps it in step with the store."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import datetime
from itertools import count, islice
from time import time

from adapters.signals.event_json import event_from_log
from adapters.store.rows import ShopRows
from planning.errors import Fault
from planning.model.problem import Job
from planning.model.shop import Shop
from planning.plans.plan import PlannedOperation
from planning.replanning.cadence import next_replan
from service.running.plans.stored_plan import PlanSummary, StoredPlan
from simulation.events import Event
from simulation.floor.floor import Floor
from simulation.state.shop_state import ShopState

_REPLAY_PAGE = 10_000
_MOST_REASONS = 20
# Never repeats in a process, so a version from before a reload cannot be mistaken for the present one.
_versions = count()


def wall_clock_ms() -> int:
    return round(time() * 1000)


@dataclass
class Bookmarks:
    """Where the service is, so that it goes on from there after a restart."""

    clock_ms: int
    """A simulated shop's time."""
    cadence_ms: int
    """Scheduled replans up to this time have been asked for."""
    arrivals: int = 0
    """How many simulated orders have arrived."""
    messages: int = 0
    """The serial number of the last MQTT message that it took."""
    reasons: list[str] = field(default_factory=list)
    """Why a new plan is owed."""
    table_holds: list[str] = field(default_factory=list)
    """The orders that an export put on hold, and so may release. Other holds are the planner's."""

    def dumps(self) -> str:
        return json.dumps(asdict(self))


class ShopMemory:
    def __init__(self, name: str, rows: ShopRows) -> None:
        """Load the latest snapshot, and replay the events after it."""
        self.name = name
        document, self.stored_bookmarks = rows.settings()
        self.bookmarks = Bookmarks(**json.loads(self.stored_bookmarks))
        self.snapshot_due = False
        """The state has changed in a way that replaying the log would not repeat."""
        self.floor: Floor | None = None
        self.floor_events: list[Event] = []
        self.changed_machines: set[str] = set()
        """Whose retained topics may be out of date."""
        orders = [json.loads(row.document) for row in rows.orders(["active"])]
        self.set_shop(Shop.parse(json.loads(document) | {"jobs": orders}))

        snapshot = rows.snapshot()
        assert snapshot, "a shop is created with one"
        self.state = ShopState.restore(json.loads(snapshot.document))
        self.seq = self.snapshot_seq = snapshot.seq
        while entries := rows.entries("events", self.seq, _REPLAY_PAGE):
            for entry in entries:
                self.state.apply(event_from_log(entry.document))
            self.seq = entries[-1].seq
        self.rejected = rows.last_seq("rejections")

        self.plan: StoredPlan | None = None
        self.plan_summary: PlanSummary | None = None
        self.planned: dict[tuple[str, int], PlannedOperation] = {}
        self._queues: dict[str, list[PlannedOperation]] = {}
        if stored := rows.plan(rows.last_seq("plans")):
            self.set_plan(StoredPlan.model_validate_json(stored))
        self.loaded_ms = self.now_ms()
        self.heard_ms: dict[str, int] = {}
        """When each machine last sent anything."""
        self.complaints: dict[tuple[str, str], list[Fault]] = {}
        """The last rejection for each mapped topic and machine, which a heartbeat would otherwise repeat."""

    def set_shop(self, shop: Shop) -> None:
        self.shop = shop
        self.jobs = {job.id: job for job in shop.jobs}
        self.routing, self.axis = shop.routing(), shop.axis
        self.simulated = shop.mode == "simulated"
        self.changed_machines.update(self.routing.machines)
        if self.floor:
            self.floor.update(shop)
        self.find_next_replan()
        self.touch()

    def set_jobs(self, jobs: Iterable[Job]) -> None:
        self.set_shop(self.shop.model_copy(update={"jobs": list(jobs)}))

    def set_plan(self, plan: StoredPlan) -> None:
        self.plan, self.plan_summary = plan, plan.summary()
        self.planned = {(operation.job, operation.step): operation for operation in plan.operations}
        self._queues = plan.dispatch_lists()
        self.changed_machines.update(self.routing.machines)
        if self.floor:
            self.floor.follow(plan)
        self.touch()

    def touch(self) -> None:
        """Mark that a plan begun before now has been overtaken."""
        self.version = next(_versions)

    def now_ms(self) -> int:
        return self.bookmarks.clock_ms if self.simulated else wall_clock_ms()

    def date(self, time_ms: int) -> datetime:
        return datetime.fromtimestamp(time_ms / 1000, self.axis.zone)

    def span_ms(self, span: float | str) -> int:
        return self.axis.milliseconds(self.axis.span(span))

    def due_ms(self, job: Job) -> int | None:
        return None if job.due is None else self.axis.epoch_ms(self.axis.offset(job.due, end_of_day=True))

    def find_next_replan(self) -> None:
        due = next_replan(self.shop, self.date(self.bookmarks.cadence_ms))
        self.next_replan_ms = round(due.timestamp() * 1000) if due else None

    def owe_plan(self, reason: str) -> None:
        reasons = self.bookmarks.reasons
        if reason not in reasons and len(reasons) < _MOST_REASONS:
            reasons.append(reason)

    def on_machine(self, machine: str) -> tuple[str, int] | None:
        """The operation that the machine is running, or has paused."""
        fold = self.state.fold(machine, self.now_ms())
        return (fold.job, fold.step) if fold.holds(fold.job, fold.step) else None

    def machines_holding(self, job: str) -> list[str]:
        """The machines that are running a step of the order, or have paused one."""
        return [name for name in self.routing.machines if (self.on_machine(name) or ("",))[0] == job]

    def next_operations(self, machine: str, most: int) -> list[PlannedOperation]:
        """The machine's dispatch list, without what has begun, is held or is gone."""
        return list(islice(self._waiting(self._queues.get(machine, [])), most))

    def _waiting(self, queue: list[PlannedOperation]) -> Iterator[PlannedOperation]:
        index = 0
        while index < len(queue):
            operation = queue[index]
            job, actual = self.jobs.get(operation.job), self.state.operation(operation.job, operation.step)
            if job is None or (actual and actual.end_ms is not None and not actual.inferred):
                del queue[index]
                continue
            index += 1
            set_aside = (
                actual
                and actual.machine
                and actual.end_ms is None
                and self.on_machine(actual.machine) != (operation.job, operation.step)
            )
            if not job.hold and (actual is None or set_aside):
                yield operation
