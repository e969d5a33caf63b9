"""The problem as users write it. `planning.model.expansion` turns it into the integers that methods read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Annotated, Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    model_validator,
)

from planning.calendars.shifts import Shifts
from planning.errors import Fault, InputError
from planning.model.resources import Mode, Need, Needs, Resource
from planning.parsing.documents import Document, Label, UrlId, as_list, keyword, plain_text
from planning.parsing.names import Names
from planning.parsing.times import (
    AS_TYPED,
    DateText,
    Days,
    Moment,
    Span,
    TimeAxis,
    TimeUnit,
    ZoneName,
    local_moment,
    unit_name,
)
from planning.settings.simulation import Failures, Variation

Objective = Literal["makespan", "weighted_tardiness", "total_completion", "combined", "late_orders"]
DUE_DATE_OBJECTIVES = ("weighted_tardiness", "late_orders")
MOST_OPERATIONS = 200_000
LARGEST_FACTOR = 10**9
MOST_INFO, LONGEST_INFO = 64, 500
_MOST_FAULTS = 1000

InfoText = Annotated[str, AfterValidator(plain_text), Field(max_length=LONGEST_INFO)]
_Quantity = Annotated[float, Field(ge=0, le=LARGEST_FACTOR), AS_TYPED]
_QUANTITY: TypeAdapter[float] = TypeAdapter(_Quantity, config=ConfigDict(defer_build=True))


def _done(value: object) -> bool | float:
    # In a plain union, 1 would pass for `true`, and one piece made would close the step.
    if isinstance(value, bool):
        return value
    try:
        return _QUANTITY.validate_python(value)
    except ValueError:
        raise ValueError(f"should be true or the quantity already made, not {value!r:.60}") from None


Done = Annotated[bool | float, PlainValidator(_done, json_schema_input_type=bool | float)]


class Machine(Document):
    """A machine or work place, which runs one operation at a time."""

    id: UrlId
    group: Label | None = None
    speed: Annotated[float, Field(ge=1e-6, le=1e6), AS_TYPED] = 1
    """Divides the time of an operation that names the machine's group."""
    unavailable: list[tuple[Moment, Moment]] = Field(default_factory=list)
    """Closed windows, each `[from, to)`. A bare date as `to` includes that day."""
    resumable: bool = False
    """Whether work may pause over a closed window. If not, it must fit whole."""
    shifts: Shifts | None = None
    """In place of the shop's shifts. An empty list is round the clock."""
    setups: dict[Label, dict[Label, Span]] = Field(default_factory=dict)
    """Changeover time from one family to the next."""
    set_up_for: Label | None = None
    """The family that it is set up for when the plan begins."""
    needs: Needs = Field(default_factory=list)
    """The operators and tools that every operation on it needs."""
    failures: Failures | None = None
    variation: Variation | None = None


