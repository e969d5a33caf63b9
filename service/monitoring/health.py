"""Decides what `/readyz` says: which faults are the whole service's, and which only one shop's."""

from collections.abc import Mapping
from typing import NamedTuple

from adapters.store.database import Database
from adapters.store.errors import StoreUnavailableError
from service.mqtt.gateway import Gateway
from service.running.shops import Shops


class Diagnosis(NamedTuple):
    """What is wrong with a service, in words for its operator."""

    faults: list[str]
    """With any of these, the service is not ready."""
    shop_faults: dict[str, str]


def diagnose(database: Database, gateway: Gateway, shops: Shops) -> Diagnosis:
    """From what the threads have already found out, so it waits for nothing."""
    store, running = database.fault, shops.running
    away = {"the store": type(store) is StoreUnavailableError, "the MQTT broker": not gateway.connected}
    faults = (
        [f"not connected to {' or '.join(part for part in away if away[part])}"] if any(away.values()) else []
    )
    if store and not away["the store"]:
        faults.append(str(store))
    shop_faults = {**gateway.publisher.faults, **gateway.inbox.faults, **shops.broken}
    refusals: Mapping[str | None, str]
    for refusals in (gateway.refused_reading(), dict(gateway.publisher.refusals)):
        if None in refusals or (running and running.keys() <= refusals.keys()):
            faults.append(refusals.get(None) or next(iter(refusals.values())))
        shop_faults |= {name: why for name, why in refusals.items() if name is not None}
    return Diagnosis(faults, shop_faults)
