"""A shop's plans."""

import re
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Header, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from adapters.exports.formats import EXPORTS
from adapters.exports.spreadsheets import resource_csv
from adapters.files.syntax import parse_document
from adapters.signals.event_json import digest
from planning import Effort
from planning.errors import InputError, unknown
from planning.methods import method_named
from planning.model.shop import LONGEST_TIME_LIMIT
from planning.parsing.documents import Document, Label
from planning.plans.changes import Changes
from planning.plans.comparison import Comparison, compare_methods
from service.api.guards import EXPORT_POLICY
from service.api.requests import (
    USUAL_LIMIT,
    After,
    Body,
    Limit,
    Page,
    TheService,
    TheShop,
    TimeLimit,
    as_json,
    finished,
    schema_of,
    stored_page,
    takes,
)
from service.api.shops import path_of
from service.api.solving import answer_from_a_solver
from service.refusals import NotFoundError
from service.running.plans.replanner import AwaitedReplan
from service.running.plans.stored_plan import PlanSummary, StoredPlan
from service.running.runner import RunningShop

router = APIRouter(prefix="/v1/shops/{shop}", tags=["plans"])

Format = Literal["json", "csv", "xlsx", "svg", "html"]
PlanName = Annotated[str, Path(alias="id", description="A plan's id, or `current`.", examples=["current"])]
_OTHER_FORMATS: dict[str, object] = {
    export.media_type.partition(";")[0]: {} for name, export in EXPORTS.items() if name != "json"
}


class ReplanRequest(Document):
    """Why a new plan is wanted, and how to make it."""

    reason: Label = "requested"
    method: Label | None = None
    """The shop's by default."""
    time_limit: float | None = Field(None, ge=0, le=LONGEST_TIME_LIMIT)
    """Seconds of search; the shop's by default."""


@router.post(
    "/plans",
    status_code=201,
    response_model=StoredPlan,
    openapi_extra=takes(schema_of(ReplanRequest), required=False),
)
async def replan(
    shop: TheShop,
    body: Body,
    method: str | None = None,
    time_limit: TimeLimit = None,
    idempotency_key: Annotated[str | None, Header(max_length=255)] = None,
) -> Response:
    """Replan now, and return the plan that stands when the search has ended.

    A request with an `Idempotency-Key` that has been used gets the plan that the first one got.
    """
    document = await run_in_threadpool(parse_document, body) if body.strip() else {}
    query = {
        name: value for name, value in (("method", method), ("time_limit", time_limit)) if value is not None
    }
    asked = ReplanRequest.parse(document | query if isinstance(document, dict) else document)
    if asked.method:
        method_named(asked.method)
    key = digest(idempotency_key.encode()) if idempotency_key else None
    answer = await run_in_threadpool(
        shop.ask, AwaitedReplan(asked.reason, asked.method, asked.time_limit, key)
    )
    await finished(answer, None)
    plan = answer.result()
    return await run_in_threadpool(as_json, plan, 201, f"{path_of(shop.name)}/plans/{plan.id}")


@router.get("/plans", response_model=Page[PlanSummary])
def list_plans(shop: TheShop, limit: Limit = USUAL_LIMIT, after: After = 0) -> Response:
    """Oldest first."""
    with shop.repository.rows() as rows:
        return stored_page(rows.plan_summaries(after, limit + 1), limit)


def _plan(shop: RunningShop, name: str) -> StoredPlan:
    with shop.repository.locked() as memory:
        current = memory.plan
    if current and name in ("current", str(current.id)):
        return current
    if name == "current":
        raise NotFoundError(f"shop {shop.name!r} has no plan yet")
    if name.isascii() and name.isdigit() and len(name) < 16:
        with shop.repository.rows() as rows:
            if stored := rows.plan(int(name)):
                return StoredPlan.model_validate_json(stored)
    raise NotFoundError(f"shop {shop.name!r} has no plan {name!r}")


@router.get("/plans/{id}", response_model=StoredPlan, responses={200: {"content": _OTHER_FORMATS}})
def get_plan(
    request: Request,
    shop: TheShop,
    name: PlanName,
    form: Annotated[Format | None, Query(alias="format")] = None,
    resource: Annotated[str | None, Query(description="With CSV: only this person's or tool's list.")] = None,
) -> Response:
    """JSON, CSV, xlsx, Gantt SVG or printable HTML: by `format`, a suffix like `.svg`, or `Accept`."""
    name, _, suffix = name.partition(".")
    accepted = request.headers.get("accept", "")
    # Browsers ask for HTML among other things; only a single wish counts.
    wished = next(
        (key for key, export in EXPORTS.items() if export.media_type.partition(";")[0] == accepted), "json"
    )
    chosen = form or suffix or wished
    if chosen not in EXPORTS:
        raise NotFoundError(f"a plan comes as {', '.join(EXPORTS)}")
    plan, export = _plan(shop, name), EXPORTS[chosen]
    if resource is not None and chosen != "csv":
        raise InputError.at("resource", "is for CSV; the other forms have every resource's list")
    if chosen == "json":
        return as_json(plan)
    with shop.repository.locked() as memory:
        document = memory.shop.model_copy(update={"name": memory.shop.name or shop.name})
    way = "attachment" if chosen in ("csv", "xlsx") else "inline"
    known = {one.id for one in document.resources}.union(*(op.resources or () for op in plan.operations))
    if resource is not None and resource not in known:
        raise NotFoundError(unknown("resource", resource, sorted(known)))
    whose = "" if resource is None else "-" + re.sub(r"[^\w .#-]", "_", resource)
    file = quote(f"{shop.name}-plan-{plan.id}{whose}{export.suffix}", safe="")
    headers = {
        "Content-Disposition": f"{way}; filename*=UTF-8''{file}",
        "Content-Security-Policy": EXPORT_POLICY,
    }
    content = export.render(document, plan) if resource is None else resource_csv(document, plan, resource)
    return Response(content, headers=headers, media_type=export.media_type)


@router.get("/plans/{id}/changes")
def get_changes(shop: TheShop, name: PlanName) -> Changes:
    """What changed since the plan before."""
    return _plan(shop, name).changes


@router.post("/compare", response_model=Comparison)
async def compare_on_shop(
    request: Request, shop: TheShop, service: TheService, time_limit: TimeLimit = None
) -> Response:
    """Run every method on the orders that have not begun, as if the floor were empty at the shop's start.

    Each search has the time limit, 1 s by default. Nothing is stored.
    """

    def work(effort: Effort) -> Comparison:
        with shop.repository.locked() as memory:
            waiting = [job for job in memory.shop.jobs if not memory.state.last_step(job.id)]
            problem = memory.shop.model_copy(update={"jobs": waiting})
        return compare_methods(problem, effort)

    return await answer_from_a_solver(service, request, 1 if time_limit is None else time_limit, 0, work)
