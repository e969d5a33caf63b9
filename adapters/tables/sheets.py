"""Finds the order table in a file: its sheet or its delimiter, and its header row."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice

from adapters.tables.cells import MOST_CELLS, Cell
from adapters.tables.headers import Header, find_header
from adapters.tables.text import Tell, decode
from planning.errors import InputError, unknown
from planning.parsing.names import Names
from planning.settings.tables import TableOptions

LARGEST_TABLE = 32 * 2**20
MOST_ROWS = 250_000

_NO_HEADER = "has no header row with a column called order (or job) and others beside it"
_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_HEAD_ROWS = 200
_END = "\uffff"


@dataclass(frozen=True)
class Sheet:
    rows: list[list[Cell]]
    """From the file's first row, so that an index is a row number less one."""
    header: Header
    delimiter: str | None = None


def find_sheet(data: bytes, machines: Names, options: TableOptions, tell: Tell) -> Sheet:
    if len(data) > LARGEST_TABLE:
        raise InputError.at("", f"has {len(data):,} bytes, more than the limit of {LARGEST_TABLE:,}")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError.at("", "is an old .xls workbook or has a password; save it as a plain .xlsx")
    if data.startswith(b"PK\x03\x04"):
        sheet = _workbook_sheet(data, machines, options.sheet, tell)
    else:
        sheet = _text_sheet(decode(data, options.encoding, tell), machines)
    if len(sheet.rows) > MOST_ROWS:
        raise InputError.at("", f"has more than the limit of {MOST_ROWS:,} rows")
    if len(sheet.rows) * len(sheet.header.columns) > MOST_CELLS:
        raise InputError.at("", f"has more than the limit of {MOST_CELLS:,} cells")
    return sheet


def _workbook_sheet(data: bytes, machines: Names, wanted: str | None, tell: Tell) -> Sheet:
    from adapters.tables.workbook import Workbook

    book = Workbook(data)
    names = book.visible_names
    if wanted is not None:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        if not (name := Names(book.names).find(wanted) or numbered.get(wanted)):
            raise InputError.at("sheet", unknown("sheet", wanted, book.names))
        names = [name]
    found = {}
    for name in names:
        rows = book.rows(name)
        if header := find_header(rows[:_HEAD_ROWS], machines):
            found[name] = Sheet(rows, header)
    # A sheet that merely has an order column, such as a list of customers, does not compete.
    found = {name: sheet for name, sheet in found.items() if sheet.header.form} or found
    if not found:
        raise InputError.at("", _NO_HEADER)
    if len(found) > 1:
        raise InputError.at(
            "", f"the sheets {', '.join(map(repr, found))} each hold orders; choose a --sheet"
        )
    name, sheet = found.popitem()
    if len(names) > 1:
        tell(f"read the sheet {name!r} and ignored {', '.join(repr(n) for n in names if n != name)}")
    return sheet


def _text_sheet(text: str, machines: Names) -> Sheet:
    if not text.strip():
        raise InputError.at("", "is empty")
    delimiters = _DELIMITERS
    if stated := _SEP_LINE.match(text):
        delimiters, text = stated[1], text[stated.end() :]
    if not (found := _headers(text, delimiters, machines)):
        raise InputError.at("", _NO_HEADER)
    delimiter = max(found, key=lambda mark: found[mark].score)
    # A quote that is never closed swallows the rest of the file, and this last line with it.
    rows = _rows(f"{text}\n{_END}", delimiter, MOST_ROWS + 3)
    if len(rows) <= MOST_ROWS and rows.pop() != [_END]:
        raise InputError.at(f"row {len(rows) + 1}", "a quote is opened and never closed")
    return Sheet(rows, found[delimiter], delimiter)


def looks_like_table(text: str) -> bool:
    return bool(_headers(text, _DELIMITERS, Names()))


def _headers(text: str, delimiters: str, machines: Names) -> dict[str, Header]:
    headers = {mark: find_header(_rows(text[:100_000], mark, _HEAD_ROWS), machines) for mark in delimiters}
    return {mark: header for mark, header in headers.items() if header}


def _rows(text: str, delimiter: str, most: int) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows.extend(islice(reader, most))  # type: ignore[arg-type]
    except (csv.Error, ValueError):
        raise InputError.at(f"row {len(rows) + 1}", "a cell is too long; is a quote left open?") from None
    return rows
