"""The one place where the parts of a service are made and joined."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import Event, Thread

from adapters.metrics import Metrics, ServiceReading
from adapters.mqtt.broker import embedded_broker
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.topics import Topics
from adapters.store.database import Database, sqlite_url
from adapters.store.errors import StoreError, StoreUnavailableError
from service.background.kernels import kernels_in_the_background
from service.background.studies import Studies
from service.background.workers import Workers
from service.monitoring.scrape import read_shop
from service.mqtt.gateway import Gateway
from service.ports import listen
from service.refusals import NotFoundError
from service.running.shops import Shops
from service.settings import Settings, revealed

log = logging.getLogger(__name__)

SOLVES_AT_ONCE, SOLVES_WAITING = 2, 8
_STORE_CHECKED_EVERY = 1


class Service:
    """What the HTTP routes work with."""

    def __init__(self, settings: Settings, database: Database, broker: Endpoint, cleanup: ExitStack) -> None:
        self.settings, self._database = settings, database
        self.stopping = Event()
        self.store_up = True
        self.failure: StoreError | None = None
        self.metrics = Metrics(self._reading)
        # The broker keeps this session's messages while the service is away.
        self.gateway = Gateway(broker, Topics(settings.mqtt_prefix), f"shopfloor{database.store_id[:14]}")
        cleanup.callback(self.gateway.stop)
        self.shops = Shops(database, self.gateway.wake, self.metrics.solved)
        cleanup.callback(self.shops.stop)
        self.solvers = Workers("solves", SOLVES_AT_ONCE, SOLVES_WAITING)
        cleanup.callback(self.solvers.stop)
        self.studies = Studies()
        cleanup.callback(self.studies.stop)
        cleanup.callback(self.begin_stopping)

    def start(self, on_failure: Callable[[], None]) -> None:
        """Open the feeds. Every shop must be there by now, or what is queued for it is refused."""
        self.gateway.start(lambda: self.shops.running)
        Thread(target=self._watch_store, args=[on_failure], name="store", daemon=True).start()

    def begin_stopping(self) -> None:
        """Ends searches and streams, so that open requests can be answered."""
        self.stopping.set()
        self.shops.begin_stopping()
        self.solvers.cancel_all()
        self.studies.cancel_all()

    def _watch_store(self, on_failure: Callable[[], None]) -> None:
        while not self.stopping.wait(_STORE_CHECKED_EVERY):
            try:
                self._database.check()
                self._database.require_well()
            except StoreUnavailableError as error:
                if self.store_up:
                    log.error("the store is away; feeds wait at the broker", extra={"cause": str(error)})
                self.store_up = False
            except StoreError as error:
                self.failure = error
                on_failure()
                return
            else:
                if not self.store_up:
                    log.info("the store is back")
                self.store_up = True

    def _reading(self) -> ServiceReading:
        shops = []
        for shop in self.shops.running.values() if self.store_up else ():
            with suppress(StoreError, NotFoundError):
                shops.append(read_shop(shop, self.gateway.backlog(shop)))
        return ServiceReading(shops, self.gateway.connected, self.store_up, self.gateway.unroutable)


@contextmanager
def open_service(settings: Settings) -> Iterator[Service]:
    with ExitStack() as cleanup:
        broker = _broker(settings, cleanup)
        database = Database(revealed(settings.database) or _default_database(settings))
        cleanup.callback(database.close)
        service = Service(settings, database, broker, cleanup)
        cleanup.enter_context(kernels_in_the_background())
        yield service


def _broker(settings: Settings, cleanup: ExitStack) -> Endpoint:
    if url := revealed(settings.mqtt):
        return settings.broker(url)
    with listen(settings.mqtt_host, settings.mqtt_port, "--mqtt-host", "--mqtt-port") as trial:
        port = trial.getsockname()[1]
    credentials = settings.mqtt_username, revealed(settings.mqtt_password)
    return cleanup.enter_context(embedded_broker(settings.mqtt_host, port, *credentials))


def _default_database(settings: Settings) -> str:
    try:
        settings.data_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"cannot use {settings.data_dir} ({error.strerror}); change --data-dir") from None
    return sqlite_url(settings.data_dir / "shopfloor.db")
