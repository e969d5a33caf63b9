"""The one way to run a background thread, so that none can die and leave a service that only looks alive."""

import logging
import threading
from collections.abc import Callable
from time import monotonic

log = logging.getLogger(__name__)

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 5
# A thread that has run for this long has recovered.
_STEADY_SECONDS = 30
_MOST_DEATHS_IN_A_ROW = 6


class FatalError(OSError):
    """The service cannot go on. Its message is the reason that the process ends with."""


class SupervisedThread(threading.Thread):
    """Runs `work` until it returns. If it raises, that is logged and it is run again after a pause.

    A thread that the whole service needs is given `give_up`, which must end the process. That is called
    when `work` raises `FatalError`, or keeps dying. A thread without it, such as a shop's, is tried for ever.
    """

    def __init__(
        self,
        name: str,
        work: Callable[[], object],
        stopping: threading.Event,
        give_up: Callable[[FatalError], None] | None = None,
    ) -> None:
        super().__init__(name=name, daemon=True)
        self._work, self._stopping, self._give_up = work, stopping, give_up
        self._died_at: float | None = None

    @property
    def failing(self) -> bool:
        """Whether it has died lately."""
        return self._died_at is not None and monotonic() - self._died_at < _STEADY_SECONDS

    def run(self) -> None:
        deaths = 0
        while True:
            try:
                self._work()
                return
            except BaseException as error:
                deaths = deaths + 1 if self.failing else 1
                self._died_at = monotonic()
                if self._give_up and isinstance(error, FatalError):
                    self._give_up(error)
                    return
                log.error("a background thread died", extra={"task": self.name}, exc_info=deaths == 1)
                if self._give_up and deaths >= _MOST_DEATHS_IN_A_ROW:
                    self._give_up(FatalError(f"the {self.name} thread keeps failing: {error!r}"))
                    return
            if self._stopping.wait(
                min(_FIRST_PAUSE_SECONDS * 2 ** min(deaths - 1, 10), _LONGEST_PAUSE_SECONDS)
            ):
                return

    def finish(self, seconds: float | None = None) -> None:
        """Wait for it to end, if it was ever started."""
        if self.is_alive():
            self.join(seconds)


def failing_threads() -> list[str]:
    """The names of this process's supervised threads that have died lately."""
    return [
        each.name for each in threading.enumerate() if isinstance(each, SupervisedThread) and each.failing
    ]
