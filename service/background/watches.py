"""The loops that watch the store and the embedded broker. Each runs in a supervised thread."""

import logging
from threading import Event
from time import monotonic

from adapters.mqtt.brokers.embedded import EmbeddedBroker
from adapters.store.database import Database
from adapters.store.errors import StoreTakenError
from service.background.threads import FatalError

log = logging.getLogger(__name__)

_STORE_CHECKED_EVERY = 1
_BROKER_CHECKED_EVERY, _BROKER_TRIED_EVERY = 0.2, 5
_MOST_UNANSWERED = 3


def watch_store(database: Database, stopping: Event) -> None:
    """Log each change in the store's health. A store that another service has taken ends the process."""
    reported = None
    while not stopping.wait(_STORE_CHECKED_EVERY):
        # A fault that a request has met is reported before the check can find it cured.
        if database.fault is None or type(database.fault) is reported:
            database.check()
        fault = database.fault
        if isinstance(fault, StoreTakenError):
            raise FatalError(str(fault))
        if fault and type(fault) is not reported:
            log.error(
                "the store cannot be used; messages are left unacknowledged", extra={"cause": str(fault)}
            )
        elif reported and not fault:
            log.info("the store is back")
        reported = type(fault) if fault else None


class BrokerWatch:
    """Starts the embedded broker again when it has ended, or has stopped answering."""

    def __init__(self, broker: EmbeddedBroker, stopping: Event) -> None:
        self._broker, self._stopping = broker, stopping
        self.restarts = 0

    def run(self) -> None:
        """Until the service stops. It raises if the broker will not start."""
        unanswered, try_at = 0, monotonic() + _BROKER_TRIED_EVERY
        self._log_warnings()
        while not self._stopping.wait(_BROKER_CHECKED_EVERY):
            if monotonic() > try_at:
                unanswered = 0 if self._broker.answers() else unanswered + 1
                try_at = monotonic() + _BROKER_TRIED_EVERY
            if not self._broker.running or unanswered >= _MOST_UNANSWERED:
                cause = "it does not answer" if self._broker.running else "its process has ended"
                log.error("starting the embedded broker again", extra={"cause": cause})
                self.restarts, unanswered = self.restarts + 1, 0
                self._broker.restart()
                self._log_warnings()

    def _log_warnings(self) -> None:
        while self._broker.warnings:
            log.warning("the embedded broker had trouble", extra={"cause": self._broker.warnings.pop(0)})
