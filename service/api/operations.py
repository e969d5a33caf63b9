"""Probes and metrics."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Response

from adapters.metrics import CONTENT_TYPE
from planning.plans.plan import Record
from service.api.requests import TheService

router = APIRouter(tags=["operations"])


class Health(Record):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def alive() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz")
async def ready(service: TheService) -> Health:
    """The store answers and the feeds are subscribed to; 503 if not."""
    parts = {"the store": service.store_up, "the MQTT broker": service.gateway.connected}
    if away := [part for part, up in parts.items() if not up]:
        raise HTTPException(503, f"not connected to {' or '.join(away)}")
    return Health()


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(service: TheService) -> Response:
    """For Prometheus."""
    return Response(service.metrics.render(), media_type=CONTENT_TYPE)
