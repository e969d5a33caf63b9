"""Reading, changing and cancelling a shop's orders. `uploads` takes them in."""

from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Response

from adapters.files.syntax import parse_document
from adapters.store.rows import Standing
from planning.errors import InputError
from planning.parsing.documents import url_id
from service.api.requests import USUAL_LIMIT, After, Body, Limit, Page, TheShop, as_json, takes
from service.refusals import NotFoundError
from service.running.orders.intake import delete_order, patch_order
from service.running.views import OrderView, order_views

router = APIRouter(prefix="/v1/shops/{shop}/orders", tags=["orders"])

OrderId = Annotated[str, Path(alias="id", description="Percent-encoded: `WH/MO/12` is `WH%2FMO%2F12`.")]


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
    """One order, with its status and its planned end."""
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
