"""A matrix of times, with the orders down its side or across its top."""

import re
from dataclasses import replace
from itertools import zip_longest

from adapters.tables.cells.plain import Cell, column_letters, text_of
from adapters.tables.sources.grid import Grid, require_modest
from adapters.tables.text import Tell
from adapters.tables.titles.column import parse_title
from adapters.tables.titles.header import Header
from adapters.tables.titles.vocabulary import ORDER_KINDS, TIME_KINDS, title_key
from planning.errors import InputError
from planning.parsing.names import Names

_NUMBER = re.compile(r"\d+([.,]\d+)?")
_AN_ORDER = re.compile(r"(j|job|order|auftrag|p|part|product|task|wo)(\d+|(?<=\w\w)[a-z])")
_A_MACHINE = re.compile(r"(m|mc|machine|maschine|maquina|station|stage|wc)(\d+|[a-z]|[ivx]+)")
_EITHER_WAY = "give --rows orders or --rows machines"


def upright(grid: Grid, header: Header | None, machines: Names, rows_are: str | None, tell: Tell) -> Grid:
    """The grid with a row for each order. A matrix is turned only if its labels or the user say so."""
    filled = [index for index, row in enumerate(grid.rows[:1000]) if any(map(text_of, row))]
    if not filled:
        return grid
    texts = (text for row in grid.rows[:50] for cell in row if (text := text_of(cell)))
    if text_of(grid.rows[filled[0]][0]) and all(map(_NUMBER.fullmatch, texts)):
        return _labelled(grid, filled[0], rows_are)
    top = header.row if header and header.score[0] else _first_wide_row(grid, filled)
    corner, *titles = map(text_of, grid.rows[top])
    titles = [title for title in titles if title]
    labels = [text for row in grid.rows[top + 1 : top + 1000] if row and (text := text_of(row[0]))]
    if rows_are or not (titles and labels):
        return _turned(grid, top) if rows_are == "machines" else grid
    if any(machines.find(parse_title(title).name) for title in titles) or (header and header.is_long):
        return grid
    if _lie_across(corner, titles, labels, machines):
        tell(f"took each column as an order, since a row is called {labels[0]!r}; --rows says otherwise")
        return _turned(grid, top)
    if not corner and not (all_like(_AN_ORDER, labels) or all_like(_A_MACHINE, titles)):
        # Orders go by numbers and letters, and machines by words.
        if _are_words(labels) or not _are_words(titles):
            cause = "does not say whether its rows or its columns are the orders"
            raise InputError.at(f"row {top + 1}", f"{cause}; {_EITHER_WAY}")
        tell("took each row as an order and each column as a machine; --rows machines says otherwise")
    return grid


def _first_wide_row(grid: Grid, filled: list[int]) -> int:
    return next((index for index in filled if any(map(text_of, grid.rows[index][1:]))), filled[0])


def all_like(form: re.Pattern[str], names: list[str]) -> bool:
    """Whether every name has that form, but for case, spaces and a unit."""
    return all(form.fullmatch(title_key(parse_title(name).name)) for name in names)


def _are_words(names: list[str]) -> bool:
    return all(re.search(r"[^\W\d_]{3}|[^\x00-\x7f]", name) for name in names)


def _lie_across(corner: str, titles: list[str], labels: list[str], machines: Names) -> bool:
    """Whether the labels say that the orders are the columns."""
    if len(set(labels)) < len(labels) or any(
        parse_title(title).kind not in (None, "remark", "total") for title in titles
    ):
        return False
    kinds = [parse_title(label).kind for label in labels]
    plain = [label for label, kind in zip(labels, kinds, strict=True) if kind is None]
    if any(kind in TIME_KINDS and kind != "total" for kind in kinds):
        return True
    if plain and (
        all(machines.find(parse_title(label).name) for label in plain) or all_like(_A_MACHINE, plain)
    ):
        # Orders may be called M1 and M2 too, with the machines' names above them.
        named = all(_are_words([title]) and not all_like(_AN_ORDER, [title]) for title in titles)
        return not (named or all_like(_A_MACHINE, titles))
    corner_kind = parse_title(corner).kind
    return corner_kind == "machine" or (corner_kind not in ORDER_KINDS and all_like(_AN_ORDER, titles))


def _turned(grid: Grid, top: int) -> Grid:
    kept = [index for index in range(top, len(grid.rows)) if any(map(text_of, grid.rows[index]))]
    require_modest(max(len(grid.rows[index]) for index in kept), len(kept))
    rows: list[list[Cell]] = [list(row) for row in zip_longest(*(grid.rows[i] for i in kept), fillvalue="")]
    rows[0][0] = "Order"
    places = [f"row {grid.number(index)}" for index in kept]
    return Grid(rows, grid.name, grid.delimiter, turned=True, places=places)


def _labelled(grid: Grid, top: int, rows_are: str | None) -> Grid:
    """A matrix of nothing but numbers, with its orders called J1, J2 and its machines Stage 1, Stage 2."""
    if rows_are is None:
        raise InputError.at("", f"has no header row, and its rows may be orders or machines; {_EITHER_WAY}")
    kept = [index for index in range(top, len(grid.rows)) if any(map(text_of, grid.rows[index]))]
    rows = [grid.rows[index] for index in kept]
    width = max(map(len, rows))
    require_modest(max(width, len(rows)), min(width, len(rows)))
    numbers, places = [index + 1 for index in kept], [f"column {column_letters(i)}" for i in range(width)]
    if rows_are == "machines":
        rows = [list(row) for row in zip_longest(*rows, fillvalue="")]
        numbers, places = list(range(1, width + 1)), [f"row {number}" for number in numbers]
    titles: list[Cell] = ["Order", *(f"Stage {number}" for number in range(1, len(places) + 1))]
    rows = [titles, *([f"J{number}", *row] for number, row in enumerate(rows, 1))]
    turned = rows_are == "machines"
    return replace(
        grid, rows=rows, turned=turned, numbers=[numbers[0], *numbers], places=["the names", *places]
    )
