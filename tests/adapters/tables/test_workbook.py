import io
import random
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

from planning import InputError
from tests.order_tables import faults, orders, read, workbook

HEADER = ["order", "M11", "due"]
PLAIN = [HEADER, ["A", 1]]
SHEET = "xl/worksheets/sheet1.xml"


def rewritten(data, name, change):
    copy = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for part in source.namelist():
            target.writestr(part, change(source.read(part)) if part == name else source.read(part))
    return copy.getvalue()


def test_native_cells_equal_their_text():
    rows = [
        [4711, time(1, 30), date(2027, 3, 15)],
        [4712.0, timedelta(hours=30), datetime.fromisoformat("2027-03-15 14:30")],
        [4713, 0.1 + 0.2, None],
    ]
    text = "order,M11,due\n4711,1.5,2027-03-15\n4712,30,2027-03-15 14:30\n4713,0.3,"
    assert orders(workbook([[], ["Open orders"], HEADER, *rows, ["Total", "=SUM(B4:B6)"]])) == orders(text)


def formatted(place, number_format):
    return lambda sheet: setattr(sheet[place], "number_format", number_format)


def test_an_order_number_keeps_the_zeros_that_its_format_shows():
    assert orders(workbook([HEADER, [7, 1]], change=formatted("A2", "00000")))[0]["id"] == "00007"


def test_more_than_a_day_in_a_cell_formatted_as_a_time_of_day():
    (order,) = orders(workbook([HEADER, ["A", 1.25]], change=formatted("B2", "h:mm")))
    assert order["operations"] == [{"times": {"M11": 30}}]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (["A", 1, "#N/A"], "column C (due): holds the spreadsheet error #N/A"),
        (["A", 1, "=TODAY()"], "column C (due): holds a formula with no result"),
        (["A", date(2027, 5, 1)], "column B (M11): is the date 2027-05-01"),
        (["A", True], "column B (M11): 'True' is not a length of time"),
        ([date(2027, 3, 1), 1], "column A (order): the spreadsheet has turned it into the date"),
    ],
)
def test_cells_that_would_be_misread_are_refused(row, fault):
    (found,) = faults(workbook([HEADER, row]))
    assert fault in found


def test_the_sheet_with_the_orders_is_found():
    table = read(workbook([["Read me"]], PLAIN, [["order", "customer"], ["A", "Acme"]]))
    assert [job.id for job in table.jobs] == ["A"]
    assert table.notes == ["read the sheet 'Week 2' and ignored 'Week 1', 'Week 3'"]


def test_two_sheets_of_orders_name_the_option():
    data = workbook(PLAIN, [HEADER, ["B", 1]])
    assert "--sheet" in faults(data)[0]
    assert orders(data, sheet="week 2")[0]["id"] == orders(data, sheet="2")[0]["id"] == "B"
    assert "unknown sheet 'May'" in faults(data, sheet="May")[0]


def test_a_hugely_compressed_workbook_is_refused():
    data = rewritten(workbook(PLAIN), SHEET, lambda xml: xml + b" " * 20_000_000)
    assert "too much for an order table" in faults(data)[0]


def test_a_cell_far_from_the_table_is_refused_before_the_space_is_allocated():
    data = workbook(PLAIN, change=lambda sheet: sheet.cell(1_000_000, 16_000, "x"))
    assert "spans more than" in faults(data)[0]


def with_shared_strings(text, cells):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["order", "M11", "remark"])
        for row in range(1, cells + 1):
            sheet.write_row(row, 0, [row, 1, text])
    return data.getvalue()


def test_a_long_text_that_thousands_of_cells_share_is_refused():
    assert "too much text" in faults(with_shared_strings("x" * 32_000, 5000))[0]
    assert len(orders(with_shared_strings("x" * 32_000, 5))) == 5


def test_a_false_count_of_strings_reserves_nothing():
    def inflated(xml):
        return xml.replace(b'uniqueCount="', b'uniqueCount="9999999999999')

    assert len(orders(rewritten(with_shared_strings("x", 1), "xl/sharedStrings.xml", inflated))) == 1


def test_formatting_far_from_the_table_does_no_harm():
    assert len(orders(workbook(PLAIN, change=formatted("XFD1000000", "0.00")))) == 1


def test_files_that_are_no_readable_workbook():
    assert "damaged workbook" in faults(workbook(PLAIN)[:900])[0]
    assert "damaged workbook" in faults(b"\xd0\xcf\x11\xe0" + bytes(600))[0]
    assert "more than the limit" in faults(bytes(33 * 2**20))[0]


def test_damage_gives_an_input_error_and_no_other():
    rng, data, read_anyway = random.Random(0), workbook([*PLAIN, ["B", 2, date(2027, 3, 1)]]), 0

    def damaged(xml):
        at = rng.randrange(len(xml))
        return xml[:at] + rng.choice([b"", b"9", b"<", b'"', b"\xff", b"-"]) + xml[at + rng.randrange(3) :]

    for _ in range(100):
        for broken in damaged(data), rewritten(data, SHEET, damaged):
            with suppress(InputError):
                read_anyway += bool(read(broken))
    assert 0 < read_anyway < 200
