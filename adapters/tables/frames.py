"""Tables that are already in memory, as rows for the table reader. No data frame library is imported."""

from collections.abc import Mapping
from typing import Any

from adapters.tables.result import Rows
from planning.errors import InputError


def rows_of(table: Any) -> Rows | None:
    """The cells of a pandas or polars frame, or of a list of dicts. None for anything else."""
    if hasattr(table, "itertuples"):
        return _pandas_rows(table)
    if hasattr(table, "iter_rows") and hasattr(table, "columns"):
        return Rows(list(table.columns), list(table.iter_rows()))
    if isinstance(table, list | tuple) and table and all(isinstance(row, Mapping) for row in table):
        titles = list(dict.fromkeys(title for row in table for title in row))
        return Rows(titles, [[row.get(title) for title in titles] for row in table])
    return None


def _pandas_rows(frame: Any) -> Rows:
    if frame.columns.nlevels > 1:
        raise InputError.at("", "the data frame has several rows of column titles; give it one")
    # An index that has a name or holds labels is a column, as after `set_index("order")`.
    labelled = any(frame.index.names) or (frame.index.nlevels == 1 and frame.index.dtype.kind == "O")
    if labelled and not set(frame.index.names) <= set(frame.columns):
        titles = ["" if name is None else name for name in frame.index.names]
        cells = frame.reset_index(allow_duplicates=True).itertuples(index=False, name=None)
        return Rows([*titles, *frame.columns], list(cells))
    return Rows(list(frame.columns), list(frame.itertuples(index=False, name=None)))
