"""What a shop document says about its machines' feeds."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from planning.parsing.documents import Document, Label
from planning.parsing.times import Span

Signal = Literal["running", "paused", "finished", "idle", "changeover", "down", "ignore"]
Preset = Literal["packml", "mtconnect", "umh"]


class StateMapping(Document):
    """Reads a machine that only publishes its state, on a topic of its own."""

    topic: str = Field(min_length=1, max_length=1024)
    machine: Label
    field: Label | None = None
    """Dotted path to the state in a JSON payload. Without it, the payload is the state."""
    time_field: Label | None = None
    """Dotted path to an ISO time or epoch milliseconds. Without it, the time is that of arrival."""
    job_field: Label | None = None
    """Dotted path to the order's id. Without it, the machine is taken to follow its dispatch list."""
    preset: Preset | None = None
    states: dict[Label, Signal] = Field(default_factory=dict)
    """The meaning of each state, added to the preset's."""

    @field_validator("topic")
    @classmethod
    def _topic_filter(cls, topic: str) -> str:
        levels = topic.split("/")
        misplaced = any(len(level) > 1 and {"+", "#"} & set(level) for level in levels) or "#" in levels[:-1]
        if misplaced or not topic.isprintable() or topic.startswith("$"):
            raise ValueError(f"{topic[:80]!r} is not an MQTT topic filter")
        return topic

    @model_validator(mode="after")
    def _has_states(self) -> Self:
        if not (self.preset or self.states):
            raise ValueError("give a preset, or states of your own")
        return self


class FeedSettings(Document):
    """How the machines' messages are read, and when they are doubted."""

    stale_after: Span | None = None
    """A machine that has sent nothing for this long shows as stale."""
    future_tolerance: Span = "1h"
    """An event dated further ahead than this is rejected."""
    mappings: list[StateMapping] = Field(default_factory=list)
