"""Probes and metrics."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Response

from adapters.metrics import CONTENT_TYPE
from planning.plans.plan import Record
from service.api.requests import TheService

router = APIRouter(tags=["operations"])


class Health(Record):
    """The answer of a probe that passes."""

    status: Literal["ok"] = "ok"


class Readiness(Health):
    """A service can be ready while some of its shops are not."""

    faulty_shops: int | None = None
    """How many, if any. The log and `shopfloor_shop_up` name them."""


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def alive() -> Health:
    """The process answers."""
    return Health()


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", response_model_exclude_none=True)
async def ready(service: TheService) -> Readiness:
    """The store can be written, and the broker lets us read and publish; 503 with the cause if not."""
    diagnosis = service.diagnosis()
    if diagnosis.faults:
        raise HTTPException(503, "; ".join(diagnosis.faults))
    return Readiness(faulty_shops=len(diagnosis.shop_faults) or None)


@router.head("/metrics", include_in_schema=False)
@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(service: TheService) -> Response:
    """For Prometheus."""
    return Response(service.metrics.render(), media_type=CONTENT_TYPE)
