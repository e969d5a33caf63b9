"""What a compiled search must offer to be listed in `strategies`."""

from typing import Protocol

from planning.instance import Instance
from planning.model.features import Features
from planning.search.worker import Worker


class Strategy(Protocol):
    """What each search package offers."""

    HONOURS: Features
    """It is given no instance that uses any other feature."""

    def applies(self, instance: Instance) -> bool:
        """Whether an instance with only those features has the shape and size that it is made for."""

    def warm_up(self) -> None:
        """Call every kernel that `run` does, with the same types."""

    def run(self, worker: Worker) -> None:
        """Improve on the worker's best plan until its budget is spent."""
