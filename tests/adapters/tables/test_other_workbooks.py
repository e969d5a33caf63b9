"""xls, xlsb and ods. Each has a sheet of orders with a merged quantity and a hidden row, and a broken one."""

import io
import zipfile
from pathlib import Path

import pytest

from tests.order_tables import faults, read, routes

SAMPLES = Path(__file__).with_name("samples")
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def cell(value, more=""):
    if isinstance(value, str):
        return (
            f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'
        )
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def row(*cells, more=""):
    written = "".join(value if str(value).startswith("<") else cell(value) for value in cells)
    return f"<table:table-row {more}>{written}</table:table-row>"


def ods(**sheets):
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(rows)}</table:table>' for name, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {SPACES}>{body}</office:document-content>")
    return data.getvalue()


def sample(kind):
    if kind != "ods":
        return (SAMPLES / f"orders.{kind}").read_bytes()
    due = '<table:table-cell office:value-type="date" office:date-value="2027-03-04"/>'
    error = cell("#REF!", 'table:formula="of:=[.Z9]" xmlns:calc="urn:calc" calc:value-type="error"')
    return ods(
        Orders=[
            row("Order", "Machine", "Per unit", "Qty", "Due"),
            row("A", "Säge", 1.5, cell(10, 'table:number-rows-spanned="3"'), due),
            row("A", "Mill", 2, "<table:covered-table-cell/>"),
            row("B", "Säge", 1, "<table:covered-table-cell/>", more='table:visibility="filter"'),
        ],
        Broken=[row("Order", "Saw", "Mill"), row("A", 1, error)],
    )


@pytest.mark.parametrize("kind", ["xls", "xlsb", "ods"])
def test_it_is_read_like_xlsx(kind):
    data = sample(kind)
    assert routes(data) == {"A": "Säge 15, Mill 20", "B": "Säge 10"}
    table = read(data, None)
    assert table.jobs[0].due == "2027-03-04"
    assert any("hidden rows" in note and note.endswith("row 4") for note in table.notes)
    assert faults(data, None, sheet="Broken") == ["row 2, column C (Mill): holds the spreadsheet error #REF!"]


@pytest.mark.parametrize("kind", ["xls", "xlsb", "ods"])
def test_one_that_is_cut_short_is_refused(kind):
    assert "damaged workbook" in faults(sample(kind)[:700])[0]


def test_one_that_repeats_a_cell_beyond_the_limit_is_refused():
    wide = row(cell(1, 'table:number-columns-repeated="10000"'), more='table:number-rows-repeated="900"')
    (fault,) = faults(ods(Orders=[row("Order", "M11"), wide]))
    assert "more than the limit" in fault or "too large" in fault
