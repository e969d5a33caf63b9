"""A shop: a problem, and how the service is to run it."""

from datetime import UTC, datetime
from typing import Literal, Self

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator, model_validator

from planning.errors import Fault, InputError, unknown
from planning.methods import method_named
from planning.model.problem import Problem
from planning.parsing.documents import Document, Label
from planning.parsing.times import Span
from planning.settings.feeds import FeedSettings
from planning.settings.simulation import SimulationSettings, failure_faults
from planning.settings.tables import TableOptions

LONGEST_TIME_LIMIT = 600
MONDAY_AND_THURSDAY = "0 6 * * mon,thu"


class Triggers(Document):
    """What calls for a new plan between the scheduled ones."""

    breakdown: bool = True
    repair: bool = True
    rush_weight: float | None = Field(2, ge=0)
    """A new order of at least this weight, or one due before the next scheduled replan, is a rush order."""
    drift: Span | None = None
    """How far an operation may start or end from its planned time."""
    new_order: bool = False
    """Any new order, rush or not."""
    changed_order: bool = True
    """An order that is changed, held, released or deleted."""


class Replanning(Document):
    """When a served shop is planned again, and with what method."""

    schedule: str | None = Field(MONDAY_AND_THURSDAY, max_length=200)
    """A cron line, on the wall clock of the shop's time zone; null for none."""
    every: Span | None = None
    """In place of `schedule`: a period from the shop's start, such as `14d`."""
    triggers: Triggers = Field(default_factory=Triggers)
    freeze: Span = 0
    """Operations planned to start within this time keep their machine and turn."""
    method: Label = "auto"
    time_limit: float = Field(10, ge=0, le=LONGEST_TIME_LIMIT)
    """Seconds of search."""
    default_repair: Span = "4h"
    """Assumed for a machine that is down with no `until` and has no `mttr`."""

    @field_validator("schedule")
    @classmethod
    def _cron_line(cls, line: str | None) -> str | None:
        try:
            if line is not None:
                CronSim(line, datetime.min.replace(tzinfo=UTC))
        except (CronSimError, ValueError) as error:
            raise ValueError(f"{line!r} is not a cron line like {MONDAY_AND_THURSDAY!r}: {error}") from None
        return line

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        method_named(self.method)
        if self.every is not None and self.schedule and "schedule" in self.model_fields_set:
            raise ValueError("give schedule or every, not both")
        return self


class Shop(Problem):
    """Its `jobs` are its orders."""

    mode: Literal["live", "simulated"] = "live"
    simulation: SimulationSettings = Field(default_factory=SimulationSettings)
    replanning: Replanning = Field(default_factory=Replanning)
    feeds: FeedSettings = Field(default_factory=FeedSettings)
    tables: TableOptions = Field(default_factory=TableOptions)
    """How its order tables are read, unless an upload says otherwise."""

    @model_validator(mode="after")
    def _settings_fit(self) -> Self:
        machines = [machine.id for machine in self.machines]
        faults = [
            Fault(f"feeds.mappings[{index}].machine", unknown("machine", mapping.machine, machines))
            for index, mapping in enumerate(self.feeds.mappings)
            if mapping.machine not in machines
        ]
        products, resources = [each.id for each in self.products], [each.id for each in self.resources]
        faults += self.simulation.faults(machines, products, self.axis, resources)
        absences = [resource.absences for resource in self.resources]
        faults += failure_faults([machine.failures for machine in self.machines], self.axis, absences)
        every = self.replanning.every
        if every is not None and self.axis.milliseconds(self.axis.span(every)) < 1000:
            faults.append(Fault("replanning.every", "must be a second or longer"))
        if faults:
            raise InputError(faults)
        return self
