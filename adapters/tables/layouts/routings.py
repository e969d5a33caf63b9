"""Orders on one sheet and their routings on another, joined into one table."""

from dataclasses import replace

from adapters.tables.cells.body import TableBody, listed
from adapters.tables.cells.plain import Cell
from adapters.tables.roles.identity import carried_down
from adapters.tables.sources.grid import require_modest
from adapters.tables.titles.column import Column
from adapters.tables.titles.header import Header
from adapters.tables.titles.vocabulary import ORDER_KINDS, Kind, title_key
from planning.errors import InputError
from planning.parsing.names import Names

_OF_AN_ORDER: tuple[Kind, ...] = (
    "quantity", "lot_size", "remaining", "product", "release", "due", "delivery", "weight", "priority",
    "family", "hold", "status", "order_status",
)  # fmt: skip


def join_columns(orders: Header, routings: Header) -> tuple[Column, Column] | None:
    """The column on each sheet by which an order finds its routing: its own number, or else its product."""
    if not (orders.having(*ORDER_KINDS) and orders.having(*_OF_AN_ORDER)):
        return None
    numbered = [column for column in routings.having(*ORDER_KINDS) if column.stated or column.kind != "label"]
    by_product = orders.having("product"), routings.having("product")
    for ours, theirs in ((orders.having(*ORDER_KINDS), numbered), by_product):
        if ours and theirs:
            same = [(a, b) for a in ours for b in theirs if title_key(a.title) == title_key(b.title)]
            return same[0] if same else (ours[0], theirs[0])
    return None


def joined(orders: TableBody, routings: TableBody, keys: tuple[Column, Column], *, sure: bool) -> TableBody:
    """A row for each step of each order. Unless `sure`, steps of orders that are not listed are refused."""
    ours, theirs = keys
    names = Names(filter(None, routings.texts(theirs)))
    routes: dict[str, list[int]] = {}
    for index, name in enumerate(carried_down(routings.texts(theirs))):
        routes.setdefault(name, []).append(index)
    width = len(orders.header.columns)
    moved = [replace(column, index=width + column.index) for column in routings.header.columns]
    moved[theirs.index] = replace(moved[theirs.index], stated="ignore")
    body = TableBody(
        routings.grid, replace(routings.header, columns=[*orders.header.columns, *moved]), routings.tell
    )
    own: list[int] = []
    body.numbers_by_sheet = {orders.grid.name: own, routings.grid.name: body.numbers}
    blank: list[Cell] = [""] * len(moved)
    used = set()
    for row, number, name in zip(orders.rows, orders.numbers, orders.texts(ours), strict=True):
        used.add(found := names.find(name))
        steps = [(routings.rows[i], routings.numbers[i]) for i in routes[found]] if found else [(blank, 0)]
        require_modest(len(body.rows) + len(steps), width + len(moved))
        for cells, routing_number in steps:
            body.rows.append(row[:width] + cells)
            body.numbers.append(routing_number)
            own.append(number)
        if not found:
            cause = f"{name!r} has no steps on the sheet {routings.grid.name!r}" if name else "is empty"
            body.void(len(body.rows) - 1, ours, cause)
    spare = [name for name in routes if name not in used]
    if spare and ours.kind != "product" and ours.stated != "product":
        has = f"the sheet {routings.grid.name!r} has steps of {listed(spare)}"
        cause = f"{has}, which {orders.grid.name!r} does not list"
        if not sure:
            both = f'--sheet "{orders.grid.name}+{routings.grid.name}"'
            raise InputError.at(
                "", f'{cause}; give {both} to leave them out, or --sheet "{routings.grid.name}"'
            )
        body.tell(f"{cause}, so they are left out")
    return body
