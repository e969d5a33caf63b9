"""The layouts of textbooks: a matrix either way round, machines paired with times, and two matrices."""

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
_A_POSITION = re.compile(r"(o|op|operation|step|s|vorgang)?\d+")
_STEP_IN_TITLE = re.compile(
    r"(?:\b(?:op|operation|step)[ _.#]*)?(?<!\d)(\d{1,3})(?!\d)(?![^(]*\))", re.IGNORECASE
)
_MACHINE_AND_TIME = re.compile(r"\(?([^\W\d][^(),:;/]*?) ?[(,:;/] ?(\d[\d.,]*(?: ?[a-z]+)?)\)?")
_ROUTE_SHEET = re.compile(r"machin|maschin|maquin|sequen|route|routing|reihenfolge", re.IGNORECASE)
_TIME_SHEET = re.compile(r"time|duration|zeit|dauer|temps|tiempo|duree", re.IGNORECASE)
_EITHER_WAY = "give --rows orders or --rows machines"


def upright(grid: Grid, header: Header | None, machines: Names, rows_are: str | None, tell: Tell) -> Grid:
    """The grid with a row for each order. Which way round a matrix is has to be said by its labels or the user."""
    filled = [index for index, row in enumerate(grid.rows[:1000]) if any(map(text_of, row))]
    if not filled:
        return grid
    if all(_NUMBER.fullmatch(text) for row in grid.rows[:50] for cell in row if (text := text_of(cell))):
        if text_of(grid.rows[filled[0]][0]):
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
        tell(
            f"took each column as an order, since the rows are called {labels[0]!r} and so on; --rows says otherwise"
        )
        return _turned(grid, top)
    if not corner and not (_all_like(_AN_ORDER, labels) or _all_like(_A_MACHINE, titles)):
        # Orders go by numbers and letters, and machines by words.
        if _are_words(labels) or not _are_words(titles):
            cause = "does not say whether its rows or its columns are the orders"
            raise InputError.at(f"row {top + 1}", f"{cause}; {_EITHER_WAY}")
        tell("took each row as an order and each column as a machine; --rows machines says otherwise")
    return grid


def _first_wide_row(grid: Grid, filled: list[int]) -> int:
    return next((index for index in filled if any(map(text_of, grid.rows[index][1:]))), filled[0])


def _all_like(form: re.Pattern[str], names: list[str]) -> bool:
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
        all(machines.find(parse_title(label).name) for label in plain) or _all_like(_A_MACHINE, plain)
    ):
        return not _all_like(_A_MACHINE, titles) and not _are_words(
            [t for t in titles if not _all_like(_AN_ORDER, [t])] or ["1"]
        )
    corner_kind = parse_title(corner).kind
    return corner_kind == "machine" or (corner_kind not in ORDER_KINDS and _all_like(_AN_ORDER, titles))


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


def unpaired(grid: Grid, header: Header) -> Grid | None:
    """`Machine 1, Time 1, Machine 2, Time 2`, or cells like `M1 (5)`, as a row for each step."""
    body = [
        (grid.number(i), row) for i, row in enumerate(grid.rows) if i > header.row and any(map(text_of, row))
    ]
    steps: dict[str, dict[int, int]] = {}
    for column in header.columns:
        if not column.stated and (found := _STEP_IN_TITLE.search(column.title.replace("_", " "))):
            title = " ".join(f"{found.string[: found.start()]} {found.string[found.end() :]}".split()).strip(
                "-: "
            )
            steps.setdefault(title, {})[int(found[1])] = column.index
    kinds = {title: parse_title(title).kind for title in steps}
    if "machine" in kinds.values() and any(kind in TIME_KINDS for kind in kinds.values()):
        steps = {title: columns for title, columns in steps.items() if kinds[title]}
        titles = list(steps)
    else:
        steps, titles = (
            {t: c for t, c in steps.items() if _holds_pairs(body, list(c.values()))},
            ["Machine", "Time"],
        )
        if len(steps) != 1:
            return None
    taken = {index for columns in steps.values() for index in columns.values()}
    kept = [column for column in header.columns if column.index not in taken]
    rows: list[list[Cell]] = [[*(column.title for column in kept), "Step", *titles]]
    numbers, positions = [grid.number(header.row)], sorted({n for columns in steps.values() for n in columns})
    for number, row in body:
        row = row + [""] * (len(header.columns) - len(row))
        route = [
            (n, [row[columns[n]] if n in columns else "" for columns in steps.values()]) for n in positions
        ]
        for position, cells in [
            step for step in route if any(text_of(c).strip("-") for c in step[1])
        ] or route[:1]:
            if len(cells) < len(titles):
                pair = _MACHINE_AND_TIME.fullmatch(text_of(cells[0]))
                cells = list(pair.groups()) if pair else [cells[0], ""]
            rows.append([*(row[column.index] for column in kept), str(position), *cells])
            numbers.append(number)
    places = [f"columns {', '.join(map(column_letters, columns.values()))}" for columns in steps.values()]
    places = [*(column.place for column in kept), "the titles' numbers", *places, places[-1]]
    return replace(grid, rows=rows, numbers=numbers, places=places[: len(rows[0])])


