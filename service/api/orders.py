"""A shop's orders."""

import re
from email.parser import BytesParser
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Request, Response

from adapters.files.syntax import parse_document
from adapters.store.rows import Standing
from adapters.tables.reader import read_orders
from planning.errors import Fault, InputError
from planning.model.problem import Job
from planning.parsing.documents import url_id
from planning.settings.tables import TableOptions
from service.api.requests import USUAL_LIMIT, After, Body, Limit, Page, TheShop, as_json, schema_of, takes
from service.refusals import NotFoundError
from service.running.orders.intake import OrderIntake, delete_order, parse_orders, patch_order, put_orders
from service.running.runner import RunningShop
from service.running.views import OrderView, order_views

router = APIRouter(prefix="/v1/shops/{shop}/orders", tags=["orders"])

OrderId = Annotated[str, Path(alias="id")]
_TABLES = (
    "text/csv",
    "text/tab-separated-values",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
)
# After any byte-order mark, in UTF-8 or UTF-16.
_BEGINS_LIKE_JSON = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*+([\[{]|//)")
_OPTION_FLAG = re.compile(
    rf"--({'|'.join(name.replace('_', '-') for name in TableOptions.model_fields)})\b ?"
)


@router.post("", openapi_extra=takes({"type": "array", "items": schema_of(Job)}, *_TABLES))
def post_orders(
    request: Request, shop: TheShop, body: Body, options: Annotated[TableOptions, Query()]
) -> OrderIntake:
    """Add or update orders from a JSON list, or from a CSV, TSV or xlsx file. One bad order stores none.

    Sending the same again changes nothing. Keys that an order leaves out stay as they are.
    """
    kind = request.headers.get("content-type", "")
    if kind.lower().startswith("multipart/form-data"):
        body, kind = _uploaded_file(body, kind), ""
    notes: list[str] = []
    if _BEGINS_LIKE_JSON.match(body) or "json" in kind or "yaml" in kind:
        jobs = parse_orders(parse_document(body))
    else:
        jobs, notes = _read_table(shop, body, options)
    with shop.repository.change() as (memory, rows):
        return put_orders(memory, rows, jobs).model_copy(update={"notes": notes})


def _uploaded_file(body: bytes, content_type: str) -> bytes:
    form = BytesParser().parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode("latin-1") + body)
    files = [part.get_payload(decode=True) for part in form.walk() if part.get_filename() is not None]
    if len(files) != 1 or not isinstance(files[0], bytes):
        raise InputError.at("", f"the form should hold one file, not {len(files)}")
    return files[0]


def _read_table(shop: RunningShop, body: bytes, options: TableOptions) -> tuple[list[Job], list[str]]:
    def as_query(text: str) -> str:
        return _OPTION_FLAG.sub(lambda flag: flag[1].replace("-", "_") + "=" * flag[0].endswith(" "), text)

    with shop.repository.locked() as memory:
        document = memory.shop
    try:
        table = read_orders(body, document, options)
    except InputError as error:
        raise InputError(
            [Fault(as_query(fault.place), as_query(fault.cause)) for fault in error.faults]
        ) from None
    return table.jobs, [as_query(note) for note in table.notes]


@router.get("", response_model=Page[OrderView])
def list_orders(
    shop: TheShop,
    limit: Limit = USUAL_LIMIT,
    after: After = 0,
    scope: Annotated[
        Literal["all", "recent"], Query(description="`recent` leaves out archived orders.")
    ] = "all",
) -> Response:
    """In the order in which they came."""
    standings: list[Standing] = ["active", "archived"] if scope == "all" else ["active"]
    with shop.repository.locked() as memory, shop.repository.rows() as rows:
        found = rows.orders(standings, after, limit + 1)
        items = order_views(memory, found[:limit])
    return as_json(
        Page[OrderView](items=items, next=found[limit - 1].position if len(found) > limit else None)
    )


@router.get("/{id}")
def get_order(shop: TheShop, name: OrderId) -> OrderView:
    with shop.repository.locked() as memory, shop.repository.rows() as rows:
        row = rows.orders_named([_possible(name)]).get(name)
        if row is None or row.standing == "deleted":
            raise NotFoundError(f"there is no order {name!r}")
        return order_views(memory, [row])[0]


@router.patch(
    "/{id}", openapi_extra=takes({"type": "object", "examples": [{"hold": True}, {"pinned": True}]})
)
def change_order(shop: TheShop, name: OrderId, body: Body) -> OrderView:
    """Change some of an order's keys; null resets one. Route and quantity are fixed once work has begun."""
    patch = parse_document(body)
    if not isinstance(patch, dict):
        raise InputError.at("", 'should be keys with values, like {"hold": true}')
    with shop.repository.change() as (memory, rows):
        patch_order(memory, rows, _possible(name), patch)
    return get_order(shop, name)


@router.delete("/{id}", status_code=204)
def remove_order(shop: TheShop, name: OrderId) -> None:
    """Cancel an order. One that is on a machine has to come off it first."""
    with shop.repository.change() as (memory, rows):
        delete_order(memory, rows, _possible(name))


def _possible(name: str) -> str:
    try:
        url_id(name)
    except ValueError:
        raise NotFoundError("there is no such order") from None
    return name