class Operation(Document):
    """One step: `times` by machine, a `time` on a `group` or on one `machine`, or `modes`."""

    times: dict[Label, Span] | None = None
    group: Label | None = None
    machine: Label | None = None
    time: Span | None = None
    per_unit: Span | None = None
    """Added to the time for each unit of the order's quantity."""
    modes: list[Mode] = Field(default_factory=list)
    """The ways to do it, where the time depends on who does it, or the needs on the machine."""
    needs: Needs = Field(default_factory=list)
    """The operators and tools that it needs, beside those of its machine and its mode."""
    pin: Label | None = None
    """The one machine, among those that could, which must run it."""
    family: Label | None = None
    """Takes the place of the order's family at this step."""
    number: Label | None = None
    """The ERP's operation number, such as `0020`. It is shown, and does not order the steps."""
    name: Label | None = None
    """The ERP's description of the step."""
    done: Done = False
    """`true`, or the quantity already made. Only what is left is planned."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = (self.times is not None) + (self.group is not None) + (self.machine is not None)
        if self.modes:
            if forms:
                raise ValueError("give modes, or one of times, group and machine, not both")
            for index, mode in enumerate(self.modes):
                if all(time is None for time in (mode.time, mode.per_unit, self.time, self.per_unit)):
                    raise InputError.at(f"modes[{index}]", "has no time")
            return self
        if forms > 1:
            raise ValueError("give only one of times, group and machine")
        if not (self.times or self.group or self.machine):
            raise ValueError("has no machine; give times, or a group and a time")
        if self.times and self.time is not None:
            raise ValueError("give times or time, not both")
        if not self.times and self.time is None and self.per_unit is None:
            raise ValueError("has no time")
        return self

    @property
    def ways(self) -> "Sequence[Mode | Operation]":
        """Its modes, or else the step itself: each has a place, and may have a time."""
        return self.modes if self.modes else (self,)

    def is_done(self, quantity: float) -> bool:
        """Whether nothing is left of the step, in an order of that quantity."""
        return self.done is True or self.done >= quantity


class Product(Document):
    """A named route."""

    id: Label
    family: Label | None = None
    operations: list[Operation] = Field(min_length=1)


class Job(Document):
    """An order: its own `operations`, or a `product`."""

    id: UrlId
    operations: list[Operation] = Field(default_factory=list)
    product: Label | None = None
    quantity: Annotated[float, Field(gt=0, le=LARGEST_FACTOR), AS_TYPED] = 1
    release: Moment = 0
    due: Moment | None = None
    """A bare date means the end of that day."""
    weight: Annotated[float, Field(ge=0, le=LARGEST_FACTOR), AS_TYPED] = 1
    family: Label | None = None
    hold: bool = False
    """Left out of plans, as when its material is not in stock."""
    hold_reason: Label | None = None
    pinned: bool = False
    """A replan keeps its machines and its place in their queues."""
    info: dict[Label, InfoText] = Field(default_factory=dict, max_length=MOST_INFO)
    """Customer, part, drawing and the like, by title. It is shown and searched, and never planned with."""

    @model_validator(mode="after")
    def _has_route(self) -> Self:
        if bool(self.operations) == bool(self.product):
            raise ValueError("give either operations or a product")
        if not isinstance(self.release, str) and self.release < 0:
            raise InputError.at("release", f"must not be negative, but is {self.release}")
        return self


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

    def routing(self) -> "Routing":
        """Looks its products, groups, families and skills up."""
        return Routing(self)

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


_Routed = TypeVar("_Routed", Job, Product)


class Routing:
    """Resolves a problem's products and groups to routes and machines."""

    def __init__(self, problem: Problem) -> None:
        self.machines = {machine.id: machine for machine in problem.machines}
        self.products = {product.id: product for product in problem.products}
        self.resources = {resource.id: resource for resource in problem.resources}

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The machines of each group."""
        groups: dict[str, list[str]] = {}
        for machine in self.machines.values():
            if machine.group:
                groups.setdefault(machine.group, []).append(machine.id)
        return groups

    @cached_property
    def families(self) -> Names:
        """Those that have changeover times."""
        rows = (row for machine in self.machines.values() for row in machine.setups.items())
        return Names(name for before, row in rows for name in (before, *row))

    @cached_property
    def skills(self) -> dict[str, list[str]]:
        """The resources that have each skill. `Welding` and `welding` are one skill."""
        spellings, skills = Names(), dict[str, list[str]]()
        for resource in self.resources.values():
            for skill in {spellings.find(skill) or spellings.add(skill): None for skill in resource.skills}:
                skills.setdefault(skill, []).append(resource.id)
        return skills

    def suppliers(self, name: str) -> list[str]:
        """The resource of that name, or else those with that skill."""
        name = self._names["need"].find(name) or name
        return [name] if name in self.resources else self.skills.get(name, [])

    def unmet(self, needs: Sequence[Need]) -> Iterator[str]:
        """A cause for each need that names nothing in the shop."""
        for need in needs:
            if not self.suppliers(need.name):
                yield self._names["need"].unknown("resource or skill", need.name)

    def skill_faults(self) -> Iterator[Fault]:
        """A need could not tell a skill from another resource of the same name."""
        for skill, owners in self.skills.items():
            if skill in self.resources and owners != [skill]:
                other = next(owner for owner in owners if owner != skill)
                yield Fault(
                    f"resources[{other}].skills", f"{skill!r} is also the id of a resource; rename one"
                )

    @cached_property
    def _names(self) -> dict[str, Names]:
        machines = Names(self.machines)
        return {
            "machine": machines,
            "pin": machines,
            "group": Names(self.groups),
            "product": Names(self.products),
            "need": Names([*self.resources, *self.skills]),
        }

    def respelled(self, owner: _Routed) -> _Routed:
        """With `m21` as `M21`, wherever only one name can be meant."""
        changes = self._respellings(owner)
        if owner.operations:
            changes["operations"] = [
                step.model_copy(update=self._respellings(step)) for step in owner.operations
            ]
        return owner.model_copy(update=changes)

    def _respellings(self, document: Document) -> dict[str, object]:
        written = {key: name for key in self._names if (name := getattr(document, key, None))}
        changes: dict[str, object] = {
            key: self._names[key].find(name) or name for key, name in written.items()
        }
        if isinstance(document, Operation) and document.times:
            times = {self._names["machine"].find(name) or name: time for name, time in document.times.items()}
            if len(times) == len(document.times):
                changes["times"] = times
        if isinstance(document, Operation) and document.modes:
            changes["modes"] = [mode.model_copy(update=self._respellings(mode)) for mode in document.modes]
        return changes

    def knows(self, job: Job) -> bool:
        """The quick way to tell that a job has no faults."""
        machines = self.machines.keys()
        for step in job.operations:
            known = (
                step.times.keys() <= machines
                if step.times
                else all(way.machine in machines or way.group in self.groups for way in step.ways)
            )
            if known and (step.needs or step.modes):
                known = not any(self.unmet(_all_needs(step)))
            if step.done is not True and (not known or (step.pin and step.pin not in self.eligible(step))):
                return False
        return not job.product or job.product in self.products

    def job_faults(self, job: Job) -> Iterator[Fault]:
        """Each name in the order that the shop does not know."""
        if job.product and job.product not in self.products:
            yield Fault(f"jobs[{job.id}].product", self._unknown("product", job.product))
        yield from self.route_faults(f"jobs[{job.id}]", job.operations)

    def _unknown(self, kind: str, name: str) -> str:
        return self._names[kind].unknown(kind, name)

    def route(self, job: Job) -> list[Operation]:
        """The order's own steps, or its product's."""
        return self.products[job.product].operations if job.product else job.operations

    def family(self, job: Job, step: Operation | None = None) -> str | None:
        """The order's family, or the one that it has at a step, as the changeover tables spell it."""
        family = job.family or (self.products[job.product].family if job.product else None)
        return self.spelled_family(step.family if step and step.family else family)

    def spelled_family(self, family: str | None) -> str | None:
        """As the changeover tables spell it."""
        return family and (self.families.find(family) or family)

    def eligible(self, operation: Operation | Mode) -> list[str]:
        """The machines that can run a step, or one mode of it."""
        if isinstance(operation, Operation) and operation.modes:
            return list(dict.fromkeys(name for mode in operation.modes for name in self.eligible(mode)))
        if isinstance(operation, Operation) and operation.times:
            return list(operation.times)
        if operation.group:
            return self.groups.get(operation.group, [])
        return [operation.machine] if operation.machine else []

    def route_faults(self, owner: str, operations: Sequence[Operation]) -> Iterator[Fault]:
        """Each name in the steps that the shop does not know. `owner` begins the place of each fault."""
        for index, operation in enumerate(operations):
            if operation.done is True:
                continue  # Its machine may have been sold since.
            eligible = self.eligible(operation)
            causes = [self._unknown("machine", name) for name in eligible if name not in self.machines]
            groups = [way.group for way in operation.ways if way.group]
            causes += [self._unknown("group", name) for name in groups if name not in self.groups]
            causes += dict.fromkeys(self.unmet(_all_needs(operation)))
            if eligible and operation.pin and operation.pin not in eligible:
                causes.append(f"is pinned to {operation.pin!r}, which cannot run it")
            for cause in causes:
                yield Fault(f"{owner}.operations[{index}]", cause)


def _all_needs(step: Operation) -> list[Need]:
    return [*step.needs, *(need for mode in step.modes for need in mode.needs)]


def size_faults(operations: int) -> list[Fault]:
    """A fault if a shop would have more operations than it may."""
    if operations <= MOST_OPERATIONS:
        return []
    return [Fault("jobs", f"{operations:,} operations are more than the limit of {MOST_OPERATIONS:,}")]


def _duplicates(place: str, items: Sequence[Machine | Resource | Product | Job]) -> list[Fault]:
    counts = Counter(item.id for item in items)
    return [Fault(place, f"duplicate id {name!r}") for name, count in counts.items() if count > 1]