def _holds_pairs(body: list[tuple[int, list[Cell]]], columns: list[int]) -> bool:
    cells = [
        text for _, row in body[:20] for i in columns if i < len(row) and (text := text_of(row[i]).strip("-"))
    ]
    return 2 * sum(bool(_MACHINE_AND_TIME.fullmatch(text)) for text in cells) > len(cells)


def of_two_matrices(grids: list[Grid], machines: Names, tell: Tell) -> tuple[Grid, list[Grid]] | None:
    """A sheet of times and one of each order's machines, as a row for each step; and those two sheets."""
    routes = [
        grid
        for grid in grids
        if _ROUTE_SHEET.search(grid.name or "") and not _TIME_SHEET.search(grid.name or "")
    ]
    times = [grid for grid in grids if _TIME_SHEET.search(grid.name or "")]
    if len(routes) != 1 or len(times) != 1:
        return None
    (route_titles, route_rows), (time_titles, time_rows) = _matrix(routes[0]), _matrix(times[0])
    if (
        not route_rows
        or not route_titles
        or any(parse_title(title).kind for title in route_titles + time_titles)
    ):
        return None
    sheets = f"the sheets {times[0].name!r} and {routes[0].name!r}"
    if route_rows.keys() != time_rows.keys():
        raise InputError.at(
            "", f"{sheets} do not list the same orders; add the missing ones, or choose a --sheet"
        )
    if not _all_like(_A_POSITION, route_titles) and any(
        _NUMBER.fullmatch(text_of(cell)) for _, cells in route_rows.values() for cell in cells
    ):
        cause = "its numbers may be machines or places in the route; title its columns O1, O2 and list the machines"
        raise InputError.at(f"sheet {routes[0].name!r}", cause)
    by_machine = not _all_like(_A_POSITION, time_titles)
    titles = Names(time_titles)
    from_zero = any(text_of(cell) == "0" for _, cells in route_rows.values() for cell in cells)
    rows: list[list[Cell]] = [["Order", "Step", "Machine", "Time"]]
    numbers = [1]
    for order, (number, cells) in time_rows.items():
        for position, (where, time) in enumerate(zip_longest(route_rows[order][1], cells, fillvalue=""), 1):
            name = text_of(where)
            if name.isdigit() and not machines.find(name):
                column = int(name) - 1 + from_zero
                name = time_titles[column] if by_machine and column < len(time_titles) else f"M{name}"
            if by_machine:
                found = titles.find(name)
                time = dict(zip(time_titles, cells, strict=False)).get(found or "", "")
            if name or text_of(time):
                rows.append([order, str(position), name, time])
                numbers.append(number)
    tell(
        f"took the times from the sheet {times[0].name!r}, and each order's machines from {routes[0].name!r}"
    )
    places = ["column A", "the titles", f"sheet {routes[0].name!r}", f"sheet {times[0].name!r}"]
    return Grid(rows, times[0].name, numbers=numbers, places=places), [times[0], routes[0]]


def _matrix(grid: Grid) -> tuple[list[str], dict[str, tuple[int, list[Cell]]]]:
    """Its titles, and by each row's label that row's number and cells. Nothing if a label stands twice."""
    filled = [(number, row) for number, row in enumerate(grid.rows, 1) if any(map(text_of, row[1:]))]
    rows = {text_of(row[0]): (number, row[1:]) for number, row in filled[1:]}
    if not filled or len(rows) < len(filled) - 1:
        return [], {}
    return [text_of(cell) for cell in filled[0][1][1:]], rows
