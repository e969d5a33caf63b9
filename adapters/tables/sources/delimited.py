"""CSV and its kin: finds the delimiter, and splits the text into cells."""

import csv
import io
import re
from collections.abc import Callable
from itertools import islice

from adapters.tables.cells.plain import Cell
from adapters.tables.sources.grid import MOST_ROWS, Grid
from planning.errors import InputError

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)|MIME-Version:", re.IGNORECASE)
_HEAD_ROWS = 200
_END = "\uffff"


def head_grids(text: str, delimiters: str = _DELIMITERS) -> list[Grid]:
    """The first rows, split by each delimiter."""
    return [Grid(_rows(text[:100_000], mark, _HEAD_ROWS), delimiter=mark) for mark in delimiters]


def delimited_grid(text: str, score: Callable[[Grid], tuple[int, ...]]) -> Grid:
    """The text split by the delimiter whose first rows score best."""
    if not text.strip():
        raise InputError.at("", "is empty")
    if _MARKUP.match(text):
        raise InputError.at("", "is a web page or XML; open it in a spreadsheet, and save it as xlsx or CSV")
    delimiters = _DELIMITERS
    if stated := _SEP_LINE.match(text):
        delimiters, text = stated[1], text[stated.end() :]
    delimiter = max(head_grids(text, delimiters), key=score).delimiter or ","
    # A quote that is never closed swallows the rest of the file, and this last line with it.
    rows = _rows(f"{text}\n{_END}", delimiter, MOST_ROWS + 3)
    if len(rows) <= MOST_ROWS and rows.pop() != [_END]:
        raise InputError.at(f"row {len(rows) + 1}", "a quote is opened and never closed")
    return Grid(rows, delimiter=delimiter)


def _rows(text: str, delimiter: str, most: int) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows.extend(islice(reader, most))  # type: ignore[arg-type]
    except (csv.Error, ValueError):
        raise InputError.at(f"row {len(rows) + 1}", "a cell is too long; is a quote left open?") from None
    return rows
