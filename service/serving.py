"""Runs a service until it is told to stop."""

import signal
import socket
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import FrameType

import uvicorn

from adapters.files.loading import load_shop
from planning.errors import InputError
from planning.model.shop import Shop
from service.api.app import create_app
from service.monitoring.logs import set_up_logs
from service.ports import listen
from service.settings import Settings
from service.wiring import Service, open_service


class _Server(uvicorn.Server):
    def __init__(self, service: Service, on_ready: Callable[[], None]) -> None:
        super().__init__(
            uvicorn.Config(
                create_app(service),
                lifespan="off",
                log_config=None,
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=5,
            )
        )
        self._service, self._on_ready = service, on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._on_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.begin_stopping()
        await super().shutdown(sockets)

    def handle_exit(self, sig: int = 0, frame: FrameType | None = None) -> None:
        # Uvicorn's own handler raises the signal again afterwards, in the middle of our cleanup.
        self.should_exit = True


def shops_in(files: Sequence[str]) -> dict[str, Shop]:
    """The shops in the files, by id. Those without a start get it from the store, or when first stored."""
    shops: dict[str, Shop] = {}
    for file in files:
        shop = load_shop(file, fill_start=False)
        if shops.setdefault(name := shop.name or Path(file).stem, shop) is not shop:
            raise InputError.at(file, f"another file also holds a shop called {name!r}")
    return shops


def serve(settings: Settings, shops: Mapping[str, Shop], announce: Callable[[Service, str], None]) -> None:
    """Start with these shops beside the stored ones. `announce` is given the HTTP address once it answers."""
    settings.require_safe()
    set_up_logs(settings.log_format, settings.log_level)
    # The feed lets go of the interpreter lock at each packet, and would wait 5 ms for it behind a busy rule.
    sys.setswitchinterval(0.0005)
    # Until the server takes over the signals, either one unwinds what has been started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        listen(settings.host, settings.port, "--host", "--port") as listener,
        open_service(settings) as service,
    ):
        for name, shop in shops.items():
            # One whose rows cannot be read has been logged, and must not keep the others from starting.
            if name not in service.shops.broken:
                service.shops.put(name, shop, only_new_orders=True)
        host, port = listener.getsockname()[:2]
        address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        server = _Server(service, lambda: announce(service, address))
        service.start(on_failure=server.handle_exit)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        server.run([listener])
        if service.failure:
            raise service.failure
