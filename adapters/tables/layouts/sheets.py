"""Finds the order table in a file: its delimiter or its sheets, and its header row."""

from dataclasses import dataclass

from adapters.tables.cells.body import TableBody
from adapters.tables.layouts.matrices import upright
from adapters.tables.layouts.pairs import unpaired
from adapters.tables.layouts.routings import join_columns, joined
from adapters.tables.layouts.two_matrices import of_two_matrices
from adapters.tables.roles.machines import looks_like_machine
from adapters.tables.sources.delimited import delimited_grid, head_grids
from adapters.tables.sources.grid import Grid
from adapters.tables.text import Tell, decode
from adapters.tables.titles.header import Header, find_header
from planning.errors import InputError, unknown
from planning.model.problem import Problem
from planning.parsing.names import Names
from planning.settings.tables import TableOptions

LARGEST_TABLE = 32 * 2**20

_NO_HEADER = "has no header row with a column called order (or job) and others beside it"


def is_workbook(data: bytes) -> bool:
    """Whether it begins as a zip archive or as an old Office file does."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def looks_like_table(text: str) -> bool:
    """Whether a row of it, split by some delimiter, is a header that names orders."""
    headers = (find_header(grid, Names(), TableOptions()) for grid in head_grids(text))
    return any(header and header.score[0] for header in headers)


@dataclass(frozen=True)
class TableFinder:
    """Finds the rows that hold the orders, given what the shop and the options say."""

    shop: Problem | None
    options: TableOptions
    machines: Names
    tell: Tell

    def in_file(self, data: bytes) -> TableBody:
        """In a text file or a workbook."""
        if len(data) > LARGEST_TABLE:
            raise InputError.at("", f"has {len(data):,} bytes, more than the limit of {LARGEST_TABLE:,}")
        if is_workbook(data):
            return self._in_workbook(data)
        return self.in_grid(delimited_grid(decode(data, self.options.encoding, self.tell), self._score))

    def in_grid(self, grid: Grid) -> TableBody:
        """In one sheet, whichever way round it is."""
        header = self._header(grid)
        if (turned := upright(grid, header, self.machines, self.options.rows, self.tell)) is not grid:
            grid, header = turned, self._header(turned)
        if header and (by_step := unpaired(grid, header)):
            grid, header = by_step, self._header(by_step)
        if header is None:
            raise InputError.at("", _NO_HEADER)
        return TableBody.under(header, grid, self.tell)

    def _header(self, grid: Grid) -> Header | None:
        return find_header(grid, self.machines, self.options)

    def _score(self, grid: Grid) -> tuple[int, ...]:
        return header.score if (header := self._header(grid)) else ()

    def _in_workbook(self, data: bytes) -> TableBody:
        from adapters.tables.sources.workbook import open_workbook

        book = open_workbook(data)
        names = book.visible_names
        if (wanted := self.options.sheet) is not None:
            known, numbered = Names(book.names), {str(number): name for number, name in enumerate(names, 1)}
            parts = [wanted] if known.find(wanted) else wanted.split("+")
            if strange := [part for part in parts if not (known.find(part) or part in numbered)]:
                raise InputError.at("sheet", unknown("sheet", strange[0], book.names))
            names = list(dict.fromkeys(known.find(part) or numbered[part] for part in parts))
        grids = [grid for grid in map(book.grid, names) if grid.rows]
        if len(grids) == 1:
            body, used = self.in_grid(grids[0]), grids
        else:
            body, used = self._among(grids)
        if ignored := [repr(name) for name in names if name not in [grid.name for grid in used]]:
            read = " and ".join(repr(grid.name) for grid in used)
            self.tell(f"read the sheet{'s' * (len(used) > 1)} {read} and ignored {', '.join(ignored)}")
        return body

    def _among(self, grids: list[Grid]) -> tuple[TableBody, list[Grid]]:
        """The table that several sheets make, and the sheets that it is made of."""
        sheets = [(grid, header) for grid in grids if (header := self._header(grid))]
        if matrices := of_two_matrices(grids, self.machines, self.tell):
            routed, used = (
                [(grid, header) for grid in matrices[:1] if (header := self._header(grid))],
                matrices[1],
            )
        else:
            routed, used = [sheet for sheet in sheets if self._has_routes(sheet[1])], []
            if not (routed or self.shop):
                routed = [
                    s
                    for s in sheets
                    if any(c.title and not c.kind and looks_like_machine(c) for c in s[1].columns)
                ]
        others = [s for s in sheets if all(s[0] is not grid for grid in [*used, *(g for g, _ in routed)])]
        pairs = [(o, r, keys) for o in others for r in routed if (keys := join_columns(o[1], r[1]))]
        pairs = [
            pair
            for pair in pairs
            if not self._shop_has_routes(*pair[0], by_product=pair[2][0].kind == "product")
        ]
        if len(pairs) == 1 and len(routed) == 1:
            (orders, routings, keys), sure = pairs[0], self.options.sheet is not None
            ours, theirs = (TableBody.under(header, grid, self.tell) for grid, header in (orders, routings))
            titles = f"{keys[0].title!r}, from the sheet {routings[0].name!r}"
            self.tell(f"gave the orders of the sheet {orders[0].name!r} their steps by {titles}")
            return joined(ours, theirs, keys, sure=sure), [orders[0], *(used or [routings[0]])]
        if used:
            return self.in_grid(routed[0][0]), used
        # A sheet that merely has an order column, such as a list of customers, does not compete.
        named = [sheet for sheet in sheets if sheet[1].score[0]]
        complete = [s for s in named if self._has_routes(s[1]) or (s[1].having("product") and self.shop)]
        found = [sheet for pair in pairs for sheet in pair[:2]] or complete or named or routed or sheets
        if not found:
            raise InputError.at("", _NO_HEADER)
        if len(found) > 1:
            listed = ", ".join(dict.fromkeys(repr(grid.name) for grid, _ in found))
            both = ", or one of orders and one of routings as in --sheet 'Orders+Routings'" if pairs else ""
            raise InputError.at("", f"the sheets {listed} each hold orders; choose a --sheet{both}")
        return self.in_grid(found[0][0]), [found[0][0]]

    def _has_routes(self, header: Header) -> bool:
        return header.is_long or any(self.machines.find(column.name) for column in header.columns)

    def _shop_has_routes(self, grid: Grid, header: Header, *, by_product: bool) -> bool:
        """Whether the shop's own products cover the orders, so that a sheet of routings is not needed."""
        if not (by_product and self.shop and self.shop.products) or self.options.sheet:
            return False
        known = Names(product.id for product in self.shop.products)
        body = TableBody.under(header, grid, lambda note: None)
        return all(map(known.find, body.texts(header.having("product")[0])))
