"""What has happened on the floor, as far as a replan needs to know. Times are offsets in the shop's unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Work:
    """An operation that has begun."""

    machine: str
    start: float
    end: float | None = None
    """None while it runs or is paused."""
    worked: float = 0
    """Machine time that it has had so far, without pauses and breakdowns."""


@dataclass(frozen=True)
class MachineProgress:
    family: str | None = None
    """The family that it last ran, or is being changed over to."""
    changeover_left: float = 0
    down_since: float | None = None
    down_until: float | None = None


@dataclass(frozen=True)
class Progress:
    work: Mapping[tuple[str, int], Work] = field(default_factory=dict)
    """By order and step. The steps before a begun one count as finished, reported or not."""
    machines: Mapping[str, MachineProgress] = field(default_factory=dict)
