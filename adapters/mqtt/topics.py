"""The topic tree."""

from dataclasses import dataclass
from typing import Literal, NamedTuple
from urllib.parse import unquote

DEFAULT_PREFIX = "shopfloor/v1"
# What a topic level cannot hold, and the escape sign itself. Everything else, spaces too, stays readable.
_ESCAPES = str.maketrans({sign: f"%{ord(sign):02X}" for sign in "/+#%"})

Branch = Literal[
    "feed", "orders", "events", "state", "dispatch", "resource-state", "resource-dispatch", "plan", "rejected"
]


class Place(NamedTuple):
    """Where a topic lies in the tree. `machine` is the id as the shop spells it, unescaped."""

    shop: str
    branch: str
    machine: str | None


@dataclass(frozen=True)
class Topics:
    """Writes and reads the topics under one prefix."""

    prefix: str = DEFAULT_PREFIX

    @property
    def status(self) -> str:
        """The topic on which the service says `online` or `offline`."""
        return f"{self.prefix}/status"

    def of(self, shop: str, branch: Branch, machine: str | None = None) -> str:
        """A shop's topic, or one machine's under it: `Press #2` is the level `Press %232`."""
        return f"{self.prefix}/{shop}/{branch}" + (f"/{machine.translate(_ESCAPES)}" if machine else "")

    def of_every_machine(self, shop: str, branch: Branch) -> str:
        """The filter that matches each machine's topic on a branch."""
        return f"{self.of(shop, branch)}/+"

    def read(self, topic: str) -> Place | None:
        """Where a topic lies in the tree; None if it is outside."""
        if not topic.startswith(f"{self.prefix}/"):
            return None
        shop, _, rest = topic[len(self.prefix) + 1 :].partition("/")
        branch, _, machine = rest.partition("/")
        return Place(shop, branch, unquote(machine) or None)
