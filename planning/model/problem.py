"""The problem as users write it. `planning.model.expansion` turns it into the integers that methods read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from planning.calendars.shifts import Shifts
from planning.errors import Fault, InputError
from planning.model.machines import Machine
from planning.model.orders import Job, Product
from planning.model.resources import Resource
from planning.model.routing import Routing
from planning.parsing.documents import Document, Label, as_list, keyword
from planning.parsing.names import Names
from planning.parsing.times import (
    DateText,
    Days,
    TimeAxis,
    TimeUnit,
    ZoneName,
    local_moment,
    unit_name,
)

Objective = Literal["makespan", "weighted_tardiness", "total_completion", "combined", "late_orders"]
DUE_DATE_OBJECTIVES = ("weighted_tardiness", "late_orders")
MOST_OPERATIONS = 200_000
_MOST_FAULTS = 1000


class Problem(Document):
    """Machines, the jobs to run on them, and what to minimise."""

    name: Label | None = None
    time_unit: Annotated[TimeUnit, BeforeValidator(unit_name)] = "minutes"
    objective: Annotated[Objective, BeforeValidator(keyword)] = "makespan"
    permutation: bool = False
    """One job order on every machine."""
    timezone: ZoneName = "UTC"
    start: DateText | None = None
    """The date and time of offset zero."""
    shifts: Shifts = Field(default_factory=list)
    holidays: Annotated[list[Days], BeforeValidator(as_list)] = Field(default_factory=list)
    """Every machine and resource is closed on these days, from midnight to midnight."""
    machines: list[Machine] = Field(min_length=1, max_length=10_000)
    resources: list[Resource] = Field(default_factory=list, max_length=10_000)
    """Operators and tools."""
    products: list[Product] = Field(default_factory=list)
    jobs: list[Job] = Field(default_factory=list)

    @property
    def axis(self) -> TimeAxis:
        """Converts between its offsets and dates."""
        zone = ZoneInfo(self.timezone)
        start = local_moment(self.start, zone).replace(microsecond=0) if self.start else None
        return TimeAxis(self.time_unit, zone, start)

    @property
    def uses_dates(self) -> bool:
        """Whether it needs a `start`."""
        moments = [moment for job in self.jobs for moment in (job.release, job.due)]
        holders: list[Machine | Resource] = [*self.machines, *self.resources]
        moments += [moment for holder in holders for pair in holder.unavailable for moment in pair]
        shifts = self.shifts or self.holidays or any(holder.shifts for holder in holders)
        return bool(shifts) or any(isinstance(moment, str) for moment in moments)

    def routing(self) -> Routing:
        """Looks its products, groups, families and skills up."""
        return Routing(self.machines, self.products, self.resources)

    def with_jobs(self, jobs: Sequence[Job]) -> Self:
        """The same shop with other jobs, checked against it."""
        changed = self.model_copy(update={"jobs": list(jobs)})
        if faults := changed._resolve_jobs():
            raise InputError(faults)
        return changed

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = [*_duplicates("machines", self.machines), *_duplicates("products", self.products)]
        faults += _duplicates("resources", self.resources)
        self._unify_groups()
        faults += self._window_faults()
        routing = self.routing()
        faults += routing.skill_faults()
        for machine in self.machines:
            faults += (
                Fault(f"machines[{machine.id}].needs", cause) for cause in routing.unmet(machine.needs)
            )
        for index, product in enumerate(self.products):
            self.products[index] = product = routing.respelled(product)
            faults += routing.route_faults(f"products[{product.id}]", product.operations)
        if faults := faults + self._resolve_jobs():
            raise InputError(faults)
        return self

    def _unify_groups(self) -> None:
        """`Press` and `press` are one group."""
        spellings = Names()
        for index, machine in enumerate(self.machines):
            if machine.group:
                group = spellings.find(machine.group) or spellings.add(machine.group)
                if group != machine.group:
                    self.machines[index] = machine.model_copy(update={"group": group})

    def _window_faults(self) -> Iterator[Fault]:
        """A window that mixes a date with an offset is checked later, when the start is known."""
        zone = ZoneInfo(self.timezone)
        holders: list[Machine | Resource] = [*self.machines, *self.resources]
        for holder in holders:
            for index, (begin, end) in enumerate(holder.unavailable):
                if isinstance(begin, str) and isinstance(end, str):
                    backwards = local_moment(end, zone, end_of_day=True) < local_moment(begin, zone)
                else:
                    backwards = not (isinstance(begin, str) or isinstance(end, str)) and end < begin
                if backwards:
                    kind = "machines" if isinstance(holder, Machine) else "resources"
                    yield Fault(f"{kind}[{holder.id}].unavailable[{index}]", "ends before it begins")

    def _resolve_jobs(self) -> list[Fault]:
        """Gives the names in each job the shop's spelling, and returns what is still wrong."""
        faults = _duplicates("jobs", self.jobs)
        routing = self.routing()
        count = 0
        for index, job in enumerate(self.jobs):
            if not routing.knows(job):
                self.jobs[index] = job = routing.respelled(job)
                faults += routing.job_faults(job)
            if len(faults) > _MOST_FAULTS:
                return [*faults, Fault("jobs", "those further down were not checked")]
            count += 0 if faults else len(routing.route(job))
        return faults + size_faults(count)


def size_faults(operations: int) -> list[Fault]:
    """A fault if a shop would have more operations than it may."""
    if operations <= MOST_OPERATIONS:
        return []
    return [Fault("jobs", f"{operations:,} operations are more than the limit of {MOST_OPERATIONS:,}")]


def _duplicates(place: str, items: Sequence[Machine | Resource | Product | Job]) -> list[Fault]:
    counts = Counter(item.id for item in items)
    return [Fault(place, f"duplicate id {name!r}") for name, count in counts.items() if count > 1]
