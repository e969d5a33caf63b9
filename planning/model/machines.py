"""A machine as users write it."""

from typing import Annotated

from pydantic import (
    Field,
)

from planning.calendars.shifts import Shifts
from planning.model.resources import Needs
from planning.parsing.documents import Document, Label, UrlId
from planning.parsing.times import (
    AS_TYPED,
    Moment,
    Span,
)
from planning.settings.simulation import Failures, Variation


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
