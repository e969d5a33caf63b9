"""A small shop, and order tables for it as text or as workbooks."""

import io

import openpyxl
import pytest

from adapters.tables.preview import route_text
from adapters.tables.reader import read_orders
from planning import InputError, Problem
from planning.model.orders import Job
from planning.settings.tables import TableOptions

SHOP = Problem.parse(
    {
        "time_unit": "hours",
        "machines": [
            {"id": "M11", "group": "calendering"},
            {"id": "M12", "group": "calendering"},
            {"id": "M21", "group": "vulcanizing", "setups": {"EP": {"ST": 2}}},
        ],
        "products": [{"id": "Gürtel", "operations": [{"group": "calendering", "per_unit": 0.1}]}],
    }
)


def read(table, shop=SHOP, **options):
    data = table.encode() if isinstance(table, str) else table
    return read_orders(data, shop, TableOptions(**options))


def orders(table, shop=SHOP, **options):
    return [job.dump() for job in read(table, shop, **options).jobs]


def routes(table, shop=None, **options):
    """Each open order's steps as they are planned, like `Saw 10, Mill done`, without their numbers."""
    found = read(table, shop, **options)
    problem = shop or Problem(machines=found.machines, resources=found.resources, time_unit=found.time_unit)
    texts = {}
    for job in problem.with_jobs(found.jobs).jobs:
        assert job == Job.parse(job.dump())
        steps = [step.model_copy(update={"number": None}) for step in job.operations]
        texts[job.id] = route_text(job.model_copy(update={"operations": steps}), problem)
    return texts


def faults(table, shop=SHOP, **options):
    with pytest.raises(InputError) as caught:
        read(table, shop, **options)
    return [str(fault) for fault in caught.value.faults]


def workbook(*sheets, change=None):
    """Each sheet is a list of rows. `change` may edit the first before it is saved."""
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets, 1):
        sheet = book.active if number == 1 else book.create_sheet()
        sheet.title = f"Week {number}"
        for row in rows:
            sheet.append(row)
    if change:
        change(book.active)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
