"""What-if runs from a shop's present state: risk, quotes and comparisons of policies."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from adapters.files.syntax import parse_document
from service.api.requests import (
    USUAL_LIMIT,
    After,
    Body,
    Limit,
    Number,
    Page,
    TheService,
    TheShop,
    as_json,
    finished,
    schema_of,
    takes,
)
from service.api.shops import path_of
from service.background.studies import Kind, Request, Study
from simulation import ComparisonRequest, QuoteRequest, RiskRequest
from simulation.studies.compare import PolicyComparison
from simulation.studies.quote import Quote
from simulation.studies.risk import Risk

router = APIRouter(prefix="/v1/shops/{shop}", tags=["what if"])

Wait = Annotated[
    float, Query(ge=0, le=600, description="Seconds to wait for the result before answering 202.")
]


def _add_routes(kind: Kind, asks: type[Request], answer: Any, summary: str) -> None:
    @router.post(
        f"/{kind}",
        name=f"start_{kind}",
        summary=summary,
        response_model=answer,
        responses={202: {"model": answer, "description": "Still running; ask at its `Location`."}},
        openapi_extra=takes(schema_of(asks), required=asks is QuoteRequest),
    )
    async def start(shop: TheShop, service: TheService, body: Body, wait: Wait = 10) -> Response:
        request = await run_in_threadpool(lambda: asks.parse(parse_document(body) if body.strip() else {}))
        number, ended = await run_in_threadpool(service.studies.start, shop, kind, request)
        status = 200 if await finished(ended, wait) else 202
        study = await run_in_threadpool(service.studies.get, shop, kind, number)
        return as_json(study, status, f"{path_of(shop.name)}/{kind}/{number}")

    @router.get(
        f"/{kind}", name=f"list_{kind}", summary="Oldest first, without results", response_model=Page[answer]
    )
    def list_all(
        shop: TheShop, service: TheService, limit: Limit = USUAL_LIMIT, after: After = 0
    ) -> Response:
        with shop.repository.rows() as rows:
            numbers = rows.study_ids(kind, after, limit + 1)
        items = [
            service.studies.get(shop, kind, number).model_copy(update={"result": None})
            for number in numbers[:limit]
        ]
        return as_json(Page[Any](items=items, next=numbers[limit - 1] if len(numbers) > limit else None))

    @router.get(
        f"/{kind}/{{id}}",
        name=f"get_{kind}",
        summary="Progress, and the result once done",
        response_model=answer,
    )
    def get(shop: TheShop, service: TheService, id: Number) -> Response:
        return as_json(service.studies.get(shop, kind, id))

    @router.delete(
        f"/{kind}/{{id}}",
        name=f"cancel_{kind}",
        summary="Cancel it, if it has not ended",
        response_model=answer,
    )
    def cancel(shop: TheShop, service: TheService, id: Number) -> Response:
        service.studies.cancel(shop, kind, id)
        return as_json(service.studies.get(shop, kind, id))


_add_routes("simulations", RiskRequest, Study[Risk], "Will the current plan hold?")
_add_routes("quotes", QuoteRequest, Study[Quote], "What can be promised for a new order?")
_add_routes("comparisons", ComparisonRequest, Study[PolicyComparison], "Which policy does best over months?")
