"""The one reader of order tables."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from adapters.tables import wide
from adapters.tables.body import TableBody, listed
from adapters.tables.cells import text_of
from adapters.tables.long import LongTable
from adapters.tables.result import OrderTable
from adapters.tables.sheets import find_sheet
from adapters.tables.values import Values
from planning.errors import InputError
from planning.model.problem import Job, Problem
from planning.parsing.names import Names
from planning.settings.tables import TableOptions

_Fields = dict[str, Any]
_BLANK_JOB = Job.model_construct(id="")


def read_orders(data: bytes, shop: Problem | None = None, options: TableOptions | None = None) -> OrderTable:
    """Read CSV, TSV or xlsx in any of the three forms; an `InputError` lists every bad cell."""
    options = options or TableOptions()
    notes: list[str] = []
    groups = shop.routing().groups if shop else {}
    machines = list(shop.machines) if shop else []
    sheet = find_sheet(data, Names([*(machine.id for machine in machines), *groups]), options, notes.append)
    body = TableBody(sheet, notes.append)
    header = body.header
    if header.repeated:
        raise body.header_error([(second, f"means the same as {first}") for first, second in header.repeated])

    if header.form == "long":
        columns = [header.roles[role] for role in ("time", "per_unit") if role in header.roles]
        values = Values(body, shop, options, sheet.delimiter, columns)
        table = LongTable(values, shop)
        orders = _long_orders(values, table)
        machines = machines or table.machines()
    elif steps := _wide_steps(body, shop, options):
        values = Values(body, shop, options, sheet.delimiter, [c for step in steps for c in step.values()])
        routes = wide.routes(values, steps, groups.keys() - {machine.id for machine in machines})
        orders = _row_orders(values, "operations", routes)
        machines = machines or wide.machines_of(body, steps)
    elif header.form == "product" and shop and shop.products:
        values = Values(body, shop, options, sheet.delimiter, [])
        orders = _row_orders(values, "product", _products(body, shop))
    else:
        raise body.header_error([(None, _what_is_missing(body, shop))])
    body.finish()
    if not machines:
        raise InputError.at("", "has no orders, and so names no machines")
    return OrderTable([_BLANK_JOB.model_copy(update=order) for order in orders], notes, machines, values.unit)


def read_rows(
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    shop: Problem | None = None,
    options: TableOptions | None = None,
) -> OrderTable:
    """Read a table that is already in memory, such as a data frame's."""
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return read_orders(text.getvalue().encode(), shop, options)


def _wide_steps(body: TableBody, shop: Problem | None, options: TableOptions) -> list[wide.Step]:
    if shop:
        return wide.steps_in_shop(body, shop, options.steps) if body.header.machines else []
    half_long = body.header.roles.keys() & {"machine", "group", "step"}
    return [] if half_long and not options.steps else wide.steps_alone(body, options.steps)


def _what_is_missing(body: TableBody, shop: Problem | None) -> str:
    roles = body.header.roles.keys()
    found = f"found {listed(repr(column.title) for column in body.header.columns if column.title)}"
    if roles & {"machine", "group"}:
        return f"has no column called time; {found}"
    if "product" in roles:
        return "orders by product need a shop file that lists its products and their routes"
    example = f" ({listed((machine.id for machine in shop.machines), 4)})" if shop else ""
    return f"needs a column per machine{example}, or step, machine and time, or product and quantity; {found}"


def _products(body: TableBody, shop: Problem) -> list[str | None]:
    names, column = Names(product.id for product in shop.products), body.header.roles["product"]
    products = body.read(column, lambda cell: names.require("product", text_of(cell)), words=True)
    for index, product in enumerate(products):
        if product is None:
            body.lacks(index, column)
    if "quantity" not in body.header.roles:
        body.tell("has no quantity column, so each order is for one unit")
    return products


def _row_orders(values: Values, key: str, routes: list[Any]) -> list[_Fields]:
    body = values.body
    details = values.details(with_quantity=key == "product")
    defaults = {field: getattr(_BLANK_JOB, field) for field in details}
    first_rows: dict[str, int] = {}
    orders = []
    for index, name in enumerate(values.ids()):
        if name is None:
            body.lacks(index, body.header.roles["order"])
        elif (first := first_rows.setdefault(name, index)) != index:
            body.fault(index, body.header.roles["order"], f"{name!r} is also on row {body.numbers[first]}")
        order = {"id": name, key: routes[index]}
        for field, column in details.items():
            order[field] = defaults[field] if column[index] is None else column[index]
        if "quantity" in details and details["quantity"][index] is None:
            body.lacks(index, body.header.roles["quantity"])
        orders.append(order)
    return orders


def _long_orders(values: Values, table: LongTable) -> list[_Fields]:
    body, roles = values.body, values.body.header.roles
    details = values.details(with_quantity="per_unit" in roles)
    if "per_unit" in roles and "quantity" not in roles:
        body.tell("has no quantity column, so each order is for one unit")
    orders = []
    for name, rows in _rows_by_order(values).items():
        order: _Fields = {"id": name, "operations": table.route(rows)}
        for field, column in details.items():
            given = [index for index in rows if column[index] is not None]
            order[field] = column[given[0]] if given else getattr(_BLANK_JOB, field)
            for index in given:
                if column[index] != order[field]:
                    body.fault(
                        index, roles[field], f"differs from row {body.numbers[given[0]]} of the same order"
                    )
        orders.append(order)
    return orders


def _rows_by_order(values: Values) -> dict[str, list[int]]:
    """An order's number may stand on its first row only, as it does in merged cells."""
    body, column = values.body, values.body.header.roles["order"]
    rows: dict[str, list[int]] = {}
    current, continued = None, []
    for index, name in enumerate(values.ids()):
        if name or text_of(body.rows[index][column.index]):
            current = name
        elif current:
            continued.append(body.numbers[index])
        if current:
            rows.setdefault(current, []).append(index)
        elif index not in body.bad and not (index and index - 1 in body.bad):
            body.fault(index, column, "is empty")
    if continued:
        body.tell(f"took rows with no order to belong to the order above: row {listed(continued)}")
    return rows
